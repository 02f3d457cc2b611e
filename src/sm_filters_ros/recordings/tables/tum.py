"""Trajectories in the TUM format that evo reads: `t x y z qx qy qz qw`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.recordings.tables.writer import TableWriter


class TumWriter(TableWriter):
    """Positions only: the orientation is the identity, and an axis that is not estimated is 0."""

    def __init__(self, path: Path | str) -> None:
        super().__init__(path, "", " %.12g %.12g %.12g 0 0 0 1")

    def write(self, stamps_ns: Integers, positions: Array) -> None:
        """Positions of shape (k, 1 to 3). The format has no empty cell, so a row with NaN is left out."""
        known = np.isfinite(positions).all(axis=1)
        padded = np.pad(positions[known], ((0, 0), (0, 3 - positions.shape[1])))
        self._write_rows(stamps_ns[known], padded)
