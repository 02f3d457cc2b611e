"""Reproduce the UAV example of Shen, Wang, Hung and Chesi (2011): certified gammas, and the simulation."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from paper_output import arguments, figure, print_table

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design import pipeline
from sm_filters_ros.design.proof.sos_check import check
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.sos import synthesis
from sm_filters_ros.design.sos.equations import Equations
from sm_filters_ros.design.sos.layout import Layout
from sm_filters_ros.design.sos.program import Program
from sm_filters_ros.design.sos.search import altered
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.units import choose_units
from sm_filters_ros.design.sos.unknowns import Unknowns
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.gains.parameters import parameter_text
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.plant_parameters import World
from sm_filters_ros.scenario.scenario import Region, Scenario
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

UAV = load_scenario(Path(__file__).resolve().parents[1] / "config" / "uav.yaml")
EPSILON = 1e-5

# Section IV. Each node's own gain comes first, then that of the node it hears.
_K = [
    [[-98.1172, -9.2805, 5.7581, -25.4391], [63.0614, -8.4844, -5.2445, 23.6384]],
    [[-109.3737, 1.9398, 2.0041, -25.0969], [97.2006, 10.4094, 0.2031, 20.9471]],
    [[-86.1482, 3.3113, 5.1804, -26.3714], [76.6447, -15.4559, -7.4080, 20.0689]],
]
_H = [
    [[-160.5274, 6.6549], [187.2951, 0.6733]],
    [[123.7794, -25.4859], [-123.5114, 21.2000]],
    [[87.0761, 23.1480], [-26.8159, -26.8263]],
]
_M = [[0.1000, 0.0923], [0.1000, 0.0926], [0.1000, 0.0925]]
PAPER_GAINS = NetworkGains(
    K=[[np.reshape(block, (2, 2)) for block in node] for node in _K],
    H=[[np.reshape(block, (2, 1)) for block in node] for node in _H],
    M=[np.reshape(row, (1, 2)) for row in _M],
)

Gamma = Callable[[Scenario, NetworkGains | None], float]


def certified_gamma(scenario: Scenario, given: NetworkGains | None) -> float:
    return synthesis.design(scenario, lambda _: None, given).gamma


def gamma_with_epsilon(scenario: Scenario, given: NetworkGains | None) -> float:
    """The solver's optimum with the paper's epsilon in the paper's units, which keeps gamma^2 above it."""
    equations = Equations.of(scenario)
    region = choose_units(scenario, equations).variables  # scales the monomials only, not Upsilon
    units = Units(root_rate=0, states=[0, 0], variables=region, readings=[0, 0, 0], output=0, disturbance=0)
    system = System.of(scenario, equations, units).in_floats()
    unknowns = Unknowns(scenario, system, units, Layout(scenario, units).stack(given) if given else None)
    result = Program(unknowns.count, unknowns.conditions).solve(unknowns.cost(), EPSILON, "clarabel")
    if result is None:
        raise DesignError("the program with the paper's epsilon is infeasible.")
    return float(unknowns.cost() @ result[0]) ** 0.5


def with_independent_noises(scenario: Scenario) -> Scenario:
    sensors = []
    for sensor in scenario.sensors:
        (channel,) = sensor.channels
        own = replace(channel, expression=channel.expression.substitute({"v": 0}), noise=Fraction(1, 10))
        sensors.append(replace(sensor, channels=(own,)))
    return replace(scenario, sensors=tuple(sensors))


def table(gamma: Gamma) -> Iterator[list[object]]:
    cases = [(UAV, 1), (UAV, 2), (UAV, 3), (with_independent_noises(UAV), 1)]
    columns = [altered(scenario, region=Region(Fraction(radius))) for scenario, radius in cases]
    yield ["the paper's gains", *(gamma(each, PAPER_GAINS) for each in columns)]
    for form in ("free", "state"):
        yield [f"designed, form: {form}", *(gamma(altered(each, form=form), None) for each in columns)]


