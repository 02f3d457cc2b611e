"""A node with a sensor node's data topics and message sizes, and no maths, checks or deadlines.

Usage: bare_node.py NAMESPACE NAME SHARE_SIZE ESTIMATE_NAMES SENSORS NEIGHBOUR...
"""

import gc
import sys
from array import array
from collections import Counter
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.experimental import EventsExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.task import Future
from sensor_msgs.msg import JointState


def main() -> None:
    namespace, name, share_size, estimate_names, sensor_names, *neighbours = sys.argv[1:]
    rclpy.init(args=[])
    node = rclpy.create_node(name, namespace=namespace)
    best_effort = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
    shares = node.create_publisher(JointState, f"{name}/share", best_effort)
    estimates = node.create_publisher(JointState, f"{name}/estimate", 200)
    share, names = JointState(position=array("d", [0.0] * int(share_size))), estimate_names.split()
    estimate = JointState(name=names, position=array("d", [0.0] * len(names)))
    arrived: Counter[tuple[int, int]] = Counter()
    sensors = sensor_names.split()

    def count(message: JointState) -> None:
        stamp = message.header.stamp
        arrived[key := (stamp.sec, stamp.nanosec)] += 1
        if arrived[key] >= len(neighbours) + len(sensors):
            del arrived[key]
            estimate.header.stamp = stamp
            estimates.publish(estimate)

    def measure(message: JointState) -> None:
        share.header.stamp = message.header.stamp
        shares.publish(share)
        count(message)

    for sensor in sensors:
        take = measure if sensor == sensors[-1] else count
        node.create_subscription(JointState, f"{sensor}/measurement", take, best_effort)
    for other in neighbours:
        node.create_subscription(JointState, f"{other}/share", count, best_effort)
    executor, never = EventsExecutor(), Future()
    executor.add_node(node)
    gc.freeze()
    with suppress(ExternalShutdownException):
        while rclpy.ok():
            executor.spin_until_future_complete(never, 0.2)


if __name__ == "__main__":
    main()
