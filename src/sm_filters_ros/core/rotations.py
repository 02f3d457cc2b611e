"""Rotations in three dimensions, with NumPy alone. Angles are ROS's: roll, pitch and yaw about fixed axes.

A quaternion is w, x, y, z. Each function takes any leading axes.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array


def matrix_of(quaternion: ArrayLike) -> Array:
    """Of a unit one."""
    q = np.asarray(quaternion, dtype=float)
    cross = np.cross(np.eye(3), q[..., None, 1:])
    return np.eye(3) + 2 * q[..., :1, None] * cross + 2 * cross @ cross


def quaternion_of(angles: ArrayLike) -> Array:
    halves = np.moveaxis(np.asarray(angles, dtype=float), -1, 0) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(halves), np.sin(halves)
    parts = (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )
    return np.stack(parts, axis=-1)


def matrices_of(angles: ArrayLike) -> Array:
    return matrix_of(quaternion_of(angles))


def angles_of(matrix: Array) -> Array:
    """The roll is found last, so that it makes up for any yaw at a pitch of a right angle."""
    level = np.hypot(matrix[..., 0, 0], matrix[..., 1, 0])
    yaw = np.where(level < 1e-12, 0.0, np.arctan2(matrix[..., 1, 0], matrix[..., 0, 0]))
    left = np.cos(yaw)[..., None] * matrix[..., 1, :] - np.sin(yaw)[..., None] * matrix[..., 0, :]
    return np.stack(
        [np.arctan2(-left[..., 2], left[..., 1]), np.arctan2(-matrix[..., 2, 0], level), yaw], axis=-1
    )
