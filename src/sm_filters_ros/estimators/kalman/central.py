"""One filter that reads every sensor itself, with no network around it."""

from __future__ import annotations

from sm_filters_ros.core.compiled import Matrix, Vector, entry
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.round import NodeFilter


class CentralFilter:
    _filter: NodeFilter
    _now: int

    def __init__(self, motion: Motion, plan: FilterPlan) -> None:
        self._filter = NodeFilter(motion, plan)
        self._now = 0

    @entry
    def restart(self) -> None:
        self._filter.restart()

    @entry
    def amend(self, assumed: Vector, actual: Vector) -> None:
        self._filter.amend(assumed, actual)

    @entry
    def step(self, readings: Vector, inputs: Vector, states: Vector, covariance: Matrix) -> None:
        """From a reading or NaN for each channel, set the next round's states and their covariance."""
        node = self._filter
        for index in range(len(readings)):
            node.relay.add_own(self._now, index, readings[index], 0.0, 0.0)
        node.correct(self._now, False, inputs)
        node.predict(self._now, inputs)
        self._now += 1
        for i in range(len(states)):
            states[i] = node.state.mean[i]
        node.protection.covariance(covariance, not node.is_trusted())
