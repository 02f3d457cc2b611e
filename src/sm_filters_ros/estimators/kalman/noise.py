"""How the sensors really err, by the leader's innovations: more noisily than declared, or steadily."""

from __future__ import annotations

import math

from sm_filters_ros.estimators.kalman.channels import Channel
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading
from sm_filters_ros.estimators.kalman.settings import (
    INDEPENDENT_SEC,
    MEMORY_SEC,
    MOST_NOISE,
    STEADY_ERROR,
    WORST_NIS,
)
from sm_filters_ros.estimators.kalman.update import Update


class NoiseWatch:
    """It sets the update's `noise_factor`. That widens tests and covariances, and leaves the gains alone."""

    update: Update
    freedoms: int  # that a fit of the position takes from the innovations
    steady_factor: float  # on the variance that is taken never to average out

    def __init__(self, update: Update, plan: FilterPlan) -> None:
        self.update = update
        self.freedoms = len(plan.positions)
        self.steady_factor = 1.0

    def forget(self) -> None:
        self.update.noise_factor = self.steady_factor = 1.0

    def see(self, leader: Hypothesis, readings: list[Reading], now: int) -> None:
        reading: Reading
        update = self.update
        for reading in readings:
            channel = reading.channel
            if not leader.excluded[channel.unit] and update.compare(leader.state, reading, now):
                weight = channel.weight
                channel.experience = min(channel.experience + weight, MEMORY_SEC / INDEPENDENT_SEC)
                nis = WORST_NIS * max(channel.usual_nis, 1.0)  # so that no spike counts for more
                nis = update.nis() if update.nis() < nis else nis
                error = math.copysign(math.sqrt(nis), update.innovation)
                channel.usual_nis += weight / channel.experience * (nis - channel.usual_nis)
                channel.steady_error += weight / channel.experience * (error - channel.steady_error)
        self._sum_up(leader, now)

    def _sum_up(self, leader: Hypothesis, now: int) -> None:
        channel: Channel
        count = 0
        squares = 0.0
        for channel in self.update.channels:
            if self._counts(channel, leader, now):
                count += 1
                squares += channel.steady_error**2
        if count:
            self.steady_factor = max(squares / max(count - self.freedoms, 1) / STEADY_ERROR**2, 1.0)
            # Up to 1.5 it may be chance, and from 2 on it is taken as it is.
            usual = self._median(leader, now, count)
            self.update.noise_factor = min(max(min(usual, 2 * usual - 2), 1.0), MOST_NOISE**2)

    def _median(self, leader: Hypothesis, now: int, count: int) -> float:
        """The lower one of the usual NIS, which a minority of liars cannot raise."""
        channel: Channel
        other: Channel
        median = math.inf
        for channel in self.update.channels:
            if channel.usual_nis < median and self._counts(channel, leader, now):
                below = 0
                for other in self.update.channels:
                    if other.usual_nis <= channel.usual_nis and self._counts(other, leader, now):
                        below += 1
                if 2 * below >= count:
                    median = channel.usual_nis
        return median

    def _counts(self, channel: Channel, leader: Hypothesis, now: int) -> bool:
        return channel.votes and channel.is_recent(now) and not leader.excluded[channel.unit]
