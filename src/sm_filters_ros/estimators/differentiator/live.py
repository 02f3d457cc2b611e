"""A differentiator on a live topic: which stamps to believe, and which results to pass on."""

from __future__ import annotations

import math
from collections import Counter

from sm_filters_ros.core.timing import SECOND, nanoseconds
from sm_filters_ros.estimators.differentiator.stream import Differentiator, DifferentiatorSettings, Outcome
from sm_filters_ros.sources.stamps import StampJudge, Verdict, farthest_behind_ns

_LONGEST_INTERVAL_SEC = 60.0  # a stamp further ahead is a glitch or a jump, unless the longest gap is longer
_COUNTED_AS = {
    Outcome.USED: "used samples",
    Outcome.STARTED: "starts",
    Outcome.MISSING: "unusable samples",
    Outcome.SPIKE: "spikes",
    Outcome.JUMPED: "lasting steps",
    Outcome.OUT_OF_ORDER: "bad stamps",
}
COUNTS = (*_COUNTED_AS.values(), "time jumps")


class LiveDifferentiator:
    """The stamps of its results strictly increase, until time itself jumps."""

    def __init__(self, settings: DifferentiatorSettings) -> None:
        self.differentiator = Differentiator(settings)
        self.counts: Counter[str] = Counter()
        ahead_sec = max(_LONGEST_INTERVAL_SEC, settings.max_gap_sec or 0.0)
        self._judge = StampJudge(farthest_behind_ns(), nanoseconds(ahead_sec))
        self._origin_ns = 0  # a float cannot hold today's time to the nanosecond
        self._latest_ns: int | None = None

    def reset(self) -> None:
        self.differentiator, self._latest_ns = Differentiator(self.differentiator.settings), None

    def take(self, stamp_ns: int, sample: float) -> list[float] | None:
        """The derivatives at this stamp, or None. For a spike or a NaN they are the prediction."""
        if self._latest_ns is not None:
            verdict = self._judge.judge(stamp_ns, self._latest_ns)
            if verdict is Verdict.JUMPED:
                self.counts["time jumps"] += 1
                self.reset()
            elif verdict is Verdict.DOUBTED or stamp_ns <= self._latest_ns:
                self.counts["bad stamps"] += 1
                return None
        if self._latest_ns is None:
            self._origin_ns = stamp_ns
        self._latest_ns = stamp_ns
        derivatives = self.differentiator.update((stamp_ns - self._origin_ns) / SECOND, sample).tolist()
        outcome = Outcome(int(self.differentiator.outcomes))
        self.counts[_COUNTED_AS[outcome]] += 1
        return (
            derivatives if outcome != Outcome.OUT_OF_ORDER and all(map(math.isfinite, derivatives)) else None
        )
