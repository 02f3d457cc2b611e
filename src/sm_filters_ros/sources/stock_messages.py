"""What the stock message types say, for sources that name no field."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from sm_filters_ros.sources.field_path import ANGLES, euler_angles, quaternion
from sm_filters_ros.sources.geodetic import east_north_up, is_unset
from sm_filters_ros.sources.imu import IMU, on_vehicle_axes
from sm_filters_ros.sources.navigation_messages import NAVIGATION
from sm_filters_ros.sources.quantities import Quantities, Reader
from sm_filters_ros.sources.source import Source
from sm_filters_ros.sources.variances import variance_of

NAV_SAT_FIX, ODOMETRY = "sensor_msgs/msg/NavSatFix", "nav_msgs/msg/Odometry"
TF_MESSAGE, TRANSFORM = "tf2_msgs/msg/TFMessage", "geometry_msgs/msg/TransformStamped"
_STATUS_UNSET = -2  # of a NavSatStatus, from Jazzy on
_UNSET = (math.nan,) * 4


def _named(names: Iterable[str], values: Iterable[float], covariance: Any, first: int = 0) -> Quantities:
    pairs = enumerate(zip(names, values, strict=True), first)
    return {name: (value, variance_of(covariance, index)) for index, (name, value) in pairs}


def _vector(prefix: str, vector: Any, covariance: Any = (), first: int = 0) -> Quantities:
    return _named((prefix + axis for axis in "xyz"), (vector.x, vector.y, vector.z), covariance, first)


def _angles(orientation: Any, covariance: Any = (), first: int = 0) -> Quantities:
    return _named(ANGLES, euler_angles(*quaternion(orientation) or _UNSET), covariance, first)


def _pose(pose: Any, covariance: Any = ()) -> Quantities:
    return _vector("", pose.position, covariance) | _angles(pose.orientation, covariance, 3)


def _twist(twist: Any, covariance: Any = ()) -> Quantities:
    found = _vector("v", twist.linear, covariance) | _vector("w", twist.angular, covariance, 3)
    speed = math.hypot(twist.linear.x, twist.linear.y, twist.linear.z)
    return found | {"speed": (speed, found["vx"][1]), "forward": found["vx"], "left": found["vy"]}


def _odometry(message: Any, _: Source) -> Quantities:
    """The twist is given in the child frame, so the pose's quaternion turns it into the world's."""
    found = _pose(message.pose.pose, message.pose.covariance)
    found |= _twist(message.twist.twist, message.twist.covariance)
    if message.child_frame_id and message.child_frame_id == message.header.frame_id:
        return found
    w, x, y, z = quaternion(message.pose.pose.orientation) or _UNSET
    (vx, forward), (vy, _sideways), (vz, upward) = found["vx"], found["vy"], found["vz"]
    # v + w t + q x t, with t = 2 q x v. Wheeled robots give an absurd variance for the sideways speed.
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    found["vx"] = vx + w * tx + y * tz - z * ty, forward
    found["vy"] = vy + w * ty + z * tx - x * tz, forward
    found["vz"] = vz + w * tz + x * ty - y * tx, upward
    return found


def _imu(message: Any, source: Source) -> Quantities:
    found = (
        _angles(message.orientation, message.orientation_covariance)
        | _vector("w", message.angular_velocity, message.angular_velocity_covariance)
        | _vector("a", message.linear_acceleration, message.linear_acceleration_covariance)
    )
    return on_vehicle_axes(found, message, source.rotation) if source.rotation else found


def _fix(message: Any, source: Source) -> Quantities:
    place = east_north_up(message.latitude, message.longitude, message.altitude, source.datum)
    known = message.position_covariance_type or message.position_covariance[0] == -1
    return _named("xyz", place.tolist(), message.position_covariance if known else ())


def _transform(message: Any, _: Source) -> Quantities:
    return _vector("", message.transform.translation) | _angles(message.transform.rotation)


READERS: dict[str, Reader] = {
    # A Range has a variance from Iron on.
    "sensor_msgs/msg/Range": lambda message, _: _named(
        ["range"], [message.range], [getattr(message, "variance", 0)]
    ),
    NAV_SAT_FIX: _fix,
    IMU: _imu,
    ODOMETRY: _odometry,
    "geometry_msgs/msg/PoseStamped": lambda message, _: _pose(message.pose),
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda message, _: _pose(
        message.pose.pose, message.pose.covariance
    ),
    "geometry_msgs/msg/Twist": lambda message, _: _twist(message),
    "geometry_msgs/msg/TwistStamped": lambda message, _: _twist(message.twist),
    "geometry_msgs/msg/TwistWithCovarianceStamped": lambda message, _: _twist(
        message.twist.twist, message.twist.covariance
    ),
    "geometry_msgs/msg/PointStamped": lambda message, _: _vector("", message.point),
    TRANSFORM: _transform,
    **NAVIGATION,
}
BY_COMPASS = {NAV_SAT_FIX, IMU, *NAVIGATION}  # their axes are the earth's, whatever the site's are


def _within(value: float, lowest: float, highest: float) -> bool:
    """Limits left at 0 are no limits."""
    return value > 0 and not value < lowest and not 0 < highest < value


def _has_fix(message: Any, source: Source) -> bool:
    """A source that asks for a status by name takes it, whatever it is."""
    accepted = message.status.status >= 0 or "status.status" in source.conditions
    return bool(accepted and not is_unset(message.latitude, message.longitude, source.datum))


def why_unused(message: Any, type_name: str) -> str:
    """Why what looks sound is no measurement, or else nothing."""
    rotation = quaternion(message.pose.pose.orientation) if type_name == ODOMETRY else None
    if rotation and math.isnan(rotation[0]):
        return (
            "its orientation is all zeros, so it gives no angle, and its twist cannot be turned to the "
            "world's axes. "
            "If the twist is on those already, name it: `field: "
            "[twist.twist.linear.x, twist.twist.linear.y]`."
        )
    if getattr(getattr(message, "status", None), "status", None) != _STATUS_UNSET:
        return ""
    return (
        f"fixes whose status is {_STATUS_UNSET} are left out. That means unknown: their driver does "
        f"not set it. Have it do so, or take them with `where: {{status.status: {_STATUS_UNSET}}}`."
    )


def holds_a_measurement(holder: Any, source: Source, field: str, value: float) -> bool:
    """False where the message, or its part that holds this `field` ("" if none), says that it is none."""
    if field in ("", "range") and hasattr(holder, "min_range") and hasattr(holder, "max_range"):
        return _within(value, holder.min_range, holder.max_range)
    if field == "ranges" and hasattr(holder, "range_min") and hasattr(holder, "range_max"):
        return _within(value, holder.range_min, holder.range_max)
    if hasattr(holder, "latitude") and hasattr(getattr(holder, "status", None), "status"):
        return _has_fix(holder, source)
    return True
