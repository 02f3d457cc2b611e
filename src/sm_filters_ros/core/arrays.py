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


def covariance_names(columns: Sequence[str]) -> list[str]:
    """x_x, x_y, y_y and so on: the entries of a covariance, in the order of `np.tril_indices`."""
    return [f"{first}_{second}" for i, second in enumerate(columns) for first in columns[: i + 1]]
