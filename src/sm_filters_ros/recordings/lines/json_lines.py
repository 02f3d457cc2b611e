"""A JSON object on each line, read like a message."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.lines.text import GARBLED, first_lines, numbered_lines
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.recordings.tables.headings import time_name
from sm_filters_ros.recordings.tables.layout import Layout
from sm_filters_ros.recordings.tables.numbers import CellError
from sm_filters_ros.recordings.tables.time_column import find_time
from sm_filters_ros.recordings.tables.times import NO_TIME, TimeReader
from sm_filters_ros.sources.field_path import MAX_STEPS, Record

_TYPE = "json/msg/Object"
_FRACTION = re.compile(r"[+-]?\d{1,30}\.\d+", re.ASCII)
_DECODER = json.JSONDecoder(parse_int=lambda digits: int(digits) if len(digits) < 21 else float(digits))


class JsonLinesLog(MessageLog):
    """Its time is found as a table's is, among the keys of the first objects."""

    has_topics = False

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        rows = [dict(_cells(each)) for each in map(_object, first_lines(path, self._encoding)) if each]
        try:
            self._keys, unit = _time_keys(rows, options)
            times = [cell for row in rows if (cell := self._time_cell(row))]
            self._times = TimeReader(times, ".", unit, options)
        except ValueError as error:
            raise InputError(f"{path}: {str(error).replace('no column', 'no key')}") from None
        if self._times.doubt:
            self._warn(self._times.doubt)
        self._count()
        self._refuse_if_empty("JSON lines")

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        for number, line in numbered_lines(self._path, self._encoding):
            if (found := _object(line)) is None:
                skipped.add(GARBLED, f"on line {number}")
                continue
            try:
                stamp = self._times.stamp(self._time_cell(dict(_cells(found))))
            except CellError:
                stamp = NO_TIME
            if stamp == NO_TIME:
                skipped.add("lines with no time", f"on line {number}")
            else:
                yield Message("lines", _TYPE, stamp, partial(_as_record, found))

    def _time_cell(self, row: dict[str, str]) -> str:
        """A date and a time of day are joined, as are seconds and nanoseconds."""
        cells = [row.get(key, "") for key in self._keys]
        if len(cells) == 2 and all(map(str.isdecimal, cells)):
            return f"{cells[0]}.{cells[1]:0>9}"
        return " ".join(cells) if all(cells) else ""


def _time_keys(rows: list[dict[str, str]], options: LogOptions) -> tuple[list[str], str | None]:
    """And their unit, if their names give it."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    if not keys:
        raise ValueError("its first lines hold no JSON object with a time. Is it the right file?")
    names = keys
    if not options.time_column and not any(map(time_name, keys)):  # it may lie deeper, as meta.time does
        names = [
            last if time_name(last := key.rpartition(".")[2]) and "sec" not in last else key for key in keys
        ]
    sample = [[row.get(key, "") for key in keys] for row in rows]
    time = find_time(Layout(",", 0, names, [""] * len(keys), sample), options)
    return [keys[column] for column in time.columns], time.unit


def _object(line: str) -> dict[str, Any] | None:
    try:
        found, end = _DECODER.raw_decode(line)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) and line[end:].strip() in ("", ",") else None


def _cells(value: dict[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    """The texts and numbers outside arrays, each after its path."""
    for key, each in value.items():
        if isinstance(each, dict) and path.count(".") < MAX_STEPS:
            yield from _cells(each, f"{path}{key}.")
        elif isinstance(each, (str, int, float)):
            yield path + key, str(each).strip()


def _as_record(value: Any, depth: int = 0) -> Any:
    """In a key, whatever a path cannot hold becomes an underscore."""
    if value is None or depth > MAX_STEPS:
        return math.nan
    if isinstance(value, dict):
        names = (re.sub(r"[\W_]+", "_", key).strip("_") for key in value)
        return Record(
            **{
                name: _as_record(each, depth + 1)
                for name, each in zip(names, value.values(), strict=True)
                if name
            }
        )
    if isinstance(value, list):
        return [_as_record(each, depth + 1) for each in value]
    return float(value) if isinstance(value, str) and _FRACTION.fullmatch(value) else value
