"""A sensor node on its own, as a robot starts it, fed by other people's publishers."""

import math
import signal
import time
from pathlib import Path

import numpy as np
import pymap3d
import pytest
from networks import PAIR, SQUARE, changed, deploy, kalman, path_at, reading

pytestmark = pytest.mark.ros
ALONE = changed(PAIR, name="alone", sensors__right=None, sensors__left__hears=[])


@pytest.fixture
def start(ros, tmp_path):
    def start_node(keys, name, *arguments, **parameters):
        folder = tmp_path / f"gains{len(ros.children)}"
        folder.mkdir()
        deploy(keys).write(folder)
        return ros.start_node(
            "sensor_node", "--params-file", folder / f"{name}.yaml", *arguments, **parameters
        )

    return start_node


class Sensor:
    """Publishes a position at 50 Hz while the test spins."""

    def __init__(self, ros, topic):
        self.values, self.stamp, self.publisher = [1.0, 2.0], time.time, ros.publisher(topic)
        self.timer = ros.node.create_timer(0.02, self.publish)

    def publish(self):
        from ros_rig import stamped
        from sensor_msgs.msg import JointState

        self.publisher.publish(stamped(JointState(position=self.values), self.stamp()))


def near(messages, *values):
    return lambda: messages and np.allclose(messages[-1].position[: len(values)], values, atol=0.05)


def test_it_needs_only_its_gain_file_and_declares_described_parameters(ros, start):
    from rcl_interfaces.srv import DescribeParameters, ListParameters

    node, estimates = start(ALONE, "left"), ros.listen("/alone/left/estimate")
    Sensor(ros, "/alone/left/measurement")
    ros.until(near(estimates, 1, 2))
    assert (estimates[-1].name, estimates[-1].header.frame_id) == (["x", "y", "vx", "vy"], "map")
    names = ros.call(ListParameters, "/left/list_parameters", ListParameters.Request()).result.names
    assert {"K.left", "H.left", "M", "period", "lockstep"} <= set(names)
    described = ros.call(
        DescribeParameters, "/left/describe_parameters", DescribeParameters.Request(names=names)
    )
    assert {each.name for each in described.descriptors if not each.description} <= {"use_sim_time"}
    assert float(ros.says("/left", "ok")["round rate (Hz)"]) > 0
    node.stop(signal.SIGTERM)


def test_bad_values_lengths_and_stamps_of_zero_are_counted_and_survived(ros, start):
    node, estimates = start(ALONE, "left"), ros.listen("/alone/left/estimate")
    shares, sensor = ros.listen("/alone/left/share", reliable=False), Sensor(ros, "/alone/left/measurement")
    sensor.stamp = lambda: 0
    ros.until(near(estimates, 1, 2))
    for sensor.values in ([math.nan, math.inf], [1e308, -1e308], [1.0, 2.0, 3.0]):
        before = int(ros.says("/left", "")["unusable samples"])
        ros.until(lambda least=before + 10: int(ros.diagnostics["/left"]["unusable samples"]) > least)
    ros.says("/left", "stale")
    sensor.values = [3.0, 2.0]
    ros.until(near(estimates, 3, 2))
    assert np.isfinite([value for each in estimates + shares for value in each.position]).all()
    assert node.stop().err.count("stamp of 0") == 1


def test_it_can_be_reset_and_its_estimate_can_be_set(ros, start):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from sensor_msgs.msg import JointState
    from std_srvs.srv import Trigger

    start(ALONE, "left")
    estimates, sensor = ros.listen("/alone/left/estimate"), Sensor(ros, "/alone/left/measurement")
    vector = ros.publisher("/alone/left/set_estimate", reliable=True)
    pose = ros.publisher("/alone/left/set_pose", PoseWithCovarianceStamped, reliable=True)
    ros.until(near(estimates, 1, 2))
    sensor.timer.cancel()
    ros.says("/left", "stale")
    assert ros.call(Trigger, "/alone/left/reset", Trigger.Request()).success
    ros.until(near(estimates, 0, 0, 0, 0))
    vector.publish(JointState(name=["y"], position=[-4.0]))
    ros.until(near(estimates, 0, -4))
    message = PoseWithCovarianceStamped()
    message.pose.pose.position.x = 3.0
    pose.publish(message)
    ros.until(near(estimates, 3, 0))


