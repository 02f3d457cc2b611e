"""Method kalman on real anchors that stand in a cluster, from an unknown start."""

import numpy as np
import pytest
from drives import Outcome
from networks import deploy, kalman

from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network

pytestmark = pytest.mark.data


@pytest.mark.parametrize(("name", "bound"), [("obstructed", 0.425), ("blackout", 0.62)])
def test_it_is_honest_and_about_as_good_as_a_central_ekf(data, name, bound):
    folder = data / "outdoor" / name
    deployment = deploy(kalman(read_yaml(folder / "scenario.yaml").data))
    blocks = list(LogSource(folder / "ranges.csv", deployment).blocks())
    network = Network(deployment.nodes, blocks[0].first_round, Faults())
    runs = [network.run(block) for block in blocks]
    stamps, values, status = (
        np.concatenate([getattr(each, key) for each in runs]) for key in ("stamps_ns", "values", "status")
    )
    t, truth = stamps / 1e9, np.genfromtxt(folder / "truth.csv", delimiter=",", skip_header=1)
    true = np.column_stack([np.interp(t, truth[:, 0], truth[:, axis], right=np.nan) for axis in (1, 2)])
    result = Outcome(t - t[0], np.linalg.norm(values[:, :, 0, :2] - true[:, None], axis=-1), status, network)
    assert result.is_honest() and result.rmse(2, 219) < bound  # the blackout begins after that
