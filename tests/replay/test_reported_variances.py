"""A receiver that loses its RTK fix, and says so."""

import numpy as np
import pymap3d
import pytest
from bags import Bag
from drives import ROVER, Drive
from logs import START, nanoseconds, replay, table
from networks import assert_same_estimates, changed, kalman, write

DATUM = {"latitude": 47.0, "longitude": 8.0, "altitude": 400.0}
RTK = changed(ROVER, datum=DATUM, sensors__gnss__position={"noise": 0.02})
DRIVE = Drive(RTK, 24, [[0, 0], [20, 12]])
DEVIATIONS = np.where(DRIVE.during(6, 18), 3.0, 0.02)
FIXES = DRIVE.position(DRIVE.t) + DEVIATIONS[:, None] * np.random.default_rng(2).normal(
    size=(len(DRIVE.t), 2)
)
ROWS = list(zip(START + DRIVE.t, FIXES, DRIVE.readings[:, 1], DEVIATIONS**2, strict=True))


def as_a_bag(folder):
    with Bag(folder / "bag") as bag:
        for t, fix, (vx, vy), variance in ROWS:
            place = dict(zip(DATUM, pymap3d.enu2geodetic(*fix, 0, *DATUM.values()), strict=True))
            known = {"position_covariance": variance * np.eye(3).ravel(), "position_covariance_type": 2}
            bag.write("/gnss", "sensor_msgs/NavSatFix", t, "antenna", **place, **known)
            bag.write("/flow", "geometry_msgs/TwistStamped", t, "map", twist={"linear": {"x": vx, "y": vy}})
    return folder / "bag"


def as_a_table(folder):
    rows = ([t, *fix, *velocity, variance, variance] for t, fix, velocity, variance in ROWS)
    return table(folder / "log.csv", ["t", "x", "y", "vx", "vy", "x.variance", "y.variance"], rows)


def as_rostopic_writes_it(folder):
    places = ["pose.pose.position.x", "pose.pose.position.y", "pose.covariance0", "pose.covariance7"]
    heading = ["%time", *(f"field.{name}" for name in places), "vx", "vy"]
    rows = (
        [nanoseconds(t - START), *fix, variance, variance, *velocity] for t, fix, velocity, variance in ROWS
    )
    return table(folder / "log.csv", heading, rows)


@pytest.mark.parametrize("form", [as_a_bag, as_a_table, as_rostopic_writes_it])
@pytest.mark.parametrize("method", [changed, kalman], ids=["fixed gains", "kalman"])
def test_every_node_heeds_the_variance_that_a_fix_reports(tmp_path, method, form):
    source = (
        {"field": ["pose.pose.position.x", "pose.pose.position.y"]} if form is as_rostopic_writes_it else {}
    )
    _, outcome, warnings = replay(method(RTK, sensors__gnss__source=source), [form(tmp_path)], DRIVE)
    assert outcome.rmse(3) < 0.2 and outcome.is_honest() and not warnings
    assert outcome.counts("imprecise") == [120, 0]


def test_a_variance_below_the_declared_noise_changes_nothing(tmp_path):
    keys, log = kalman(RTK, sensors__gnss__position={"noise": 3.5}), [as_a_table(tmp_path)]
    ignored = changed(keys, sensors__gnss__source={"variance": False})
    np.testing.assert_array_equal(replay(keys, log, DRIVE)[0], replay(ignored, log, DRIVE)[0])


@pytest.mark.ros
def test_variances_reach_real_nodes_and_the_bag_that_they_record(tmp_path, smf, ros):
    command = "replay", write(tmp_path, kalman(RTK)), "--no-report", "-o"
    log = as_a_table(tmp_path), "--start", 4, "--end", 8
    assert "gnss reported far more noise" in smf(*command, tmp_path / "one", *log).err
    assert (
        "gnss reported far more" in ros.smf(*command, tmp_path / "many", *log, "--ros", "--record").wait().err
    )
    smf(*command, tmp_path / "again", tmp_path / "many/bag")
    assert_same_estimates(tmp_path / "one", tmp_path / "many")
    assert_same_estimates(tmp_path / "one", tmp_path / "again")
