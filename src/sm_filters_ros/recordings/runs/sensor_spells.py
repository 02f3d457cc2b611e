"""When each sensor was left out or silent, from the counts that nodes report about once a second."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sm_filters_ros.core.timing import SECOND

LEFT_OUT, SILENT = "left out", "silent"
_MOST_SPELLS = 200  # of one sensor. Beyond that, the last goes on.


class SensorSpells:
    def __init__(self, period: float, rates: Mapping[str, float]) -> None:
        self._period, self._rates = period, rates
        self._latest: dict[str, tuple[float, Mapping[str, float]]] = {}
        self._spells: dict[str, list[dict[str, Any]]] = defaultdict(list)

    def take(self, sensor: str, stamp_ns: int, counts: Mapping[str, float]) -> None:
        """It is in a condition if that held for most of the time since its last counts."""
        end = stamp_ns / SECOND
        start, before = self._latest.get(sensor, (end, counts))
        self._latest[sensor] = end, counts
        rounds = (end - start) / self._period
        if rounds <= 0:
            return
        new = defaultdict(float, {key: count - before.get(key, 0.0) for key, count in counts.items()})
        readings = min(self._rates[sensor] * (end - start), rounds)
        if 2 * new["excluded"] > rounds or 2 * (new["rejected"] + new["frozen"]) > max(readings, 2):
            self._extend(sensor, LEFT_OUT, start, end)
        elif 2 * new["silent"] > rounds:
            self._extend(sensor, SILENT, start, end)

    def _extend(self, sensor: str, condition: str, start: float, end: float) -> None:
        own = self._spells[sensor]
        if own and (len(own) == _MOST_SPELLS or (own[-1]["condition"], own[-1]["end"]) == (condition, start)):
            own[-1]["end"] = end
        else:
            own.append({"sensor": sensor, "condition": condition, "start": start, "end": end})

    def facts(self) -> dict[str, Any]:
        return {"spells": [spell for own in self._spells.values() for spell in own]}
