"""What a hypothesis pays at each weighing: for misfit, for what it leaves out, and for being vague."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Vector
from sm_filters_ros.estimators.kalman.channels import Channel
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading
from sm_filters_ros.estimators.kalman.settings import (
    CONFIRMATION,
    FREE_NIS,
    INDEPENDENT_SEC,
    LEAD,
    ONSET,
    TELLING,
    UNCHECKED,
    UNLIKELY_PER_SEC,
    VAGUE,
    WORST_NIS,
)
from sm_filters_ros.estimators.kalman.update import Update
from sm_filters_ros.estimators.kalman.yardstick import Yardstick


class Costs:
    channels: list[Channel]
    update: Update
    yardstick: Yardstick
    rents: Vector  # of each unit, for one weighing
    seconds: float  # between weighings
    _is_checked: bool  # some sensor of the position has been heard lately
    _leader_errors: Vector  # of each channel's reading, in deviations; NaN if the leader made no use of it

    def __init__(self, update: Update, yardstick: Yardstick, plan: FilterPlan) -> None:
        self.channels = update.channels
        self.update = update
        self.yardstick = yardstick
        self.seconds = plan.stride * plan.model.period
        self.rents = plan.rents * self.seconds
        self._is_checked = False
        self._leader_errors = np.zeros(len(plan.channels))

    def test(self, hypothesis: Hypothesis, leader: Hypothesis, readings: list[Reading], now: int) -> None:
        """Before any reading has moved the filter, so that no liar drags it. Test the leader first."""
        reading: Reading
        if hypothesis is leader:
            self._is_checked = False
            for channel in self.channels:
                self._is_checked = self._is_checked or (channel.locates and channel.is_recent(now))
                self._leader_errors[channel.index] = math.nan
        hypothesis.clear_payments()
        for reading in readings:
            channel = reading.channel
            if hypothesis.excluded[channel.unit] or not self.update.compare(hypothesis.state, reading, now):
                continue
            nis = self.update.misfit()
            if not self.update.leads(channel, hypothesis.excluded, now):
                hypothesis.misfit += channel.weight * cost_of(nis)
            elif (
                self._is_checked
                and not (channel.is_yaw_rate or channel.is_inertial)
                and self._may_slip(reading)
            ):
                # A leap in speed may be a wheel that slips. It counts by how rare such leaps have been.
                leap = nis / max(channel.usual_nis, 1.0)
                hypothesis.misfit += cost_of(leap) if leap < WORST_NIS else ONSET + 2 * LEAD
            self._set_against(hypothesis, leader, channel, nis)
            if channel.votes:
                hypothesis.confirmation += channel.weight * CONFIRMATION
            if self.update.too_wide:
                hypothesis.too_wide = True

    def _may_slip(self, reading: Reading) -> bool:
        """A leap from rest is far likelier to be a start, and one towards rest to be a stop."""
        expected = reading.value - self.update.innovation
        was_moving = expected**2 > self.update.spread + self.update.variance
        return was_moving and not 0 <= reading.value * expected < expected**2

    def _set_against(self, hypothesis: Hypothesis, leader: Hypothesis, channel: Channel, nis: float) -> None:
        """Between two places, even the misfit that is free tells which is likelier."""
        error = math.copysign(math.sqrt(min(capped(nis), FREE_NIS)), self.update.innovation)
        if hypothesis is leader:
            self._leader_errors[channel.index] = error
        elif hypothesis.lineage != leader.lineage or hypothesis.frees_offset() != leader.frees_offset():
            other = self._leader_errors[channel.index]
            if abs(error - other) > TELLING:
                hypothesis.upkeep += channel.weight * (error**2 - other**2) / 2

    def charge(self, hypothesis: Hypothesis, now: int) -> None:
        """Add what `test` found to its cost, and the rest. Its filter has used the readings."""
        state = hypothesis.state
        is_checked = False
        knows_direction = False
        for channel in self.channels:
            if channel.is_recent(now) and not hypothesis.excluded[channel.unit]:
                is_checked = is_checked or channel.votes
                knows_direction = knows_direction or channel.tells_direction
        for unit in range(len(self.rents)):
            hypothesis.rent += self.rents[unit] * hypothesis.excluded[unit]
        if not is_checked:  # dead reckoning always fits itself
            hypothesis.rent *= UNCHECKED
        if not knows_direction and state.motion.reverses(state.mean, state.covariance):
            hypothesis.rent += self.seconds * UNLIKELY_PER_SEC
        # One with too few sensors would else fit anything, and win.
        vagueness = self.yardstick.variance(state) / (VAGUE * self.yardstick.alert_limit) ** 2
        hypothesis.upkeep += min(self.seconds / INDEPENDENT_SEC, 1.0) * capped(vagueness) / 2
        hypothesis.upkeep += self.seconds * UNLIKELY_PER_SEC * self.yardstick.outside(state, 0.0)
        hypothesis.cost += hypothesis.misfit + hypothesis.rent + hypothesis.upkeep


def capped(nis: float) -> float:
    return WORST_NIS if math.isnan(nis) else min(nis, WORST_NIS)


def cost_of(nis: float) -> float:
    return max(capped(nis) - FREE_NIS, 0.0) / 2
