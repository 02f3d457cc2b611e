"""The field's usual plants. Each default design beats no filter, or is refused with advice that works."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from networks import CONFIG
from scipy.integrate import solve_ivp

from sm_filters_ros import load_scenario
from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.design.sos import sines
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.scenario import Region

PLANTS = Path(__file__).parent / "plants"
BRIEF = ("--no-report", "--json")


@pytest.mark.parametrize(
    "path", [CONFIG / "van_der_pol.yaml", *sorted(PLANTS.glob("*.yaml"))], ids=lambda path: path.stem
)
def test_a_default_design_beats_no_filter_or_its_advice_does(smf, tmp_path, path):
    arguments = ["design", path, "-o", tmp_path, *BRIEF]
    if path.stem in ("double_well", "unknown_parameter"):
        arguments += ["--method", re.search(r"method: (\w+)\.$", smf(*arguments, code=1).json["error"])[1]]
    summary = smf(*arguments).json
    worst = max(node["predicted_rms"] for node in summary["nodes"].values())
    assert worst < 0.8 * summary["no_filter_rms"] and worst < 3 * summary["central_rms"]
    assert not summary.get("warnings")


def test_a_stated_objective_is_kept_and_a_design_that_loses_to_no_filter_says_so(smf, tmp_path):
    arguments = (
        "design",
        PLANTS / "predator_prey.yaml",
        "-o",
        tmp_path,
        *BRIEF,
        "--set",
        "simulation.initial_state={}",
    )
    by_default, for_gamma = (smf(*arguments, *more) for more in ((), ("--set", "design.objective=hinf")))
    assert for_gamma.json["gamma"] < by_default.json["gamma"] and "worse than no filter" in for_gamma.err
    assert smf(*arguments, "--set", "design.max_pole=50").json["gamma"] == for_gamma.json["gamma"]


def test_each_remedy_that_is_offered_for_too_large_a_region_works(smf, tmp_path):
    arguments = (
        "design",
        PLANTS / "pendulum.yaml",
        "-o",
        tmp_path,
        *BRIEF,
        "--method",
        "sos",
        "--set",
        "design.lyapunov_degree=0",
        "--set",
        "simulation.duration=0.1",
    )
    error = smf(*arguments, "--set", "design.region={radius: 3}", code=1).json["error"]
    remedies = re.findall(r"(region|method|form): (\{.*?\}|\w+) \(gamma", error)
    assert {key for key, _ in remedies} == {"region", "method"}
    for key, value in remedies:
        assert smf(*arguments, "--set", "design.region={radius: 3}", "--set", f"design.{key}={value}").json[
            "verified"
        ]


@pytest.mark.parametrize("text", ["sin(x)", "cos(2*x - y + 1)", "sin(x*y + 3)"])
@pytest.mark.parametrize("radius", [0.5, 4])
def test_the_ranges_of_a_sine_s_variables_hold_every_chord(text, radius):
    (call,) = parse(text, "xy").calls
    found = sines.ranges(call, Region(Fraction(radius)))
    points = np.random.default_rng(0).uniform(-radius, radius, (4000, 2))
    angle = PolynomialMap.of(call.arguments, "xy")(points)[:, 0]
    start, function = float(call.arguments[0].constant), getattr(np, call.function)
    value, slope = float(sines.value_at_origin(call)), float(sines.slope_at_origin(call))
    for name, seen in {
        sines.value_of(call): function(angle) - value,
        sines.secant_of(call): (function(angle) - value) / (angle - start) - slope,
        sines.tangent_of(call): np.diff(function(angle)) / np.diff(angle) - slope,
    }.items():
        low, high = found[name]
        assert low <= seen.min() and seen.max() <= high and high - low < 1.5 * np.ptp(seen) + 0.1


@pytest.mark.parametrize("angle", [0.0, 2.8])
def test_the_worst_input_on_the_true_pendulum_stays_under_the_certified_gamma(smf, tmp_path, angle):
    """A known torque holds it at this angle. The input is the linearisation's worst."""
    path, region = PLANTS / "pendulum.yaml", "design.region={box: {th: [-3, 3], om: [-8, 8]}}"
    options = ("--method", "polynomial", "--set", region, "--set", "design.objective=hinf", "--json")
    gamma = smf(
        "design", path, "-o", tmp_path, *options, "--no-report", "--set", "simulation.duration=0.1"
    ).json["gamma"]
    assert any("true sines" in claim for claim in smf("verify", path, tmp_path, *options).json["proved"])
    smf("verify", path, tmp_path, *options, "--set", "plant.drift.om=-9.81*th - 0.1*om + 0.3*w", code=1)

    K, H = np.zeros((6, 6)), np.zeros((6, 3))
    for i, node in enumerate(load_gains(tmp_path)):
        for peer in node.peers:
            K[2 * i : 2 * i + 2, 2 * peer.number : 2 * peer.number + 2] = peer.K
            H[2 * i : 2 * i + 2, peer.number] = peer.H[:, 0]
    noises = np.array([float(sensor.channels[0].noise) for sensor in load_scenario(path).sensors])
    B, speeds = np.column_stack([np.tile([0, 0.3], 3), -H * noises]), np.diag([1.0, 0] * 3)
    A = K + np.roll(speeds, 1, axis=0) * 9.81 * (1 - np.cos(angle))
    responses = {
        w: np.linalg.svd(np.linalg.solve(1j * w * np.eye(6) - A, B)) for w in np.geomspace(0.5, 300, 60)
    }
    frequency = max(responses, key=lambda w: responses[w][1][0])
    direction = responses[frequency][2][0].conj()

    def rates(t, state):
        (th, om), errors, v = state[:2], state[2:8], 0.02 * (direction * np.exp(1j * frequency * t)).real
        beyond_linear = -9.81 * (np.sin(th) - np.sin(th - errors[::2]) - errors[::2])
        moved = K @ errors + B @ v + np.kron(beyond_linear, [0, 1])
        torque = 9.81 * np.sin(th) - 20 * (th - angle) - 5 * om
        return [om, -9.81 * np.sin(th) - 0.1 * om + 0.3 * v[0] + torque, *moved, errors @ errors, v @ v]

    *_, of_errors, of_input = solve_ivp(
        rates, (0, 30 / frequency), [angle, *[0] * 9], "LSODA", rtol=1e-7, atol=1e-12
    ).y[:, -1]
    assert 0.5 * gamma < np.sqrt(of_errors / of_input) < gamma
