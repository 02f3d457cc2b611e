"""What Nav2 takes from real nodes: a pose with its heading, and map to odom."""

import json
import time

import numpy as np
import pytest
from networks import CONFIG, assert_same_estimates, changed, deploy
from wheeled import PLANT, WHEELS, network, wrap

pytestmark = pytest.mark.ros
ROBOT = changed(
    network(
        gnss={"position": {"noise": 0.02}},
        wheels={**WHEELS, "source": {"topic": "/odom", "type": "nav_msgs/msg/Odometry"}},
        plant=changed(PLANT, area=None),
    ),
    odom_frame="odom",
)


def true_pose(t):
    """As a complex position and a yaw. It drives a circle at 1 m/s."""
    return 4 + 2j + 2 * np.exp(0.5j * t), 0.5 * t + np.pi / 2


def odom_pose(t):
    """As the robot believes it, in a frame that starts anywhere, and slides and turns."""
    (place, yaw), turn = true_pose(t), 2.2 + 0.05 * t
    return place * np.exp(1j * turn) + 0.1 * t - 7j, yaw + turn


def pose_of(position, orientation):
    return complex(position.x, position.y), 2 * np.arctan2(orientation.z, orientation.w)


def test_map_to_odom_composed_with_a_drifting_odometry_gives_the_true_pose(ros):
    from geometry_msgs.msg import TransformStamped
    from nav_msgs.msg import Odometry
    from ros_rig import seconds_of, stamped
    from sensor_msgs.msg import JointState

    def publish():
        now = time.time()
        (place, _), (own, yaw) = true_pose(now - start), odom_pose(now - start)
        fixes.publish(stamped(JointState(position=[place.real, place.imag]), now))
        message = stamped(Odometry(child_frame_id="base_link"), now)
        message.header.frame_id, pose, twist = "odom", message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = own.real, own.imag
        pose.orientation.z, pose.orientation.w = np.sin(yaw / 2), np.cos(yaw / 2)
        twist.linear.x, twist.angular.z = np.random.default_rng(round(now * 1e3)).normal([1.0, 0.5], 1e-3)
        wheels.publish(message)

    deploy(ROBOT).write(ros.folder)
    for name in ROBOT["sensors"]:
        ros.start_node("sensor_node", "--params-file", ros.folder / f"{name}.yaml")
    fixes, wheels, start = (
        ros.publisher("/site/gnss/measurement"),
        ros.publisher("/odom", Odometry),
        time.time(),
    )
    ros.node.create_timer(0.04, publish)
    transforms, poses = (
        ros.listen("/site/gnss/transform", TransformStamped),
        ros.listen("/site/gnss/odom", Odometry),
    )
    ros.until(lambda: len(transforms) > 30)

    for each in transforms[-10:]:
        assert (each.header.frame_id, each.child_frame_id) == ("map", "odom")
        t, (shift, turn) = (
            seconds_of(each) - start,
            pose_of(each.transform.translation, each.transform.rotation),
        )
        (own, own_yaw), (place, yaw) = odom_pose(t), true_pose(t)
        assert abs(shift + own * np.exp(1j * turn) - place) < 0.05 and abs(wrap(turn + own_yaw - yaw)) < 0.05
    last = poses[-1]
    yaw = pose_of(last.pose.pose.position, last.pose.pose.orientation)[1]
    assert (
        abs(wrap(yaw - true_pose(seconds_of(last) - start)[1])) < 0.05 and 0 < last.pose.covariance[35] < 0.01
    )
    twist = last.twist.twist
    assert [twist.linear.x, twist.linear.y, twist.angular.z] == pytest.approx([1, 0, 0.5], abs=0.05)


def test_the_rover_on_real_nodes_equals_the_rover_in_one_process(ros, smf, tmp_path):
    options = ("--duration", 5, "--no-report", "--json", "-o")
    result = json.loads(
        ros.smf("run", CONFIG / "rover.yaml", "--lockstep", *options, tmp_path / "ros").wait().out
    )
    assert max(max(each["rmse"], each["heading_rmse"]) for each in result["nodes"].values()) < 0.2
    smf("simulate", CONFIG / "rover.yaml", *options, tmp_path / "one")
    assert_same_estimates(tmp_path / "ros", tmp_path / "one")
