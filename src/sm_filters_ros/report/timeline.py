"""What each node said of its condition, and the faults that were inflicted, on one time axis."""

from __future__ import annotations

import csv
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.status import MEANINGS, UNTRUSTED, Status
from sm_filters_ros.core.text import open_text
from sm_filters_ros.core.timing import FOREVER
from sm_filters_ros.recordings.runs.files import STATUS
from sm_filters_ros.recordings.runs.sensor_spells import SILENT
from sm_filters_ros.report.history import History
from sm_filters_ros.scenario.faults import Faults

_MOST_CELLS, _CELLS_OF_ONE = 100_000, (100, 2000)  # the shortest event fills one
_OK = 2 * max(Status)  # a flag of the page's, since a cell with none is one in which the node said nothing
FLAGS = {word: int(Status[word.upper()]) if word != "ok" else _OK for word in MEANINGS}
_UNTRUSTED = int(UNTRUSTED) & ~_OK

Span = tuple[int, int]  # the first cell, and the one after the last


@dataclass(frozen=True)
class Inflicted:
    text: str
    when: str
    span: Span


@dataclass(frozen=True)
class Spell:
    """A time for which a node was dead, or a sensor silent or left out."""

    name: str
    condition: str  # empty for an inflicted fault, which its name describes
    start: float
    end: float


class Timeline:
    def __init__(self, history: History) -> None:
        self._history = history
        self._first, self._length = history.first, history.last - history.first or 1.0
        self.cells = int(
            np.clip(_MOST_CELLS // max(len(history.run.facts.get("hears", ())), 1), *_CELLS_OF_ONE)
        )

    def places(self, times: Array) -> Array:
        """From 0 at the run's start to 1 at its end."""
        return (times - self._first) / self._length

    def cells_at(self, times: Array) -> Integers:
        return np.clip(self.places(times) * self.cells, 0, self.cells - 1).astype(np.int64)

    def lanes(self) -> dict[str, Integers]:
        """For each node, the FLAGS that it showed in each cell."""
        run = self._history.run
        held: dict[str, Integers] = defaultdict(lambda: np.zeros(self.cells, np.int64))
        for node, start, end, flags in self._statuses():
            held[node][slice(*self._span(start, end))] |= flags
        return {
            node: held[node] for node in dict.fromkeys([*run.facts.get("hears", ()), *held]) if node in held
        }

    def _statuses(self) -> Iterator[tuple[str, float, float, int]]:
        """Each node's FLAGS, from when and until when."""
        run, latest = self._history.run, dict[str, tuple[float, int]]()
        for time, node, words in _changes(run.path / STATUS):
            if node in latest:
                start, flags = latest[node]
                yield (
                    node,
                    start,
                    time - run.start if time - run.start >= start else np.inf,
                    flags,
                )  # time may go back
            latest[node] = time - run.start, sum(FLAGS.get(word, 0) for word in set(words))
        yield from ((node, start, np.inf, flags) for node, (start, flags) in latest.items())

    def trusted_sec(self) -> dict[str, float]:
        """Up to each node's last estimate."""
        history, seconds = self._history, defaultdict[str, float](float)
        for node, start, end, flags in self._statuses():
            last = (
                history.estimates[node].last if history.score["nodes"].get(node, {}).get("estimates") else 0.0
            )
            seconds[node] += max(min(end, last) - max(start, self._first), 0.0) * (not flags & _UNTRUSTED)
        return dict(seconds)

    def spells(self, lanes: Mapping[str, Integers]) -> list[Spell]:
        """A sensor's own condition counts only while its node lives."""
        run, found = self._history.run, list[Spell]()
        for node, lane in lanes.items():
            is_dead = lane & FLAGS["dead"] > 0
            for condition, holds in (("dead", is_dead), (SILENT, (lane & FLAGS["stale"] > 0) & ~is_dead)):
                edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
                found += [
                    Spell(node, condition, *ends)
                    for ends in (self._first + edges / self.cells * self._length).tolist()
                ]
        for each in run.facts.get("spells", ()):
            spell = Spell(
                each["sensor"], each["condition"], each["start"] - run.start, each["end"] - run.start
            )
            is_told = spell.condition == SILENT and spell.name in lanes
            if not is_told and not any(_is_within(spell, other, run.facts) for other in found):
                found.append(spell)
        return found

    def mark_absences(self, node: str, lane: Integers) -> None:
        """A node that was killed could not say so. It is dead wherever its estimates are missing."""
        times = np.append(self._history.estimates[node].line(0)[:, 0], [np.nan, self._history.last])
        for gap in np.flatnonzero(np.isnan(times)):
            first, end = self._span(times[gap - 1], times[gap + 1])
            lane[first + 1 : end] = FLAGS["dead"]

    def inflicted(self) -> list[Inflicted]:
        return [
            Inflicted(each.name, _when(each.start, each.end), self._span(each.start, each.end))
            for each in self.inflicted_spells()
        ]

    def inflicted_spells(self, of_nodes: bool = True) -> list[Spell]:
        """Those `of_nodes` are the deaths and silences, which the nodes tell of themselves."""
        faults = Faults.from_json(json.dumps(self._history.run.facts.get("faults") or {}))
        events = [(f"{100 * faults.loss:g} % of shares lost", 0.0, FOREVER)] if faults.loss else []
        events += [(f"shares {faults.delay:g} s late", 0.0, FOREVER)] if faults.delay else []
        events += [(f"{each.node} dead", each.start, each.end) for each in faults.dead if of_nodes]
        events += [
            (f"{each.node}'s sensor silent", each.start, each.end) for each in faults.silent if of_nodes
        ]
        for each in faults.outliers:
            text = f"{100 * each.probability:g} % of {each.node or 'every node'}'s readings spoiled"
            events.append((text, each.start, each.end))
        cuts: dict[tuple[float, float], set[str]] = defaultdict(set)
        for cut in faults.outages:
            cuts[cut.start, cut.end].add("\N{EN DASH}".join(sorted([cut.sender, cut.receiver])))
        for (start, end), pairs in cuts.items():
            more = f" and {len(pairs) - 3} more" if len(pairs) > 3 else ""
            events.append((f"{', '.join(sorted(pairs)[:3])}{more} cut", start, end))
        return [
            Spell(text, "", start, end) for text, start, end in events if start <= self._first + self._length
        ]

    def _span(self, start: float, end: float) -> Span:
        first, last = (
            min(max((t - self._first) / self._length, 0.0), 1.0) * self.cells for t in (start, end)
        )
        cell = min(int(first), self.cells - 1)
        return cell, max(round(last), cell + 1)


def _is_within(spell: Spell, other: Spell, facts: Mapping[str, Any]) -> bool:
    """Whether it falls in a death of the sensor's node."""
    is_its_death = other.condition == "dead" and other.name == facts["sensors"].get(spell.name)
    return is_its_death and other.start < (spell.start + spell.end) / 2 < other.end + 1


def _when(start: float, end: float) -> str:
    if end < FOREVER:
        return f"from {start:g} to {end:g} s"
    return f"from {start:g} s on" if start else "throughout"


def _changes(path: Path) -> Iterator[tuple[float, str, list[str]]]:
    if not path.exists():
        return
    with open_text(path) as stream:
        rows = csv.reader(stream)
        next(rows, None)
        try:
            for time, node, status in filter(None, rows):
                yield float(time), node, status.split()
        except ValueError:
            raise InputError(f"{path}:{rows.line_num}: the row is damaged. Repeat the run.") from None
