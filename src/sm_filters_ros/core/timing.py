"""Round k is at k x period on the stamps' clock. Time is in whole nanoseconds, so that nodes agree."""

from __future__ import annotations

from typing import TypeVar

from sm_filters_ros.core.arrays import Integers
from sm_filters_ros.core.errors import InputError

SECOND = 1_000_000_000
FOREVER = 1e9  # s
SILENT_READINGS = 3  # that a sensor must miss, at least, to count as silent
DISCOVERY_SEC = 30.0  # for which a run waits until its nodes have found each other
LAST_STAMP_NS = 2**31 * SECOND  # a header's seconds are an int32
Stamp = TypeVar("Stamp", int, Integers)


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


def round_of(stamp_ns: Stamp, period_ns: int) -> Stamp:
    """The round nearest to a stamp."""
    return (stamp_ns + period_ns // 2) // period_ns


def rounds_in(seconds: float, period_ns: int) -> int:
    """How many whole rounds it takes to cover a duration."""
    return -(-nanoseconds(seconds) // period_ns)


def check_duration(seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds <= FOREVER:
        raise InputError(f"the duration is {seconds:g}. Give a positive number of seconds.")


def settling_sec(duration_sec: float) -> float:
    """How long after a start the estimates are not scored: 2 s, or a fifth of a short run."""
    return min(2.0, duration_sec / 5)
