"""Trajectories in the TUM format that evo reads: `t x y z qx qy qz qw`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.rotations import quaternion_of
from sm_filters_ros.recordings.tables.writer import TableWriter


class TumWriter(TableWriter):
    """An axis that is not estimated is 0. With no heading, the orientation is the identity."""

    def __init__(self, path: Path | str) -> None:
        super().__init__(path, "", " %.12g" * 7)

    def write(self, stamps_ns: Integers, positions: Array, angles: Array | None = None) -> None:
        """Positions, and the last of roll, pitch and yaw, of shape (k, up to 3).

        The format has no empty cell, so a row with NaN is left out.
        """
        known = np.isfinite(positions).all(axis=1)
        angles = np.zeros((len(positions), 0)) if angles is None else np.column_stack([angles])
        turns = quaternion_of(np.pad(angles, ((0, 0), (3 - angles.shape[1], 0))))[:, [1, 2, 3, 0]] + 0.0
        padded = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
        self._write_rows(stamps_ns[known], np.column_stack([padded, turns])[known])
