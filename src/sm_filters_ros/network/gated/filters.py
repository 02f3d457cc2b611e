"""The round of filters that have fixed gains, or run alone.

The estimator does the arithmetic. Each node's `screen` decides which of its own readings that gets, and when
it starts from a neighbour's estimate. Each node has one sensor, and a share is a row:

    estimate | reading | health report | the estimator's extension, if it has one
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.core.limits import RUNAWAY
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.interface import Shares, estimator_for
from sm_filters_ros.gains.node import NodeGains, Peer
from sm_filters_ros.network.gated.health_report import REPORT_SIZE
from sm_filters_ros.network.gated.screens import Screens
from sm_filters_ros.network.gated.share_layout import ShareLayout
from sm_filters_ros.network.node_filters import NodeFilters, SensorReport


class GatedFilters(NodeFilters):
    """It is its estimator's `NetworkCondition`."""

    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> None:
        self.estimator = estimator = estimator_for(nodes, runs)
        super().__init__(nodes, first_round, runs)
        self.uncovered, self.sensor_silent = np.zeros((2, *self.status.shape), dtype=bool)
        self._screens = compiled(Screens)(
            nodes, runs, estimator.channels, self.uncovered.ravel(), self.sensor_silent.ravel()
        )
        self._count = self.status.size
        self._contents = self.model.size + estimator.channels
        self._plain_size = self._contents + REPORT_SIZE  # without an extension
        self.share_size = self._plain_size + estimator.extension_size
        self.dialect = self.model.design
        self.published = estimator.estimate
        self._is_rejecting = True
        self.reset(self._everyone)

    def _widest(self, nodes: Sequence[NodeGains]) -> int:
        return self.estimator.channels

    def layout(self, sender: Peer) -> ShareLayout:
        return ShareLayout(self.model, sender, self._plain_size, self.estimator.extension_size)

    def report(self, estimate: Array) -> Array:
        return self.estimator.report(estimate)

    def covariance(self) -> Array:
        return self.estimator.covariance(self.status)

    def sensor_report(self, sensor: int) -> SensorReport:
        return self._screens.report(sensor * self.status.shape[1])

    def declare_uncovered(self, which: Mask, now: int) -> None:
        self._screens.declare_uncovered(now, which.flatten())

    def take_inputs(self, raw: Array) -> None:
        self.estimator.take_inputs(raw)

    def share(self, reading: Array, lead: Array | None = None, variances: Array | None = None) -> Array:
        estimator, screens, rows = self.estimator, self._screens, self._rows
        estimator.begin_round(self.round)
        taken = reading.copy()
        if variances is not None:
            screens.heed_variances(rows(taken), rows(variances))
        if not estimator.widens_gate and self.sensor_silent.any():
            resumed = ~self._everyone
            screens.resume(rows(taken), resumed.ravel())
            estimator.resume(resumed, taken)
        reading, innovation = estimator.compare(taken, lead)
        if estimator.unsure:
            screens.doubt(
                rows(estimator.excess_error()), estimator.unconfirmed(reading, innovation).flatten()
            )
        shares = np.empty((*self.status.shape, self._plain_size))
        self._is_rejecting = screens.share(
            self.round, rows(estimator.estimate), rows(taken), rows(reading), rows(innovation), rows(shares)
        )
        extension = estimator.share(innovation)
        return shares if extension is None else np.concatenate([shares, extension], axis=-1)

    def advance(self, heard: Array, late: int = 0) -> None:
        estimator, size = self.estimator, self._plain_size
        shares = Shares(
            heard[..., : self._contents], heard[..., size:] if heard.shape[-1] > size else None, late
        )
        rows = heard.reshape(self._count, self.slots, -1)
        if not self._screens.hear(self.round, rows):
            self._join(shares, rows)
        estimator.update(shares, self.round, self)
        self.round += 1
        diverged = (
            None if np.vdot(estimator.estimate, estimator.estimate) < RUNAWAY**2 else self._restart_diverged()
        )
        if self._is_review_due():
            self._review()
        self.published = estimator.to_publish(self._is_rejecting)
        if diverged is not None:
            self.published = np.where(diverged[..., None], np.nan, self.published)

    def reset(self, which: Mask) -> None:
        self._restart(which, has_diverged=False)

    def jump(self, to_round: int) -> None:
        self.round = to_round
        self.estimator.inputs.forget()
        self.reset(self._everyone)

    def impose(self, states: Array) -> None:
        self.estimator.impose(states)
        self._screens.impose(self.round)

    def _rows(self, values: Array) -> Array:
        """One for each node in each run, as compiled code takes them. It is a view, if that can be."""
        return np.ascontiguousarray(values).reshape(self._count, -1)

    def _review(self) -> None:
        estimator, status = self.estimator, np.zeros_like(self.status)
        self._screens.review(
            self.round,
            self._rows(estimator.estimate),
            self._rows(estimator.offsets).reshape(self._count, self.slots, -1),
            (estimator.determined & estimator.estimates_state).ravel(),
            estimator.settled.ravel(),
            status.ravel(),
        )
        estimator.review(self.round, status, self)
        self._screens.end_review(status.ravel())
        self.status = status

    def _join(self, shares: Shares, rows: Array) -> None:
        """A node that has just started copies a running neighbour's estimate."""
        oldest = np.zeros_like(self.status)
        self._screens.find_oldest(rows, oldest.ravel())
        joined = self.estimator.join(oldest > 0, shares, oldest) if oldest.any() else ~self._everyone
        self._screens.follow(self.round, rows, joined.flatten())

    def _restart(self, which: Mask, has_diverged: bool) -> None:
        self.estimator.restart(which, self.round)
        self._screens.restart(self.round, which.flatten(), has_diverged)
        self.status[which] = Status.STARTING | (Status.DIVERGED if has_diverged else 0)

    def _restart_diverged(self) -> Mask:
        diverged = np.asarray(~(np.abs(self.estimator.estimate) < RUNAWAY).all(axis=-1))
        self._restart(diverged, has_diverged=True)
        return diverged
