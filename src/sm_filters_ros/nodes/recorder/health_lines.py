"""Each node's health, as a line of JSON on stdout, for `smf` to show."""

from __future__ import annotations

import json
import os
import sys
import time
from collections.abc import Mapping, Sequence

from sm_filters_ros.core.status import in_words


class HealthLines:
    """`reports` holds each node's latest status message, and its owner keeps it up to date."""

    def __init__(
        self, nodes: Sequence[str], reports: Mapping[str, Mapping[str, float]], period: float
    ) -> None:
        self._nodes, self._reports, self._silence = nodes, reports, 3 * max(period, 1.0)
        self._changes: dict[str, tuple[float, float, float]] = {}  # when `rounds` last did, to what, how fast

    def show(self) -> None:
        try:
            print(json.dumps({name: self._health(name) for name in self._nodes}), flush=True)
        except OSError:  # whoever watched has gone, which must not cost the recording
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def _health(self, name: str) -> dict[str, float | str]:
        report, now = self._reports.get(name), time.monotonic()
        if not report:
            return {"status": "waiting", "rate": 0.0}
        since, rounds, rate = self._changes.setdefault(name, (now, report["rounds"], 0.0))
        if report["rounds"] != rounds:
            since, _, rate = self._changes[name] = (
                now,
                report["rounds"],
                (report["rounds"] - rounds) / (now - since),
            )
        status = in_words(int(report["status"]))
        if now - since > self._silence or status == "dead":
            return {**report, "status": status if status == "dead" else "silent", "rate": 0.0}
        return {**report, "status": status, "rate": max(rate, 0.0)}
