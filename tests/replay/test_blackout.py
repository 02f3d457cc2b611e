"""A real outdoor recording in which every anchor is silent for 22 s."""

import numpy as np
import pytest
from networks import assert_same_estimates, estimates_in

pytestmark = pytest.mark.data


@pytest.fixture
def replay(smf, data, tmp_path):
    def run(name, *options):
        folder = data / "outdoor/blackout"
        smf(
            "replay",
            folder / "scenario.yaml",
            folder / "ranges.csv",
            "-o",
            tmp_path / name,
            "--no-report",
            *options,
        )
        return tmp_path / name

    return run


def test_the_estimates_stay_near_and_are_soon_those_of_a_fresh_start(replay, data):
    log, truth = (
        np.genfromtxt(data / f"outdoor/blackout/{name}.csv", delimiter=",", skip_header=1)
        for name in ("ranges", "truth")
    )
    truth, back = truth[~np.isnan(truth[:, 1])], log[np.diff(log[:, 0]).argmax() + 1, 0]
    fresh = estimates_in(replay("fresh", "--start", back - log[0, 0] - 0.01))
    for node, rows in estimates_in(replay("whole")).items():
        true = np.column_stack([np.interp(rows[:, 0], truth[:, 0], truth[:, axis]) for axis in (1, 2)])
        assert np.linalg.norm(rows[:, 1:3] - true, axis=1).max() < 100
        ours, theirs = (each[each[:, 0] >= back + 3, 1:3] for each in (rows, fresh[node]))
        assert len(ours) > 30 and np.linalg.norm(ours - theirs, axis=1).max() < 0.5


@pytest.mark.ros
def test_real_nodes_give_the_same(replay, ros):
    assert_same_estimates(replay("ros", "--start", 200, "--ros"), replay("one", "--start", 200), 1e-6)
