"""One filter that reads every sensor itself, with no network around it."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.interface import Shares
from sm_filters_ros.estimators.kalman.estimator import KalmanEstimator
from sm_filters_ros.gains.node import NodeGains

_NO_SHARES = Shares(np.empty(0), None, 0)
_REVIEW_ROUNDS = 3
_LOCATED = 0.25  # of a state's deviation at the start


class CentralFilter(KalmanEstimator):
    def __init__(self, node: NodeGains) -> None:
        """The node's file must know every sensor."""
        super().__init__([node], 1)
        self.start_again()

    def start_again(self) -> None:
        self.restart(self._everyone, self._now)

    def step(self, readings: Array, inputs: Array) -> tuple[Array, bool, bool]:
        """The next round's states; whether it has a position; and whether a heading, if it needs one."""
        filters, now = self._filters, self._now
        if len(inputs):
            self.take_inputs(inputs[None])
        self.compare(readings, None)
        self._advance(_NO_SHARES, now)
        if now % _REVIEW_ROUNDS == 0:
            self._review(now)
        widths = _LOCATED * filters.site.start_deviation[filters.positions]
        located = (filters.position_covariance[0].diagonal() < widths**2).all()
        return self.estimate[0, 0, : self._shown], bool(located), bool(filters.knows_heading[0])