def test_a_renamed_node_refuses_to_start_and_names_the_cause(start):
    node = start(ALONE, "left", "-r", "__node:=port").wait(code=2)
    assert "no parameters apply to a node named /port" in node.err


def test_namespaces_remapping_and_qos_overrides_apply(ros, start):
    override = {"qos_overrides./uwb.subscription.reliability": "reliable"}
    start(
        ALONE,
        "left",
        "-r",
        "__ns:=/robot",
        "-r",
        "left/measurement:=/uwb",
        "-r",
        "left/estimate:=/where",
        **override,
    )
    estimates, sensor = ros.listen("/where"), Sensor(ros, "/unused")
    sensor.publisher = ros.publisher("/uwb", reliable=True)
    ros.until(near(estimates, 1, 2))
    assert (
        ros.until(lambda: ros.node.get_subscriptions_info_by_topic("/uwb"))[0].qos_profile.reliability.name
        == "RELIABLE"
    )


def test_a_wrong_clock_and_gains_of_another_design_are_named(ros, start):
    start(PAIR, "left")
    estimates, right = ros.listen("/pair/left/estimate"), start(PAIR, "right")
    Sensor(ros, "/pair/left/measurement")
    ros.until(near(estimates, 1, 2))
    liar = Sensor(ros, "/pair/right/measurement")
    liar.values, liar.stamp = [-3.0, -3.0], lambda: time.time() + 2
    found = ros.says("/left", "s ahead")
    assert "the clock of right" in found["message"]
    # That node first runs the rounds that its sensor has skipped, so the skew takes a moment to grow.
    ros.until(lambda: abs(float(ros.diagnostics["/left"]["right: clock skew (s)"]) - 2) < 0.5)
    ros.until(near(estimates, 1, 2))

    right.stop()
    liar.stamp, estimates[:] = time.time, []
    start(changed(PAIR, plant__acceleration=3.0), "right")
    assert ros.says("/left", "right has gains from another design")["level"] == 2
    np.testing.assert_allclose([each.position[:2] for each in estimates[-20:]], [[1, 2]] * 20, atol=0.05)


def test_a_node_runs_without_the_type_lookup_that_crashes_fast_dds(ros, start, monkeypatch):
    monkeypatch.delenv("FASTDDS_DEFAULT_PROFILES_FILE", raising=False)
    node = start(ALONE, "left")
    ros.says("/left", "waiting")
    threads = [each.read_text() for each in Path(f"/proc/{node.process.pid}/task").glob("*/comm")]
    assert threads
    assert not [name for name in threads if name.startswith("dds.tls")]


def test_under_an_outside_player_it_waits_for_the_clock_follows_the_stamps_and_survives_a_loop(ros, start):
    from ros_rig import seconds_of
    from rosgraph_msgs.msg import Clock

    start(ALONE, "left", use_sim_time=True)
    estimates, clock = ros.listen("/alone/left/estimate"), ros.publisher("/clock", Clock)
    ros.says("/left", "waiting for /clock")
    sensor, bag = Sensor(ros, "/alone/left/measurement"), {"time": 1000.0}

    def play():
        bag["time"] += 0.02
        coarse = Clock()
        coarse.clock.sec, coarse.clock.nanosec = int(bag["time"]), int(bag["time"] % 1 * 4) * 250_000_000
        clock.publish(coarse)
        return bag["time"]

    sensor.stamp = play
    ros.until(lambda: near(estimates, 1, 2)() and seconds_of(estimates[-1]) > 1002)
    sensor.timer.cancel()
    ros.says("/left", "waiting for /clock: it is paused")
    assert seconds_of(estimates[-1]) == pytest.approx(bag["time"], abs=0.03)
    bag["time"], sensor.values = 990.0, [-1.0, 0.0]
    sensor.timer.reset()
    ros.until(near(estimates, -1, 0))
    assert seconds_of(estimates[-1]) < 1000
    assert np.count_nonzero(np.diff([seconds_of(each) for each in estimates]) <= 0) == 1


