"""Publishes `frame` to `odom_frame`, where AMCL would."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.gains.node import Model
from sm_filters_ros.network.odom_correction import OdomCorrection, Pose
from sm_filters_ros.nodes.robot_frames import follow
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import (
    best_effort,
    reliable,
    set_time,
    set_yaw,
    stamp_of,
    tf_message,
    yaw_of,
)
from sm_filters_ros.sources.ids import canonical


class MapToOdom:
    """The robot's own pose is taken from /tf, or until it is seen there, from the wheels' Odometry."""

    def __init__(self, node: SmfNode, model: Model, topic: str, publish_tf: bool) -> None:
        self._node, self._model = node, model
        self._frames = canonical(self._model.odom_frame), canonical(self._model.child_frame)
        self._ahead_ns = round(
            1e9
            * node.setting(
                "transform_time_offset", 0.0, "Seconds by which to date frame -> odom_frame ahead."
            )
        )
        self._correction: OdomCorrection | None = None
        self._yaw, self._is_on_tf = model.states.index(model.heading), False
        self._message = TransformStamped(child_frame_id=self._model.odom_frame)
        self._message.header.frame_id = self._model.frame
        self._publisher = node.create_publisher(TransformStamped, topic, reliable())
        self._tf = node.create_publisher(tf_message(), node.robot_topic("/tf"), 100) if publish_tf else None
        node.chores.append(self._look_around)

    def take_estimate(self, stamp_ns: int, states: Sequence[float], covariance: Array) -> None:
        if self._correction:
            self._correction.take_estimate(
                Pose(stamp_ns, states[0], states[1], states[self._yaw]),
                covariance[0, 0] + covariance[1, 1],
                covariance[self._yaw, self._yaw],
            )
            self._publish(self._correction)

    def _look_around(self) -> None:
        """/tf is busy, so a node listens to it only once its transform is wanted."""
        node, model = self._node, self._model
        if self._correction is None and (self._tf or self._publisher.get_subscription_count()):
            self._correction = OdomCorrection()
            with suppress(InputError):
                follow(node, model.odom_frame, model.child_frame, self._take_from_tf)
            node.chores.append(self._look_for_odometry)
        if self._correction and self._correction.is_starved:
            text = f"{model.odom_frame} -> {model.child_frame} is on neither /tf nor the wheels' Odometry"
            node.warn(f"{text}, so {model.frame} -> {model.odom_frame} is not published.", "odom")

    def _look_for_odometry(self) -> None:
        node, topic = self._node, self._model.odom_topic
        if topic and any(
            each.topic_type == "nav_msgs/msg/Odometry" for each in node.get_publishers_info_by_topic(topic)
        ):
            node.create_subscription(Odometry, topic, self._take_odometry, best_effort())
            node.chores.remove(self._look_for_odometry)

    def _take_from_tf(self, pose: Pose) -> None:
        if not self._is_on_tf:
            self._is_on_tf, self._correction = True, OdomCorrection()
        self._take_pose(pose)

    def _take_odometry(self, message: Odometry) -> None:
        frames = canonical(message.header.frame_id), canonical(message.child_frame_id)
        if not self._is_on_tf and frames == self._frames:
            pose = message.pose.pose
            self._take_pose(
                Pose(stamp_of(message), pose.position.x, pose.position.y, yaw_of(pose.orientation))
            )

    def _take_pose(self, pose: Pose) -> None:
        if self._correction:
            self._correction.take_odometry(pose)
            self._publish(self._correction)

    def _publish(self, correction: OdomCorrection) -> None:
        message, transform = self._message, self._message.transform
        for pose in correction.ready():
            set_time(message.header.stamp, pose.stamp_ns + self._ahead_ns)
            transform.translation.x, transform.translation.y = pose.x, pose.y
            set_yaw(transform.rotation, pose.yaw)
            self._publisher.publish(message)
            if self._tf:
                self._tf.publish(self._tf.msg_type(transforms=[message]))
