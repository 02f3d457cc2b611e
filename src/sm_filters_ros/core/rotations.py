"""Rotations in three dimensions, with NumPy alone. Angles are ROS's: roll, pitch and yaw about fixed axes."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.arrays import Array


def matrix_of(w: float, x: float, y: float, z: float) -> Array:
    """Of a unit quaternion."""
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 * w * cross + 2 * cross @ cross


def quaternion_of(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """w, x, y, z."""
    (cr, sr), (cp, sp), (cy, sy) = ((math.cos(each / 2), math.sin(each / 2)) for each in (roll, pitch, yaw))
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def angles_of(matrix: Array) -> tuple[float, float, float]:
    """At a pitch of a right angle, where roll and yaw are one, the roll takes it all."""
    level = math.hypot(matrix[0, 0], matrix[1, 0])
    pitch = math.atan2(-matrix[2, 0], level)
    if level < 1e-9:
        return math.atan2(-matrix[1, 2], matrix[1, 1]), pitch, 0.0
    return math.atan2(matrix[2, 1], matrix[2, 2]), pitch, math.atan2(matrix[1, 0], matrix[0, 0])
