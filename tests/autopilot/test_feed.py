"""What an autopilot is told, on a clock of the test's own."""

import math
import time
from dataclasses import replace

import numpy as np
import pytest
from autopilots import READS, SYSTEM, Autopilot
from networks import CONFIG, changed, deploy
from wheeled import ROVER

from sm_filters_ros.autopilot.feed import Feed
from sm_filters_ros.autopilot.link import Link
from sm_filters_ros.autopilot.settings import advice
from sm_filters_ros.core.status import Status
from sm_filters_ros.network.choice import Choice
from sm_filters_ros.network.solution import Solution
from sm_filters_ros.network.track import RoundReading, Track
from sm_filters_ros.scenario.deployment import Deployment

MS = 10**6


class Bench:
    def __init__(self, model):
        self.model, self.choice = model, Choice(model)
        self.feed = Feed(model, self.choice, alert_limit=1.0)

    def hear(self, node, ms, status=0, radius=0.25, fed_for=0.35, **states):
        columns = self.model.columns
        half = (0.01 * np.eye(len(columns)))[np.tril_indices(len(columns))]
        solution = Solution(
            ms * MS, status, radius, fed_for, [states.get(each, 0.0) for each in columns], half
        )
        self.choice.take(node, Solution.unpacked(ms * MS, solution.packed(), len(columns)), ms * MS)

    def fix(self, ms):
        return self.feed.fix(ms * MS)


@pytest.fixture
def rover():
    """North is along x, and so y is west."""
    return Bench(deploy(changed(ROVER, north=0)).model)


@pytest.fixture
def drone():
    return Bench(replace(Deployment.read(CONFIG / "gains/drone").model, north=180.0))


def until(condition):
    give_up = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < give_up
        time.sleep(0.005)
    return value


def test_it_keeps_to_one_node_and_takes_the_next_best_within_a_fifth_of_a_second_of_its_death(rover):
    chosen = {}
    for ms in range(0, 1000, 10):
        for node, radius in {"a": 0.2 + ms / 1e3, "b": 0.3, "c": 0.4}.items():
            if ms % 100 == 0 and (node != "a" or ms <= 500):
                rover.hear(node, ms, radius=radius, x=ms / 1e3, speed=1)
        fix = rover.fix(ms)
        assert fix.state.position[0] == pytest.approx(ms / 1e3) and fix.reset_counter == 0
        chosen[ms] = rover.choice.node
    assert {chosen[ms] for ms in range(0, 600, 10)} == {"a"}
    assert {chosen[ms] for ms in range(700, 1000, 10)} == {"b"}


def test_a_node_that_loses_trust_is_left_at_once_and_with_none_left_nothing_is_sent(rover):
    rover.hear("a", 0, radius=0.1), rover.hear("b", 0)
    assert rover.fix(0).quality == 90
    rover.hear("a", 10, Status.INCONSISTENT)
    assert rover.fix(10).quality == 75
    rover.hear("b", 20, x=math.nan)
    assert rover.fix(20) is None and "no node is trusted" in rover.feed.hindrance


def test_it_stops_when_the_nodes_or_their_sensors_fall_silent_or_the_clocks_differ(rover):
    rover.hear("a", 0, fed_for=math.nan)
    assert rover.fix(300) and not rover.fix(450)
    rover.hear("a", 1000, fed_for=-0.1), rover.hear("b", 1000, fed_for=0.05)
    assert rover.fix(1040) and not rover.fix(1060) and "silent" in rover.feed.hindrance
    rover.choice.take("a", replace(rover.choice.solutions["a"], fed_for=math.nan), 9000 * MS)
    assert not rover.fix(9000) and "clocks" in rover.feed.hindrance


@pytest.mark.parametrize(
    ("ms", "states", "resets"),
    [
        (100, {"x": 0.2}, 0),
        (100, {"x": 2}, 1),
        (100, {"yaw": 3}, 1),
        (100, {"yaw": math.tau}, 0),
        (9000, {"y": 1}, 1),
        (9000, {}, 0),
    ],
)
def test_the_counter_rises_with_a_leap_and_only_then(rover, ms, states, resets):
    rover.hear("a", 0), rover.fix(0), rover.hear("a", ms, **states)
    assert rover.fix(ms).reset_counter == rover.fix(ms + 30).reset_counter == resets


