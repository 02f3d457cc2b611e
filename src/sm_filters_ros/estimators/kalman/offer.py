"""A neighbour's estimate, for a node that has just started or is too far to know the sensors in reach.

The node takes it whole, with its bounds. That is covariance intersection with a weight of 0 or 1, so it is
safe whatever the two have in common. Bounds only grow on the way, so no loop can prop them up.

A share's extension is:  its round | the two bounds | half of the covariance | the relayed readings
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED, Bounds

HEADER = 3


class Offer:
    sent: int  # the round that it is of
    bounds: Bounds
    states: Vector
    covariance: Matrix

    def __init__(self, size: int) -> None:
        self.sent = 0
        self.bounds = Bounds()
        self.states = np.zeros(size)
        self.covariance = np.zeros((size, size))

    def length(self) -> int:
        """In an extension."""
        return HEADER + len(self.states) * (len(self.states) + 1) // 2

    def pack(self, extension: Vector) -> None:
        """The states travel ahead of the extension, as every method's do."""
        extension[0] = self.sent
        extension[1] = self.bounds.radius
        extension[2] = self.bounds.heading
        place = HEADER
        for i in range(len(self.states)):
            for j in range(i + 1):
                extension[place] = self.covariance[i, j] if math.isfinite(self.covariance[i, j]) else 0.0
                place += 1

    def withdraw(self) -> None:
        self.bounds.radius = self.bounds.heading = UNBOUNDED

    def unpack(self, states: Vector, extension: Vector) -> None:
        """If it is sound, and has a smaller radius than the one that is held."""
        if not (0 <= extension[1] < self.bounds.radius and extension[2] >= 0):
            return
        for i in range(len(self.states)):
            if not (math.isfinite(states[i]) and extension[HEADER + i * (i + 3) // 2] >= 0):
                return
        self.sent = int(extension[0])
        self.bounds.radius = extension[1]
        self.bounds.heading = extension[2]
        place = HEADER
        for i in range(len(self.states)):
            self.states[i] = states[i]
            for j in range(i + 1):
                self.covariance[i, j] = self.covariance[j, i] = extension[place]
                place += 1