def test_awkward_names_and_numbers_pass_through_the_parameter_parser_of_ros(ros, start):
    plant = {
        "states": ["y", "on"],
        "disturbances": ["n"],
        "drift": {"y": "-0.1*y + on", "on": "-0.1*on + 1e-5*n"},
    }
    keys = {
        "name": "true",
        "period": 1,
        "plant": plant,
        "sensors": {"no": {"measures": {"y": "y", "off": "on"}, "noise": 1e-5}},
        "design": {"method": "tracking"},
    }
    start(keys, "no")
    estimates = ros.listen("/true/no/estimate")
    Sensor(ros, "/true/no/measurement")
    assert ros.until(lambda: estimates)[0].name == ["y", "on"]


def test_best_effort_fixes_and_ranges_from_a_stack_give_valid_odometry(ros, start):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from nav_msgs.msg import Odometry
    from ros_rig import seconds_of, stamped
    from sensor_msgs.msg import NavSatFix, Range

    anchors, place, datum = (
        {"a": [-6, -6], "b": [6, -6], "c": [0, 6]},
        np.array([2.0, -1.0]),
        (47.4, 8.5, 400.0),
    )
    sensors = {
        "gps": {"position": {"noise": 0.5}, "rate": 10, "source": {"topic": "/fix"}, "hears": list(anchors)}
    }
    for name, anchor in anchors.items():
        source = {"topic": f"/uwb/{name}", "type": "sensor_msgs/msg/Range", "frame": "tag"}
        heard = [other for other in ("gps", *anchors) if other != name]
        sensors[name] = {
            "range": {"anchor": anchor, "noise": 0.05},
            "rate": 10,
            "source": source,
            "hears": heard,
        }
    keys = changed(
        PAIR,
        name="stack",
        period=0.1,
        sensors=sensors,
        datum=dict(zip(("latitude", "longitude", "altitude"), datum, strict=True)),
    )
    nodes = {name: start(keys, name) for name in sensors}
    fixes, ranges = (
        ros.publisher("/fix", NavSatFix),
        {name: ros.publisher(f"/uwb/{name}", Range) for name in anchors},
    )
    latitude, longitude, altitude = map(float, pymap3d.enu2geodetic(*place, 0, *datum))
    state = {"broken": False}

    def publish():
        fix = NavSatFix(latitude=0.0 if state["broken"] else latitude, longitude=longitude, altitude=altitude)
        fix.status.status = -1 if state["broken"] else 0
        fixes.publish(stamped(fix, time.time()))
        for name, publisher in ranges.items():
            distance = (
                99.0 if state["broken"] and name == "a" else float(np.linalg.norm(place - anchors[name]))
            )
            message = stamped(Range(range=distance, min_range=0.1, max_range=50.0), time.time())
            message.header.frame_id = "antenna" if name == "c" else "tag"
            publisher.publish(message)

    ros.node.create_timer(0.1, publish)
    odometry, poses = (
        ros.listen("/stack/b/odom", Odometry),
        ros.listen("/stack/b/pose", PoseWithCovarianceStamped),
    )
    designed = deploy(keys).nodes[2].covariance

    def settled():
        last = odometry and odometry[-1].pose
        at = last and [last.pose.position.x, last.pose.position.y]
        return (
            last
            and last.covariance[0] == designed[0, 0]
            and np.allclose(at, place, atol=0.02)
            and odometry[-1]
        )

    message = ros.until(settled)
    assert (message.header.frame_id, message.child_frame_id) == ("map", "base_link")
    assert message.pose.pose.orientation.w == 1 and abs(seconds_of(message) - time.time()) < 5
    for covariance in (message.pose.covariance.reshape(6, 6), message.twist.covariance.reshape(6, 6)):
        assert np.array_equal(covariance, covariance.T) and np.linalg.eigvalsh(covariance).min() > 0
        assert (np.diag(covariance)[2:] >= 1e6).all()
    assert ros.until(lambda: poses)[-1].header.frame_id == "map"
    assert 'in frame "antenna", not "tag"' in nodes["c"].err

    state["broken"] = True
    ros.says("/gps", "stale"), ros.says("/a", "stale")
    ros.until(lambda: odometry[-1].pose.covariance[0] >= 4 * designed[0, 0])
    assert odometry[-1].pose.pose.position.x == pytest.approx(place[0], abs=0.2)


