"""Method `tracking` on the plants, units, graphs and links that users bring."""

import numpy as np
import pytest
import yaml
from design.design_cases import SQUARE, TROLLEY, anchored, changed, linear

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.sampled.kalman_limits import KalmanBounds
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.faults import Downtime, Faults

CART = {"p": "v", "v": "w"}
CHAIN = {f"x{i}": f"x{i + 1} - 0.2*x{i}" for i in range(9)} | {"x9": "-x9 + w"}
FORCED = {
    "plant": {"inputs": ["u"], "operating_point": {"p": 100, "u": 5}},
    "simulation": {"inputs": {"u": {"sine": {"amplitude": 30, "frequency": 1}}}},
}
PLANTS = {
    "unstable": (linear({"p": "v", "v": "9.8*p + w"}, ["p", "v", "p + v", "p"]), 5),
    "input and operating point": (linear({"p": "v", "v": "-2*p + u + 3 + w"}, ["p", "p"], **FORCED), 10),
    "430 rad/s": (linear({"p": "v", "v": "-184900*p - 5*v + 1000*w"}, ["p", "v/430"], noise=1e-3), 5),
    "mixed units": (linear({"p": "1e6*v", "v": "1e-6*w"}, ["p", "1e6*v", "p"]), 20),
    "one node": (linear(CART, ["p"]), 20),
    "a chain from a node that hears nobody": (linear(CART, ["p", "v", "v"], [[], [0], [1]]), 20),
    "period 1": (linear(CART, ["p", "p", "v"], period=1), 500),
    "a constant bias": (linear({"p": "-p + w", "b": "0"}, ["p + b", "p"]), 20),
}


@pytest.mark.parametrize("case", PLANTS)
def test_linear_plants_reach_the_limit_and_behave_as_predicted(designed, case):
    keys, duration = PLANTS[case]
    made = designed(keys)
    assert made.figure("predicted_rms") == pytest.approx(made.figure("limit_rms"), rel=0.05)
    assert made.simulated_rms(duration, runs=100) == pytest.approx(made.figure("predicted_rms"), rel=0.05)


@pytest.mark.parametrize("keys", [linear(CHAIN, ["x0", "x4", "x8"]), linear(CART, ["p", "v"], period=1e-5)])
def test_a_badly_conditioned_search_still_comes_near_the_limit(designed, keys):
    made = designed(keys)
    assert (made.figure("predicted_rms") < 1.2 * made.figure("limit_rms")).all()


@pytest.mark.parametrize(("unit", "offset"), [(1000, (0, 0)), (1, (691_234.0, 5_334_567.0))])
def test_millimetres_and_utm_coordinates_change_nothing(designed, unit, offset):
    keys = anchored((unit * np.array(SQUARE) + offset).tolist(), plant={"acceleration": 5 * unit})
    for sensor in keys["sensors"].values():
        sensor["range"]["noise"] *= unit
    moved, plain = designed(keys), designed(anchored(SQUARE))
    assert moved.figure("predicted_rms") == pytest.approx(unit * plain.figure("predicted_rms"), rel=0.01)
    assert moved.simulated_rms(5, runs=2) == pytest.approx(unit * plain.simulated_rms(5, runs=2), rel=0.03)


@pytest.mark.parametrize(
    ("links", "rate", "words"),
    [
        ({"loss": 0.4}, None, "40 % of shares"),
        ({"delay": 0.02, "loss": 0.1}, 30, "2 rounds"),
        ({}, 10, "slow"),
    ],
)
def test_loss_delay_and_rate_enter_the_prediction_and_the_proof(designed, links, rate, words):
    keys = linear({"p": "v", "v": "10*w"}, ["p", "p", "v"], links=links)
    keys["sensors"]["n0"]["rate"] = keys["sensors"]["n1"]["rate"] = rate
    made = designed(keys)
    assert made.simulated_rms(10, runs=100) == pytest.approx(made.figure("predicted_rms"), rel=0.03)
    assert any(words in sentence for sentence in made.summary["proved"])


