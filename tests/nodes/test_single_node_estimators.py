"""The sliding-mode estimators as ROS 2 processes."""

import json
import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from networks import CONFIG, assert_same_estimates
from numpy.testing import assert_allclose

from sm_filters_ros.steered_car.car import Car, simulate_car

pytestmark = pytest.mark.ros
OUTPUT = "/differentiator/derivatives"
TODAY = 1_800_000_000.0


class Feed:
    """A best-effort publisher, and the differentiator's answers to it."""

    def __init__(self, ros, kind, topic="/signal", output=OUTPUT):
        self.ros, self.publisher, self.answers = ros, ros.publisher(topic, kind), ros.listen(output)

    def connect(self, make):
        """Send `make(k)` until one is answered, since any message may come before discovery."""
        messages = map(make, range(10**6))
        timer = self.ros.node.create_timer(0.02, lambda: self.publisher.publish(next(messages)))
        self.ros.until(lambda: self.answers)
        timer.cancel()

    def ask(self, message):
        self.publisher.publish(message)
        self.ros.until(lambda: self.answers[-1].header.stamp == message.header.stamp)
        return list(self.answers[-1].position)


def heading(seconds, yaw):
    from ros_rig import stamped
    from sensor_msgs.msg import Imu

    message = stamped(Imu(), TODAY + seconds)
    message.header.frame_id = "imu"
    message.orientation.z, message.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def test_a_wrapping_yaw_is_differentiated_through_jitter_bad_messages_silence_and_jumps(ros):
    from ros_rig import seconds_of
    from sensor_msgs.msg import Imu
    from std_srvs.srv import Trigger

    source = {"source.topic": "/signal", "source.field": "orientation.yaw", "source.unwrap": True}
    node = ros.start_node("differentiator_node", lipschitz=10, **source, **{"source.frame": "base_link"})
    ros.says("/differentiator", "waiting for the first measurement on /signal")
    feed = Feed(ros, Imu)
    feed.connect(lambda k: heading(k * 1e-3 - 20, 0.0))

    times = np.cumsum(np.random.default_rng(0).uniform(0.014, 0.026, 250))
    rates = [feed.ask(heading(t, 3 * t))[1] for t in times]
    assert_allclose(rates[100:], 3, atol=1e-3)
    now = times[-1]
    for seconds in (now, now - 0.1, now + 1e7):
        feed.publisher.publish(heading(seconds, 0.0))
    assert feed.ask(heading(now + 0.02, math.nan))[1] == pytest.approx(3, abs=1e-3)
    assert feed.answers[-1].name == ["d0", "d1"]
    assert np.all(np.diff([seconds_of(each) for each in feed.answers]) > 0)
    said = ros.says("/differentiator", "stale")
    assert (said["bad stamps"], said["unusable samples"]) == ("3", "1")

    assert ros.call(Trigger, "/differentiator/reset", Trigger.Request()).success
    assert feed.ask(heading(now + 0.04, 1.0)) == pytest.approx([1, 0])
    for seconds in (0.0, 0.02):  # the bag loops
        feed.publisher.publish(heading(seconds, -seconds))
    assert [feed.ask(heading(t, -t)) for t in np.arange(2, 60) * 0.02][-1][1] == pytest.approx(-1, abs=1e-3)
    assert node.stop(signal.SIGTERM).err.count('in frame "imu", not "base_link"') == 1


def test_it_needs_no_heavy_import_describes_its_parameters_and_says_when_its_bound_is_too_small(ros):
    from rcl_interfaces.srv import DescribeParameters, ListParameters
    from ros_rig import stamped
    from sensor_msgs.msg import JointState

    source = {"source.topic": "signal", "source.field": "position[1]", "source.scale": 2}
    node = ros.start_node(
        "differentiator_node", "-r", "__ns:=/arm", "-r", "__node:=rate", lipschitz=0.1, **source
    )
    feed = Feed(ros, JointState, "/arm/signal", "/arm/rate/derivatives")
    feed.connect(lambda k: stamped(JointState(position=[0.0, 0.5]), TODAY - 20 + k * 1e-3))
    assert feed.answers[0].position[0] == 1
    feed.publisher.publish(stamped(JointState(position=[1.0]), TODAY - 1))
    for t in np.arange(200) * 0.02:
        feed.ask(stamped(JointState(position=[0.0, math.sin(t)]), TODAY + t))
    assert ros.says("/arm/rate", "lipschitz is too small")["unusable samples"] == "1"

    names = ros.call(ListParameters, "/arm/rate/list_parameters", ListParameters.Request()).result.names
    described = ros.call(
        DescribeParameters, "/arm/rate/describe_parameters", DescribeParameters.Request(names=names)
    )
    assert {each.name for each in described.descriptors if not each.description} <= {"use_sim_time"}
    loaded = Path(f"/proc/{node.process.pid}/maps").read_text()
    assert [name for name in ("numpy/", "Cython/", "scipy/", "pydantic") if name in loaded] == ["numpy/"]
    node.stop(signal.SIGINT)


