"""Any number of filters behind one call, so that Python's part of a round does not grow with them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.compiled import Cube, Indices, Matrix, Vector, entry
from sm_filters_ros.estimators.kalman.channels import Channel, Probe
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.outputs import Outputs
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.round import NodeFilter

# The flags of a verdict
TRUSTED = 1
INCONSISTENT = 2
OUTSIDE = 4


class Batch:
    """Arrays have a row for each filter: each node, in each run. Those of inputs have one for each run."""

    filters: list[NodeFilter]
    motion: Motion
    runs: int
    is_confined: bool  # to its area
    farthest: float  # that a position may coast from where it was last seen

    estimates: Matrix  # these five are the arrays of `Outputs`
    shown: Matrix
    radii: Vector
    verdicts: Indices
    changed: Indices
    _last_seen: Matrix
    _stepped_from: Matrix  # the head before the last prediction, or NaN
    _heads: Matrix
    _probe: Probe

    def __init__(self, motion: Motion, plans: Sequence[FilterPlan], runs: int, outputs: Outputs) -> None:
        self.filters = [NodeFilter(motion, plan) for plan in plans for _ in range(runs)]
        self.motion = motion
        self.runs = runs
        self.is_confined = plans[0].site.is_confined
        self.farthest = max([plan.farthest for plan in plans])
        self.estimates = outputs.estimates
        self.shown = outputs.shown
        self.radii = outputs.radii
        self.verdicts = outputs.verdicts
        self.changed = outputs.changed
        self._last_seen = np.zeros((len(self.filters), motion.size))
        self._stepped_from = np.full((len(self.filters), motion.head), math.nan)
        self._heads = np.zeros((3, motion.head))
        self._probe = Probe(len(plans[0].site.observed))

    @entry
    def share(self, now: int, readings: Matrix, variances: Matrix, leads: Vector, extensions: Matrix) -> None:
        """Take each node's own reading, and write the extension of its share."""
        for k in range(len(self.filters)):
            node: NodeFilter = self.filters[k]
            node.relay.add_own(now, readings[k], variances[k], leads[k])
            node.pack(now, extensions[k])

    @entry
    def advance(self, now: int, shares: Cube, extensions: Cube, joining: Indices, inputs: Matrix) -> bool:
        """Returns whether any verdict has changed."""
        changed = False
        for k in range(len(self.filters)):
            node: NodeFilter = self.filters[k]
            node.correct(now, shares[k], extensions[k], joining[k], inputs[k % self.runs])
            for i in range(self.motion.head):
                self._stepped_from[k, i] = node.state.mean[i]
            node.predict(now, inputs[k % self.runs])
            before = self.verdicts[k]
            self._show(k)
            self.changed[k] = self.verdicts[k] != before
            changed = changed or self.changed[k] > 0
        return changed

    @entry
    def amend(self, assumed: Matrix, actual: Matrix) -> None:
        """The inputs of the last prediction."""
        for k in range(len(self.filters)):
            if not math.isnan(self._stepped_from[k, 0]):
                for i in range(self.motion.head):
                    self._heads[0, i] = self._heads[1, i] = self._stepped_from[k, i]
                self.motion.predict(self._heads[0], assumed[k % self.runs])
                self.motion.predict(self._heads[1], actual[k % self.runs])
                self.motion.minus(self._heads[1], self._heads[0], self._heads[2])
                node: NodeFilter = self.filters[k]
                node.amend(self._heads[2])
                self._show(k)

    @entry
    def restart(self, k: int) -> None:
        node: NodeFilter = self.filters[k]
        node.restart()
        self._replaced(k)

    @entry
    def impose(self, states: Vector, variances: Vector) -> None:
        for k in range(len(self.filters)):
            node: NodeFilter = self.filters[k]
            node.impose(states, variances)
            self._replaced(k)

    @entry
    def covariances(self, results: Cube) -> None:
        for k in range(len(self.filters)):
            node: NodeFilter = self.filters[k]
            node.protection.covariance(results[k], not node.is_trusted())

    @entry
    def sensors(self, now: int, left_out: Matrix, expected: Matrix, figures: Matrix) -> None:
        """1 for each sensor left out, its own ideal reading, and its rejections, NIS and rms error."""
        channel: Channel
        for k in range(len(self.filters)):
            node: NodeFilter = self.filters[k]
            state = node.state
            self.motion.observe(state.mean)
            self._probe.place(self.motion.variables, state.observed)
            for channel in node.channels:
                if channel.is_recent(now) and node.hypotheses.leader.excluded[channel.unit]:
                    left_out[k, channel.sensor] = 1.0
                if channel.sensor == 0 and channel.index < expected.shape[1]:
                    expected[k, channel.index] = channel.read(self._probe)
                    figures[k, 0] = max(figures[k, 0], node.rejected[channel.index])
            figures[k, 1] = node.total_nis / max(node.used, 1)
            figures[k, 2] = math.sqrt(node.yardstick.variance(state))

    def _replaced(self, k: int) -> None:
        node: NodeFilter = self.filters[k]
        self._stepped_from[k, 0] = math.nan
        for i in range(self.motion.size):
            self._last_seen[k, i] = node.state.mean[i]
        self._show(k)

    def _show(self, k: int) -> None:
        node: NodeFilter = self.filters[k]
        self.motion.observe(node.state.mean)
        for i in range(self.estimates.shape[1]):
            self.estimates[k, i] = self.shown[k, i] = self.motion.variables[i]
        self.radii[k] = node.protection.bounds.radius
        self.verdicts[k] = TRUSTED if node.is_trusted() else 0
        if node.protection.inconsistent and not node.following:
            self.verdicts[k] |= INCONSISTENT
        if self.is_confined and node.yardstick.outside(node.state, node.yardstick.alert_limit) >= 1:
            self.verdicts[k] |= OUTSIDE
        self._restrain(k, node)

    def _restrain(self, k: int, node: NodeFilter) -> None:
        """With anchors alone, the position that is shown coasts only so far from where it was last seen."""
        positions = node.yardstick.positions
        square = 0.0
        for axis in range(len(positions)):
            i = positions[axis]
            if self.radii[k] < self.farthest / 2:
                self._last_seen[k, i] = self.estimates[k, i]
            square += (self.estimates[k, i] - self._last_seen[k, i]) ** 2
        for axis in range(len(positions) if square > self.farthest**2 else 0):
            i = positions[axis]
            away = self.estimates[k, i] - self._last_seen[k, i]
            self.shown[k, i] = self._last_seen[k, i] + away * self.farthest / math.sqrt(square)
