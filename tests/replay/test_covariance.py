"""The consistency of the published covariance on the real trolley, as docs/stacks.md states it."""

import numpy as np
import pytest
import yaml
from networks import CONFIG, deploy

from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network

pytestmark = pytest.mark.data
CHI_SQUARE_95 = 5.991  # for two degrees of freedom


@pytest.mark.parametrize(("factor", "mean_nees", "inside"), [(1.0, 13.6, 0.37), (2.6, 2.0, 0.95)])
def test_the_covariance_is_too_small_until_the_noises_are_scaled(data, factor, mean_nees, inside):
    keys = yaml.safe_load((CONFIG / "trolley.yaml").read_text())
    keys["plant"]["acceleration"] *= factor
    for sensor in keys["sensors"].values():
        sensor["range"]["noise"] *= factor
    deployment = deploy(keys)
    blocks = list(LogSource(data / "trolley/ranges.csv", deployment).blocks())
    results = list(map(Network(deployment.nodes, blocks[0].first_round, Faults()).run, blocks))

    times = np.concatenate([each.stamps_ns for each in results]) / 1e9
    truth = np.loadtxt(data / "trolley/truth.csv", delimiter=",", skiprows=1)
    true = np.column_stack([np.interp(times, truth[:, 0], truth[:, axis]) for axis in (1, 2)])
    errors = np.concatenate([each.values for each in results])[:, :, 0, :2] - true[:, None]
    errors = errors[times >= times[0] + 2]
    information = np.linalg.inv([node.covariance[:2, :2] for node in deployment.nodes])
    nees = np.einsum("kni,nij,knj->kn", errors, information, errors)
    assert nees.mean(axis=0).max() == pytest.approx(mean_nees, rel=0.05)
    assert (nees < CHI_SQUARE_95).mean(axis=0).min() == pytest.approx(inside, abs=0.02)
