"""What a run keeps in order to say afterwards how it went: the time in each status, and a few readings."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from sm_filters_ros.core.status import UNTRUSTED, Status
from sm_filters_ros.core.timing import FOREVER, SECOND
from sm_filters_ros.scenario.faults import Faults

_RECOVERY_SEC = 5.0  # after a fault that the user asked for
_HEAVY_LOSS = 0.5
_MOST_SNAPSHOTS = 48
_COUNTED = {
    "starting": Status.STARTING,
    "stale": Status.STALE,
    "uncovered": Status.UNCOVERED,
    "outside": Status.OUTSIDE,
    "diverged": Status.DIVERGED,
    "inconsistent": Status.INCONSISTENT,
    "unsure": Status.STARTING | Status.UNCOVERED,
    "astray": Status.INCONSISTENT | Status.OUTSIDE,
}


class ConditionLog:
    """Rounds in which the user's own faults explain a status are not counted for it."""

    def __init__(self, period: float, faults: Faults) -> None:
        self._period = period
        always = [(0.0, FOREVER)] * (faults.delay > 0 or faults.loss > _HEAVY_LOSS)
        self._spoiled = [*always, *((each.start, each.end) for each in faults.outliers)]
        self._cut = [(each.start, each.end) for each in faults.dead + faults.silent]
        self._cut += [(each.start, each.end) for each in faults.outages]
        self._latest: dict[str, tuple[int, int]] = {}  # each node's rounds, and its status from then on
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._snapshots: dict[int, dict[str, list[float | None]]] = {}
        self._stride_sec = 1

    def status(self, node: str, rounds: int, status: int) -> None:
        """The node has this status, once it has run so many rounds."""
        since, before = self._latest.get(node, (rounds, 0))
        self._latest[node], counts = (rounds, status), self._counts[node]
        if before == Status.IDLE:
            return
        counts["rounds"] += max(rounds - since, 0)
        counts["untrusted"] += max(rounds - since, 0) * bool(before & UNTRUSTED)  # whatever the cause
        for name, flags in _COUNTED.items():
            if before & flags:
                # No silence makes the readings that remain contradict each other.
                excuses = self._spoiled + self._cut * (not before & flags & Status.INCONSISTENT)
                counts[name] += self._unexcused(since, rounds, excuses)

    def reading(self, node: str, stamp_ns: int, values: Sequence[float]) -> None:
        """Keeps those of whole seconds, evenly over the run. All nodes give theirs in the same rounds."""
        second = (stamp_ns + SECOND // 2) // SECOND
        if second % self._stride_sec == 0 and any(value == value for value in values):
            self._snapshots.setdefault(second, {})[node] = [v if v == v else None for v in values]
        if len(self._snapshots) > _MOST_SNAPSHOTS:
            self._stride_sec *= 2
            self._snapshots = {at: each for at, each in self._snapshots.items() if at % self._stride_sec == 0}

    def facts(self) -> dict[str, Any]:
        for node, (rounds, status) in list(self._latest.items()):
            self.status(node, rounds + 1, status)
        return {"condition": self._counts, "readings": list(self._snapshots.values())}

    def _unexcused(self, first: int, end: int, excuses: Sequence[tuple[float, float]]) -> int:
        count = 0.0
        for start, stop in sorted(excuses):
            count += max(min(start / self._period, end) - first, 0)
            first = max(first, round((stop + _RECOVERY_SEC) / self._period))
        return round(count + max(end - first, 0))
