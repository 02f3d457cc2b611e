"""Learns a topic's type under a discovery server, which tells a process only of the topics that it uses."""

from __future__ import annotations

import rclpy
from std_msgs.msg import Empty

from sm_filters_ros.nodes.vectors import best_effort


class TypeProbe:
    """The server goes by a topic's name, so a subscription of any type makes it name the publishers.

    A DDS participant cannot use two types on one topic. The probe therefore has a context of its own.
    """

    def __init__(self, owner: str, topic: str, domain: int) -> None:
        self._topic, self._context = topic, rclpy.Context()
        self._context.init(args=[], domain_id=domain, initialize_logging=False)
        self._node = rclpy.create_node(
            f"_{owner}_probe", context=self._context, enable_rosout=False, start_parameter_services=False
        )
        self._node.create_subscription(Empty, topic, lambda _: None, best_effort())

    def types(self) -> list[str]:
        return [each.topic_type for each in self._node.get_publishers_info_by_topic(self._topic)]

    def close(self) -> None:
        self._node.destroy_node()
        self._context.try_shutdown()
