"""A neighbour's estimate, for a node that has just started or is too far to know the sensors in reach.

The node takes it whole, with its bounds. That is covariance intersection with a weight of 0 or 1, so it is
safe whatever the two have in common. Bounds only grow on the way, so no loop can prop them up.

In a share it is:  the two bounds | the states | half of the covariance
The states are the user's, since the origin may differ from one design to the next.
A share that has none has the one number NO_OFFER in its place.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED, Bounds

BOUNDS = 2
NO_OFFER = -1.0


class Offer:
    sent: int  # the round that it is of
    bounds: Bounds
    states: Vector
    covariance: Matrix
    _origin: Vector

    def __init__(self, origin: Vector) -> None:
        self.sent = 0
        self.bounds = Bounds()
        self.states = np.zeros(len(origin))
        self.covariance = np.zeros((len(origin), len(origin)))
        self._origin = origin

    def length(self) -> int:
        return BOUNDS + len(self.states) * (len(self.states) + 3) // 2

    def pack(self, share: Vector, first: int) -> None:
        share[first] = self.bounds.radius
        share[first + 1] = self.bounds.heading
        place: int = first + BOUNDS + len(self.states)
        for i in range(len(self.states)):
            share[first + BOUNDS + i] = self.states[i] + self._origin[i]
            for j in range(i + 1):
                share[place] = self.covariance[i, j] if math.isfinite(self.covariance[i, j]) else 0.0
                place += 1

    def withdraw(self) -> None:
        self.bounds.radius = self.bounds.heading = UNBOUNDED

    def unpack(self, sent: int, share: Vector, first: int) -> None:
        """If it is sound, and has a smaller radius than the one that is held."""
        if not (0 <= share[first] < self.bounds.radius and share[first + 1] >= 0):
            return
        place: int = first + BOUNDS + len(self.states)
        for i in range(len(self.states)):
            if not (math.isfinite(share[first + BOUNDS + i]) and share[place + i * (i + 3) // 2] >= 0):
                return
        self.sent = sent
        self.bounds.radius = share[first]
        self.bounds.heading = share[first + 1]
        for i in range(len(self.states)):
            self.states[i] = share[first + BOUNDS + i] - self._origin[i]
            for j in range(i + 1):
                self.covariance[i, j] = self.covariance[j, i] = share[place]
                place += 1
