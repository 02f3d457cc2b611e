"""The arrays into which the compiled round writes what a node publishes."""

from __future__ import annotations

import numpy as np


class Outputs:
    """Each has a row for each filter, and is overwritten in every round."""

    def __init__(self, count: int, size: int) -> None:
        self.estimates = np.zeros((count, size))  # the states, and then the hidden variables
        self.shown = np.zeros((count, size))  # the same, held near where the vehicle was last seen
        self.radii = np.zeros(count)
        self.verdicts = np.zeros(count, dtype=np.int64)
        self.changed = np.zeros(count, dtype=np.int64)  # 1 where the last round changed the verdict
