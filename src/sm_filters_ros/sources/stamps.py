"""Which of a sensor's stamps to believe, and what time they say that it is."""

from __future__ import annotations

import enum

from sm_filters_ros.core.timing import SECOND

_CONVINCING = 3  # far stamps in a row, which agree with each other


def farthest_behind_ns(period_ns: int = 0, latency_ns: int = 0) -> int:
    """A stamp that is further behind the time is a glitch, or time has gone back. So live, and in a log."""
    return max(SECOND, 3 * period_ns) + latency_ns


def farthest_ahead_ns(interval_ns: int, latency_ns: int = 0) -> int:
    """The same forwards, for a sensor that reads at this interval."""
    return max(2 * SECOND, 3 * interval_ns) + latency_ns


class Verdict(enum.Enum):
    NEAR = enum.auto()
    DOUBTED = enum.auto()  # far from the time: a glitch, unless more like it follow
    JUMPED = enum.auto()  # time itself has moved


class StampJudge:
    def __init__(self, behind_ns: int, ahead_ns: int) -> None:
        self.behind_ns, self.ahead_ns = behind_ns, ahead_ns
        self._doubted, self._run = 0, 0

    def is_near(self, stamp_ns: int, time_ns: int) -> bool:
        return -self.behind_ns <= stamp_ns - time_ns <= self.ahead_ns

    def judge(self, stamp_ns: int, time_ns: int) -> Verdict:
        if self.is_near(stamp_ns, time_ns):
            self._run = 0
            return Verdict.NEAR
        # A stamp that is stuck at one value is no clock.
        follows = self._run and stamp_ns != self._doubted and self.is_near(stamp_ns, self._doubted)
        self._doubted, self._run = stamp_ns, self._run + 1 if follows else 1
        if self._run < _CONVINCING:
            return Verdict.DOUBTED
        self._run = 0
        return Verdict.JUMPED


class StampClock:
    """The time on a sensor's own clock, carried between samples by the node's clock.

    It runs as late as the latest of the recent samples arrived, so deadlines allow for jitter and
    for a coarse /clock. The two clocks need not agree: only the node's intervals are used.
    """

    def __init__(self, stamp_ns: int) -> None:
        self.latest_ns = self.now_ns = self._since_ns = stamp_ns
        self._elapsed_ns = 0
        self._offsets_ns = [stamp_ns, stamp_ns]  # the least in the last second, and in the one before

    def wait(self, interval_ns: int) -> None:
        self._elapsed_ns += interval_ns
        self.now_ns = max(self.latest_ns, self._elapsed_ns + min(self._offsets_ns))

    def hasten(self, time_ns: int) -> None:
        """It is known to be at least so late."""
        if time_ns > self.now_ns:
            self._offsets_ns = [time_ns - self._elapsed_ns] * 2
            self.wait(0)

    def see(self, stamp_ns: int) -> None:
        if stamp_ns > self.latest_ns:
            self.latest_ns, offset = stamp_ns, stamp_ns - self._elapsed_ns
            if stamp_ns - self._since_ns > SECOND:
                self._since_ns, self._offsets_ns = stamp_ns, [offset, self._offsets_ns[0]]
            self._offsets_ns[0] = min(self._offsets_ns[0], offset)
            self.wait(0)
