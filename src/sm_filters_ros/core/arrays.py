"""Names for the kinds of array that the package passes around."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

DEVIATIONS_PER_MAD = 1.4826  # of Gaussian noise, for each median absolute deviation


def finite(values: Array) -> Array:
    """With 0 for whatever is not. It takes a tenth of the time of `np.nan_to_num`."""
    return np.where(np.isfinite(values), values, 0.0)


def largest(values: Array) -> Array:
    """Along the last axis, passing over NaN. Of one channel it is a view, since reducing is slow."""
    return values[..., 0] if values.shape[-1] == 1 else np.asarray(np.fmax.reduce(values, axis=-1))


def any_of(mask: Mask) -> Mask:
    """Along the last axis, likewise."""
    return mask[..., 0] if mask.shape[-1] == 1 else np.asarray(np.logical_or.reduce(mask, axis=-1))


def has_value(readings: Array) -> Mask:
    """Whether any channel of each is not NaN."""
    return any_of(readings == readings)


def padded(rows: Array, size: int) -> Array:
    """With NaN after each, up to this size."""
    if rows.shape[-1] == size:
        return rows
    return np.concatenate([rows, np.full((*rows.shape[:-1], size - rows.shape[-1]), np.nan)], axis=-1)


def places_in_half(half: tuple[Integers, Integers], start: int) -> Integers:
    """Where each entry of a symmetric matrix is, in a vector that has this triangle from `start` on."""
    rows, columns = half
    places = np.zeros((rows.max() + 1,) * 2, dtype=np.int64)
    places[rows, columns] = places[columns, rows] = start + np.arange(len(rows))
    return places


def covariance_names(columns: Sequence[str]) -> list[str]:
    """x_x, x_y, y_y and so on: the entries of a covariance, in the order of `np.tril_indices`."""
    return [f"{first}_{second}" for i, second in enumerate(columns) for first in columns[: i + 1]]
