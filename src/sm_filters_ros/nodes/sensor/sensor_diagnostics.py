"""What a sensor node says about itself in /diagnostics."""

from __future__ import annotations

import functools
import operator
from collections import Counter
from collections.abc import Mapping, Sequence

from sm_filters_ros.core.status import Status, in_words
from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.network.live import LiveRounds
from sm_filters_ros.network.node_filters import SensorReport, sensor_entries
from sm_filters_ros.network.rounds import Link, Rounds
from sm_filters_ros.nodes.diagnostics import Findings, Lately
from sm_filters_ros.nodes.source_subscription import SourceSubscription

_OF_SAMPLES = ("rejected readings", "imprecise readings", "unusable samples", "late samples", "bad stamps")
_TOTALS = (*_OF_SAMPLES, "late rounds", "time jumps")
_DROPPED = ("late", "early", "repeated", "malformed", "foreign")
_OTHER = ("gains from another design", "another plant, period or method")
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
        rounds, found = self._rounds, Findings()
        sensors = {
            rounds.tracks[feed.track].model.prefix + feed.sensor.name: rounds.tracks[
                feed.track
            ].filters.sensor_report(feed.place)
            for feed in rounds.feeds
            if feed.floors
        }
        counts = rounds.counts.copy()
        counts["rejected readings"] = round(sum(each.counts["rejected"] for each in sensors.values()))
        counts["imprecise readings"] = round(sum(each.counts["imprecise"] for each in sensors.values()))
        counts["unusable samples"] += sum(source.malformed for source in self._sources)
        recent = self._lately.look(counts)
        statuses = (rounds.status_of(number) for number in range(len(rounds.tracks)))
        busy = {number: status for number, status in enumerate(statuses) if status != Status.IDLE}
        found.values = {
            "status": in_words(functools.reduce(operator.or_, busy.values(), 0) if busy else Status.IDLE),
            "design": rounds.model.design,
            "round rate (Hz)": recent["rounds"] / self._lately.seconds,
            "measurement rate (Hz)": recent["samples"] / self._lately.seconds,
            **{name: counts[name] for name in _TOTALS},
        }
        if rounds.model.fleet:
            prefixes = (rounds.tracks[number].model.prefix for number in busy)
            found.values["vehicles"] = " ".join(prefix.rstrip("/") for prefix in prefixes)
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
        self._examine_sources(sensors, bool(counts["samples"]), bool(recent["samples"]), found)
        for number, status in busy.items():
            self._examine_track(number, status, sensors, found)
        found.warn_if_frequent(recent, _OF_SAMPLES, recent["samples"])
        found.warn_if_frequent(recent, ["late rounds"], recent["rounds"])
        found.warn_if_frequent(recent, ["time jumps"], 0)
        for link, lately in zip(rounds.links, self._links, strict=True):
            self._examine_link(link, lately.look(link.counts), recent["rounds"], found)
        return found

    def _examine_sources(
        self, sensors: Mapping[str, SensorReport], ever: bool, lately: bool, found: Findings
    ) -> None:
        """No reading is expected of a vehicle that is beyond reach, nor of one of a fleet."""
        is_fleet = bool(self._rounds.model.fleet)
        is_found = not self._rounds.status & Status.STARTING
        if not (ever or is_fleet or all(each.is_beyond_reach for each in sensors.values())):
            where = f" on {self._sources[0].topic}" if self._sources else ""
            found.warnings["waiting for a sample"] = f"waiting for the first measurement{where}"
        for source in self._sources:
            is_far = all(name in sensors and sensors[name].is_beyond_reach for name in source.names)
            is_quiet = not lately or any(sensors[name].is_silent for name in source.names if name in sensors)
            if is_quiet and not (is_far and is_found) and (mismatch := source.mismatch()):
                found.errors[source.topic] = mismatch
            elif not is_far and (hint := source.hint()):
                found.warnings[source.topic] = hint

    def _examine_track(
        self, number: int, status: int, sensors: Mapping[str, SensorReport], found: Findings
    ) -> None:
        track = self._rounds.tracks[number]
        filters, prefix = track.filters, track.model.prefix
        about = f"{prefix.rstrip('/')}: " * bool(prefix)
        own = {each.name: sensors[prefix + each.name] for each in track.gains.sensors if len(each.bias)}
        if all(each.is_beyond_reach for each in own.values()):
            status &= ~int(Status.STALE)
        if prefix and status & Status.STARTING:  # vehicles come and go all the time
            status &= ~int(Status.UNCOVERED)
        warnings = {text: text for flag, text in _WARNINGS.items() if status & flag}
        if filters.radii is not None:
            names = ", ".join(name for name, is_out in filters.left_out(0).items() if is_out)
            found.values[about + "sensors left out"] = names
            found.values[about + "NIS"] = sensor_entries(filters, track.gains)["nis"]
            found.values[about + "protection radius"] = filters.radii.item()
            warnings |= {"left out": f"left out, since their readings do not fit: {names}"} if names else {}
        for name, sensor in own.items():
            whose = "its sensor" if track.gains.is_plain else name
            if sensor.is_frozen:
                warnings[f"frozen {name}"] = (
                    f"{whose} repeats one value while the vehicle moves, and is left out"
                )
            elif sensor.is_misfit:
                warnings[f"misfit {name}"] = f"{whose}'s readings keep differing from the estimate"
            elif sensor.is_silent and not (sensor.is_beyond_reach or track.gains.is_plain):
                warnings[f"silent {name}"] = f"{name} is silent"
        found.warnings |= {about + kind: about + text for kind, text in warnings.items()}
        found.errors |= {about + text: about + text for flag, text in _ERRORS.items() if status & flag}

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
            found.errors[name] = f"{name} has {_OTHER[bool(rounds.gains.filter)]}, so its shares are not used"
        elif recent["early"] or recent["late"] > recent["used"]:
            side = "ahead" if skew > 0 else "behind, or its link is that slow"
            found.warnings[name] = (
                f"the clock of {name} is {abs(skew):.2f} s {side}, so its shares are not used"
            )
        elif recent["malformed"]:
            found.warnings[name] = f"{name} sends malformed shares"
        elif rounds_run and not recent["used"]:
            found.warnings[name if link.counts["used"] else f"waiting for {name}"] = f"{name} is silent"
