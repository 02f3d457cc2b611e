"""Trajectories in the TUM format that evo reads: `t x y z qx qy qz qw`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.recordings.tables.writer import TableWriter


class TumWriter(TableWriter):
    """An axis that is not estimated is 0. With no heading, the orientation is the identity."""

    def __init__(self, path: Path | str) -> None:
        super().__init__(path, "", " %.12g %.12g %.12g 0 0 %.12g %.12g")

    def write(self, stamps_ns: Integers, positions: Array, yaws: Array | None = None) -> None:
        """Positions of shape (k, 1 to 3). The format has no empty cell, so a row with NaN is left out."""
        known = np.isfinite(positions).all(axis=1)
        halves = np.zeros(len(positions)) if yaws is None else yaws / 2
        padded = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
        self._write_rows(stamps_ns[known], np.column_stack([padded, np.sin(halves), np.cos(halves)])[known])