def test_critical_nodes_are_those_that_the_graph_and_the_sensors_force(designed):
    star = designed(anchored([*SQUARE, (5, 4)], [[4]] * 4 + [[0, 1, 2, 3]])).summary
    assert star["faults"]["critical_nodes"] == ["n4"]
    assert not star["faults"]["critical_sensors"]
    assert any("n4" in sentence for sentence in star["not_proved"])
    only_position = designed(linear(CART, ["p", "v", "v"])).summary["faults"]
    assert (only_position["critical_nodes"], only_position["critical_sensors"]) == (["n0"], ["n0.sensor"])
    assert not only_position["critical_links"]


def test_a_costly_fault_does_not_spoil_the_intact_network(designed):
    keys = linear({"p": "v", "v": "2*w"}, ["p", "v"], period=0.1)
    keys["sensors"]["n0"] |= {"noise": 2, "rate": 1}  # GNSS, which alone is far worse than with odometry
    made = designed(keys)
    assert made.summary["faults"]["covered_nodes"] == ["n1"]
    assert (made.figure("predicted_rms") < 1.15 * made.figure("limit_rms")).all()


def test_velocities_are_accurate_though_they_are_not_outputs(shipped):
    made = shipped("trolley")
    central = np.diag(KalmanBounds(linear_model(made.scenario)).central())[2:4]
    for node in load_gains(made.folder):
        assert (np.sqrt(np.diag(node.covariance)[2:] / central) < 1.3).all()


def test_a_silent_sensor_is_survived(shipped):
    made = shipped("trolley")
    simulated = made.simulated_rms(6, runs=4, faults=Faults(silent=(Downtime("anchor3", 1.0),)))
    assert simulated.max() < 1.5 * made.figure("predicted_rms").max()


def test_gamma_is_a_constraint_between_least_error_and_least_gamma(designed):
    free, purest = (designed(anchored(SQUARE, design={"objective": each})) for each in ("rms", "hinf"))
    gamma = round((free.summary["gamma"] + purest.summary["gamma"]) / 2, 3)
    between = designed(anchored(SQUARE, design={"gamma": gamma}))
    assert purest.summary["gamma"] < between.summary["gamma"] <= gamma < free.summary["gamma"]
    errors = [each.figure("predicted_rms").mean() for each in (free, between, purest)]
    assert errors == sorted(errors)


def test_both_solvers_find_the_same_least_gamma(designed):
    clarabel, scs = (
        designed(linear(CART, ["p", "p"], design={"objective": "hinf", "solver": solver})).summary["gamma"]
        for solver in ("clarabel", "scs")
    )
    assert scs == pytest.approx(clarabel, rel=0.02)


def test_analysis_keeps_the_gains_and_certifies_them_for_other_links(shipped, designed):
    made = shipped("trolley")
    same = designed(TROLLEY, analyse=made.folder)
    assert (same.folder / "anchor0.yaml").read_text() == (made.folder / "anchor0.yaml").read_text()
    assert same.summary["gamma"] == made.summary["gamma"]
    lossy = designed(changed(TROLLEY, links={"loss": 0.3}), analyse=made.folder)
    assert lossy.summary["gamma"] > made.summary["gamma"]


def test_a_users_own_gain_gets_its_known_gamma_unless_it_is_unstable(designed, tmp_path):
    def analysed(gain):
        (tmp_path / "n0.yaml").write_text(yaml.safe_dump({"n0": {"ros__parameters": {"H": {"n0": [gain]}}}}))
        return designed(linear({"p": "w"}, ["p"], period=1), analyse=tmp_path)

    # e+ = (1 - h) e + w - 0.1 h n, whose peak is at frequency 0.
    assert analysed(0.5).summary["gamma"] == pytest.approx(np.hypot(1, 0.05) / 0.5, rel=0.003)
    with pytest.raises(DesignError, match="unstable"):
        analysed(2.5)


def test_a_design_reports_its_progress(designed):
    said = []
    designed(anchored(SQUARE), progress=said.append)
    assert {"Finding", "Minimising", "Certifying", "Proving"} <= {each.split()[0] for each in said}
