"""Autopilots and Nav2 against real nodes, of which some are killed."""

import signal
import time

import numpy as np
import pytest
from autopilots import READS, Autopilot
from networks import changed, deploy, write
from wheeled import PLANT, WHEELS, wrap

from sm_filters_ros.launching.processes import RunSettings, network_processes
from sm_filters_ros.launching.supervisor import command

pytestmark = pytest.mark.ros
ANCHORS = {"a": [0, 0], "b": [12, 0], "c": [12, 9], "d": [0, 9], "e": [6, -2], "f": [6, 11]}
NORTH = 30.0


def site(plant, **more):
    """Six anchors on three nodes that all hear each other."""
    sensors = {
        name: {"range": {"anchor": at, "noise": 0.03}, "node": f"n{i % 3}", "hears": ["a", "b", "c"]}
        for i, (name, at) in enumerate(ANCHORS.items())
    }
    return {"name": "site", "period": 0.1, "north": NORTH, "plant": plant, "sensors": sensors | more}


class World:
    """A vehicle on a circle at 1 m/s, and its ranges."""

    def __init__(self, ros, keys, settings):
        deployment, self._ros = deploy(keys), ros
        (ros.folder / "gains").mkdir()
        deployment.write(ros.folder / "gains")
        processes = network_processes(deployment, ros.folder / "gains", settings)[:-1]
        self.nodes = {each.name: ros.start(*command(each)) for each in processes}
        self._anchors = {name: ros.publisher(f"/site/{name}/measurement") for name in ANCHORS}
        self._start, self._noise = time.time(), np.random.default_rng(0)
        self.centre, self.is_silent = 5 + 4j, False
        ros.node.create_timer(0.05, self._range)

    def pose(self, now):
        turn = 0.5 * (now - self._start)
        return self.centre + 2 * np.exp(1j * turn), turn + np.pi / 2

    def _range(self):
        from ros_rig import stamped
        from sensor_msgs.msg import JointState

        now = time.time()
        for name, at in ANCHORS.items():
            distance = abs(self.pose(now)[0] - complex(*at)) + self._noise.normal(0, 0.03)
            if not self.is_silent:
                self._anchors[name].publish(stamped(JointState(position=[distance]), now))

    def kill(self, name):
        self.nodes[name].process.send_signal(signal.SIGKILL)
        return time.time()


def test_autopilots_get_the_truth_in_ned_through_a_death_and_nothing_in_silence_and_a_reset_after(ros):
    px4_msgs = pytest.importorskip("px4_msgs.msg")
    plant = {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 2.0}
    keys = changed(site(plant), design={"method": "kalman"})
    world = World(ros, keys, RunSettings(plant=False))
    over_dds = ros.listen("/fmu/in/vehicle_visual_odometry", px4_msgs.VehicleOdometry, reliable=False)

    def error(seconds, north, east):
        return abs(complex(north, -east) * np.exp(1j * np.radians(NORTH)) - world.pose(seconds)[0])

    def since(seconds):
        return [each for each in autopilot.poses if each.time_usec > seconds * 1e6]

    def worst(poses):
        return max(error(each.time_usec / 1e6, *READS["ardupilot"](each)[0][:2]) for each in poses)

    with Autopilot("ardupilot") as autopilot:
        feeder = ros.smf("autopilot", ros.folder / "gains", "--mavlink", autopilot.url, "--px4")
        ros.until(lambda: len(autopilot.poses) > 45 and len(over_dds) > 30 and "estimate of" in feeder.out)
        assert worst(autopilot.poses[-15:]) < 0.3
        last = over_dds[-1]
        assert error(last.timestamp_sample / 1e6, *last.position[:2]) < 0.3 and np.isnan(last.q).all()
        assert last.pose_frame == last.POSE_FRAME_NED and 0 < last.quality <= 100

        resets, death = (
            autopilot.poses[-1].reset_counter,
            world.kill(feeder.out.split("estimate of ")[-1][:2]),
        )
        ros.until(lambda: len(since(death)) > 45)
        assert worst(since(death)) < 0.3 and autopilot.poses[-1].reset_counter == resets

        world.is_silent, silence, said = True, time.time(), len(feeder.out)
        ros.until(
            lambda: autopilot.poll() and "Sending nothing" in feeder.out[said:] and time.time() > silence + 1
        )
        assert not since(silence + 0.5)

        world.centre, world.is_silent, carried = world.centre + 3, False, time.time()
        ros.until(lambda: len(since(carried)) > 10)
        assert worst(since(carried)) < 0.5 and since(carried)[0].reset_counter > resets
    assert "ArduPilot is at" in feeder.stop().out and "EK3_SRC1_POSXY" in feeder.out


