"""A sensor that repeats its last value while the vehicle moves. No single reading shows that."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Vector
from sm_filters_ros.core.scalars import larger
from sm_filters_ros.network.sensor_plan import SensorPlan

UNDER_WAY = 3.0  # deviations of a velocity from which a vehicle cannot stop at once
FEWEST_REPEATS = 4
COINCIDENCE = 1e-5  # the chance, from the sensor's own record, below which repeats are no accident
RECORD = 50.0  # readings
LONGEST_HOLD = 20.0  # repeats, for which one run counts at most in that record
POLLED = 0.1  # repeats for each change, from which a sensor is taken to be polled
NOISY = 0.2  # mean deviations of a sensor whose readings scatter
DEPARTED = 2.5  # deviations by which the estimate has left a repeated value behind
SAME = 1e-9  # deviations, within which two readings are


class RepeatWatch:
    is_frozen: bool  # so the sensor is to be left out
    repeats: float  # of the last value
    spreads: Vector  # these five are as in `SensorPlan`
    is_gated: bool
    is_fix: bool
    has_anchor: bool
    at_rest: Vector

    _last: Vector
    _changes: float  # so far
    _repeating: float  # a running mean of the repeats for each change
    _scatter: float  # and of the deviations from the estimate
    _tick: float  # the smallest change so far, in deviations
    _was_under_way: bool  # when the reading last changed
    _is_stuck: bool

    def __init__(self, plan: SensorPlan) -> None:
        self.spreads = plan.spreads
        self.is_gated = plan.is_gated
        self.is_fix = plan.is_fix
        self.has_anchor = plan.has_anchor
        self.at_rest = plan.at_rest
        self._last = np.full(len(plan.spreads), math.nan)
        self.repeats = self._changes = self._repeating = self._scatter = 0.0
        self._tick = math.inf
        self.is_frozen = self._was_under_way = self._is_stuck = False

    def is_polled(self) -> bool:
        """It is a range that often repeats, though its noise would change it. A repeat is then no reading."""
        is_often: bool = self._repeating > POLLED
        return (
            is_often
            and self.is_gated
            and self.has_anchor
            and self._is_noisy()
            and self._scatter > 2 * self._tick
        )

    def _is_noisy(self) -> bool:
        return self._scatter > NOISY and self._changes >= RECORD / 5

    def look(self, reading: Vector, size: float, spreads: Vector, under_way: bool, confirmed: bool) -> None:
        """At the latest reading, which is `size` deviations from an estimate that others may have
        `confirmed`.

        A value that stays the same is right for a vehicle at rest, so more evidence is needed. Either it is
        a range that used to scatter by more than its resolution, or a fix that stopped while the vehicle was
        under way, or the estimate has moved on. For a sensor that used to scatter, the verdict lasts until
        the value changes.
        """
        self._record(reading, size, spreads, under_way)
        chance = (self._repeating + 0.05) / (self._repeating + 1.05)
        is_unlikely: bool = (
            self.is_gated and self.repeats >= FEWEST_REPEATS and chance**self.repeats < COINCIDENCE
        )
        if not is_unlikely or largest_gap(self._last, self.at_rest, self.spreads) < SAME:
            self.is_frozen = self._is_stuck = False
            return
        departed: bool = size > DEPARTED + (self._tick if self._changes > 0 else DEPARTED)
        should_change: bool = (self.has_anchor and self._scatter > self._tick) or self._was_under_way
        self._is_stuck = self._is_stuck or (self._is_noisy() and (should_change or departed))
        self.is_frozen = self._is_stuck or (self.is_frozen if math.isnan(size) else departed and confirmed)

    def _record(self, reading: Vector, size: float, spreads: Vector, under_way: bool) -> None:
        """A run of repeats enters the record when it ends.

        So a sensor that is polled is soon known for one.
        """
        change = largest_gap(self._last, reading, spreads)
        for i in range(len(self._last)):
            if not math.isnan(reading[i]):
                self._last[i] = reading[i]
        if change > SAME:
            self._changes += 1
            weight = 1 / min(self._changes, RECORD)
            self._repeating += weight * (min(self.repeats, LONGEST_HOLD) - self._repeating)
            self._scatter += weight * ((size if size < 1 else 1.0) - self._scatter)
            self._tick = min(self._tick, change)
            self._was_under_way = under_way and self.is_fix
            self.repeats = 0.0
        elif not math.isnan(size):
            self.repeats += 1


def largest_gap(one: Vector, other: Vector, spreads: Vector) -> float:
    """In deviations, over the channels of the one. NaN if the two have none in common."""
    most: float = math.nan
    for i in range(len(one)):
        most = larger(most, abs(one[i] - other[i]) / spreads[i])
    return most
