"""Wheels, gyros and compasses in stock messages, and two real wheeled robots."""

import numpy as np
import pymap3d
import pytest
import yaml
from bags import Bag
from networks import CONFIG, changed, deploy, estimates_in, kalman, write
from rosbags.highlevel import AnyReader
from wheeled import WHEELS, WheeledDrive, network, ranges, wrap

from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network


def about_z(yaw):
    return {"z": np.sin(yaw / 2), "w": np.cos(yaw / 2)}


@pytest.mark.parametrize("wheels", ["nav_msgs/Odometry", "geometry_msgs/TwistStamped", "geometry_msgs/Twist"])
def test_stock_messages_need_no_field_and_the_heading_is_scored_and_written(smf, tmp_path, wheels):
    keys = network(
        *ranges(), wheels=WHEELS, gyro={"gyro": {"noise": 0.01}}, compass={"heading": {"noise": 0.05}}
    )
    drive = WheeledDrive(keys, 8, lambda t: (-0.5, 0.6), yaw=2)  # in reverse, and through the wrap
    with Bag(tmp_path / "bag") as bag:
        for t, row in zip(drive.t + 1, drive.readings, strict=True):
            for i in range(6):
                bag.write(f"/n{i}", "sensor_msgs/Range", t, range=row[i, 0])
            twist = {"linear": {"x": row[6, 0]}, "angular": {"z": row[6, 1]}}
            elsewhere = {"pose": {"pose": {"orientation": about_z(1.0)}}, "child_frame_id": "base_link"}
            fields = {"Odometry": {"twist": {"twist": twist}, **elsewhere}, "TwistStamped": {"twist": twist}}
            bag.write("/wheels", wheels, t, "odom", **fields.get(wheels.split("/")[1], twist))
            bag.write(
                "/imu",
                "sensor_msgs/Imu",
                t,
                orientation=about_z(row[8, 0]),
                angular_velocity={"z": row[7, 0]},
            )
    truth = np.column_stack([drive.t + 1, drive.states(drive.t)[:, :3]])
    truth[:, 3] = wrap(truth[:, 3])
    np.savetxt(tmp_path / "truth.csv", truth, delimiter=",", header="t,x,y,yaw", comments="")
    keys = changed(keys, sensors__gyro__source={"topic": "/imu"}, sensors__compass__source={"topic": "/imu"})
    options = ("--truth", tmp_path / "truth.csv", "--tum", "--json", "--no-report", "-o", tmp_path / "out")
    result = smf("replay", write(tmp_path, keys), tmp_path / "bag", *options).json
    assert result["warnings"] == [] and result["worst_rmse"] < 0.06
    assert max(each["heading_rmse"] for each in result["nodes"].values()) < 0.03
    yaws, tum = estimates_in(tmp_path / "out")["gyro"][:, 3], np.loadtxt(tmp_path / "out/estimates/gyro.tum")
    np.testing.assert_allclose(wrap(2 * np.arctan2(tum[:, 6], tum[:, 7]) - yaws), 0, atol=1e-5)


@pytest.mark.data
def test_the_labyrinth_robot_is_followed_from_an_unknown_pose(smf, data, tmp_path):
    corners = {105: [-0.02, -0.01], 107: [-0.02, 2.365], 108: [2.385, 2.36], 109: [2.385, -0.005]}
    anchors = [
        {"range": {"anchor": at, "noise": 0.1}, "source": {"column": "range", "where": {"id": number}}}
        for number, at in corners.items()
    ]
    plant = {"motion": "unicycle", "acceleration": 2.0, "yaw_acceleration": 5.0}
    wheels = {"odometry": {"noise": [0.03, 0.08]}, "source": {"file": "odometry.csv"}}
    logs = (data / "labyrinth" / name for name in ("ranges.csv", "odometry.csv"))
    scenario = write(tmp_path, network(*anchors, wheels=wheels, plant=plant))
    smf("replay", scenario, *logs, "--end", 200, "--no-report", "-o", tmp_path / "out")
    truth = np.loadtxt(data / "labyrinth/truth.csv", delimiter=",", skiprows=1)
    for rows in estimates_in(tmp_path / "out").values():
        errors = [rows[200:, i] - np.interp(rows[200:, 0], truth[:, 0], truth[:, i]) for i in (1, 2)]
        assert np.sqrt(np.mean(np.hypot(*errors) ** 2)) < 0.13


@pytest.mark.data
def test_the_husky_s_wheels_and_gyro_carry_it_through_twenty_seconds_with_no_fix(data):
    bag = data / "bags/husky/test1.bag"
    with AnyReader([bag]) as reader:
        records = reader.messages(reader.topics["/fix"].connections)
        fixes = [reader.deserialize(raw, connection.msgtype) for connection, _, raw in records]
    times = np.array([fix.header.stamp.sec + 1e-9 * fix.header.stamp.nanosec for fix in fixes])
    geodetic = np.array([[fix.latitude, fix.longitude, fix.altitude] for fix in fixes])
    places = np.column_stack(pymap3d.geodetic2enu(*geodetic.T, *geodetic[0])[:2])

    def errors_after_gaps(keys):
        deployment, errors = deploy(keys), []
        blocks = list(LogSource(bag, deployment).blocks())
        network = Network(deployment.nodes, blocks[0].first_round, Faults())
        for block in blocks:
            rounds = block.first_round - blocks[0].first_round + np.arange(len(block.readings))
            block.readings[rounds % 600 >= 400, 0] = np.nan
            run = network.run(block)
            for k in np.flatnonzero(rounds % 600 == 599):
                fix = [np.interp(run.stamps_ns[k] / 1e9, times, axis) for axis in places.T]
                errors.append(np.linalg.norm(run.values[k, :, 0, :2] - fix, axis=1).max())
        return errors

    husky = yaml.safe_load((CONFIG / "husky.yaml").read_text())
    plant = {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 1.0}
    coasting = kalman(husky, plant=plant, sensors={"gps": changed(husky["sensors"]["gps"], hears=None)})
    ours, theirs = errors_after_gaps(husky), errors_after_gaps(coasting)
    assert len(ours) == 6 and np.mean(ours) < 0.7 * np.mean(theirs), np.round([ours, theirs], 1)