@pytest.mark.parametrize("name", READS)
def test_each_autopilot_is_told_apart_and_reads_the_truth_in_ned(name, rover, drone):
    rover.hear("a", 0, x=1, y=2, yaw=math.pi / 2, speed=3)
    drone.hear("a", 0, x=1, y=2, z=3, vx=4, vy=5, vz=6)
    with Autopilot(name) as autopilot:
        link = Link(autopilot.url, "ardupilot" if name == "px4" else "px4", (47.5, 8.5, 400), lambda: 777)
        until(lambda: "TIMESYNC" in autopilot.poll() and link.autopilot == name)
        link.send(rover.fix(0)), link.send(drone.fix(0))
        until(
            lambda: (
                len(autopilot.poses) == 2 and (name == "px4" or "SET_GPS_GLOBAL_ORIGIN" in autopilot.heard)
            )
        )
        link.close()
    flat, flying = map(READS[name], autopilot.heard["ODOMETRY"])
    assert np.allclose(flat[:2], [[1, -2, 0], [0, -3, 0]], atol=1e-6)
    assert np.allclose(autopilot.heard["ODOMETRY"][0].q, np.array([1, 0, 0, -1]) / 2**0.5)  # west
    assert np.allclose(flying[:2], [[-1, 2, -3], [-4, 5, -6]], atol=1e-6)
    assert flying[2] < 0.2 and (flat[2] > 100 if name == "px4" else flat[2] < 0.2)
    answer = autopilot.heard["TIMESYNC"][-1]
    assert (answer.tc1, answer.ts1, answer.get_srcSystem()) == (777, 12345, SYSTEM)
    assert set(autopilot.heard) <= {"HEARTBEAT", "TIMESYNC", "ODOMETRY", "SET_GPS_GLOBAL_ORIGIN"}
    if name == "ardupilot":
        origin = autopilot.heard["SET_GPS_GLOBAL_ORIGIN"][-1]
        assert (origin.target_system, origin.latitude, origin.altitude) == (SYSTEM, 475_000_000, 400_000)


def test_an_imu_does_not_keep_the_feed_going_while_the_anchors_are_silent():
    nodes = {each.name: each for each in Deployment.read(CONFIG / "gains/quadrotor").nodes}
    imu, anchor = (Track(nodes[name], list(nodes[name].hears)) for name in ("imu", "floor0"))
    imu.share({0: RoundReading([0, 0, 9.8, 0, 0, 0])}, 0), anchor.share({0: RoundReading([5.0])}, 0)
    assert math.isnan(imu.fed_for(0)) and anchor.fed_for(0) > 0 > anchor.fed_for(10)


def test_it_sends_with_no_heartbeat(drone):
    drone.hear("a", 0, x=1)
    with Autopilot(None) as autopilot:
        link = Link(autopilot.url, "px4", (), time.time_ns)
        until(lambda: link.send(drone.fix(0)) or autopilot.poses)
        link.close()
    assert not link.has_heartbeat and READS["px4"](autopilot.heard["ODOMETRY"][0])[0][0] == -1


def test_it_connects_again_to_an_autopilot_that_has_restarted():
    with Autopilot("px4", "tcpin:127.0.0.1:0") as first:
        link = Link(first.url, "px4", (), time.time_ns)
        until(lambda: first.poll() and link.has_heartbeat)
    until(lambda: link.trouble)
    with Autopilot("ardupilot", f"tcpin:127.0.0.1:{first.port}") as second:
        until(lambda: "SET_GPS_GLOBAL_ORIGIN" in second.poll())
        assert link.has_heartbeat and not link.trouble
        link.close()


def test_the_advice_fuses_only_what_is_estimated(rover, drone):
    def value(autopilot, bench, name):
        return next(line.split()[1] for line in advice(autopilot, bench.model, True) if name in line)

    assert [value("px4", each, "EKF2_EV_CTRL") for each in (rover, drone)] == ["9", "3"]
    assert [value("ardupilot", each, "EK3_SRC1_POSZ") for each in (rover, drone)] == ["1", "6"]
    assert [value("ardupilot", each, "EK3_SRC1_YAW") for each in (rover, drone)] == ["6", "1"]


@pytest.mark.ros
@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        ("drone", [], "--mavlink URL or --px4"),
        ("drone", ["--mavlink", "flight.elf"], "no MAVLink address"),
        ("drone", ["--mavlink", "udpout:127.0.0.1:99999"], "no MAVLink address"),
        ("drone", ["--px4", "--rate", "nan"], "from 6 to 200"),
        ("drone", ["--px4", "--assume", "ardupilt"], "ardupilot"),
        ("drone", ["--px4", "--vehicle", "a"], "no `vehicles`"),
        ("fleet", ["--px4"], "fork0"),
        ("duffing", ["--px4"], "needs a position"),
    ],
)
def test_what_cannot_be_fed_is_refused_with_the_cause(smf, scenario, options, words):
    assert words in smf("autopilot", CONFIG / "gains" / scenario, *options, code=2).err
