"""One node's estimates until they are written. Each waits for what comes apart, such as its covariance."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers


class _Companion:
    """The messages of one topic, until their estimates are written."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.waiting: dict[int, list[float]] = {}
        self._overdue = 0  # how many were already here at the last `take`

    def take(self, stamps_ns: list[int]) -> Array:
        """One that never came is NaN."""
        orphans = list(itertools.islice(self.waiting, self._overdue))
        rows = [self.waiting.pop(stamp, [math.nan] * self.size) for stamp in stamps_ns]
        for stamp in orphans:
            self.waiting.pop(stamp, None)
        self._overdue = len(self.waiting)
        return np.reshape(rows, (-1, self.size))


class PendingRows:
    def __init__(self, columns: int, companions: Mapping[str, int]) -> None:
        """`companions` gives the size of each one's messages, by its topic's last name."""
        self._columns = columns
        self._rows: list[tuple[int, list[float]]] = []
        self._companions = {leaf: _Companion(size) for leaf, size in companions.items()}
        self._overdue = 0  # how many rows were already here at the last `take`

    @property
    def is_empty(self) -> bool:
        return not (self._rows or any(each.waiting for each in self._companions.values()))

    def add(self, stamp_ns: int, values: list[float]) -> None:
        self._rows.append((stamp_ns, values))

    def add_companion(self, leaf: str, stamp_ns: int, values: list[float]) -> bool:
        """Returns whether it is one."""
        companion = self._companions[leaf]
        if len(values) == companion.size:
            companion.waiting[stamp_ns] = values
        return len(values) == companion.size

    def take(self, last: bool) -> tuple[Integers, Array, dict[str, Array]]:
        """The rows that are whole, or that have waited long enough."""
        count = len(self._rows) if last else self._overdue
        while count < len(self._rows) and self._is_whole(self._rows[count][0]):
            count += 1
        rows, self._rows = self._rows[:count], self._rows[count:]
        self._overdue = len(self._rows)
        stamps = [stamp for stamp, _ in rows]
        return (
            np.array(stamps, dtype=np.int64),
            np.reshape([values for _, values in rows], (-1, self._columns)),
            {leaf: companion.take(stamps) for leaf, companion in self._companions.items()},
        )

    def _is_whole(self, stamp_ns: int) -> bool:
        return all(stamp_ns in each.waiting for each in self._companions.values())
