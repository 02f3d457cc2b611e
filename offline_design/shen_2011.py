"""Reproduce the UAV example of Shen, Wang, Hung and Chesi (2011): certified gammas, and the simulation."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from paper_output import arguments, figure, print_table

from sm_filters_ros import DesignError, load_scenario
from sm_filters_ros.design import studies
from sm_filters_ros.design.studies import NetworkGains, certified_gamma, in_form, on_ball
from sm_filters_ros.simulation.monte_carlo import Trajectories, monte_carlo

UAV = load_scenario(Path(__file__).resolve().parents[1] / "config" / "uav.yaml")
EPSILON = 1e-5
PAPER_GAINS = studies.read_gains(UAV, Path(__file__).with_name("shen_2011_gains.yaml"))

Z = 2  # the output's column, after the states s and alpha

gamma_with_epsilon = partial(studies.gamma_with_margin, epsilon=EPSILON)


def table(gamma: Callable[..., float]) -> Iterator[list[object]]:
    independent = studies.with_own_noises(UAV, Fraction(1, 10))
    columns = [on_ball(UAV, 1), on_ball(UAV, 2), on_ball(UAV, 3), on_ball(independent, 1)]
    yield ["the paper's gains", *(gamma(each, PAPER_GAINS) for each in columns)]
    for form in ("free", "state"):
        yield [f"designed, form: {form}", *(gamma(in_form(each, form), None) for each in columns)]


def print_gammas() -> None:
    header = ["radius 1", "radius 2", "radius 3", "radius 1, independent noises"]
    print_table([f"gamma with epsilon = {EPSILON:g}", *header], table(gamma_with_epsilon))
    print_table(["certified gamma", *header], table(certified_gamma))
    print(
        f"A filter that always outputs 0 has gain {studies.zero_filter_gain(UAV):.3g} at the linearisation."
    )
    try:
        print(f"Globally, gamma = {certified_gamma(on_ball(UAV, None))}\n")
    except DesignError as error:
        print(f"Without a region: {str(error).removeprefix(f'{UAV.path}: ')}\n")


def simulate(gains: NetworkGains | None, duration: float, runs: int) -> Trajectories:
    """From x(0) = 0, as (12) asks."""
    at_rest = replace(UAV, simulation=replace(UAV.simulation, initial_state={"s": 0.0, "alpha": 0.0}))
    return monte_carlo(studies.deploy(at_rest, gains), duration, runs)


def error_ratio(run: Trajectories) -> float:
    """||z error|| / ||v||, of (12), over all nodes, with both norms as expectations."""
    v, errors = UAV.simulation.signals["v"], run.truth[:, None, :, Z] - run.estimates[..., Z]
    energy = np.sum(v.half_width**2 / 3 * np.exp(-2 * run.times / v.decay))
    return float(np.sqrt(np.sum(np.mean(errors**2, axis=-1)) / energy))


def draw(path: Path, results: dict[str, Trajectories]) -> None:
    """Figures 1 to 4 of the paper, for the first ten seconds of the first run."""
    titles = ["Fig. 1: output z", "Fig. 2: error in z", "Fig. 3: state s", "Fig. 4: state alpha"]
    with figure(path, len(results), 4) as axes:
        for row, (name, (times, truth, estimates)) in zip(axes, results.items(), strict=True):
            shown = times <= 10
            for ax, title, column in zip(row, titles, (Z, Z, 0, 1), strict=True):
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
        name: simulate(gains, options.duration, options.runs)
        for name, gains in (("the paper's gains", PAPER_GAINS), ("designed", None))
    }
    idle = results["designed"]._replace(estimates=np.zeros_like(results["designed"].estimates))
    rows = [[name, error_ratio(run)] for name, run in {**results, "always 0": idle}.items()]
    print_table(["filter", "simulated error norm / disturbance norm"], rows, digits=2)
    draw(options.output / "shen_2011.png", results)


if __name__ == "__main__":
    main()
