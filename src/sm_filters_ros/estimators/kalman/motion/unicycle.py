"""A vehicle that moves the way that it points, along an arc in each period."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion, wrap
from sm_filters_ros.estimators.kalman.settings import APART
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model

# The states. The hidden variables follow them: the way that it points, and its velocity.
X_INDEX = 0
Y_INDEX = 1
YAW_INDEX = 2
SPEED_INDEX = 3
YAW_RATE_INDEX = 4


class UnicycleMotion(Motion):
    # The accelerations of the states from the speed on, by each disturbance: those of the head first
    pushes: Matrix
    slip: Matrix  # the covariance that it adds in a period
    _by_pushes: Matrix  # the next states, by those accelerations
    _by_disturbance: Vector

    def __init__(self, model: Model, site: FilterModel) -> None:
        Motion.__init__(self, model, site)
        plant = site.plant
        disturbances = self.names[model.size :] + self.unseen
        columns = [[row.constant for row in column] for column in plant.diffusion]
        diffusion = np.array(columns, np.float64).reshape(-1, self.size)
        slopes = [[row.slope(name) for name in disturbances] for row in plant.drift[SPEED_INDEX:]]
        self.heading = YAW_INDEX
        self.steers = True
        self.pushes = np.array(slopes, np.float64)
        self.slip = self.period * diffusion.T @ diffusion
        self.jacobian = np.eye(self.size, self.head)
        self._by_pushes = np.zeros((self.size, self.size - SPEED_INDEX))
        self._by_disturbance = np.zeros(self.size)

    def predict(self, mean: Vector, inputs: Vector) -> None:
        dt = self.period
        for axis in range(2):
            self.jacobian[axis, YAW_INDEX] = self.jacobian[axis, YAW_RATE_INDEX] = self._by_pushes[
                axis, 1
            ] = 0.0
        self.travel(mean)
        self.jacobian[YAW_INDEX, YAW_RATE_INDEX] = dt
        self._by_pushes[YAW_INDEX, 1] = dt**2 / 2
        for i in range(SPEED_INDEX, self.size):
            self._by_pushes[i, i - SPEED_INDEX] = dt
        mean[YAW_INDEX] += dt * mean[YAW_RATE_INDEX]
        self._disturb(mean)
        mean[YAW_INDEX] = wrap(mean[YAW_INDEX])

    def travel(self, mean: Vector) -> None:
        self.travel_along(mean, SPEED_INDEX, mean[YAW_INDEX])

    def travel_along(self, mean: Vector, state: int, direction: float) -> None:
        """Add the arc of one period at the speed that this state is, which sets off in this direction."""
        dt = self.period
        speed = mean[state]
        half = wrap(mean[YAW_RATE_INDEX] * dt / 2)  # of the turn
        chord = dt * math.sin(half) / half if half else dt
        bend = dt * (half**3 / 30 - half / 3)  # the chord's slope by `half`
        ahead_x = math.cos(direction + half)
        ahead_y = math.sin(direction + half)
        for axis in range(2):
            ahead = ahead_y if axis else ahead_x
            left = ahead_x if axis else -ahead_y
            mean[axis] += speed * chord * ahead
            self.jacobian[axis, YAW_INDEX] += speed * chord * left
            self.jacobian[axis, state] = chord * ahead
            self.jacobian[axis, YAW_RATE_INDEX] += speed * dt / 2 * (chord * left + bend * ahead)
            self._by_pushes[axis, state - SPEED_INDEX] = dt**2 / 2 * ahead
            self._by_pushes[axis, 1] += speed * dt**3 / 6 * left

    def _disturb(self, mean: Vector) -> None:
        for i in range(self.size):
            for j in range(self.size):
                self.noise[i, j] = self.slip[i, j]
        for k in range(self.pushes.shape[1]):
            for i in range(self.size):
                self._by_disturbance[i] = 0.0
                for j in range(len(self.pushes)):
                    self._by_disturbance[i] += self._by_pushes[i, j] * self.pushes[j, k]
            for i in range(self.size):
                if self.size + k < self.head:
                    self.jacobian[i, self.size + k] = self._by_disturbance[i]
                    mean[i] += self._by_disturbance[i] * mean[self.size + k]
                else:
                    for j in range(self.size):
                        self.noise[i, j] += self._by_disturbance[i] * self._by_disturbance[j]

    def observe(self, mean: Vector) -> None:
        for i in range(self.head):
            self.variables[i if i < self.size else i + len(self.variables) - self.head] = mean[i]
        cosine = math.cos(wrap(mean[YAW_INDEX]))
        sine = math.sin(wrap(mean[YAW_INDEX]))
        for axis in range(2):
            ahead = sine if axis else cosine
            left = cosine if axis else -sine
            self.variables[self.size + axis] = ahead
            self.variables[self.size + 2 + axis] = mean[SPEED_INDEX] * ahead
            self.slopes[self.size + axis, YAW_INDEX] = left
            self.slopes[self.size + 2 + axis, YAW_INDEX] = mean[SPEED_INDEX] * left
            self.slopes[self.size + 2 + axis, SPEED_INDEX] = ahead

    def plus(self, mean: Vector, change: Vector) -> None:
        Motion.plus(self, mean, change)
        mean[YAW_INDEX] = wrap(mean[YAW_INDEX])

    def minus(self, one: Vector, other: Vector, change: Vector) -> None:
        Motion.minus(self, one, other, change)
        change[YAW_INDEX] = wrap(change[YAW_INDEX])

    def reverses(self, mean: Vector, covariance: Matrix) -> bool:
        speed = mean[SPEED_INDEX]
        return speed < 0 and speed**2 > APART * covariance[SPEED_INDEX, SPEED_INDEX]
