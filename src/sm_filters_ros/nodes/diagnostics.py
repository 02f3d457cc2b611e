"""/diagnostics, once a second."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import set_time

_TOO_OFTEN = 0.1
_QUIET_START_SEC = 5.0  # waiting for other nodes to start is not worth a line in the log


@dataclass
class Findings:
    """Each problem is keyed by its kind, so that the log repeats a kind only now and then."""

    values: dict[str, Any] = field(default_factory=dict)
    warnings: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    def warn_if_frequent(self, recent: Counter[str], names: Iterable[str], among: int) -> None:
        """Of each kind of mishap that was notable among so many samples, or rounds, in the last second."""
        for name in names:
            if recent[name] > _TOO_OFTEN * among:
                self.warnings[name] = f"{name} in the last second: {recent[name]}"


class Lately:
    """What a growing count has gained since the last look."""

    def __init__(self) -> None:
        self._before: Counter[str] = Counter()
        self._time, self.seconds = time.monotonic(), 0.0

    def look(self, counts: Counter[str]) -> Counter[str]:
        now, gained = time.monotonic(), counts - self._before
        self._before, self._time, self.seconds = counts.copy(), now, now - self._time
        return gained


class Diagnostics:
    def __init__(self, node: SmfNode, examine: Callable[[], Findings]) -> None:
        self._node, self._examine, self._started = node, examine, time.monotonic()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._clock_ns = 0
        node.every(1.0, self._publish)

    def _publish(self) -> None:
        node, found = self._node, self._examine()
        before, self._clock_ns = self._clock_ns, node.clock_ns()
        if before == self._clock_ns:
            cause = "it is paused" if before else "use_sim_time is set"
            found.warnings = {"waiting for the clock": f"waiting for /clock: {cause}", **found.warnings}
        problems = found.errors | found.warnings
        for kind, text in problems.items():
            if not kind.startswith("waiting") or time.monotonic() - self._started > _QUIET_START_SEC:
                node.warn(text, kind)
        if not self._publisher.get_subscription_count():
            return
        levels = (DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR)
        status = DiagnosticStatus(
            level=levels[2 if found.errors else bool(problems)],
            name=node.get_fully_qualified_name(),
            message="; ".join(problems.values()) or "ok",
            hardware_id=node.network or "none",
            values=[
                KeyValue(key=key, value=f"{value:.4g}" if isinstance(value, float) else str(value))
                for key, value in found.values.items()
            ],
        )
        message = DiagnosticArray(status=[status])
        set_time(message.header.stamp, self._clock_ns)
        self._publisher.publish(message)
