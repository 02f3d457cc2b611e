"""A series of any length, thinned to what a picture can show, with its extremes kept."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array

_ROW, _STRETCH, _TIME, _VALUES = range(4)


class Trace:
    """Of each of `bins` runs of rows, keeps the first, the last, and each column's least and greatest."""

    def __init__(self, width: int, bins: int, gap_sec: float = np.inf) -> None:
        self._bins, self._gap_sec = bins, gap_sec
        self._kept = np.empty((0, _VALUES + width))

    @property
    def last(self) -> float:
        """The time of the last row."""
        return float(self._kept[-1, _TIME])

    @property
    def gaps(self) -> int:
        return int(self._kept[-1, _STRETCH])

    def add(self, times: Array, values: Array) -> None:
        if not len(times):
            return
        row, stretch, latest = self._kept[-1, :_VALUES] if len(self._kept) else (-1, 0, times[0])
        steps = np.diff(times, prepend=latest)
        stretches = stretch + np.cumsum((steps < 0) | (steps > self._gap_sec))
        block = np.column_stack([row + 1 + np.arange(len(times)), stretches, times, values])
        self._kept = np.concatenate([self._kept, block])
        if len(self._kept) > 3 * self._bins * (1 + values.shape[1]):
            self._kept = self._thinned(self._kept, self._bins)

    def line(self, *columns: int) -> Array:
        """Rows of the time and these columns, with a row of NaN at each gap and each step back in time."""
        bins = self._bins
        rows = self._thinned(self._kept[:, [_ROW, _STRETCH, _TIME, *(_VALUES + c for c in columns)]], bins)
        if not len(rows):
            return rows[:, _TIME:]
        steps = np.diff(rows[:, _TIME])
        visible = (steps < 0) | (steps > 2 * np.ptp(rows[:, _TIME]) / bins)
        breaks = np.flatnonzero((np.diff(rows[:, _STRETCH]) > 0) & visible) + 1
        return np.insert(rows[:, _TIME:], breaks, np.nan, axis=0)

    @staticmethod
    def _thinned(rows: Array, bins: int) -> Array:
        if len(rows) <= 2 * bins:
            return rows
        # Bins are by row, not by time, which may jump or go back.
        _, starts, sizes = np.unique(
            rows[:, _ROW] * bins // (rows[-1, _ROW] + 1), return_index=True, return_counts=True
        )
        values, index = rows[:, _VALUES:], np.arange(len(rows))[:, None]
        keep = np.zeros(len(rows), dtype=bool)
        keep[starts] = keep[starts + sizes - 1] = True
        for extreme in (np.fmin, np.fmax):
            reached = values == np.repeat(extreme.reduceat(values, starts), sizes, axis=0)
            keep[np.maximum.reduceat(index * reached, starts)] = True
        return rows[keep]
