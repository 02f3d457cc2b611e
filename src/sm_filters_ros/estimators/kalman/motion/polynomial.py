"""Any plant of expressions: Runge-Kutta on the states, their sensitivities and the diffusion together."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.polynomials import Polynomials
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model

SUBSTEP = 0.5  # the longest, times the plant's fastest rate
MOST_SUBSTEPS = 1000
POWER_STEPS = 16  # that estimate the fastest rate


class PolynomialMotion(Motion):
    """A *joint* matrix is [ the states | their sensitivity to the signals | their diffused covariance ]."""

    drift: Polynomials
    diffusion: Polynomials  # column after column
    signals: int  # the states and all the disturbances
    inputs: int
    discrete: bool
    _point: Vector  # the signals, and then the inputs
    _slopes: Matrix  # of the drift, by the point
    _column: Vector
    _image: Vector
    _joint: Matrix
    _trial: Matrix
    _rate: Matrix
    _sum: Matrix

    def __init__(self, model: Model, site: FilterModel) -> None:
        Motion.__init__(self, model, site)
        variables = self.names + self.unseen + [each.name for each in model.inputs]
        self.drift = Polynomials(site.plant.drift, variables)
        self.diffusion = Polynomials([row for column in site.plant.diffusion for row in column], variables)
        self.inputs = len(model.inputs)
        self.signals = len(variables) - self.inputs
        self.discrete = site.plant.discrete
        self._point = np.zeros(len(variables))
        self._slopes = np.zeros((self.size, len(variables)))
        self._column, self._image = np.zeros((2, self.size))
        width = 1 + self.signals + self.size * bool(site.plant.diffusion)
        self._joint, self._trial, self._rate, self._sum = np.zeros((4, self.size, width))

    def predict(self, mean: Vector, inputs: Vector) -> None:
        for j in range(self.signals):
            self._point[j] = mean[j] if j < self.head else 0.0
        for i in range(self.size):
            self._joint[i, 0] = mean[i]
            for j in range(1, self._joint.shape[1]):
                self._joint[i, j] = 1.0 if j == 1 + i else 0.0
        self._set_rate(self._joint, inputs, 0.0)
        if self.discrete:
            self._add(self._joint, self._joint, self.period)
        else:
            count = self._substeps(inputs)
            for k in range(count):
                self._runge_kutta(inputs, k / float(count), 1.0 / count)
        for i in range(self.size):
            mean[i] = self._joint[i, 0]
            for j in range(self.head):
                self.jacobian[i, j] = self._joint[i, 1 + j]
            for j in range(self.size):
                total: float = self._joint[i, 1 + self.signals + j] if self._diffuses() else 0.0
                for k in range(1 + self.head, 1 + self.signals):
                    total += self._joint[i, k] * self._joint[j, k]
                self.noise[i, j] = total

    def _diffuses(self) -> bool:
        return self._joint.shape[1] > 1 + self.signals

    def _runge_kutta(self, inputs: Vector, start: float, length: float) -> None:
        """The classical fourth-order step. Times are parts of the period."""
        step = length * self.period
        self._set_rate(self._joint, inputs, start)
        self._add(self._sum, self._joint, step / 6)
        for _ in range(2):
            self._add(self._trial, self._joint, step / 2)
            self._set_rate(self._trial, inputs, start + length / 2)
            self._add(self._sum, self._sum, step / 3)
        self._add(self._trial, self._joint, step)
        self._set_rate(self._trial, inputs, start + length)
        self._add(self._joint, self._sum, step / 6)

    def _add(self, result: Matrix, start: Matrix, step: float) -> None:
        for i in range(self.size):
            for j in range(result.shape[1]):
                result[i, j] = start[i, j] + step * self._rate[i, j]

    def _set_rate(self, joint: Matrix, inputs: Vector, time: float) -> None:
        size = self.size
        for i in range(size):
            self._point[i] = joint[i, 0]
        for j in range(self.inputs):
            change = inputs[self.inputs + j] if len(inputs) > self.inputs else 0.0
            self._point[self.signals + j] = inputs[j] + time * change
        self.drift.move_to(self._point, self.time + time * self.period)
        for i in range(size):
            self.drift.gradient(i, self._slopes[i], False)
            self._rate[i, 0] = self.drift.value(i)
            for j in range(1, joint.shape[1]):
                total = self._slopes[i, j - 1] if size < j <= self.signals else 0.0
                for k in range(size):
                    total += self._slopes[i, k] * joint[k, j]
                self._rate[i, j] = total
        if self._diffuses():
            self.diffusion.move_to(self._point, self.time + time * self.period)
            self._complete_lyapunov()

    def _complete_lyapunov(self) -> None:
        """From A P to A P + P A' + the diffusion's intensity."""
        first = 1 + self.signals
        for i in range(self.size):
            for j in range(i + 1):
                total = self._rate[i, first + j] + self._rate[j, first + i]
                self._rate[i, first + j] = self._rate[j, first + i] = total
        for column in range(self.diffusion.count // self.size):
            for i in range(self.size):
                self._column[i] = self.diffusion.value(column * self.size + i)
            for i in range(self.size):
                for j in range(self.size):
                    self._rate[i, first + j] += self._column[i] * self._column[j]

    def _substeps(self, inputs: Vector) -> int:
        """By the largest pole of any Jacobian that the period may meet, whatever the states' units."""
        for i in range(self.size):
            self._point[i] = abs(self._joint[i, 0]) + self.period * abs(self._rate[i, 0])
        for j in range(len(inputs) - self.inputs):
            self._point[self.signals + j] = abs(inputs[j]) + abs(inputs[self.inputs + j])
        if not len(self.drift.functions):  # which need not grow with their arguments
            self.drift.move_to(self._point, self.time)
        for i in range(self.size):
            self.drift.gradient(i, self._slopes[i], True)
            self._column[i] = 1.0
        growth = 0.0  # its logarithm, over the later half of the power method's steps
        for k in range(POWER_STEPS):
            largest = self._power_step()
            if not 0 < largest < math.inf:
                return 1
            growth += math.log(largest) if 2 * k >= POWER_STEPS else 0.0
        needed = self.period / SUBSTEP * math.exp(2 * growth / POWER_STEPS)
        return int(min(needed, MOST_SUBSTEPS - 1.0)) + 1

    def _power_step(self) -> float:
        largest = 0.0
        for i in range(self.size):
            self._image[i] = 0.0
            for j in range(self.size):
                self._image[i] += self._slopes[i, j] * self._column[j]
            largest = max(largest, self._image[i])
        for i in range(self.size):
            self._column[i] = self._image[i] / largest if largest else 0.0
        return largest
