"""How far a unicycle's filter follows its wheels and its gyro.

Real vehicles start, stop and turn more sharply than they are declared to, and a reading of that must not be
gated: the covariance is widened to take it. But a wheel that leaps ahead of a rolling vehicle is spinning.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import to_the_left
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.wheeled.unicycle import (
    FORWARD,
    POSITION,
    SIZE,
    SPEED,
    VELOCITY,
    YAW,
    YAW_RATE,
)

_EASY, _PLAUSIBLE, _SHARP, _SUDDEN = 4.0, 9.0, 16.0, 25.0  # scores
_ERRATIC = 0.75  # of a channel's recent readings that were sudden, beyond which it is no longer followed
_SLIP_SEC = 1.3  # for which a wheel that has leapt ahead is doubted, if nothing shows that it is wrong
_SHORTEST_SLIP_SEC, _LONGEST_SLIP_SEC = 0.45, 3.0
_UNIFORM = 12**-0.5  # the deviation of a time that is anywhere in a period
_ROLLING = 0.15  # m/s
_WHEELS_AGAINST_GYRO = 100.0  # on the variance, since wheels skid in a turn


class Manoeuvres:
    """The best sensor of the speed, and that of the yaw rate, are followed. The others are gated as usual."""

    def __init__(self, filters: Filters) -> None:
        self._filters, channels = filters, filters.channels
        self._same_sensor = channels.sensors[:, :, None] == channels.sensors[:, None]
        self._on_wheels = on_wheels = self._of_sensor(channels.is_speed) & (
            channels.is_speed | channels.is_yaw_rate
        )
        self._ranks = channels.total_variances * np.where(on_wheels, _WHEELS_AGAINST_GYRO, 1.0)
        self._suddenness, self._leaps, self._leapt_at = np.zeros((3, *channels.sensors.shape))

    def forget(self, which: Mask) -> None:
        self._suddenness[which] = self._leaps[which] = 0.0

    def parked(self, values: Array) -> Mask:
        """Wheels that read exactly 0 have no noise. Else the heading of a docked robot would fade."""
        return self._on_wheels & ~self._of_sensor(self._on_wheels & (values != 0))

    def _of_sensor(self, channels: Mask) -> Mask:
        return np.asarray((self._same_sensor & channels[:, None]).any(axis=-1))

    def slipping(self, now: int, tested: Mask, innovations: Array, spreads: Array) -> Mask:
        """The readings of a wheel that has leapt ahead, until the estimate and the wheel meet again."""
        if not self._leaps.any():
            return np.zeros_like(tested)
        seconds = (now - self._leapt_at) * self._filters.model.period
        met = (seconds > _SHORTEST_SLIP_SEC) & (np.abs(innovations) < self._leaps / 3)
        borne_out = (seconds > _SLIP_SEC) & (innovations**2 < _PLAUSIBLE * spreads)
        self._leaps[tested & (met | borne_out | (seconds > _LONGEST_SLIP_SEC))] = 0.0
        return tested & (self._leaps > 0)

    def follow(
        self, now: int, tested: Mask, ages: Array, values: Array, innovations: Array, spreads: Array
    ) -> bool:
        """Make room for the readings that are too sharp for their `spreads`. Says whether there were any."""
        channels, scores = self._filters.channels, innovations**2 / spreads
        rates = tested & (channels.is_speed | channels.is_yaw_rate)
        self._suddenness += rates * ((scores > _SUDDEN) - self._suddenness) / 10
        sharp = rates & (scores > _SHARP) & (self._suddenness < _ERRATIC) & (self._leaps == 0)
        if not sharp.any():
            return False
        for which, channel in zip(*np.nonzero(sharp & self._leaders(now, tested)), strict=True):
            place, jump = (which, channel), abs(innovations[which, channel])
            size, sudden = np.sqrt(jump**2 / _EASY - spreads[place]), scores[place] > _SUDDEN
            before = values[place] - innovations[place]
            leapt = abs(before) > _ROLLING and before * innovations[place] > 0
            if channels.is_speed[place] and sudden and leapt and self._filters.knows_heading[which]:
                self._leaps[place], self._leapt_at[place], size = jump, now, jump
            elif sudden and self._on_wheels[place] and self._leaps[which, self._same_sensor[place]].any():
                self._leaps[place], self._leapt_at[place] = jump, now  # one wheel alone, so no true turn
            self._widen(which, now, ages[place], bool(channels.is_speed[place]), size, jump * sudden)
        return True

    def _leaders(self, now: int, tested: Mask) -> Mask:
        channels, records = self._filters.channels, self._filters.records
        sound = (tested | records.recent(now)) & ~records.excluded & ~records.suspended
        leaders = np.zeros_like(tested)
        for kind in (channels.is_speed, channels.is_yaw_rate):
            ranks = np.where(kind & sound, self._ranks, np.inf)
            leaders |= kind & sound & (ranks == ranks.min(axis=1, keepdims=True))
        return leaders

    def _widen(self, which: int, now: int, age: float, of_speed: bool, size: float, jump: float) -> None:
        """For a step of this deviation in a rate. That of a `jump` came at an unknown time in its period."""
        belief, dt = self._filters.belief, self._filters.model.period
        forward, speed = belief.mean[which, FORWARD], belief.mean[which, SPEED]
        left = to_the_left(forward)
        effects = np.zeros((3, SIZE))  # at once, and by the time and half its square
        if of_speed:
            effects[0, SPEED], effects[0, VELOCITY], effects[1, POSITION] = 1.0, forward, forward
        else:
            effects[0, YAW_RATE], effects[1, YAW] = 1.0, self._filters.knows_heading[which]
            effects[1, FORWARD], effects[1, VELOCITY], effects[2, POSITION] = left, speed * left, speed * left
        belief.widen(which, now, age, size * effects, dt)
        if jump:
            belief.widen(which, now, age, jump * dt * _UNIFORM * effects[1:], dt)
