"""Where a node of a fleet tracks a vehicle. Beyond that, the vehicle costs it nothing."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.network.kalman.plan import NodePlan


class Reach:
    _positions: Indices  # among the states
    _anchors: Matrix  # none if there is no limit
    _reaches: Vector  # of each, along the floor

    def __init__(self, plan: NodePlan) -> None:
        self._positions = np.array(plan.positions, np.int64)
        self._anchors = plan.anchors
        self._reaches = plan.reaches

    def is_unlimited(self) -> bool:
        return len(self._reaches) == 0

    def covers(self, states: Vector, first: int, margin: float) -> bool:
        """The user's states begin at the place `first`."""
        for k in range(len(self._reaches)):
            square = 0.0
            for axis in range(len(self._positions)):
                square += (states[first + self._positions[axis]] - self._anchors[k, axis]) ** 2
            if square < (self._reaches[k] + margin) ** 2:
                return True
        return self.is_unlimited()
