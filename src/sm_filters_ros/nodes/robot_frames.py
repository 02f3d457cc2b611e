"""Looks the robot's own transforms up, through any chain on /tf and /tf_static."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.time import Time

from sm_filters_ros.network.odom_correction import Pose
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import best_effort, latched, stamp_of, tf_message
from sm_filters_ros.sources.transform_tree import Transform, TransformTree


class _Tf2Tree:
    """A TransformTree made of tf2's buffer, which also interpolates among the links of a chain."""

    def __init__(self) -> None:
        from tf2_ros import Buffer, TransformException

        self._buffer, self._failure = Buffer(), TransformException
        self._stamps: dict[str, int] = {}

    def take(self, stamped: Any, is_static: bool) -> None:
        if is_static:
            self._buffer.set_transform_static(stamped, "tf_static")
            return
        if stamp_of(stamped) < self._stamps.get(stamped.child_frame_id, 0) - 10**9:
            self._buffer.clear()  # time has gone back. Static transforms stay.
        self._stamps[stamped.child_frame_id] = stamp_of(stamped)
        self._buffer.set_transform(stamped, "tf")

    def latest(self, frame: str, child: str) -> Transform | None:
        try:
            found = self._buffer.lookup_transform(frame.lstrip("/"), child.lstrip("/"), Time())
        except self._failure:
            return None
        return Transform.of(found, is_static=not stamp_of(found))


def follow(node: SmfNode, frame: str, child: str, take: Callable[[Pose], None]) -> None:
    """Calls `take` with each new pose of `child` in `frame`."""
    tree: TransformTree | _Tf2Tree
    try:
        tree = _Tf2Tree()
    except ImportError:
        tree = TransformTree()

    def hear(is_static: bool, message: Any) -> None:
        for each in message.transforms:
            tree.take(each, is_static)
        if (found := tree.latest(frame, child)) and found.stamp_ns is not None:
            matrix = found.matrix
            take(Pose(found.stamp_ns, matrix[0, 3], matrix[1, 3], math.atan2(matrix[1, 0], matrix[0, 0])))

    node.create_subscription(tf_message(), node.robot_topic("/tf"), partial(hear, False), best_effort())
    node.create_subscription(tf_message(), node.robot_topic("/tf_static"), partial(hear, True), latched())
