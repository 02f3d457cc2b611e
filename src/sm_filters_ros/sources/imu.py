"""An IMU's mounting: its readings on the vehicle's axes, and whether gravity bears the mounting out."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import angles_of, matrix_of, quaternion_of
from sm_filters_ros.sources.field_path import ANGLES, quaternion
from sm_filters_ros.sources.quantities import Quantities
from sm_filters_ros.sources.source import Source

IMU = "sensor_msgs/msg/Imu"
_SAMPLES = 100  # over which gravity is averaged
_MOST_TILT = math.radians(30)
_STEADY = 0.7  # the least length of the mean of unit vectors that are gravity, and not noise


@cache
def _mounting(rotation: tuple[float, ...]) -> Array:
    return matrix_of(*quaternion_of(*rotation or (0.0, 0.0, 0.0)))


def on_vehicle_axes(found: Quantities, message: Any, rotation: tuple[float, ...]) -> Quantities:
    """The variances of the angles are about the world's axes already (REP 103)."""
    mounting = _mounting(rotation)
    attitude = matrix_of(*quaternion(message.orientation) or [math.nan] * 4) @ mounting.T
    turned = {name: (angle, found[name][1]) for name, angle in zip(ANGLES, angles_of(attitude), strict=True)}
    for names in (("wx", "wy", "wz"), ("ax", "ay", "az")):
        values, variances = np.transpose([found[name] for name in names])
        turned |= zip(names, zip(mounting @ values, mounting**2 @ variances, strict=True), strict=True)
    return turned


class GravityCheck:
    def __init__(self, source: Source) -> None:
        self._rotation, self._count, self._sum = source.rotation, 0, np.zeros(3)

    def see(self, message: Any) -> str:
        """Advice, once, if the first messages show the vehicle's z not to be up."""
        if self._count < _SAMPLES:
            force = message.linear_acceleration
            if 0 < (length := math.hypot(force.x, force.y, force.z)) < math.inf:
                self._sum += np.array([force.x, force.y, force.z]) / length
                self._count += 1
                return self._advice(self._sum / _SAMPLES) if self._count == _SAMPLES else ""
        return ""

    def _advice(self, up: Array) -> str:
        length = math.hypot(*up)
        if (
            length < _STEADY
            or (tilt := math.acos(min(_mounting(self._rotation)[2] @ up / length, 1))) < _MOST_TILT
        ):
            return ""
        roll, pitch = math.atan2(up[1], up[2]), math.atan2(-up[0], math.hypot(up[1], up[2]))
        return (
            f"gravity is {math.degrees(tilt):.0f} degrees from its z axis, so it is read about the "
            "wrong axis. "
            f"Beside its `noise`, write `rotation: [{roll:.2f}, {pitch:.2f}, 0]`, or name its frame in "
            "/tf_static."
        )
