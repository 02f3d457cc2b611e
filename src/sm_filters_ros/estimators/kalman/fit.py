"""The states that the newest readings agree on, with no filter: robust Gauss-Newton from a given start."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.estimators.kalman.channels import Probe
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading
from sm_filters_ros.estimators.kalman.settings import HUBER_KNEE, LASTING_ERROR
from sm_filters_ros.estimators.kalman.state import TINY

MOST_STEPS = 24
COOLING = 0.7  # with each step, of the residual up to which readings keep their weight
SETTLED = 1e-2  # the squared length of a step, in deviations


class Fit:
    """Each step is damped by the deviations at the start, so what no reading shows stays as it was."""

    motion: Motion
    observed: Indices
    damping: Vector
    paces: Vector  # by which each observed variable may change in a round

    mean: Vector  # the head
    covariance: Matrix
    nis: Vector  # of each reading
    _rows: Matrix  # of the Jacobian, over each reading's deviation
    _residuals: Vector  # likewise
    _factor: Matrix  # the information, and then its Cholesky factor
    _step: Vector
    _probe: Probe

    def __init__(self, motion: Motion, plan: FilterPlan) -> None:
        self.motion = motion
        self.observed = np.array([motion.names.index(name) for name in plan.site.observed], np.int64)
        self.damping = np.append(plan.start_deviation**-2.0, np.ones(motion.head - motion.size))
        self.paces = plan.paces
        self.mean, self._step = np.zeros((2, motion.head))
        self.covariance, self._factor = np.zeros((2, motion.head, motion.head))
        self.nis, self._residuals = np.zeros((2, len(plan.channels)))
        self._rows = np.zeros((len(plan.channels), motion.head))
        self._probe = Probe(len(self.observed))

    def solve(self, readings: list[Reading], now: int, age: float, noise_factor: float) -> bool:
        """Move `mean` to the fit, which is of a time so many rounds ago. False if the numbers overflow."""
        heat = 1.0
        for _ in range(MOST_STEPS):
            self.linearise(readings, now, age, noise_factor)
            loose = heat * self._typical_nis(readings)
            if not self._factorise(len(readings), HUBER_KNEE**2 + loose):
                return False
            length = self._substitute(self._step)
            self.motion.plus(self.mean, self._step)
            for i in range(self.motion.size, self.motion.head):
                self.mean[i] += self._step[i]
            heat *= COOLING
            if length < SETTLED and loose < HUBER_KNEE**2:
                break
        self.linearise(readings, now, age, noise_factor)
        for i in range(self.motion.head):
            for j in range(self.motion.head):
                self.covariance[i, j] = 1.0 if i == j else 0.0
            self._substitute(self.covariance[i])
        return True

    def linearise(self, readings: list[Reading], now: int, age: float, noise_factor: float) -> None:
        motion = self.motion
        motion.observe(self.mean)
        self._probe.place(motion.variables, self.observed)
        for k in range(len(readings)):
            reading: Reading = readings[k]
            channel = reading.channel
            self._probe.time = (now - reading.age(now)) * motion.period
            residual = channel.residual(reading.value, channel.read(self._probe))
            variance = (noise_factor + LASTING_ERROR**2) * reading.variance + channel.drift_variance
            for j in range(len(self.observed)):
                variance += (self._probe.gradient[j] * self.paces[j] * (reading.age(now) - age)) ** 2
            scale = 1 / math.sqrt(variance + math.sqrt(TINY))
            self._residuals[k] = residual * scale
            self.nis[k] = self._residuals[k] ** 2
            for i in range(motion.head):
                slope = 0.0
                for j in range(len(self.observed)):
                    slope += self._probe.gradient[j] * motion.slopes[self.observed[j], i]
                self._rows[k, i] = slope * scale
        for k in range(1, len(readings)):
            self._share_nis(readings, k, k - 1)
        for k in range(len(readings) - 1):
            self._share_nis(readings, len(readings) - 2 - k, len(readings) - 1 - k)

    def _share_nis(self, readings: list[Reading], k: int, beside: int) -> None:
        """The channels of a unit stand or fall together."""
        reading: Reading = readings[k]
        other: Reading = readings[beside]
        if reading.channel.unit == other.channel.unit:
            self.nis[k] = max(self.nis[k], self.nis[beside])

    def _typical_nis(self, readings: list[Reading]) -> float:
        """The upper median, of those that locate the vehicle."""
        reading: Reading
        median = math.inf
        for k in range(len(readings)):
            if self.nis[k] < median:
                balance = 0
                for j in range(len(readings)):
                    reading = readings[j]
                    if reading.channel.locates:
                        balance += 1 if self.nis[j] <= self.nis[k] else -1
                if balance > 0:
                    median = self.nis[k]
        return median

    def _factorise(self, count: int, scale: float) -> bool:
        """The normal equations with Cauchy's weights. Their right side goes into the step."""
        head = self.motion.head
        for i in range(head):
            self._step[i] = 0.0
            for j in range(i + 1):
                self._factor[i, j] = self.damping[i] if i == j else 0.0
        for k in range(count):
            weight = 1 / (1 + self.nis[k] / scale)
            for i in range(head):
                weighted = weight * self._rows[k, i]
                self._step[i] += weighted * self._residuals[k]
                for j in range(i + 1):
                    self._factor[i, j] += weighted * self._rows[k, j]
        for i in range(head):
            for j in range(i + 1):
                rest: float = self._factor[i, j] * (1 + 1e-12 if i == j else 1.0)
                for k in range(j):
                    rest -= self._factor[i, k] * self._factor[j, k]
                if i == j and not 0 < rest < math.inf:
                    return False
                self._factor[i, j] = math.sqrt(rest) if i == j else rest / self._factor[j, j]
        return True

    def _substitute(self, vector: Vector) -> float:
        """Multiply it by the covariance. Returns the result's squared length, in deviations."""
        head = self.motion.head
        length = 0.0
        for i in range(head):
            for k in range(i):
                vector[i] -= self._factor[i, k] * vector[k]
            vector[i] /= self._factor[i, i]
            length += vector[i] ** 2
        for i in range(head - 1, -1, -1):
            for k in range(i + 1, head):
                vector[i] -= self._factor[k, i] * vector[k]
            vector[i] /= self._factor[i, i]
        return length
