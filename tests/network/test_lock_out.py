"""Whatever the gates have done, a network with good readings finds the vehicle again."""

import numpy as np
import pytest
from networks import SQUARE, changed, deploy

from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

RUNS = 150
ANCHORS = np.array([[-10, -6], [0, -6], [10, -6], [10, 6], [0, 6], [-10, 6]])
HALL = changed(
    SQUARE,
    plant__area={"x": [-10, 10], "y": [-6, 6]},
    sensors={
        f"n{i}": {
            "range": {"anchor": anchor.tolist(), "noise": 0.1},
            "hears": [f"n{j}" for j, other in enumerate(ANCHORS) if 0 < np.linalg.norm(other - anchor) < 13],
        }
        for i, anchor in enumerate(ANCHORS)
    },
)


def worst_errors(keys, readings, positions):
    """The worst node's error in each round and run."""
    count, nodes, runs, _ = readings.shape
    block = Block(0, readings, np.zeros((count, nodes), dtype=int), np.zeros((count, runs, 0)))
    values = Network(deploy(keys).nodes, 0, Faults(), runs=runs).run(block).values
    return np.linalg.norm(values[..., :2] - positions[:, None], axis=-1).max(axis=1)


@pytest.mark.parametrize("silent", [False, True], ids=["all sensors", "one sensor silent"])
@pytest.mark.parametrize("event", ["start", "step", "carried off"])
def test_wherever_the_vehicle_turns_up_it_is_found(event, silent):
    random = np.random.default_rng(0)
    before, after = random.uniform([-10, -6], [10, 6], (2, RUNS, 2))
    if event == "step":
        after = before + 3 * (after - before) / np.linalg.norm(after - before, axis=1, keepdims=True)
    positions = np.where((np.arange(500) < 200)[:, None, None] & (event != "start"), before, after)
    ranges = np.linalg.norm(positions[:, None] - ANCHORS[:, None], axis=-1) + random.normal(
        0, 0.1, (500, 6, RUNS)
    )
    if event == "carried off":
        ranges[100:200] = np.nan
    if silent:
        ranges[:, random.integers(6, size=RUNS), np.arange(RUNS)] = np.nan
    assert worst_errors(HALL, ranges[..., None], positions)[-1].max() < 0.5


@pytest.mark.parametrize(("first", "wild"), [(0, 0), (0, 1), (0, 2), (0, 3), (150, 0)])
@pytest.mark.parametrize("size", [100, 5e6])
def test_one_wild_fix_among_a_position_sensor_s_first_does_no_harm(first, wild, size):
    keys = changed(HALL, sensors__gnss={"position": {"noise": 0.5}, "rate": 5, "hears": ["n0", "n1"]})
    keys["sensors"]["n0"]["hears"].append("gnss")
    position, readings = np.array([3.0, 2.0]), np.full((300, 7, 1, 2), np.nan)
    readings[:, :6, 0, 0] = np.linalg.norm(position - ANCHORS, axis=1)
    readings[first::10, 6, 0] = position
    readings[first + 10 * wild, 6, 0] += size
    errors = worst_errors(keys, readings, np.broadcast_to(position, (300, 1, 2)))
    assert errors.max() < 10 and errors[100:].max() < 0.1
