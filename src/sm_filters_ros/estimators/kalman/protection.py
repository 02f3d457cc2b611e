"""How far off the position may be, judged by the steady offsets of the readings. GNSS calls this RAIM.

The covariance takes errors to average out. Those that persist do not, and a lie that few sensors can check
shows only in part.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array

_RMS_OF_BOUND = 0.45  # an rms error at which that bound is seldom passed
_CHECKED = 0.02  # the least part of a reading's error that the others must show


def steady_offset(gradients: Array, offsets: Array, noise: float) -> Array:
    """The shift that these offsets ask for, or the most that one liar could hide, whichever is longer.

    `gradients` is (readings, axes), and `noise` the variance that chance alone gives an offset.
    """
    gain = np.linalg.pinv(gradients, rcond=0.05)
    shift, shown = gain @ offsets, 1 - np.einsum("ra,ar->r", gradients, gain)
    misfit = np.sum((offsets - gradients @ shift) ** 2) - 3 * noise * shown.sum()
    hidden = gain * (shown > _CHECKED) * np.sqrt(max(misfit, 0.0) / np.maximum(shown, _CHECKED))
    candidates = np.column_stack([shift, _RMS_OF_BOUND * hidden])
    return np.asarray(candidates[:, (candidates**2).sum(axis=0).argmax()])


def common_bias_offset(gradients: Array, offsets: Array, limit: float) -> Array:
    """The shift that would make all ranges fit, if they share one bias such as an antenna's delay. Else 0."""
    columns = np.column_stack([gradients, np.ones(len(offsets))])
    solution = np.linalg.lstsq(columns, offsets, rcond=None)[0]
    fits = len(offsets) > columns.shape[1] + 1 and ((offsets - columns @ solution) ** 2).max() < limit
    return np.asarray(solution[:-1] * fits)