def test_a_publisher_of_another_type_is_named(ros, start):
    from sensor_msgs.msg import Range

    start(ALONE, "left")
    ros.publisher("/alone/left/measurement", Range)
    ros.says("/left", "carries sensor_msgs/msg/Range, not sensor_msgs/msg/JointState")


def test_odom_stays_near_through_half_a_minute_of_silence_and_then_recovers(ros, start):
    """The test's own /clock runs at five times real time."""
    from nav_msgs.msg import Odometry
    from ros_rig import seconds_of, stamped
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState

    keys = changed(SQUARE, period=0.1)
    for name in keys["sensors"]:
        start(keys, name, use_sim_time=True)
    clock, odometry = ros.publisher("/clock", Clock, reliable=True), ros.listen("/square/a/odom", Odometry)
    sensors = {name: ros.publisher(f"/square/{name}/measurement") for name in keys["sensors"]}
    ros.until(lambda: all(each.get_subscription_count() for each in sensors.values()))
    ros.until(lambda: clock.get_subscription_count() == 4 and ros.node.count_publishers("/square/a/odom"))
    ticks = iter(range(10, 10**6))

    def tick():
        t = next(ticks) / 10
        clock.publish(Clock(clock=stamped(JointState(), t).header.stamp))
        for name, publisher in sensors.items() if not 10 < t < 40 else ():
            publisher.publish(stamped(JointState(position=reading(name, path_at(t))), t))

    ros.node.create_timer(0.02, tick)

    def error(message):
        at = message.pose.pose.position
        return np.linalg.norm(np.subtract([at.x, at.y], path_at(seconds_of(message))))

    ros.until(lambda: odometry and seconds_of(odometry[-1]) > 43 and error(odometry[-1]) < 0.2)
    silent = [message for message in odometry if 13 < seconds_of(message) < 40]
    assert len(silent) > 200 and max(map(error, odometry)) < 20
    assert min(message.pose.covariance[0] for message in silent) > 1


def test_a_kalman_node_names_a_liar_and_publishes_a_covariance_that_grows_while_it_coasts(ros, start):
    from nav_msgs.msg import Odometry
    from rcl_interfaces.srv import DescribeParameters, ListParameters

    names = ["a", "b", "c"]
    sensors = {
        name: {"position": {"noise": 0.05}, "gate": 5, "hears": sorted({*names} - {name})} for name in names
    }
    keys = kalman(PAIR, name="trio", period=0.05, sensors=sensors)
    for name in names:
        start(keys, name)
    odometry, statuses = ros.listen("/trio/a/odom", Odometry), ros.listen("/trio/a/status")
    protection = ros.listen("/trio/a/protection")
    feeds = [Sensor(ros, f"/trio/{name}/measurement") for name in names]
    ros.says("/a", "ok")
    feeds[2].values = [4.0, 2.0]
    said = ros.says("/a", "do not fit: c")
    assert said["sensors left out"] == "c" and float(said["protection radius"]) > 0
    ros.until(lambda: protection and protection[-1].position[0] < 1)
    assert protection[-1].name == ["radius"] and "radius" in statuses[-1].name
    ros.until(
        lambda: statuses and dict(zip(statuses[-1].name, statuses[-1].position, strict=True))["left_out.c"]
    )
    pose = odometry[-1].pose
    assert pose.pose.position.x == pytest.approx(1, abs=0.05) and 0 < pose.covariance[0] < 0.01
    for feed in feeds:
        feed.timer.cancel()
    ros.until(lambda: 0.1 < odometry[-1].pose.covariance[0] < 100)
    listed = ros.call(ListParameters, "/a/list_parameters", ListParameters.Request()).result.names
    described = ros.call(
        DescribeParameters, "/a/describe_parameters", DescribeParameters.Request(names=listed)
    )
    assert {each.name for each in described.descriptors if not each.description} <= {"use_sim_time"}
