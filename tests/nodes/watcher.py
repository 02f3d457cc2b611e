"""Prints each JointState on the given topics as a line of JSON, from inside a network namespace."""

import json
import sys

import rclpy
from sensor_msgs.msg import JointState


def show(topic, message):
    stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    print(json.dumps([topic, stamp, dict(zip(message.name, message.position, strict=True))]), flush=True)


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("watcher")
    for topic in sys.argv[1:]:
        node.create_subscription(JointState, topic, lambda message, topic=topic: show(topic, message), 1000)
    rclpy.spin(node)
