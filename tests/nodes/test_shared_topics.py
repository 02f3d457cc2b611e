"""Live topics that carry several sensors."""

import os
import socket
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from logs import sourced
from networks import SQUARE, changed, deploy, kalman, reading

pytestmark = pytest.mark.ros
PLACE, NAMES = [2.0, -1.0], list(SQUARE["sensors"])
SLOW = changed(SQUARE, period=0.1)


def start(ros, keys, names=NAMES):
    deploy(keys).write(ros.folder)
    return [ros.start_node("sensor_node", "--params-file", ros.folder / f"{name}.yaml") for name in names]


def publish_ranges(ros, late=0.0):
    from ros_rig import stamped
    from sensor_msgs.msg import Range

    def publish():
        for name in NAMES:
            message = stamped(Range(range=reading(name, PLACE)[0], max_range=50.0), time.time() + late)
            message.header.frame_id = name
            publisher.publish(message)

    publisher = ros.publisher("/uwb", Range)
    ros.node.create_timer(0.1, publish)
    return lambda i: {"topic": "/uwb", "where": {"header.frame_id": NAMES[i]}}


def publish_on_another_clock(ros):
    source = publish_ranges(ros, late=30.0)
    return lambda i: source(i) | {"time_offset": -30.0}


def publish_arrays(ros):
    """Three anchors answer each time, in any order."""
    from ros_rig import stamped
    from visualization_msgs.msg import Marker, MarkerArray

    def publish():
        markers = [
            stamped(Marker(id=int(i)), time.time()) for i in random.permutation(4)[: random.choice([3, 4])]
        ]
        for marker in markers:
            marker.scale.x = reading(NAMES[marker.id], PLACE)[0]
        publisher.publish(MarkerArray(markers=markers))

    publisher, random = ros.publisher("/uwb", MarkerArray), np.random.default_rng(0)
    ros.node.create_timer(0.1, publish)
    return lambda i: {"topic": "/uwb", "field": f"markers[id={i}].scale.x"}


@pytest.mark.parametrize(
    ("driver", "method"),
    [(publish_ranges, changed), (publish_on_another_clock, kalman), (publish_arrays, kalman)],
)
def test_each_node_takes_its_own_readings_from_one_topic(ros, driver, method):
    start(ros, method(sourced(driver(ros), SLOW)))
    for name in NAMES:
        estimates = ros.listen(f"/square/{name}/estimate")
        ros.until(lambda own=estimates: own and np.allclose(own[-1].position[:2], PLACE, atol=0.05))


def test_a_choice_that_matches_nothing_is_diagnosed_with_the_values_that_occur(ros):
    keys = sourced(publish_ranges(ros), SLOW)
    start(ros, changed(keys, sensors__a__source__where={"header.frame_id": "attic"}), "a")
    ros.says("/a", "nothing has header.frame_id = attic. The values are: ")


_DRIVER = """
import rclpy
from sensor_msgs.msg import JointState, Range
rclpy.init()
node = rclpy.create_node("driver")
publisher = node.create_publisher(Range, "/uwb", 10)
node.create_timer(0.1, lambda: publisher.publish(Range(range=5.0)))
node.create_subscription(JointState, "/square/a/estimate", lambda _: print("estimate", flush=True), 10)
rclpy.spin(node)
"""


def test_a_source_with_no_type_finds_it_under_a_discovery_server(ros, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    with socket.socket(type=socket.SOCK_DGRAM) as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    ros.start("fastdds", "discovery", "-i", 0, "-l", "127.0.0.1", "-p", port)
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", f"127.0.0.1:{port}")
    (node,) = start(ros, changed(SLOW, sensors__a__source={"topic": "/uwb"}), "a")
    driver = ros.start(sys.executable, "-c", _DRIVER)
    ros.until(lambda: "estimate" in driver.out)
    node.stop()
