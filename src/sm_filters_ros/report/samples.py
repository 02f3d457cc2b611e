"""A series of any length, thinned to evenly spaced rows."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array

_MOST_ROWS = 1000


class Samples:
    """Keeps the first row in each step of time. Steps only double, so all nodes keep the same rounds."""

    def __init__(self, width: int, step_sec: float) -> None:
        self._step_sec, self._rows = step_sec, np.empty((0, 1 + width))

    @property
    def times(self) -> Array:
        return self._rows[:, 0]

    def add(self, times: Array, values: Array) -> None:
        rows = np.concatenate([self._rows, np.column_stack([times, values])[np.isfinite(times)]])
        while True:
            rows = rows[np.unique(np.floor(rows[:, 0] / self._step_sec + 1e-3), return_index=True)[1]]
            if len(rows) <= _MOST_ROWS:
                break
            self._step_sec *= 2
        self._rows = rows

    def at(self, times: Array) -> Array:
        """The nearest rows, and NaN where none is within a step."""
        if not len(self._rows):
            return np.full((len(times), self._rows.shape[1] - 1), np.nan)
        rows = self._rows[np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)]
        return np.where(np.abs(rows[:, :1] - times[:, None]) < 0.99 * self._step_sec, rows[:, 1:], np.nan)
