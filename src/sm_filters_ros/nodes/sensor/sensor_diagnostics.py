"""What a sensor node says about itself in /diagnostics."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from sm_filters_ros.core.status import Status, in_words
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.network.live import LiveRounds
from sm_filters_ros.network.rounds import Link, Rounds
from sm_filters_ros.nodes.diagnostics import Findings, Lately
from sm_filters_ros.nodes.source_subscription import SourceSubscription

_OF_SAMPLES = ("rejected readings", "imprecise readings", "unusable samples", "late samples", "bad stamps")
_TOTALS = (*_OF_SAMPLES, "late rounds", "time jumps")
_DROPPED = ("late", "early", "repeated", "malformed", "foreign")
_WARNINGS = {
    Status.STALE: "stale: its own sensor is silent",
    Status.DEGRADED: "degraded: a node, link or sensor is down",
    Status.OUTSIDE: "the estimate is outside the region that the design is for",
}
_ERRORS = {
    Status.UNCOVERED: "uncovered: too much is down, or the readings do not determine the position",
    Status.INCONSISTENT: "the readings contradict the estimate: check the sensors' units and places",
    Status.DIVERGED: "the filter diverged, and was started again",
}


class SensorDiagnostics:
    def __init__(self, rounds: Rounds, sources: Sequence[SourceSubscription]) -> None:
        self._rounds, self._sources = rounds, sources
        self._lately = Lately()
        self._links = [Lately() for _ in rounds.links]

    def __call__(self) -> Findings:
        rounds, screen, found = self._rounds, self._rounds.filters.screen, Findings()
        counts = rounds.counts.copy()
        counts["rejected readings"] = screen.rejected.item()
        counts["imprecise readings"] = screen.imprecise.item()
        counts["unusable samples"] += sum(source.malformed for source in self._sources)
        recent = self._lately.look(counts)
        found.values = {
            "status": in_words(rounds.status),
            "design": rounds.model.design,
            "round rate (Hz)": recent["rounds"] / self._lately.seconds,
            "measurement rate (Hz)": recent["samples"] / self._lately.seconds,
            **{name: counts[name] for name in _TOTALS},
        }
        if isinstance(rounds, LiveRounds):
            found.values["hurried"] = rounds.filters.hurried
            found.values["messages held"] = rounds.waiting
            found.values["share delay (s)"] = delay = (
                rounds.model.share_ages[rounds.inbox.late] * rounds.model.period
            )
            if rounds.inbox.late:
                effect = (
                    "far sensors may come too late to use" if rounds.gains.filter else "the filter is slowed"
                )
                found.warnings["slow links"] = (
                    f"{effect}, since shares take {delay:g} s: declare that in `links`"
                )
        if not counts["samples"]:
            where = f" on {self._sources[0].topic}" if self._sources else ""
            found.warnings["waiting for a sample"] = f"waiting for the first measurement{where}"
        for source in self._sources:
            expected = not (
                source is self._sources[0]
                and screen.beyond_reach.item()
                and rounds.filters.estimator.located.item()
            )
            if expected and not recent["samples"] and (mismatch := source.mismatch()):
                found.errors[source.topic] = mismatch
            elif (hint := source.hint()) and not screen.beyond_reach.item():
                found.warnings[source.topic] = hint
        found.warnings |= {text: text for flag, text in _WARNINGS.items() if rounds.status & flag}
        if screen.beyond_reach.item():
            found.warnings.pop(_WARNINGS[Status.STALE], None)
            found.warnings.pop("waiting for a sample", None)
        if judged := screen.left_out(0):
            found.values["sensors left out"] = names = ", ".join(name for name in judged if judged[name])
            found.values["NIS"] = screen.figures(0)["nis"]
            found.values["protection radius"] = screen.figures(0)["radius"]
            found.warnings |= (
                {"left out": f"left out, since their readings do not fit: {names}"} if names else {}
            )
        found.errors |= {text: text for flag, text in _ERRORS.items() if rounds.status & flag}
        if screen.repeats.frozen.item():
            found.warnings["frozen"] = "its sensor repeats one value while the vehicle moves, and is left out"
        elif screen.misfit.item():
            found.warnings["misfit"] = "its sensor's readings keep differing from the estimate"
        found.warn_if_frequent(recent, _OF_SAMPLES, recent["samples"])
        found.warn_if_frequent(recent, ["late rounds"], recent["rounds"])
        found.warn_if_frequent(recent, ["time jumps"], 0)
        for link, lately in zip(rounds.links, self._links, strict=True):
            self._examine_link(link, lately.look(link.counts), recent["rounds"], found)
        return found

    def _examine_link(self, link: Link, recent: Counter[str], rounds_run: int, found: Findings) -> None:
        rounds, name = self._rounds, link.name
        found.values[f"{name}: loss"] = 1 - recent["used"] / rounds_run if rounds_run else "unknown"
        if isinstance(rounds, LiveRounds) and rounds.time and link.arrived_ns is not None:
            found.values[f"{name}: age (s)"] = (rounds.time.now_ns - link.arrived_ns) / SECOND
            found.values[f"{name}: clock skew (s)"] = skew = link.skew_ns / SECOND
        else:
            found.values[f"{name}: age (s)"] = found.values[f"{name}: clock skew (s)"] = "unknown"
            skew = 0.0
        found.values |= {f"{name}: {kind} shares": link.counts[kind] for kind in _DROPPED}
        if recent["foreign"]:
            found.errors[name] = f"{name} has gains from another design, so its shares are not used"
        elif recent["early"] or recent["late"] > recent["used"]:
            side = "ahead" if skew > 0 else "behind, or its link is that slow"
            found.warnings[name] = (
                f"the clock of {name} is {abs(skew):.2f} s {side}, so its shares are not used"
            )
        elif recent["malformed"]:
            found.warnings[name] = f"{name} sends malformed shares"
        elif rounds_run and not recent["used"]:
            found.warnings[name if link.counts["used"] else f"waiting for {name}"] = f"{name} is silent"
