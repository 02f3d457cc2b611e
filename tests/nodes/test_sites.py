"""Fleets, shared nodes and changes to a running site, on real nodes."""

import json
import time

import numpy as np
import pytest
from fleets import AISLES, EQUIPPED, FORKS, MIXED, on_one_node
from logs import sourced
from networks import SQUARE, assert_same_estimates, changed, deploy, kalman, write

from sm_filters_ros.core.status import UNTRUSTED

pytestmark = pytest.mark.ros
SLOW = kalman(SQUARE, period=0.1, plant__area=None)
FAULTS = {
    "duration": 5,
    "loss": 0.1,
    "dead": {"n1": [1, 2]},
    "outages": {"vehicle": "fork2", "start": 0.5, "end": 4},
}


def publish_ranges(ros, topic, ranges):
    """`ranges` gives each one by its frame_id. A Range's `radiation_type` stands for the tag."""
    from ros_rig import stamped
    from sensor_msgs.msg import Range

    def publish():
        now = round(time.time(), 1)
        for (name, tag), distance in ranges().items():
            message = stamped(
                Range(range=random.normal(distance, 0.02), max_range=50.0, radiation_type=tag), now
            )
            message.header.frame_id = name
            publisher.publish(message)

    publisher, random = ros.publisher(topic, Range), np.random.default_rng(0)
    ros.node.create_timer(0.1, publish)


def from_one_topic(keys):
    names = list(keys["sensors"])
    source = {"topic": "/uwb", "type": "sensor_msgs/msg/Range"}
    return sourced(lambda i: source | {"where": {"header.frame_id": names[i]}}, keys)


def ranges_to(keys, *places):
    return {
        (name, tag): float(np.linalg.norm(np.subtract(place, sensor["range"]["anchor"])))
        for tag, place in enumerate(places, 1)
        for name, sensor in keys["sensors"].items()
    }


@pytest.mark.parametrize(
    ("keys", "folders"),
    [
        (changed(EQUIPPED, simulation=FAULTS), list(FORKS)),
        (
            changed(AISLES, simulation={"duration": 4, "delay": 0.1, "initial_state": {"vx": 5}}),
            ["one", "two"],
        ),
        (changed(MIXED, simulation={"duration": 2, "loss": 0.2, "dead": {"a": [0.5, 1]}}), [""]),
        (changed(SQUARE, sensors__cab={"hears": list("abc")}, simulation__duration=2), [""]),
    ],
    ids=["fleet", "limited reach", "mixed nodes", "certified relay"],
)
def test_real_nodes_in_lockstep_equal_one_process(ros, smf, tmp_path, keys, folders):
    scenario, options = write(tmp_path, keys), ("--covariance", "--no-report", "-o")
    smf("simulate", scenario, *options, tmp_path / "one")
    ros.smf("run", scenario, "--lockstep", "--processes", 2, *options, tmp_path / "ros").wait()
    for name in folders:
        for tables in ("estimates", "covariances"):
            assert_same_estimates(tmp_path / "one" / name, tmp_path / "ros" / name, tables=tables)


def test_a_gateway_tracks_a_fleet_from_one_topic_and_the_monitor_knows_of_it(ros, tmp_path):
    from nav_msgs.msg import Odometry

    vehicles = {f"fork{tag}": {"where": {"radiation_type": tag}} for tag in (1, 2, 3)}
    keys = on_one_node(from_one_topic(changed(SLOW, vehicles=vehicles)))
    deploy(keys).write(tmp_path)
    publish_ranges(ros, "/uwb", lambda: ranges_to(SLOW, [2, -1], [-3, 4]))
    ros.start_node("sensor_node", "--params-file", tmp_path / "robot.yaml")
    poses, reports = (
        ros.listen("/square/fork2/robot/odom", Odometry),
        ros.listen("/square/fork1/robot/status"),
    )
    ros.until(
        lambda: (
            poses
            and abs(poses[-1].pose.pose.position.y - 4) < 0.05
            and reports
            and not reports[-1].position[0]
        )
    )
    assert poses[-1].child_frame_id == "fork2/base_link" and len(ros.discovers("robot", "/uwb")) == 1
    assert {"rejected.c", "sensor_age.c", "reading.c.range", "left_out.c"} <= set(reports[-1].name)

    def seen():
        lines = monitor.out.split("\n")[:-1]
        return [[each["trusted"] for each in json.loads(line)["vehicles"].values()] for line in lines]

    monitor = ros.smf("monitor", tmp_path, "--json")
    ros.until(lambda: [True, True, False] in seen())
    assert ros.says("/robot", "")["vehicles"] == "fork1 fork2"


def test_a_site_is_changed_by_restarting_one_node_at_a_time(ros, tmp_path):
    """Anchor a is moved, and e is added."""
    new = changed(SLOW, sensors__a__range__anchor=[-8, -5], sensors__a__hears=["b", "d", "e"])
    new = changed(new, sensors__e={"range": {"anchor": [0, -9], "noise": 0.05}, "hears": ["a", "b"]})
    for keys, folder in ((SLOW, tmp_path / "old"), (new, tmp_path / "new")):
        folder.mkdir()
        deploy(from_one_topic(keys)).write(folder)
    place, site = [2, -1], [SLOW]
    publish_ranges(ros, "/uwb", lambda: ranges_to(site[-1], place))
    reports = {name: ros.listen(f"/square/{name}/status") for name in new["sensors"]}
    solutions = {name: ros.listen(f"/square/{name}/solution") for name in new["sensors"]}

    def start(name, folder):
        reports[name].clear(), solutions[name].clear()
        return ros.start_node("sensor_node", "--params-file", tmp_path / folder / f"{name}.yaml")

    def is_trusted(name):
        return bool(solutions[name]) and not int(solutions[name][-1].position[0]) & UNTRUSTED

    def watch(until):
        """Some running node is trusted, and none that is trusted is wrong."""
        trusted = {name: solutions[name][-1].position[3:5] for name in nodes if is_trusted(name)}
        assert trusted and np.allclose(list(trusted.values()), place, atol=0.5), trusted
        return until()

    nodes = {name: start(name, "old") for name in SLOW["sensors"]}
    ros.until(lambda: all(map(is_trusted, nodes)))
    for name in "aebcd":
        if name in nodes:
            nodes.pop(name).kill()
        site.append(new)
        nodes[name] = start(name, "new")
        ros.until(
            lambda name=name: watch(
                lambda: reports[name] and reports[name][-1].position[1] > 10 and is_trusted(name)
            )
        )
        if name == "b":
            monitor = ros.smf("monitor", tmp_path / "new", "--duration", 0.5, "--json")
            ros.until(lambda monitor=monitor: watch(lambda: monitor.process.poll() is not None))
            health = json.loads(monitor.wait(1).out)
            assert [each for each, node in health["nodes"].items() if node["out_of_date"]] == ["c", "d"]
            assert "c, d: the gains are from another design" in health["error"]


def test_under_a_namespace_a_robot_reads_its_own_topics(ros, tmp_path):
    publish_ranges(ros, "/uwb", lambda: ranges_to(SLOW, [2, -1]))
    publish_ranges(ros, "/r2/uwb", lambda: ranges_to(SLOW, [-3, 4]))
    ros.smf(
        "run", write(tmp_path, on_one_node(from_one_topic(SLOW))), "--namespace", "r2", "-o", tmp_path / "out"
    )
    estimates = ros.listen("/r2/square/robot/estimate")
    ros.until(lambda: estimates and np.allclose(estimates[-1].position[:2], [-3, 4], atol=0.05))
