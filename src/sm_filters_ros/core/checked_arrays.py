"""Users' matrices and samples, checked once on the way in."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import LARGEST


def matrix(name: str, value: ArrayLike, rows: int | None = None, columns: int | None = None) -> Array:
    """A finite matrix with these sizes, where they are given."""
    try:
        result = np.array(value, dtype=float, ndmin=2)
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a matrix. Give rows of numbers, all of one length.") from None
    if result.shape != (rows or result.shape[0], columns or result.shape[1]):
        raise InputError(
            f"{name} has shape {result.shape}. It must be {rows or 'any'} by {columns or 'any'}."
        )
    if not np.all(np.abs(result) < LARGEST):
        raise InputError(f"{name} holds NaN, infinity or an absurd size. Give finite numbers.")
    return result


def covariance(name: str, value: ArrayLike, size: int) -> Array:
    """A symmetric, positive semidefinite matrix. A lone number stands for that multiple of the identity."""
    result = matrix(name, value)
    result = result * np.eye(size) if result.size == 1 else matrix(name, result, size, size)
    rounding = 1e-12 * np.abs(result).max()
    if np.abs(result - result.T).max() > rounding or np.linalg.eigvalsh(result)[0] < -rounding:
        raise InputError(f"{name} must be symmetric, with no negative eigenvalue.")
    return (result + result.T) / 2


def vector(name: str, value: ArrayLike, size: int) -> Array:
    """One sample, which may hold NaN."""
    result = np.array(value, dtype=float, ndmin=1)
    if result.shape != (size,):
        raise InputError(f"{name} has shape {result.shape}. It must hold {size} numbers.")
    return result
