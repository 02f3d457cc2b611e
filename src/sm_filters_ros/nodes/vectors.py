"""Stamped vectors with named entries, as sensor_msgs/JointState, and the QoS of each kind of topic."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import JointState

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.rotations import quaternion_of
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.network.lockstep import WINDOW
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.sources.field_path import euler_angles, quaternion

OVERRIDABLE = QoSOverridingOptions.with_default_policies()


def best_effort() -> QoSProfile:
    """It matches any publisher, and one lost message never holds up the next."""
    return QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)


def reliable() -> QoSProfile:
    """It matches any subscriber."""
    return QoSProfile(depth=200)


def latched(depth: int = 4 * WINDOW) -> QoSProfile:
    """A subscriber that starts late misses nothing."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def stamp_of(message: Any) -> int:
    stamp = message.header.stamp
    return stamp.sec * SECOND + stamp.nanosec


def set_time(time: Any, stamp_ns: int) -> None:
    time.sec, time.nanosec = divmod(stamp_ns, SECOND)


def subscribe(node: SmfNode, topic: str, callback: Callable[[JointState], None], qos: QoSProfile) -> Any:
    return node.create_subscription(
        JointState, topic, node.guarded(callback), qos, qos_overriding_options=OVERRIDABLE
    )


class VectorPublisher:
    """It fills in the same message each time."""

    def __init__(
        self, node: SmfNode, topic: str, names: Sequence[str], qos: QoSProfile, frame_id: str = ""
    ) -> None:
        self.publisher = node.create_publisher(JointState, topic, qos, qos_overriding_options=OVERRIDABLE)
        self.message = JointState(name=list(names))
        self.message.header.frame_id = frame_id

    @property
    def is_heard(self) -> bool:
        return bool(self.publisher.get_subscription_count())

    def publish(self, stamp_ns: int, values: Sequence[float], effort: Sequence[float] = ()) -> None:
        """`effort` is a share's mask, or the variances of a replayed measurement."""
        message = self.message
        set_time(message.header.stamp, stamp_ns)
        message.position, message.effort = array("d", values), array("d", effort)
        self.publisher.publish(message)


def set_yaw(orientation: Any, yaw: float) -> None:
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)


def set_attitude(orientation: Any, angles: Sequence[float]) -> None:
    if angles[0] or angles[1]:
        orientation.w, orientation.x, orientation.y, orientation.z = quaternion_of(angles).tolist()
    else:  # far quicker
        orientation.x = orientation.y = 0.0
        set_yaw(orientation, angles[2])


def yaw_of(orientation: Any) -> float:
    """NaN for a quaternion that is unset."""
    return euler_angles(*quaternion(orientation) or (math.nan,) * 4)[2]


def tf_message() -> Any:
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        raise InputError("publish_tf needs tf2_msgs. Install it, or set publish_tf to false.") from None
    return TFMessage
