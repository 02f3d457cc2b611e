"""A series of any length, thinned to evenly spaced rows."""

from __future__ import annotations

from collections.abc import Sequence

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

    def around(self, times: Array) -> tuple[Array, Array]:
        """The last rows that are no later, and the first that are no earlier. NaN where none is near."""
        rows = np.pad(self._rows, ((1, 1), (0, 0)), constant_values=np.nan)
        slack = 1e-3 * self._step_sec
        before = rows[np.searchsorted(self.times, times + slack)]
        after = rows[np.searchsorted(self.times, times - slack) + 1]
        return self._if_near(before, times, 2.0), self._if_near(after, times, 2.0)

    def _if_near(self, rows: Array, times: Array, steps: float) -> Array:
        return np.where(np.abs(rows[:, :1] - times[:, None]) < steps * self._step_sec, rows[:, 1:], np.nan)

    def at(self, times: Array) -> Array:
        """The nearest rows, and NaN where none is within a step."""
        if not len(self._rows):
            return np.full((len(times), self._rows.shape[1] - 1), np.nan)
        rows = self._rows[np.searchsorted((self.times[1:] + self.times[:-1]) / 2, times)]
        return self._if_near(rows, times, 0.99)


class MeanSquares:
    """The sums of a series' squares, in steps of time that double as it grows."""

    def __init__(self, step_sec: float) -> None:
        self._step_sec = step_sec
        self._rows = np.empty((0, 3))  # each step's middle, sum and count

    def add(self, times: Array, values: Array) -> None:
        known = np.isfinite(times) & np.isfinite(values)
        new = np.column_stack([times, np.minimum(np.abs(values), 1e100) ** 2, np.ones(len(times))])[known]
        rows = np.concatenate([self._rows, new])
        while True:
            steps, places = np.unique(np.floor(rows[:, 0] / self._step_sec + 1e-3), return_inverse=True)
            if len(steps) <= 4 * _MOST_ROWS:
                break
            self._step_sec *= 2
        sums = (np.bincount(places, column, len(steps)) for column in rows[:, 1:].T)
        self._rows = np.column_stack([(steps + 0.5) * self._step_sec, *sums])

    def rms(self, spans: Sequence[tuple[float, float]], inside: bool = True) -> float | None:
        """Within these spans of time, or outside them all."""
        times = self._rows[:, 0]
        within = np.any([(start <= times) & (times < end) for start, end in [(0.0, 0.0), *spans]], axis=0)
        _, total, count = self._rows[within == inside].sum(axis=0)
        return float(np.sqrt(total / count)) if count else None
