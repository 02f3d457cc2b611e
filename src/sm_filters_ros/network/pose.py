"""A vehicle's estimate as a pose and a twist of six numbers each, whichever model it is of.

The pose is x, y, z, roll, pitch and yaw, and its covariance is of turns about the world's axes. The twist is
along and about the vehicle's own axes. With no heading, those are the world's. What is not estimated is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import matrices_of
from sm_filters_ros.gains.node import Model
from sm_filters_ros.sensors.variables import ATTITUDE, BODY_RATES, BODY_VELOCITY


class PoseLayout:
    def __init__(self, model: Model) -> None:
        velocity = BODY_VELOCITY if model.heading and not model.tilts else model.odometry[3:]
        turns = (ATTITUDE, BODY_RATES) if model.heading else (("",) * 3,) * 2
        names = (*model.odometry[:3], *turns[0], *velocity, *turns[1])
        self._places = [model.states.index(name) if name in model.states else -1 for name in names]
        self._pairs, self._tilts = np.ix_(self._places, self._places), model.tilts
        self._unknown = np.array(self._places) < 0

    def values(self, estimate: Sequence[float]) -> list[float]:
        values = [estimate[place] if place >= 0 else math.nan for place in self._places]
        if self._tilts:
            values[6:9] = (values[6:9] @ matrices_of(values[3:6])).tolist()
        return values

    def covariance(self, estimate: Sequence[float], covariance: Array) -> Array:
        """A row of what is not estimated is 0, with NaN on the diagonal."""
        result = covariance[self._pairs]
        result[self._unknown] = result[:, self._unknown] = 0.0
        if self._tilts:
            values, slopes = np.take(estimate, self._places), np.eye(12)
            slopes[6:9, 6:9] = matrices_of(values[3:6]).T
            slopes[6:9, 3:6] = slopes[6:9, 6:9] @ np.cross(np.eye(3), values[6:9])
            result = slopes @ result @ slopes.T
        result[self._unknown, self._unknown] = math.nan
        return result
