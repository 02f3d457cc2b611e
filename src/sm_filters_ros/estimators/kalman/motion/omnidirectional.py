"""A unicycle that also moves sideways, as on mecanum wheels."""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.unicycle import YAW_INDEX, UnicycleMotion

LATERAL_INDEX = 5


class OmnidirectionalMotion(UnicycleMotion):
    def travel(self, mean: Vector) -> None:
        UnicycleMotion.travel(self, mean)
        self.travel_along(mean, LATERAL_INDEX, mean[YAW_INDEX] + math.pi / 2)

    def observe(self, mean: Vector) -> None:
        UnicycleMotion.observe(self, mean)
        for axis in range(2):
            left: float = self.slopes[self.size + axis, YAW_INDEX]
            velocity: int = self.size + 2 + axis
            self.variables[velocity] += mean[LATERAL_INDEX] * left
            self.slopes[velocity, YAW_INDEX] -= mean[LATERAL_INDEX] * self.variables[self.size + axis]
            self.slopes[velocity, LATERAL_INDEX] = left

    def reverses(self, mean: Vector, covariance: Matrix) -> bool:
        """No direction is likelier than another."""
        return False