def print_gammas() -> None:
    header = ["radius 1", "radius 2", "radius 3", "radius 1, independent noises"]
    print_table([f"gamma with epsilon = {EPSILON:g}", *header], table(gamma_with_epsilon))
    print_table(["certified gamma", *header], table(certified_gamma))
    solution = synthesis.design(UAV, lambda _: None)
    idle = check(UAV, solution.gains, solution.gamma, solution.witness).figures["zero_filter_gain"]
    print(f"A filter that always outputs 0 has gain {idle:.3g} at the linearisation.")
    try:
        print(f"Globally, gamma = {certified_gamma(altered(UAV, region=None), None)}\n")
    except DesignError as error:
        print(f"Without a region: {str(error).removeprefix(f'{UAV.path}: ')}\n")


def write_paper_gains(folder: Path) -> None:
    """As the files that `smf design --analyse` reads."""
    for i, heard in enumerate(UAV.heard):
        K, H = ({UAV.nodes[j]: block for j, block in zip(heard, gains[i], strict=True)} for gains in (_K, _H))
        text = parameter_text({UAV.nodes[i]: {"K": K, "H": H, "M": _M[i]}}, "The gains of Shen et al.")
        (folder / f"{UAV.nodes[i]}.yaml").write_text(text, encoding="utf-8")


def simulate(paper: bool, duration: float, runs: int) -> tuple[Array, Array, Array]:
    """From x(0) = 0: the times, the truth (time, run, column) and the estimates (time, node, run, column)."""
    scenario = replace(UAV, simulation=replace(UAV.simulation, initial_state={"s": 0.0, "alpha": 0.0}))
    with tempfile.TemporaryDirectory() as name:
        if paper:
            write_paper_gains(Path(name))
        pipeline.design(scenario, Path(name) / "gains", analyse=name if paper else None)
        network = Network(load_gains(Path(name) / "gains"), 0, scenario.simulation.faults, runs=runs)
    blocks = list(PlantSimulator(World.of(scenario), seed=0, runs=runs).blocks(duration))
    truth = np.concatenate([block.truth for block in blocks])[1:]
    estimates = np.concatenate([network.run(block).values for block in blocks])[:-1]
    return np.linspace(scenario.period, scenario.period * len(truth), len(truth)), truth, estimates


def error_ratio(times: Array, errors: Array) -> float:
    """||z error|| / ||v||, of (12), over all nodes, with both norms as expectations."""
    v = UAV.simulation.signals["v"]
    energy = np.sum(v.half_width**2 / 3 * np.exp(-2 * times / v.decay))
    return float(np.sqrt(np.sum(np.mean(errors**2, axis=-1)) / energy))


def draw(path: Path, results: dict[str, tuple[Array, Array, Array]]) -> None:
    """Figures 1 to 4 of the paper, for the first ten seconds of the first run."""
    titles = ["Fig. 1: output z", "Fig. 2: error in z", "Fig. 3: state s", "Fig. 4: state alpha"]
    with figure(path, len(results), 4) as axes:
        for row, (name, (times, truth, estimates)) in zip(axes, results.items(), strict=True):
            shown = times <= 10
            for ax, title, column in zip(row, titles, (2, 2, 0, 1), strict=True):
                actual, is_error = truth[shown, 0, column], "error" in title
                for i, node in enumerate(UAV.nodes):
                    estimate = estimates[shown, i, 0, column]
                    ax.plot(times[shown], actual - estimate if is_error else estimate, lw=0.7, label=node)
                if not is_error:
                    ax.plot(times[shown], actual, "k", lw=1, label="truth")
                ax.set(title=f"{title}, {name}", xlabel="t (s)")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--duration", type=float, default=100.0, help="seconds to simulate")
    parser.add_argument("--runs", type=int, default=40, help="number of simulated runs")
    options = parser.parse_args()
    print_gammas()
    results = {
        name: simulate(paper, options.duration, options.runs)
        for name, paper in (("the paper's gains", True), ("designed", False))
    }
    rows = [
        [name, error_ratio(times, truth[:, None, :, 2] - estimates[..., 2])]
        for name, (times, truth, estimates) in results.items()
    ]
    times, truth, estimates = results["designed"]
    rows.append(["always 0", error_ratio(times, truth[:, None, :, 2] - np.zeros_like(estimates[..., 2]))])
    print_table(["filter", "simulated error norm / disturbance norm"], rows, digits=2)
    draw(options.output / "shen_2011.png", results)


if __name__ == "__main__":
    main()
