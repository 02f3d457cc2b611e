"""Accuracy on the real recording, scored from 2 s on at the worst node."""

import numpy as np
import pytest
import yaml
from networks import CONFIG, changed, deploy, kalman

from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.faults import Downtime, Faults, Outliers
from sm_filters_ros.simulation.network import Network

pytestmark = pytest.mark.data
TROLLEY = yaml.safe_load((CONFIG / "trolley.yaml").read_text())
CENTRAL_EKF = 0.0692  # m, of benchmarks/accuracy.py


@pytest.fixture(scope="module")
def worst_rmse(data):
    truth = np.loadtxt(data / "trolley/truth.csv", delimiter=",", skiprows=1)
    blocks = list(LogSource(data / "trolley/ranges.csv", deploy(TROLLEY)).blocks())

    def score(faults, keys=TROLLEY):
        first = blocks[0].first_round
        network = Network(deploy(keys).nodes, first, faults)
        results = [network.run(network.plan.spoil(block, deploy(keys).plant_parameters)) for block in blocks]
        times = np.concatenate([each.stamps_ns for each in results]) / 1e9
        true = np.column_stack([np.interp(times, truth[:, 0], truth[:, axis]) for axis in (1, 2)])
        errors = np.concatenate([each.values for each in results])[:, :, 0, :2] - true[:, None]
        return np.sqrt(np.nanmean((errors[times >= times[0] + 2] ** 2).sum(axis=-1), axis=0)).max()

    return score


def test_with_all_well(worst_rmse):
    assert worst_rmse(Faults()) <= 0.078


def test_at_thirty_percent_loss(worst_rmse):
    assert worst_rmse(Faults(loss=0.3)) <= 0.085


@pytest.mark.parametrize("node", list(TROLLEY["sensors"])[::4])
def test_with_a_node_dead(worst_rmse, node):
    assert worst_rmse(Faults(dead=(Downtime(node, 30),))) <= 0.090


@pytest.mark.parametrize(("delay", "is_declared"), [(0.01, True), (0.03, False)])
def test_with_delay_and_loss(worst_rmse, delay, is_declared):
    """A design for a longer delay takes half a minute."""
    keys = changed(TROLLEY, links={"loss": 0.2, "delay": delay}) if is_declared else TROLLEY
    assert worst_rmse(Faults(loss=0.2, delay=delay), keys) <= 0.10


def test_with_wild_readings_and_an_anchor_that_reads_forty_metres_too_long(worst_rmse):
    outliers = (Outliers("", 0.02, 20, 0, 0), *(Outliers("anchor2", 1, 0, 40, t, t + 20) for t in (0, 40)))
    assert worst_rmse(Faults(outliers=outliers)) <= 1.3 * worst_rmse(Faults())


def test_kalman_is_about_as_good_as_the_central_ekf(worst_rmse):
    """benchmarks/accuracy.py has it with loss and dead nodes."""
    assert worst_rmse(Faults(), kalman(TROLLEY)) <= 1.05 * CENTRAL_EKF
