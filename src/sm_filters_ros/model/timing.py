"""Round k is at k x period on the stamps' clock. Time is in whole nanoseconds, so that nodes agree."""

from __future__ import annotations

from typing import TypeVar

from sm_filters_ros.arrays import Integers

SECOND = 1_000_000_000
Stamp = TypeVar("Stamp", int, Integers)


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


def round_of(stamp_ns: Stamp, period_ns: int) -> Stamp:
    """The round nearest to a stamp."""
    return (stamp_ns + period_ns // 2) // period_ns


def rounds_in(seconds: float, period_ns: int) -> int:
    """How many whole rounds it takes to cover a duration."""
    return -(-nanoseconds(seconds) // period_ns)
