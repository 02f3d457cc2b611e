"""Which columns of a table hold the time, and what its header says of their unit."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from sm_filters_ros.core.errors import suggest
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.headings import TIME_UNITS, time_name
from sm_filters_ros.recordings.tables.layout import Layout
from sm_filters_ros.recordings.tables.numbers import is_number
from sm_filters_ros.recordings.tables.times import DATE, is_date_time

_ROS_STAMPS = (r"field\.header\.stamp", r"field\.stamp", r"field\.[a-z_]+0\.header\.stamp")  # best first
_SECONDS = re.compile(r"(.*?)(?:secs?|seconds)")
_NANOSECONDS = re.compile(r"(.*?)(?:n|nano_?)(?:secs?|seconds)")
_FRAME = re.compile(r"frame[\W_]*(no|number|index)?")


@dataclass(frozen=True)
class TimeColumn:
    """One column; or a date and a time of day; or whole seconds and nanoseconds."""

    columns: tuple[int, ...]
    unit: str | None = None
    has_nanoseconds: bool = False
    frame_rate: float | None = None  # if the column counts frames


def find_time(layout: Layout, options: LogOptions) -> TimeColumn:
    """Raises ValueError with the cause and the fix."""
    asked = options.time_column not in (None, "")
    column = _asked_column(layout, str(options.time_column)) if asked else _likely_column(layout, options)
    first, name = layout.sample[0], layout.names[column].casefold()
    if is_date_time(first[column]) and not DATE.match(first[column]):
        return TimeColumn((*[index for index, cell in enumerate(first) if DATE.fullmatch(cell)][:1], column))
    if options.time_unit in (None, "s") and _nanoseconds_follow(layout, column):
        return TimeColumn((column, column + 1), "s", has_nanoseconds=True)
    if (rate := options.frame_rate or layout.frame_rate) and (
        _FRAME.fullmatch(name) or (options.frame_rate and not time_name(name))
    ):
        return TimeColumn((column,), "s", frame_rate=rate)
    return TimeColumn((column,), options.time_unit or _declared_unit(layout, column))


def _asked_column(layout: Layout, asked: str) -> int:
    if found := layout.matches(asked):
        return found[0]
    if asked.isdecimal() and 1 <= int(asked) <= len(layout.names):
        return int(asked) - 1
    hint = suggest(asked, filter(None, layout.names)) if any(layout.names) else "Give its number, from 1."
    raise ValueError(f'--time-column "{asked}" is not one of its {len(layout.names)} columns. {hint}')


def _likely_column(layout: Layout, options: LogOptions) -> int:
    names = [name.casefold() for name in layout.names]
    stamps = [
        index for pattern in _ROS_STAMPS for index, name in enumerate(names) if re.fullmatch(pattern, name)
    ]
    for index in stamps:
        if any(row[index].strip("0") for row in layout.sample):  # some drivers never set it
            return index
    if named := [
        (found.rank, index) for index, name in enumerate(layout.names) if (found := time_name(name))
    ]:
        return min(named)[1]
    if pairs := [index for index, name in enumerate(names) if name and _nanoseconds_follow(layout, index)]:
        return pairs[0]
    dated = [index for index, cell in enumerate(layout.sample[0]) if is_date_time(cell)]
    if dated or not any(names):
        return dated[0] if dated else 0
    for index in (index for index, name in enumerate(names) if _FRAME.fullmatch(name)):
        if options.frame_rate or layout.frame_rate:
            return index
        raise ValueError("it counts frames, and has no column of time. Give their rate with --frame-rate.")
    raise ValueError(f"no column is named t or time. Add --time-column. {suggest('time', layout.names)}")


def _nanoseconds_follow(layout: Layout, column: int) -> bool:
    """By their names; or with no header, as `ros2 topic echo --csv` writes a stamp and then a frame."""
    if column + 1 == len(layout.names):
        return False
    if any(layout.names):
        first, second = (name.casefold() for name in layout.names[column : column + 2])
        seconds, rest = _SECONDS.fullmatch(first), _NANOSECONDS.fullmatch(second)
        return bool(seconds and rest and seconds[1] == rest[1])
    whole, parts = ([row[each] for row in layout.sample] for each in (column, column + 1))
    if not all(cell.isascii() and cell.isdecimal() and len(cell) < 11 for cell in whole + parts):
        return False
    framed = column + 2 < len(layout.names) and not any(is_number(row[column + 2]) for row in layout.sample)
    if not any(map(int, parts)):
        return framed
    stamps = [int(seconds) * 10**9 + int(part) for seconds, part in zip(whole, parts, strict=True)]
    in_order = 2 * sum(one <= other for one, other in itertools.pairwise(stamps)) >= len(stamps) - 1
    return 1e6 <= max(map(int, parts)) < 1e9 and in_order and (framed or len(set(whole)) < len(whole))


def _declared_unit(layout: Layout, column: int) -> str | None:
    if layout.units[column] in ("min", "minutes", "h", "hours", "days"):
        raise ValueError(f"time is in {layout.units[column]}. Convert it to s, ms, us or ns (--time-unit).")
    if layout.is_rostopic and all(row[column].isdecimal() for row in layout.sample):
        named = re.fullmatch(r"time|.*\.stamp", layout.names[column].casefold())
        return "ns" if named else None
    found = time_name(layout.names[column])
    return TIME_UNITS.get(layout.units[column]) or (found.unit if found else None)
