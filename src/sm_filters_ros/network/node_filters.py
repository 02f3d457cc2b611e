"""One round of any number of nodes: one on a robot, or all in a simulation.

A round has two halves. `share` judges the node's own reading and returns what to send. `advance` takes
what arrived and steps to the next round. The estimator does the arithmetic. The `screen` decides which
of its own readings it gets, and this class when it starts again or from a neighbour's estimate.

Arrays have leading axes (nodes, runs), and NaN stands for anything missing. A share is a row:

    estimate | reading | health report | the estimator's extension, if it has one
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.limits import RUNAWAY
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.interface import JudgingEstimator, Shares, estimator_for
from sm_filters_ros.gains.node import NodeGains, Peer
from sm_filters_ros.network.calibration import Calibrations
from sm_filters_ros.network.health import Health
from sm_filters_ros.network.health_report import ENTRIES, start_rounds
from sm_filters_ros.network.screen import screen_for
from sm_filters_ros.network.share_layout import ShareLayout

_REVIEW_SEC, _HURRIED_REVIEW_SEC = 0.1, 1.0  # between looks at the network's health


class NodeFilters:
    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> None:
        self.model = model = nodes[0].model
        self.estimator = estimator = estimator_for(nodes, runs)
        self.calibrations = Calibrations(nodes, estimator.channels)
        self.health = Health(nodes, runs, estimator.slots)
        self.screen = screen_for(nodes, estimator, self.health)
        self._contents = model.size + estimator.channels
        self.share_size = self._contents + len(ENTRIES)  # without an extension

        self.round = first_round
        self.published = estimator.estimate
        self.status = np.zeros((len(nodes), runs), dtype=np.int64)
        self.diverged: Mask | None = None  # in the last step, so that they have no estimate of this round

        self._everyone = np.ones((len(nodes), runs), dtype=bool)
        self._replaced_at = np.zeros((len(nodes), runs))
        self._agreed_starts = b""  # the start rounds in the last shares, if those were all the same
        self.hurried = False  # a live node's machine cannot keep up, so it reviews less often
        self._review_every = [rounds_in(each, model.period_ns) for each in (_REVIEW_SEC, _HURRIED_REVIEW_SEC)]
        self._turn = nodes[0].peers[0].number  # so that hurried nodes do not all review in the same round
        self.reset(self._everyone)

    def layout(self, sender: Peer) -> ShareLayout:
        head, group = self.estimator.extension_head, self.estimator.extension_group
        return ShareLayout(self.model, sender, self.share_size, head, group)

    def covariance(self) -> Array:
        """Of the published columns."""
        return self.estimator.covariance(self.status)

    @property
    def radii(self) -> Array | None:
        """The protection radius of each published estimate, if the method has one."""
        return self.estimator.radii if isinstance(self.estimator, JudgingEstimator) else None

    def share(self, reading: Array, lead: Array | None = None, variances: Array | None = None) -> Array:
        """Each node's share, given its calibrated reading. That was taken `lead` rounds after the round.

        `variances` are those that the sensor reports for one raw sample, with 0 for none.
        """
        estimator = self.estimator
        if variances is not None:
            reading = self.screen.heed_variances(reading, variances)
        accepted, innovation = self.screen.admit(reading, lead, self.round)
        parts = [estimator.estimate, accepted, self.health.packed]
        if (extension := estimator.share(innovation)) is not None:
            parts.append(extension)
        return np.concatenate(parts, axis=-1)

    def advance(self, heard: Array, late: int = 0) -> None:
        """Step, given a share in each slot: the node's own, then its neighbours'.

        The neighbours' are `model.share_ages[late]` rounds old. `heard` is kept, and may be changed.
        """
        estimator, end, size = self.estimator, self._contents, self.share_size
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
        self.round, self.diverged = self.round + 1, None
        if not np.vdot(estimator.estimate, estimator.estimate) < RUNAWAY**2:
            self._restart_diverged()
        if (self.round + self._turn * self.hurried) % self._review_every[self.hurried] == 0:
            self.status = self.screen.review(self.round)
        elif estimator.verdict_changed is not None:  # that cannot wait for a review
            status = self.status & ~int(Status.UNCOVERED | Status.INCONSISTENT | Status.OUTSIDE)
            estimator.review(self.round, status, self.health)
            self.status = np.where(estimator.verdict_changed, status, self.status)
        self.published = estimator.to_publish(self.screen.rejecting)

    def reset(self, which: Mask) -> None:
        """Start these nodes again, knowing nothing."""
        self.estimator.restart(which, self.round)
        self._note_replaced(which)
        self.health.reset(which, self.round)
        self.status[which] = Status.STARTING

    def jump(self, to_round: int) -> None:
        """Time has jumped, so nothing that was known still holds."""
        self.round = to_round
        self.estimator.inputs.forget()
        self.reset(self._everyone)

    def impose(self, states: Array) -> None:
        """Take an estimate from the user. It counts as the oldest, so the other nodes take it up too."""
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

    def _restart_diverged(self) -> None:
        self.diverged = diverged = np.asarray(~(np.abs(self.estimator.estimate) < RUNAWAY).all(axis=-1))
        self.reset(diverged)
        self.health.diverged_at[diverged] = self.round
        self.status[diverged] |= Status.DIVERGED
