"""What a node says of its own estimate."""

from __future__ import annotations

import enum


class Status(enum.IntFlag):
    STARTING = 1  # too new for the design's accuracy
    STALE = 2  # the node's own sensor is silent
    DEGRADED = 4  # some node, link or sensor of the network is down
    UNCOVERED = 8  # more is down than the design covers
    OUTSIDE = 16  # the estimate is outside the region that the design is for
    REJECTING = 32  # the gate has lately rejected a reading
    DIVERGED = 64  # the filter ran away, and was started again
    DEAD = 128  # a simulated fault has stopped the node
    INCONSISTENT = 256  # the readings contradict the estimate, and no minority of sensors explains it


UNTRUSTED = ~(Status.STALE | Status.DEGRADED | Status.REJECTING)
MEANINGS = {  # from the mildest to the gravest
    "ok": "all is well",
    "starting": "too new for the design's accuracy",
    "degraded": "a node, link or sensor is down somewhere",
    "rejecting": "it has just rejected a reading",
    "outside": "the estimate is outside the design's region",
    "uncovered": "too much is down, or the position is not determined",
    "stale": "its own sensor is silent",
    "inconsistent": "the readings contradict the estimate",
    "diverged": "the filter ran away, and was started again",
    "dead": "the node is not running",
}


def inflation(status: int) -> float:
    """The factor on a fixed design's covariance, which holds only while all is well."""
    return 1e4 if status & UNTRUSTED else 4.0 if status & (Status.STALE | Status.DEGRADED) else 1.0


def in_words(status: int) -> str:
    return " ".join(name.lower() for name, flag in Status.__members__.items() if status & flag) or "ok"
