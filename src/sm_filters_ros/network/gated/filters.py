"""The round of filters that have fixed gains, or run alone.

The estimator does the arithmetic. The `screen` decides which of its own readings it gets, and this class when
it starts again or from a neighbour's estimate. Each node has one sensor, and a share is a row:

    estimate | reading | health report | the estimator's extension, if it has one
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.limits import RUNAWAY
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.interface import Shares, estimator_for
from sm_filters_ros.gains.node import NodeGains, Peer
from sm_filters_ros.network.gated.health import Health
from sm_filters_ros.network.gated.health_report import ENTRIES, start_rounds
from sm_filters_ros.network.gated.screen import Screen
from sm_filters_ros.network.gated.share_layout import ShareLayout
from sm_filters_ros.network.node_filters import NodeFilters, SensorReport


class GatedFilters(NodeFilters):
    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> None:
        self.estimator = estimator = estimator_for(nodes, runs)
        super().__init__(nodes, first_round, runs)
        self.health = Health(nodes, runs, estimator.slots)
        self.screen = Screen(nodes, estimator, self.health)
        self._contents = self.model.size + estimator.channels
        self._plain_size = self._contents + len(ENTRIES)  # without an extension
        self.share_size = self._plain_size + estimator.extension_size
        self.dialect = self.model.design
        self.published = estimator.estimate
        self._replaced_at = np.zeros((len(nodes), runs))
        self._agreed_starts = b""  # the start rounds in the last shares, if those were all the same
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
        return self.screen.report(sensor)

    def take_inputs(self, raw: Array) -> None:
        self.estimator.take_inputs(raw)

    def share(self, reading: Array, lead: Array | None = None, variances: Array | None = None) -> Array:
        estimator = self.estimator
        estimator.begin_round(self.round)
        if variances is not None:
            reading = self.screen.heed_variances(reading, variances)
        accepted, innovation = self.screen.admit(reading, lead, self.round)
        parts = [estimator.estimate, accepted, self.health.packed]
        if (extension := estimator.share(innovation)) is not None:
            parts.append(extension)
        return np.concatenate(parts, axis=-1)

    def advance(self, heard: Array, late: int = 0) -> None:
        estimator, end, size = self.estimator, self._contents, self._plain_size
        shares = Shares(heard[..., :end], heard[..., size:] if heard.shape[-1] > size else None, late)
        reports = heard[..., end:size]
        self.health.hear(self.round, heard[:, :, 0, self.model.size : end], reports)
        starts = start_rounds(reports)
        if starts.tobytes() != self._agreed_starts:
            agreed = np.fmin.reduce(starts, axis=None) == np.fmax.reduce(starts, axis=None)
            self._agreed_starts = starts.tobytes() if agreed else b""
            if not agreed:
                self._join(shares, starts)
        estimator.update(shares, self.round, self.health)
        self.round += 1
        diverged = (
            None if np.vdot(estimator.estimate, estimator.estimate) < RUNAWAY**2 else self._restart_diverged()
        )
        if self._is_review_due():
            self.status = self.screen.review(self.round)
        self.published = estimator.to_publish(self.screen.rejecting)
        if diverged is not None:
            self.published = np.where(diverged[..., None], np.nan, self.published)

    def reset(self, which: Mask) -> None:
        self.estimator.restart(which, self.round)
        self._note_replaced(which)
        self.health.reset(which, self.round)
        self.status[which] = Status.STARTING

    def jump(self, to_round: int) -> None:
        self.round = to_round
        self.estimator.inputs.forget()
        self.reset(self._everyone)

    def impose(self, states: Array) -> None:
        self.estimator.impose(states)
        self._note_replaced(self._everyone)
        long_ago = self.round - self.model.memory_rounds
        self.health.set_start_round(np.minimum(self.health.report.start_round, long_ago) - 1)

    def _note_replaced(self, which: Mask, by_neighbour: bool = False) -> None:
        self._replaced_at[which] = self.round
        self.screen.estimate_replaced(which, by_neighbour)

    def _join(self, shares: Shares, starts: Array) -> None:
        """A node that has just started copies a running neighbour's estimate. Until then, its own is ignored.

        It copies that estimate's start round too, so that one estimate spreads through a restarted group.
        """
        health = self.health
        starts = np.nan_to_num(starts, nan=np.inf)
        starts[..., 0] = health.report.start_round
        oldest = starts.min(axis=-1)
        newer = oldest < starts[..., 0]
        if newer.any():
            joined = self.estimator.join(newer, shares, starts.argmin(axis=-1))
            health.set_start_round(oldest)
            self._note_replaced(joined, by_neighbour=True)
        # A newer neighbour that cannot hear us never joins. So it is ignored only for a while.
        changed_at = np.maximum(np.maximum(starts, health.silent_at), self._replaced_at[..., None])
        ignored = (starts > oldest[..., None]) & (changed_at > self.round - self.model.memory_rounds)
        shares.contents[..., : self.model.size][ignored] = np.nan

    def _restart_diverged(self) -> Mask:
        diverged = np.asarray(~(np.abs(self.estimator.estimate) < RUNAWAY).all(axis=-1))
        self.reset(diverged)
        self.health.diverged_at[diverged] = self.round
        self.status[diverged] |= Status.DIVERGED
        return diverged
