"""What the stock message types say, for sources that name no field."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.field_path import ANGLES, euler_angles, quaternion
from sm_filters_ros.sources.source import Source

Quantities = dict[str, float]
_UNSET = (math.nan,) * 4


def _vector(prefix: str, vector: Any) -> Quantities:
    return {prefix + "x": vector.x, prefix + "y": vector.y, prefix + "z": vector.z}


def _angles(orientation: Any) -> Quantities:
    return dict(zip(ANGLES, euler_angles(*quaternion(orientation) or _UNSET), strict=True))


def _pose(pose: Any) -> Quantities:
    return _vector("", pose.position) | _angles(pose.orientation)


def _twist(twist: Any) -> Quantities:
    speed = math.hypot(twist.linear.x, twist.linear.y, twist.linear.z)
    return _vector("v", twist.linear) | _vector("w", twist.angular) | {"speed": speed}


def _odometry(message: Any, _: Source) -> Quantities:
    """The twist is given in the child frame, so the pose's quaternion turns it into the world's."""
    found = _pose(message.pose.pose) | _twist(message.twist.twist)
    if message.child_frame_id and message.child_frame_id == message.header.frame_id:
        return found
    w, x, y, z = quaternion(message.pose.pose.orientation) or _UNSET
    vx, vy, vz = found["vx"], found["vy"], found["vz"]
    # v + w t + q x t, with t = 2 q x v
    tx, ty, tz = 2 * (y * vz - z * vy), 2 * (z * vx - x * vz), 2 * (x * vy - y * vx)
    found["vx"] = vx + w * tx + y * tz - z * ty
    found["vy"] = vy + w * ty + z * tx - x * tz
    found["vz"] = vz + w * tz + x * ty - y * tx
    return found


def _imu(message: Any, _: Source) -> Quantities:
    found: Quantities = {}
    for part, covariance in (
        (_angles(message.orientation), message.orientation_covariance),
        (_vector("w", message.angular_velocity), message.angular_velocity_covariance),
        (_vector("a", message.linear_acceleration), message.linear_acceleration_covariance),
    ):
        # A covariance that starts with -1 means that the device does not measure this part.
        found |= dict.fromkeys(part, math.nan) if covariance[0] == -1 else part
    return found


def _fix(message: Any, source: Source) -> Quantities:
    import pymap3d  # only a node with a GNSS source needs it installed

    latitude, longitude, altitude = message.latitude, message.longitude, message.altitude
    if not source.datum:
        raise InputError(
            "a NavSatFix needs the origin that all nodes share. To use this fix, add to the scenario: "
            f"`datum: {{latitude: {latitude:.7f}, longitude: {longitude:.7f}}}`"
        )
    if not (abs(latitude) <= 90 and abs(longitude) <= 360):
        return dict.fromkeys("xyz", math.nan)
    has_altitude = abs(altitude) < 1e8  # a two-dimensional fix gives NaN
    height = altitude if has_altitude else source.datum[2]
    east, north, up = pymap3d.geodetic2enu(latitude, longitude, height, *source.datum)
    return {"x": float(east), "y": float(north), "z": float(up) if has_altitude else math.nan}


READERS: dict[str, Callable[[Any, Source], Quantities]] = {
    "sensor_msgs/msg/Range": lambda message, _: {"range": message.range},
    "sensor_msgs/msg/NavSatFix": _fix,
    "sensor_msgs/msg/Imu": _imu,
    "nav_msgs/msg/Odometry": _odometry,
    "geometry_msgs/msg/PoseStamped": lambda message, _: _pose(message.pose),
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda message, _: _pose(message.pose.pose),
    "geometry_msgs/msg/TwistStamped": lambda message, _: _twist(message.twist),
    "geometry_msgs/msg/TwistWithCovarianceStamped": lambda message, _: _twist(message.twist.twist),
    "geometry_msgs/msg/PointStamped": lambda message, _: _vector("", message.point),
}


def _within(value: float, lowest: float, highest: float) -> bool:
    """Limits left at 0 are no limits."""
    return value > 0 and not value < lowest and not 0 < highest < value


def _has_fix(message: Any, datum: Sequence[float]) -> bool:
    """Receivers report 0, 0 until they lock, whatever their status says. Some simulators really are there."""
    elsewhere = not datum or max(abs(datum[0]), abs(datum[1])) > 1
    return bool(message.status.status >= 0 and (message.latitude or message.longitude or not elsewhere))


def holds_a_measurement(message: Any, source: Source, type_name: str, path: str, value: float) -> bool:
    """False where the message itself says that the value at `path` ("" if none) is no measurement."""
    if type_name == "sensor_msgs/msg/Range" and path in ("", "range"):
        return _within(value, message.min_range, message.max_range)
    if type_name == "sensor_msgs/msg/LaserScan" and path.startswith("ranges["):
        return _within(value, message.range_min, message.range_max)
    if type_name == "sensor_msgs/msg/NavSatFix":
        return _has_fix(message, source.datum)
    return True
