"""What an onlooker can tell of a running network from its nodes' reports. `now` is its own clock."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from sm_filters_ros.core.errors import listed
from sm_filters_ros.core.status import MEANINGS, UNTRUSTED, Status, in_words
from sm_filters_ros.core.timing import SECOND

MISSING, WAITING, STOPPED, IDLE = "missing", "waiting", "stopped", "idle"
_MEMORY = 6  # reports' intervals, over which rates are taken
_LEAST_SPAN_SEC = 0.5  # of reports, to give a rate
_SILENCE = 3  # of them, after which a node has stopped


class Report(NamedTuple):
    arrived: float
    stamp_ns: int
    entries: Mapping[str, float]  # of <node>/status
    outputs: list[float]  # empty if it has no estimate

    def named(self, prefix: str) -> dict[str, float]:
        return {key.removeprefix(prefix): v for key, v in self.entries.items() if key.startswith(prefix)}


class Diagnosis(NamedTuple):
    """What a node said in /diagnostics."""

    arrived: float = -math.inf
    design: str | None = None
    message: str = ""
    is_idle: bool = False  # it is of a fleet, and does not track this vehicle now


@dataclass
class NodeHealth:
    """What is not known is None."""

    status: str  # its flags in words; or missing, waiting or stopped
    trusted: bool = False
    rounds: int = 0
    rate: float | None = None  # Hz
    sensor_age: float | None = None  # s
    rejected: int = 0
    late_rounds: int = 0
    loss: dict[str, float] = field(default_factory=dict)  # of each link to it
    clock_skew: float | None = None  # s, by which its stamps are ahead of most nodes'
    deviation: float | None = None
    radius: float | None = None  # of protection
    disagreement: float | None = None  # its distance from the others' median
    design: str | None = None
    out_of_date: bool = False  # that is not the one that it should have
    message: str = ""  # from /diagnostics


class NetworkWatch:
    """Of one vehicle."""

    def __init__(self, nodes: Sequence[str], period: float, design: str) -> None:
        self._design, self._interval = design, max(period, 1.0)
        self.silence_sec = _SILENCE * self._interval
        self._reports: dict[str, deque[Report]] = {name: deque() for name in nodes}
        self._diagnostics: dict[str, Diagnosis] = {}
        self._lapses: dict[str, int] = {}  # the flags with which a node has lost trust

    def take_status(self, node: str, now: float, stamp_ns: int, entries: Mapping[str, float]) -> None:
        reports = self._reports.get(node, deque())
        if not all(math.isfinite(entries.get(key, math.nan)) for key in ("status", "rounds", "rejected")):
            return
        if entries["status"] == Status.IDLE:
            self._lapses.pop(node, None)
            reports.clear()
            return
        if reports and _is_trusted(reports[-1]) and (flags := int(entries["status"]) & UNTRUSTED):
            self._lapses[node] = self._lapses.get(node, 0) | flags
        if reports and (
            entries["rounds"] < reports[-1].entries["rounds"] or now - reports[-1].arrived > self.silence_sec
        ):
            self._lapses[node] = Status.DEAD
            reports.clear()
        outputs = [value for key, value in entries.items() if key.startswith("estimate.")]
        reports.append(Report(now, stamp_ns, entries, outputs * math.isfinite(sum(outputs))))
        while now - reports[0].arrived > _MEMORY * self._interval:
            reports.popleft()

    def take_diagnostics(self, node: str, said: Diagnosis) -> None:
        self._diagnostics[node] = said

    def all_heard_since(self, time: float) -> bool:
        return all(
            name in self._diagnostics
            and (
                reports[-1].arrived > max(time, reports[0].arrived + _LEAST_SPAN_SEC)
                if reports
                else self._diagnostics[name].is_idle and self._diagnostics[name].arrived > time
            )
            for name, reports in self._reports.items()
        )

    def health(self, now: float) -> dict[str, NodeHealth]:
        running = {
            name: reports
            for name, reports in self._reports.items()
            if reports and now - reports[-1].arrived < self.silence_sec
        }
        # The report that came soonest says most of the stamps' clock, and least of the link.
        leads = {name: max(r.stamp_ns / SECOND - r.arrived for r in each) for name, each in running.items()}
        usual_lead, distances = median(leads.values() or [0.0]), _disagreements(running)
        nodes = {}
        for name, reports in self._reports.items():
            said_at, design, message, is_idle = self._diagnostics.get(name, Diagnosis())
            if name in running:
                node = _health_from(reports[0], reports[-1])
                node.clock_skew, node.disagreement = leads[name] - usual_lead, distances.get(name)
            elif now - said_at < self.silence_sec:
                node = NodeHealth(IDLE if is_idle else WAITING)
            else:
                node, message = NodeHealth(STOPPED if reports or name in self._diagnostics else MISSING), ""
            node.design, node.message, node.out_of_date = design, message, design not in (None, self._design)
            nodes[name] = node
        return nodes

    def problems(self, nodes: Mapping[str, NodeHealth], with_past: bool) -> list[str]:
        """A sentence for each reason not to rely on the network. `with_past` counts past lapses too."""
        sufferers: dict[str, list[str]] = defaultdict(list)
        for name, node in nodes.items():
            if node.out_of_date:
                sufferers[
                    f"the gains are from another design, {node.design} and not {self._design}: out of date"
                ].append(name)
        for absence, text in ((MISSING, "never heard"), (STOPPED, "was heard, and has fallen silent")):
            sufferers[f"{absence}: {text}"] = [name for name, node in nodes.items() if node.status == absence]
        for name, node in nodes.items():
            if node.status == WAITING:
                sufferers[f"running, but with no estimates: {node.message.split(';')[0]}"].append(name)
            elif node.status not in (MISSING, STOPPED, IDLE) and not node.trusted:
                sufferers[_distrust(int(self._reports[name][-1].entries["status"]))].append(name)
            elif with_past and name in self._lapses:
                sufferers[f"for a while {_distrust(self._lapses[name])}"].append(name)
        sentences = [f"{listed(names)}: {text}." for text, names in sufferers.items() if names]
        return sentences and sentences + self._causes(nodes)

    def _causes(self, nodes: Mapping[str, NodeHealth]) -> list[str]:
        """What alone would not cost trust."""
        latest = (reports[-1] for reports in self._reports.values() if reports)
        causes = {
            "the sensor is silent": [name for name, node in nodes.items() if "stale" in node.status.split()],
            "the readings do not fit, and are left out": sorted(
                {name for report in latest for name, out in report.named("left_out.").items() if out}
            ),
        }
        return [f"{listed(names)}: {text}." for text, names in causes.items() if names]


def _is_trusted(report: Report) -> bool:
    return not int(report.entries["status"]) & UNTRUSTED


def _health_from(first: Report, last: Report) -> NodeHealth:
    entries, seconds = last.entries, last.arrived - first.arrived
    rounds, before = entries["rounds"] - first.entries["rounds"], first.named("received.")
    return NodeHealth(
        in_words(int(entries["status"])),
        _is_trusted(last),
        int(entries["rounds"]),
        rounds / seconds if seconds > _LEAST_SPAN_SEC else None,
        _known(entries.get("sensor_age")),
        int(entries["rejected"]),
        int(_known(entries.get("late_rounds")) or 0),
        {
            name: 1 - (count - before.get(name, 0)) / rounds
            for name, count in last.named("received.").items()
            if rounds
        },
        deviation=_known(entries.get("deviation")),
        radius=_known(entries.get("radius")),
    )


def _disagreements(running: Mapping[str, Iterable[Report]]) -> dict[str, float]:
    """All nodes report in the same rounds. Each is judged in the latest that most of them have told of."""
    rounds: dict[tuple[int, ...], dict[str, list[float]]] = defaultdict(dict)
    for name, reports in running.items():
        for report in reports:
            if report.outputs:
                rounds[report.stamp_ns, len(report.outputs)][name] = report.outputs
    distances: dict[str, float] = {}
    for _, estimates in sorted(rounds.items(), reverse=True):
        if len(estimates) > max(len(running) / 2, 1):
            for name in estimates.keys() - distances.keys():
                others = zip(*(each for other, each in estimates.items() if other != name), strict=True)
                distances[name] = math.dist(estimates[name], list(map(median, others)))
    return distances


def _distrust(status: int) -> str:
    words = in_words(status & UNTRUSTED).split()
    return f"not trusted, since {' and '.join(words)}: {MEANINGS[max(words, key=list(MEANINGS).index)]}"


def _known(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
