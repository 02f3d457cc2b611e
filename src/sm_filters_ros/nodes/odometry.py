"""A vehicle's estimate in the messages that stacks take, after REP 103 and REP 105.

The twist belongs in the child frame. A plant with no heading is given the identity as its orientation, with a
huge variance, so its twist is along the world's axes.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.pose import PoseLayout
from sm_filters_ros.nodes.map_to_odom import MapToOdom
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import OVERRIDABLE, reliable, set_attitude, set_time, tf_message

UNKNOWN_VARIANCE = 1e6


class OdometryOutputs:
    def __init__(self, node: SmfNode, model: Model, name: str, publish_tf: bool) -> None:
        """`name` is that of the node whose outputs these are, or "" for the network's."""
        where = partial(node.topic, model.prefix.rstrip("/"), name)
        self._covariance: Array | None = None
        self._layout = PoseLayout(model)
        self._odometry = odometry = Odometry(child_frame_id=model.child_frame)
        odometry.header.frame_id = model.frame
        odometry.pose.pose.orientation.w = 1.0
        self._pose = PoseWithCovarianceStamped(header=odometry.header, pose=odometry.pose)
        self._outputs = [
            (
                node.create_publisher(
                    type(message),
                    where(leaf),
                    reliable(),
                    qos_overriding_options=OVERRIDABLE,
                ),
                message,
            )
            for leaf, message in (("odom", odometry), ("pose", self._pose))
        ]
        self._wanted = self._outputs
        node.chores.append(self._look_for_listeners)
        self._transform = TransformStamped(header=odometry.header, child_frame_id=model.child_frame)
        self._transform.transform.rotation = odometry.pose.pose.orientation
        self._correction = (
            MapToOdom(node, model, where("transform"), publish_tf) if model.odom_frame else None
        )
        if publish_tf and not self._correction:
            message = tf_message()(transforms=[self._transform])
            self._outputs.append(
                (node.create_publisher(type(message), node.robot_topic("/tf"), 100), message)
            )

    @property
    def is_wanted(self) -> bool:
        return bool(self._wanted or self._correction)

    def _look_for_listeners(self) -> None:
        self._wanted = [output for output in self._outputs if output[0].get_subscription_count()]

    def publish(self, stamp_ns: int, values: Sequence[float], covariance: Array) -> None:
        """The same array again stands for the same covariance, which saves filling it in."""
        if self._correction:
            self._correction.take_estimate(stamp_ns, values, covariance)
        if not self._wanted:
            return
        odometry = self._odometry
        set_time(odometry.header.stamp, stamp_ns)
        numbers = [each if each == each else 0.0 for each in self._layout.values(values)]
        _fill(odometry.pose.pose.position, numbers[:3])
        _fill(self._transform.transform.translation, numbers[:3])
        set_attitude(odometry.pose.pose.orientation, numbers[3:6])
        _fill(odometry.twist.twist.linear, numbers[6:9])
        _fill(odometry.twist.twist.angular, numbers[9:])
        if covariance is not self._covariance:
            self._covariance = covariance
            both = self._layout.covariance(values, covariance)
            both[np.isnan(both)] = UNKNOWN_VARIANCE
            odometry.pose.covariance, odometry.twist.covariance = both[:6, :6].ravel(), both[6:, 6:].ravel()
        for publisher, message in self._wanted:
            publisher.publish(message)


def _fill(vector: Any, numbers: Sequence[float]) -> None:
    vector.x, vector.y, vector.z = numbers
