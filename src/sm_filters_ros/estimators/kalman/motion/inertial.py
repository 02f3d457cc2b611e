"""A rigid body in space: an error-state model, after Sola (2017).

Its acceleration and its rates of turn are states, which an IMU reads as wheels read a speed. So an IMU's
readings may come late or never, like any others, and the position goes on without them. Both states move in
a line over each period, and so the position and the attitude integrate the readings by trapezoids.

The attitude is kept as roll, pitch and yaw, but only as a way to write a rotation down. Its changes, and so
its covariance, are small turns about the world's axes. Nothing is singular at a pitch of a right angle.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.motion.rotations import (
    set_angles,
    set_exponential,
    set_left_jacobian,
    set_logarithm,
    set_matrix,
    set_product,
)
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.sensors.variables import GRAVITY

# Where each vector begins among the states, after the position, and then among the hidden variables
AT_VELOCITY = 3
AT_ATTITUDE = 6
AT_ACCELERATION = 9
AT_RATES = 12
AT_BODY_AXES = 15
AT_FORCE = 24
AT_BODY_VELOCITY = 27


class InertialMotion(Motion):
    kept: Vector  # the part of each acceleration and rate that outlasts a period
    pushes: Vector  # and the deviation of what is added to it
    gravity: float
    slip: Matrix  # the covariance that it adds in a period
    _by_ends: Matrix  # the next states, by the next accelerations and rates
    _attitude: Matrix
    _turn: Matrix
    _product: Matrix

    def __init__(self, model: Model, site: FilterModel) -> None:
        Motion.__init__(self, model, site)
        plant = site.plant
        rows = list(
            zip(
                plant.drift[AT_ACCELERATION:], model.states[AT_ACCELERATION:], plant.disturbances, strict=True
            )
        )
        columns = [[row.constant for row in column] for column in plant.diffusion]
        diffusion = np.array(columns, np.float64).reshape(-1, self.size)
        self.heading = AT_ATTITUDE + 2
        self.kept = 1 + self.period * np.array([row.slope(state) for row, state, _ in rows], np.float64)
        self.pushes = self.period * np.array([row.slope(push) for row, _, push in rows], np.float64)
        self.gravity = GRAVITY
        self.slip = self.period * diffusion.T @ diffusion
        self._by_ends = np.eye(self.size, 6, -AT_ACCELERATION)
        self._attitude, self._turn, self._product = np.zeros((3, 3, 3))
        self.jacobian = np.diag(np.append(np.ones(AT_ACCELERATION), self.kept))
        for i in range(3):
            self._by_ends[i, i] = self.period**2 / 6
            self._by_ends[AT_VELOCITY + i, i] = self.period / 2
            self.jacobian[i, AT_VELOCITY + i] = self.period
            self.jacobian[i, AT_ACCELERATION + i] = self.period**2 * (2 + self.kept[i]) / 6
            self.jacobian[AT_VELOCITY + i, AT_ACCELERATION + i] = self.period * (1 + self.kept[i]) / 2

    def predict(self, mean: Vector, inputs: Vector) -> None:
        self._rotate(mean)
        for i in range(3):
            acceleration: float = mean[AT_ACCELERATION + i]
            mean[i] += (
                self.period * mean[AT_VELOCITY + i] + self.jacobian[i, AT_ACCELERATION + i] * acceleration
            )
            mean[AT_VELOCITY + i] += self.jacobian[AT_VELOCITY + i, AT_ACCELERATION + i] * acceleration
        for k in range(6):
            mean[AT_ACCELERATION + k] *= self.kept[k]
        for i in range(self.size):
            for j in range(self.size):
                self.noise[i, j] = self.slip[i, j]
            for k in range(6):
                along: float = self._by_ends[i, k] * self.pushes[k] ** 2
                for j in range(self.size if along != 0 else 0):
                    self.noise[i, j] += along * self._by_ends[j, k]

    def _rotate(self, mean: Vector) -> None:
        time: float = self.period * (1 + self.kept[3]) / 2  # for which the present rates act, in effect
        x: float = time * mean[AT_RATES]
        y: float = time * mean[AT_RATES + 1]
        z: float = time * mean[AT_RATES + 2]
        set_matrix(self._attitude, mean, AT_ATTITUDE)
        set_left_jacobian(self._turn, x, y, z)
        set_product(self._product, self._attitude, self._turn, False)
        for i in range(3):
            for j in range(3):
                self.jacobian[AT_ATTITUDE + i, AT_RATES + j] = time * self._product[i, j]
                self._by_ends[AT_ATTITUDE + i, 3 + j] = self.period / 2 * self._product[i, j]
        set_exponential(self._turn, x, y, z)
        set_product(self._product, self._attitude, self._turn, False)
        set_angles(mean, AT_ATTITUDE, self._product)

    def observe(self, mean: Vector) -> None:
        Motion.observe(self, mean)
        set_matrix(self._attitude, mean, AT_ATTITUDE)
        for axis in range(3):
            for i in range(3):
                row: int = AT_BODY_AXES + 3 * axis + i
                self.variables[row] = self._attitude[i, axis]
                self.slopes[row, AT_ATTITUDE + (i + 1) % 3] = self._attitude[(i + 2) % 3, axis]
                self.slopes[row, AT_ATTITUDE + (i + 2) % 3] = -self._attitude[(i + 1) % 3, axis]
            self._along_body(AT_FORCE + axis, axis, mean, AT_ACCELERATION, self.gravity)
            self._along_body(AT_BODY_VELOCITY + axis, axis, mean, AT_VELOCITY, 0.0)
        self._set_slopes_of_angles()

    def _along_body(self, row: int, axis: int, mean: Vector, first: int, upward: float) -> None:
        """One part, along the body's axes, of a vector among the states with so much added upward."""
        self.variables[row] = 0.0
        for j in range(3):
            self.slopes[row, AT_ATTITUDE + j] = 0.0
        for i in range(3):
            part: float = mean[first + i] + (upward if i == 2 else 0.0)
            self.variables[row] += self._attitude[i, axis] * part
            self.slopes[row, first + i] = self._attitude[i, axis]
            for j in range(3):
                self.slopes[row, AT_ATTITUDE + j] += (
                    part * self.slopes[AT_BODY_AXES + 3 * axis + i, AT_ATTITUDE + j]
                )

    def _set_slopes_of_angles(self) -> None:
        """For a sensor that reads those."""
        level: float = self._attitude[0, 0] ** 2 + self._attitude[1, 0] ** 2 + 1e-12
        for i in range(2):
            ahead: float = self._attitude[i, 0]
            self.slopes[AT_ATTITUDE, AT_ATTITUDE + i] = ahead / level
            self.slopes[AT_ATTITUDE + 1, AT_ATTITUDE + 1 - i] = (-ahead if i else ahead) / math.sqrt(level)
            self.slopes[AT_ATTITUDE + 2, AT_ATTITUDE + i] = -self._attitude[2, 0] * ahead / level

    def is_angle(self, state: int) -> bool:
        return AT_ATTITUDE <= state < AT_ACCELERATION

    def plus(self, mean: Vector, change: Vector) -> None:
        set_matrix(self._attitude, mean, AT_ATTITUDE)
        set_exponential(self._turn, change[AT_ATTITUDE], change[AT_ATTITUDE + 1], change[AT_ATTITUDE + 2])
        set_product(self._product, self._turn, self._attitude, False)
        Motion.plus(self, mean, change)
        set_angles(mean, AT_ATTITUDE, self._product)

    def minus(self, one: Vector, other: Vector, change: Vector) -> None:
        set_matrix(self._attitude, one, AT_ATTITUDE)
        set_matrix(self._turn, other, AT_ATTITUDE)
        set_product(self._product, self._attitude, self._turn, True)
        Motion.minus(self, one, other, change)
        set_logarithm(change, AT_ATTITUDE, self._product)
