"""Changes to a scenario's file. Only the text of the values is replaced, so comments and layout stay."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.yaml_file import read_yaml, yaml_text
from sm_filters_ros.core.yaml_spans import MERGE, Span, spans_of
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.parsing.mountings import StaticFrames
from sm_filters_ros.scenario.scenario import Scenario

Edit = tuple[int, int, str]  # the start, the end, and the new text
_PLAIN = re.compile(r"(?i)(?!(true|false|null|yes|no|on|off)$)[a-z_/][\w/.]*", re.ASCII)


class ScenarioText:
    """A *place* is the keys that lead to a value. They match in any letter case, as the parser's do."""

    def __init__(self, path: Path, static_frames: StaticFrames | None = None) -> None:
        self._static_frames = static_frames
        load_scenario(path, static_frames)  # for its errors, and its limits
        self._path, self._text = path, yaml_text(path).replace("\r\n", "\n")
        self._root = spans_of(self._text)
        self._pending: dict[tuple[str, ...], list[Edit]] = {}  # so that a large site is seldom parsed again

    @property
    def text(self) -> str:
        self._settle()
        return self._text

    @property
    def keys(self) -> dict[str, Any]:
        """As the scenario's own reader takes them."""
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, self._path.name)).write_text(self.text, encoding="utf-8")
            return dict(json.loads(json.dumps(read_yaml(path).data, default=float)))

    def scenario(self) -> Scenario:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, self._path.name)).write_text(self.text, encoding="utf-8")
            try:
                return replace(load_scenario(path, self._static_frames), path=self._path)
            except InputError as error:
                raise InputError(str(error).replace(str(path), f"{self._path}, as changed")) from None

    def set(self, place: Sequence[str], value: Any) -> None:
        holder, depth, entry = self._reach(place)
        reached, rest = tuple(place[: depth + 1]), place[depth + 1 :]
        if entry and entry[1].entries is not None and isinstance(value, dict):
            for key, each in value.items():
                self.set([*place, key], each)
        elif rest and reached in self._pending:
            self._settle()
            self.set(place, value)
        else:
            for step in reversed(rest):
                value = {step: value}
            self._pending[reached] = (
                _replaced(*entry, value) if entry else [self._added(holder, reached[-1], value)]
            )
            if not holder.entries:  # a further entry needs a comma
                self._settle()

    def remove(self, places: Iterable[Sequence[str]]) -> None:
        """Those that are there. No mapping may be left empty."""
        self._settle()
        for place in places:
            _, depth, entry = self._reach(place)
            if entry and depth + 1 == len(place):
                self._pending[tuple(place)] = [self._removed(*entry)]
        self._settle()

    def _reach(self, place: Sequence[str]) -> tuple[Span, int, tuple[Span, Span] | None]:
        """The last mapping on the way, its depth, and its entry. Aliases are written out if one is met."""
        holder = self._root
        for depth, step in enumerate(place):
            entries = holder.entries or {}
            entry = entries.get(step) or next(
                (entries[k] for k in entries if k.lower() == step.lower()), None
            )
            if MERGE in entries or (
                entry and any(each.is_shared for each in _within(entry[1], depth + 1 == len(place)))
            ):
                self._settle()
                self._apply(list(self._written_out(self._root)))
                return self._reach(place)
            if not entry or entry[1].entries is None or depth + 1 == len(place):
                break
            holder = entry[1]
        return holder, depth, entry

    def _added(self, holder: Span, name: str, value: Any) -> Edit:
        entry = f"{_written(name)}: {_written(value)}"
        if not holder.entries:
            return holder.end - 1, holder.end - 1, entry
        *_, (key, last) = holder.entries.values()
        if holder.in_brackets:
            return last.end, last.end, f", {entry}"
        end = f"{self._text}\n".index("\n", last.end - 1)
        return end, end, f"\n{' ' * key.column}{entry}"

    def _removed(self, key: Span, value: Span) -> Edit:
        line = key.start - key.column
        if not self._text[line : key.start].strip() and self._text.startswith("\n", value.end):
            return line, value.end + 1, ""
        if comma := re.compile(r"\s*, ?").match(self._text, value.end):
            return key.start, comma.end(), ""
        return key.start - 2 * self._text.endswith(", ", 0, key.start), value.end, ""

    def _written_out(self, span: Span) -> Iterator[Edit]:
        """The edits that leave no alias and no merge."""
        if span.is_alias:
            yield span.start, span.end, span.in_line()
            return
        entries = span.entries or {}
        for each in [*(span.items or ()), *(value for name, (_, value) in entries.items() if name != MERGE)]:
            yield from self._written_out(each)
        if merge := entries.get(MERGE):
            inherited = [
                f"{k.scalar}: {v.in_line()}" for name, (k, v) in span.merged().items() if name not in entries
            ]
            between = ", " if span.in_brackets else "\n" + " " * merge[0].column
            yield (
                (merge[0].start, merge[1].end, between.join(inherited))
                if inherited
                else self._removed(*merge)
            )

    def _settle(self) -> None:
        self._apply([edit for edits in self._pending.values() for edit in edits])

    def _apply(self, edits: Sequence[Edit]) -> None:
        """Of two lines that are added at one spot, the more deeply indented comes first."""
        parts, done = [], 0
        for start, end, text in sorted(
            edits, key=lambda edit: (edit[0], len(edit[2].lstrip()) - len(edit[2]))
        ):
            parts += [self._text[done:start], text]
            done = end
        if edits:
            self._text, self._pending = "".join([*parts, self._text[done:]]), {}
            self._root = spans_of(self._text)


def on_one_node(path: Path) -> str:
    """The text of a scenario, with every sensor read by one node."""
    text = ScenarioText(path)
    scenario = text.scenario()
    taken = {
        each.name.casefold() for part in (scenario.sensors, scenario.fleet, scenario.inputs) for each in part
    }
    name = "gateway" if scenario.fleet else "robot"
    while name in taken:
        name += "_node"
    sensors = [each.name for each in scenario.sensors if each.channels]
    for sensor in sensors:
        text.set(["sensors", sensor, "node"], name)
    text.remove(("sensors", sensor, "hears") for sensor in sensors)
    return text.text


def _within(span: Span, whole: bool) -> Iterator[Span]:
    yield span
    for each in (
        [*(span.items or ()), *(value for _, value in (span.entries or {}).values())] if whole else ()
    ):
        yield from _within(each, True)


def _replaced(key: Span, old: Span, value: Any) -> list[Edit]:
    if old.items and isinstance(value, list) and len(old.items) == len(value):
        return [(each.start, each.end, _written(new)) for each, new in zip(old.items, value, strict=True)]
    if old.scalar or old.in_brackets:
        return [(old.start, old.end, _written(value))]
    return [(key.end, old.end, f": {_written(value)}")]


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_written(key)}: {_written(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    if isinstance(value, float):  # YAML 1.1, which other tools read, wants a point before an exponent
        return re.sub(r"^(-?\d+)e", r"\1.0e", repr(float(value)))
    return (
        value if isinstance(value, str) and _PLAIN.fullmatch(value) else json.dumps(value, ensure_ascii=False)
    )
