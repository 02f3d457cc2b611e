"""A linear plant, sampled exactly."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.algebra.integration import sample_linear
from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model


class LinearMotion(Motion):
    input_gain: Matrix
    constant: Vector
    _next: Vector

    def __init__(self, model: Model, site: FilterModel) -> None:
        Motion.__init__(self, model, site)
        plant = site.plant
        signals = self.names + self.unseen
        inputs = [each.name for each in model.inputs]
        gain, self.constant, diffused = sample_linear(
            plant.drift, plant.diffusion, signals, inputs, model.period, plant.discrete
        )
        push = gain[:, self.head : len(signals)]
        self.jacobian = gain[:, : self.head].copy()
        self.noise = push @ push.T + diffused
        self.input_gain = gain[:, len(signals) :].copy()
        self._next = np.zeros(self.size)

    def predict(self, mean: Vector, inputs: Vector) -> None:
        for i in range(self.size):
            total: float = self.constant[i]
            for j in range(self.head):
                total += self.jacobian[i, j] * mean[j]
            for j in range(len(inputs)):
                total += self.input_gain[i, j] * inputs[j]
            self._next[i] = total
        for i in range(self.size):
            mean[i] = self._next[i]
