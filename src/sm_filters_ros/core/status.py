"""What a node says of its own estimate."""

from __future__ import annotations

import enum

from sm_filters_ros.core import status_bits


class Status(enum.IntFlag):
    STARTING = status_bits.STARTING
    STALE = status_bits.STALE
    DEGRADED = status_bits.DEGRADED
    UNCOVERED = status_bits.UNCOVERED
    OUTSIDE = status_bits.OUTSIDE
    REJECTING = status_bits.REJECTING
    DIVERGED = status_bits.DIVERGED
    DEAD = status_bits.DEAD
    INCONSISTENT = status_bits.INCONSISTENT
    IDLE = status_bits.IDLE


UNTRUSTED = ~(Status.STALE | Status.DEGRADED | Status.REJECTING)
MEANINGS = {  # from the mildest to the gravest
    "ok": "all is well",
    "idle": "the vehicle is switched off, or beyond this node's reach",
    "degraded": "a node, link or sensor is down somewhere",
    "rejecting": "it has just rejected a reading",
    "stale": "its own sensor is silent",
    "starting": "too new for the design's accuracy",
    "outside": "the estimate is outside the design's region",
    "uncovered": "too much is down, or the position is not determined",
    "inconsistent": "the readings contradict the estimate",
    "diverged": "the filter ran away, and was started again",
    "dead": "the node is not running",
}


def inflation(status: int) -> float:
    """The factor on a fixed design's covariance, which holds only while all is well."""
    return 1e4 if status & UNTRUSTED else 4.0 if status & (Status.STALE | Status.DEGRADED) else 1.0


def in_words(status: int) -> str:
    return " ".join(name.lower() for name, flag in Status.__members__.items() if status & flag) or "ok"
