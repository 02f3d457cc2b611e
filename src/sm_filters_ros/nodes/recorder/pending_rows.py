"""One node's estimates until they are written. Each waits for its covariance, which comes separately."""

from __future__ import annotations

import itertools
import math

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers


class PendingRows:
    def __init__(self, columns: int, with_covariance: bool) -> None:
        self._columns, self._entries = columns, with_covariance * columns * (columns + 1) // 2
        self._rows: list[tuple[int, list[float]]] = []
        self._covariances: dict[int, list[float]] = {}
        self._overdue_rows = self._overdue_covariances = 0  # those that were already here at the last `take`

    def add(self, stamp_ns: int, values: list[float]) -> None:
        self._rows.append((stamp_ns, values))

    def add_covariance(self, stamp_ns: int, values: list[float]) -> bool:
        """Returns whether it is one."""
        if len(values) == self._entries:
            self._covariances[stamp_ns] = values
        return len(values) == self._entries

    def take(self, last: bool) -> tuple[Integers, Array, Array | None]:
        """The rows that are whole, or that have waited long enough. A covariance that never came is NaN."""
        count = len(self._rows) if last or not self._entries else self._overdue_rows
        while count < len(self._rows) and self._rows[count][0] in self._covariances:
            count += 1
        rows, self._rows = self._rows[:count], self._rows[count:]
        orphans = list(itertools.islice(self._covariances, self._overdue_covariances))
        covariances = [self._covariances.pop(stamp, [math.nan] * self._entries) for stamp, _ in rows]
        for stamp in orphans:
            self._covariances.pop(stamp, None)
        self._overdue_rows, self._overdue_covariances = len(self._rows), len(self._covariances)
        stamps, values = np.array([stamp for stamp, _ in rows], dtype=np.int64), [each for _, each in rows]
        return (
            stamps,
            np.reshape(values, (-1, self._columns)),
            np.array(covariances) if self._entries else None,
        )