def test_with_stamps_of_zero_it_waits_for_the_simulated_clock_and_then_follows_it(ros):
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState

    source = {"source.topic": "/signal", "source.field": "position[0]"}
    node = ros.start_node("differentiator_node", lipschitz=1, use_sim_time=True, **source)
    ros.says("/differentiator", "waiting for /clock")
    feed, clock = Feed(ros, JointState), ros.publisher("/clock", Clock)

    def tick(k):
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(7 * 10**9 + k * 10**6, 10**9)
        clock.publish(message)
        return JointState(position=[1.0])

    feed.connect(tick)
    assert 7 <= feed.answers[0].header.stamp.sec < 20
    assert node.stop().err.count("a stamp of 0") == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, 'has no parameter "source.topic"'),
        ({"source.topic": "/a", "lipshitz": 1}, 'Did you mean "lipschitz"?'),
        ({"source.topic": "/a//b", "lipschitz": 1}, "not a ROS topic name"),
    ],
)
def test_it_refuses_to_start_on_missing_or_mistaken_parameters(ros, parameters, message):
    assert message in ros.start_node("differentiator_node", **parameters).wait(code=2).err


def test_its_derivative_feeds_a_sensor_node(ros, designed_variant):
    from ros_rig import stamped
    from sensor_msgs.msg import JointState

    plant = {"states": ["v"], "disturbances": ["w"], "drift": {"v": "10*w"}}
    sensors = {"wheel": {"measures": {"d1": "v"}, "noise": 0.05, "source": {"topic": OUTPUT}}}
    changes = {"plant": plant, "sensors": sensors, "design": {"method": "mean_square"}, "simulation": {}}
    ros.start_node(
        "sensor_node", "--params-file", designed_variant("tape_drive", **changes)[1] / "wheel.yaml"
    )
    ros.start_node(
        "differentiator_node", lipschitz=20, **{"source.topic": "/signal", "source.field": "position[0]"}
    )
    publisher, estimates, start = (
        ros.publisher("/signal"),
        ros.listen("/tape_drive/wheel/estimate"),
        time.time(),
    )

    def publish():
        now = time.time()
        publisher.publish(stamped(JointState(position=[2 * (now - start)]), now))

    ros.node.create_timer(0.02, publish)
    ros.until(lambda: len(estimates) > 5 and all(abs(each.position[0] - 2) < 0.01 for each in estimates[-5:]))


@pytest.mark.parametrize(
    ("name", "duration"), [("ellipsoid", 5), ("mean_module", 0.4), ("differentiator", 2)]
)
def test_in_lockstep_a_node_gives_the_one_process_result(ros, smf, tmp_path, name, duration):
    arguments = (CONFIG / f"{name}.yaml", "--duration", duration, "--no-report", "-o")
    smf("simulate", *arguments, tmp_path / "one")
    ros.smf("run", "--lockstep", *arguments, tmp_path / "ros").wait()
    assert_same_estimates(tmp_path / "one", tmp_path / "ros")


def test_the_steering_demo_gives_the_one_process_result(ros, tmp_path):
    result = json.loads(ros.smf("demo", "steering", "--duration", 1.6, "-o", tmp_path, "--json").wait().out)
    table, runs = (
        np.loadtxt(result["table"], delimiter=",", skiprows=1),
        simulate_car(Car(), duration_sec=1.6),
    )
    assert_allclose(table[:, :5], np.column_stack([runs.times, runs.states[:, 0]]), atol=1e-9, rtol=0)
    assert np.ptp(table[:, -1]) > 1
    assert result["rms_offset"] == pytest.approx(runs.rms_offset(after_sec=0.8)[0])
    assert Path(result["plot"]).read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_steering_demo_reports_the_drive_so_far(ros, tmp_path):
    states, demo = (
        ros.listen("/steering/car/state"),
        ros.smf("demo", "steering", "--duration", 600, "-o", tmp_path / "out"),
    )
    ros.until(lambda: len(states) > 3)
    children = demo.process.children()
    assert "RMS offset" in demo.stop().out
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["car.csv", "car.png"]
    assert len(children) == 3 and not any(each.is_running() for each in children)
