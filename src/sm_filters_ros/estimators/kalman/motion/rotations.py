"""Rotations one at a time, for compiled code. `core/rotations.py` has the same conventions, on arrays."""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Matrix, Vector


def set_matrix(matrix: Matrix, angles: Vector, first: int) -> None:
    """From the roll, pitch and yaw that begin at this place."""
    if not math.isfinite(angles[first] + angles[first + 1] + angles[first + 2]):
        set_series(matrix, math.nan, math.nan, math.nan, 1.0, 1.0)
        return
    cos_roll = math.cos(angles[first])
    sin_roll = math.sin(angles[first])
    cos_pitch = math.cos(angles[first + 1])
    sin_pitch = math.sin(angles[first + 1])
    cos_yaw = math.cos(angles[first + 2])
    sin_yaw = math.sin(angles[first + 2])
    for i in range(3):
        ahead = cos_yaw if i == 0 else sin_yaw if i == 1 else 0.0
        left = -sin_yaw if i == 0 else cos_yaw if i == 1 else 0.0
        above = 1.0 if i == 2 else 0.0
        up = sin_pitch * ahead + cos_pitch * above
        matrix[i, 0] = cos_pitch * ahead - sin_pitch * above
        matrix[i, 1] = cos_roll * left + sin_roll * up
        matrix[i, 2] = cos_roll * up - sin_roll * left


def set_angles(angles: Vector, first: int, matrix: Matrix) -> None:
    """The roll is found last, so that it makes up for any yaw at a pitch of a right angle."""
    yaw = math.atan2(matrix[1, 0], matrix[0, 0])
    cosine = math.cos(yaw)
    sine = math.sin(yaw)
    angles[first] = math.atan2(
        sine * matrix[0, 2] - cosine * matrix[1, 2], cosine * matrix[1, 1] - sine * matrix[0, 1]
    )
    angles[first + 1] = math.atan2(-matrix[2, 0], cosine * matrix[0, 0] + sine * matrix[1, 0])
    angles[first + 2] = yaw


def set_exponential(matrix: Matrix, x: float, y: float, z: float) -> None:
    """The turn about this vector, by its length: Rodrigues's formula."""
    angle = _angle(x, y, z)
    set_series(matrix, x, y, z, math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ** 2)


def set_left_jacobian(matrix: Matrix, x: float, y: float, z: float) -> None:
    """By which a change of the vector turns its exponential, about the fixed axes."""
    angle = _angle(x, y, z)
    set_series(matrix, x, y, z, 2 * (math.sin(angle / 2) / angle) ** 2, (angle - math.sin(angle)) / angle**3)


def _angle(x: float, y: float, z: float) -> float:
    """Never 0, so that it can divide."""
    square: float = x * x + y * y + z * z + 1e-40
    return math.sqrt(square) if square < math.inf else math.nan


def set_series(matrix: Matrix, x: float, y: float, z: float, first: float, second: float) -> None:
    """I + first K + second K^2, where K is the cross product with the vector."""
    for i in range(3):
        one = x if i == 0 else y if i == 1 else z
        for j in range(3):
            matrix[i, j] = second * one * (x if j == 0 else y if j == 1 else z)
        matrix[i, i] += 1 - second * (x * x + y * y + z * z)
    for i in range(3):
        one = first * (x if i == 0 else y if i == 1 else z)
        matrix[(i + 2) % 3, (i + 1) % 3] += one
        matrix[(i + 1) % 3, (i + 2) % 3] -= one


def set_logarithm(vector: Vector, first: int, matrix: Matrix) -> None:
    """The inverse of the exponential. It goes by the quaternion's largest part, to hold at half a turn."""
    trace: float = matrix[0, 0] + matrix[1, 1] + matrix[2, 2]
    most = 0
    for i in range(3):
        vector[first + i] = matrix[(i + 2) % 3, (i + 1) % 3] - matrix[(i + 1) % 3, (i + 2) % 3]
        if matrix[i, i] > matrix[most, most]:
            most = i
    real: float = 1 + trace
    if matrix[most, most] > trace:
        real = vector[first + most]
        for i in range(3):
            vector[first + i] = matrix[i, most] + matrix[most, i]
        vector[first + most] += 1 - trace
    length = _angle(vector[first], vector[first + 1], vector[first + 2])
    factor = math.copysign(2 * math.atan2(length, abs(real)) / length, real)
    for i in range(3):
        vector[first + i] *= factor


def set_product(result: Matrix, one: Matrix, other: Matrix, transposed: bool) -> None:
    """Of the one and the other, or the other's transpose."""
    for i in range(3):
        for j in range(3):
            total = 0.0
            for k in range(3):
                total += one[i, k] * (other[j, k] if transposed else other[k, j])
            result[i, j] = total
