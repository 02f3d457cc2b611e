"""The scenarios in config/: proved, near the limit, and as accurate as predicted."""

import numpy as np
import pytest
import yaml
from design.design_cases import CONFIG, changed

from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.scenario.faults import Downtime, Faults
from sm_filters_ros.scenario.file import load_scenario


@pytest.mark.parametrize("name", sorted(path.stem for path in CONFIG.glob("*.yaml")))
def test_every_shipped_scenario_verifies(shipped, name):
    made = shipped(name)
    proof = verify(load_scenario(CONFIG / f"{name}.yaml"), made.folder)
    assert proof.figures["gamma"] == made.summary["gamma"]
    assert proof.not_proved


@pytest.mark.parametrize(
    ("name", "share"), [("trolley", 0.05), ("drone", 0.05), ("car", 0.05), ("field32", 0.2)]
)
def test_predicted_error_is_near_the_limit_with_every_fault_covered(shipped, name, share):
    made = shipped(name)
    predicted, limit = made.figure("predicted_rms"), made.figure("limit_rms")
    assert (made.summary["central_rms"] < limit).all()
    assert (limit < predicted).all()
    assert (predicted <= (1 + share) * limit).all()
    assert not any(names for key, names in made.summary["faults"].items() if key.startswith("critical"))


@pytest.mark.parametrize("name", ["trolley", "drone", "car", "field32"])
def test_monte_carlo_agrees_with_the_prediction(shipped, name):
    made = shipped(name)
    simulated = made.simulated_rms(made.scenario.simulation.duration)
    assert simulated == pytest.approx(made.figure("predicted_rms"), rel=0.05)


@pytest.mark.parametrize("dead", range(8))
def test_trolley_keeps_tracking_after_any_one_node_dies(shipped, dead):
    made = shipped("trolley")
    simulated = made.simulated_rms(6, runs=4, faults=Faults(dead=(Downtime(f"anchor{dead}", 1.0),)))
    assert np.delete(simulated, dead).max() < 1.5 * made.figure("predicted_rms").max()


def test_polynomial_has_at_most_half_the_error_of_any_linear_filter_on_duffing(shipped, designed):
    made, keys = shipped("duffing"), yaml.safe_load((CONFIG / "duffing.yaml").read_text())
    rivals = [designed(changed(keys, design={"method": "sos"}))]
    for size in (0.3, 10, 30, 100, 300):  # the cubic term, as a disturbance of this size
        drift = {"position": "speed", "speed": f"-position - 0.4*speed + force + {size}*push"}
        rivals.append(designed({**changed(keys, plant={"drift": drift}), "design": {"method": "tracking"}}))
    best = min(rival.simulated_rms(10, runs=2, plant=made.scenario).max() for rival in rivals)
    assert made.simulated_rms(10, runs=2).max() <= best / 2
