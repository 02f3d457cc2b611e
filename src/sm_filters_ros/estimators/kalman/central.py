"""One filter that reads every sensor itself, with no network around it."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.interface import Shares
from sm_filters_ros.estimators.kalman.estimator import KalmanEstimator
from sm_filters_ros.estimators.kalman.settings import HEADING_LIMIT
from sm_filters_ros.gains.node import NodeGains

_NO_SHARES = Shares(np.zeros((1, 1, 1, 1)), None, 0)
_LOCATED = 0.25  # of a state's deviation at the start


class CentralFilter(KalmanEstimator):
    def __init__(self, node: NodeGains) -> None:
        """The node's file must know every sensor."""
        super().__init__([node], 1)
        self._no_variances = self._variances = np.zeros((1, self._most_channels))
        self.start_again()

    def start_again(self) -> None:
        self.restart(self._everyone, self._now)

    def step(self, readings: Array, inputs: Array) -> tuple[Array, bool, bool]:
        """The next round's states; whether it has a position; and whether a heading, if it needs one."""
        if len(inputs):
            self.take_inputs(inputs[None])
        self.compare(readings, None)
        self.update(_NO_SHARES, self._now, None)
        model, plan = self.model, self._plan
        covariance = np.empty((1, self._size, self._size))
        self._batch.covariances(covariance)
        deviations = np.sqrt(np.abs(covariance[0].diagonal()))
        located = (deviations < _LOCATED * plan.start_deviation)[plan.positions].all()
        oriented = not model.heading or deviations[model.states.index(model.heading)] < HEADING_LIMIT
        return self.estimate[0, 0, : self._size].copy(), bool(located), bool(oriented)