def test_a_turtlebot_s_tf_is_right_and_dated_ahead_through_the_death_of_any_node(ros):
    TFMessage = pytest.importorskip("tf2_msgs.msg").TFMessage
    from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
    from nav_msgs.msg import Odometry
    from ros_rig import seconds_of, stamped

    from sm_filters_ros.nodes.vectors import latched, set_yaw, yaw_of

    def transform(parent, child, place, yaw, now):
        message = stamped(TransformStamped(child_frame_id=child), now)
        message.header.frame_id, at = parent, message.transform.translation
        at.x, at.y = place.real, place.imag
        set_yaw(message.transform.rotation, yaw)
        return TFMessage(transforms=[message])

    def own_pose(now):
        place, yaw = world.pose(now)
        return place * np.exp(2j) - 7j, yaw + 2

    def drive():
        (place, yaw), message = own_pose(now := time.time()), stamped(Odometry(), now)
        tf.publish(transform("odom", "base_footprint", place - 0.5 * np.exp(1j * yaw), yaw, now))
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = np.random.default_rng(round(now * 1e3)).normal([1.0, 0.5], 1e-3)
        wheels.publish(message)

    def corrections(after=0.0):
        ours = (each.transforms[0] for each in heard if each.transforms[0].header.frame_id == "map")
        return [each for each in ours if seconds_of(each) - 1.0 > after]

    source = {"topic": "/odom", "type": "nav_msgs/msg/Odometry"}
    keys = site(changed(PLANT, area=None), wheels={**WHEELS, "source": source, "node": "n0"})
    world = World(ros, changed(keys, odom_frame="odom"), RunSettings(tf="true"))
    tf, wheels = ros.publisher("/tf", TFMessage, reliable=True), ros.publisher("/odom", Odometry)
    static = ros.node.create_publisher(TFMessage, "/tf_static", latched())
    static.publish(transform("base_footprint", "base_link", 0.5 + 0j, 0.0, 0.0))
    ros.node.create_timer(0.05, drive)
    heard, poses = ros.listen("/tf", TFMessage), ros.listen("/site/pose", PoseWithCovarianceStamped)
    ros.until(lambda: len(corrections()) > 15)
    ros.discovers("n1", "/initialpose")
    death = world.kill("n0")
    ros.until(lambda: len(corrections(death)) > 15 and poses and seconds_of(poses[-1]) > death + 1)

    for each in corrections(death - 0.5):
        now, at, turn = seconds_of(each) - 1.0, each.transform.translation, yaw_of(each.transform.rotation)
        (own, own_yaw), (place, yaw) = own_pose(now), world.pose(now)
        assert each.child_frame_id == "odom" and now < time.time()
        assert abs(complex(at.x, at.y) + own * np.exp(1j * turn) - place) < 0.2
        assert abs(wrap(turn + own_yaw - yaw)) < 0.3
    at = poses[-1].pose.pose.position
    assert abs(complex(at.x, at.y) - world.pose(seconds_of(poses[-1]))[0]) < 0.2

    # The robot's /tf_static also gives a design its mounts.
    keys = changed(keys, child_frame="base_footprint", sensors__a__range__mount="base_link")
    ros.smf("design", write(ros.folder, keys), "--no-report", "-o", ros.folder / "mounted").wait()
    from sm_filters_ros.scenario.deployment import Deployment

    assert list(Deployment.read(ros.folder / "mounted").plant_parameters.channels["a"][0].keys["mount"]) == [
        0.5,
        0,
    ]
