"""One of a node's own sensors: which of its readings the filter gets, and what the node then says of it."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Vector
from sm_filters_ros.estimators.kalman.channels import Channel, Probe
from sm_filters_ros.estimators.kalman.round import NodeFilter
from sm_filters_ros.network.node_filters import SensorReport
from sm_filters_ros.network.repeat_watch import RepeatWatch
from sm_filters_ros.network.sensor_plan import SensorPlan

REACH_MARGIN = 1.0  # m


class OwnSensor:
    """The filter judges all sensors alike, so only a value that is repeated is held back from it."""

    first: int  # of its channels, among the filter's
    count: int
    patience: float  # rounds
    worst_variances: Vector
    repeats: RepeatWatch
    heard_at: float
    rejected_at: float

    # As of the last review
    is_silent: bool
    is_misfit: bool  # the filter leaves it out
    is_beyond_reach: bool
    is_polled: bool

    _latest: Vector  # since that review
    _previous: Vector  # of a sensor that is polled
    _reviewed_at: int
    _rejected: Vector  # for each channel. This and the rest are counts.
    _frozen: float
    _imprecise: float
    _used: float
    _total_nis: float
    _excluded_rounds: float
    _silent_rounds: float

    def __init__(self, plan: SensorPlan, first: int) -> None:
        self.first = first
        self.count = len(plan.spreads)
        self.patience = plan.patience
        self.worst_variances = plan.worst_variances
        self.repeats = RepeatWatch(plan)
        self._latest, self._previous = np.full((2, self.count), math.nan)
        self._rejected = np.zeros(self.count)
        self._frozen = self._imprecise = self._used = self._total_nis = 0.0
        self._excluded_rounds = self._silent_rounds = 0.0
        self.restart(0)

    def restart(self, now: int) -> None:
        self.heard_at = now
        self._reviewed_at = now
        self.rejected_at = -math.inf
        self.is_silent = self.is_misfit = self.is_beyond_reach = self.is_polled = False

    def has_value(self, reading: Vector) -> bool:
        found = False
        for i in range(self.count):
            found = found or not math.isnan(reading[i])
        return found

    def admit(self, node: NodeFilter, now: int, reading: Vector, variances: Vector, lead: float) -> None:
        is_imprecise = False
        for i in range(self.count):
            if math.isnan(reading[i]):
                continue
            self._latest[i] = reading[i]
            is_imprecise = is_imprecise or variances[i] > self.worst_variances[i]
            if self.repeats.is_frozen or (self.is_polled and reading[i] == self._previous[i]):
                continue
            if self.is_polled:
                self._previous[i] = reading[i]
            self.heard_at = max(self.heard_at, float(now))
            node.relay.add_own(now, self.first + i, reading[i], variances[i], lead)
        self._imprecise += is_imprecise
        self._frozen += self.repeats.is_frozen and self.has_value(reading)

    def review(self, node: NodeFilter, probe: Probe, now: int, under_way: bool) -> None:
        """The probe is at the published estimate."""
        size: float = math.nan
        self.is_misfit = False
        self.is_beyond_reach = True
        margin = 3 * math.sqrt(node.yardstick.variance(node.state)) + REACH_MARGIN
        for i in range(self.count):
            channel: Channel = node.channels[self.first + i]
            expected = channel.read(probe)
            gap: float = abs(channel.residual(self._latest[i], expected)) / self.repeats.spreads[i]
            if gap > size or math.isnan(size):
                size = gap
            if channel.is_recent(now) and node.hypotheses.leader.excluded[channel.unit]:
                self.is_misfit = True
            if channel.reach <= 0 or expected + margin < channel.reach:
                self.is_beyond_reach = False
            self._count(channel, i, now)
        self.repeats.look(self._latest, size, self.repeats.spreads, under_way, node.is_trusted())
        for i in range(self.count):
            self._latest[i] = math.nan
        self.is_polled = self.repeats.is_polled()
        self.is_silent = now - self.heard_at > self.patience
        self._excluded_rounds += self.is_misfit * (now - self._reviewed_at)
        self._silent_rounds += (self.is_silent and not self.is_beyond_reach) * (now - self._reviewed_at)
        self._reviewed_at = now

    def _count(self, channel: Channel, i: int, now: int) -> None:
        if channel.rejected:
            self.rejected_at = now - 0.5
        self._rejected[i] += channel.rejected
        self._used += channel.used
        self._total_nis += channel.total_nis
        channel.rejected = channel.used = 0
        channel.total_nis = 0.0

    def is_down(self) -> bool:
        return self.is_misfit or self.repeats.is_frozen or (self.is_silent and not self.is_beyond_reach)

    def report(self) -> SensorReport:
        counts = {
            "rejected": max(self._rejected, default=0.0),
            "frozen": self._frozen,
            "imprecise": self._imprecise,
            "nis": self._total_nis / max(self._used, 1.0),
            "excluded": self._excluded_rounds,
            "silent": self._silent_rounds,
        }
        return SensorReport(
            counts, self.repeats.is_frozen, self.is_misfit, self.is_beyond_reach, self.is_silent
        )
