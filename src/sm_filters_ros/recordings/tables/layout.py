"""Finds the table in a CSV file: its delimiter, its header, its first row and its time column."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sm_filters_ros.core.errors import suggest
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.numbers import is_missing, is_number, tidy
from sm_filters_ros.recordings.tables.times import DATE, is_date_time

_DELIMITERS = "\t;|, "  # a comma or a space may also sit inside a number or a date, so they come last
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*[^\d()\[\]][^()\[\]]*)[)\]]$")
_TIME_NAMES = ("t", "time", "timestamp", "stamp", "datetime", "unixtime", "epoch", "utc", "seconds")
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), "ns"),
}
_TIME_NAME = re.compile(rf"({'|'.join(_TIME_NAMES)})({'|'.join(_TIME_UNITS)})??")
_BARE_UNITS = {"m", "cm", "mm", "m/s", "rad", "deg", "rad/s", *_TIME_UNITS}


class NoTableError(ValueError):
    """No row of the file holds two values."""


def split(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    """A csv.reader; with a space as the delimiter, columns may be aligned by several."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def name_and_unit(heading: str) -> tuple[str, str]:
    """("range", "mm") for `Range [mm]`. A number in brackets is an index, and part of the name."""
    match = _BRACKETS.search(heading)
    name, unit = (heading[: match.start()], match[1]) if match else (heading, "")
    return name.casefold(), unit.strip().casefold()


def _time_name(heading: str) -> re.Match[str] | None:
    return _TIME_NAME.fullmatch(re.sub(r"[\W_]", "", name_and_unit(heading)[0]))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date_time(cell)


def _is_unit(cell: str) -> bool:
    return cell in _BARE_UNITS or is_missing(cell) or not name_and_unit(cell)[0]


def _width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


@dataclass(frozen=True)
class Layout:
    """The shape of a table. Columns count from 0."""

    delimiter: str
    lines_above: int
    names: list[str]  # "" for a column with no name
    units: list[str]
    sample: list[list[str]]  # the first rows, tidied and of equal width

    def matches(self, name: str) -> list[int]:
        """The columns of this name: as spelled, else in any letter case, else with a unit after it."""
        name = tidy(name)
        for spellings, sought in (
            (self.names, name),
            ([heading.casefold() for heading in self.names], name.casefold()),
            ([name_and_unit(heading)[0] for heading in self.names], name.casefold()),
        ):
            if name and sought in spellings:
                return [index for index, spelling in enumerate(spellings) if spelling == sought]
        return []

    def time_columns(self, asked: str | int | None) -> list[int]:
        """The column of the time, after that of the date if the two are apart."""
        column = (
            self._asked_time_column(str(asked)) if asked not in (None, "") else self._likely_time_column()
        )
        first = self.sample[0]
        if is_date_time(first[column]) and not DATE.match(first[column]):
            return [*[index for index, cell in enumerate(first) if DATE.fullmatch(cell)][:1], column]
        return [column]

    def time_unit(self, column: int) -> str | None:
        """The unit that the header declares. Raises ValueError for one that cannot be read."""
        if self.units[column] in ("min", "minutes", "h", "hours", "days"):
            raise ValueError(f"time is in {self.units[column]}. Convert it to s, ms, us or ns (--time-unit).")
        match = _time_name(self.names[column])
        suffix = match[2] if match and not self.names[column].casefold().endswith("stamps") else ""
        return _TIME_UNITS.get(self.units[column]) or _TIME_UNITS.get(suffix)

    def _asked_time_column(self, asked: str) -> int:
        if found := self.matches(asked):
            return found[0]
        if asked.isdecimal() and 1 <= int(asked) <= len(self.names):
            return int(asked) - 1
        hint = suggest(asked, filter(None, self.names)) if any(self.names) else "Give its number, from 1."
        raise ValueError(f'--time-column "{asked}" is not one of its {len(self.names)} columns. {hint}')

    def _likely_time_column(self) -> int:
        named = [(match[1], index) for index, name in enumerate(self.names) if (match := _time_name(name))]
        if named:
            return min(named, key=lambda entry: _TIME_NAMES.index(entry[0]))[1]
        dated = [index for index, cell in enumerate(self.sample[0]) if is_date_time(cell)]
        if dated or not any(self.names):
            return dated[0] if dated else 0
        raise ValueError(f"no column is named t or time. Add --time-column. {suggest('time', self.names)}")


def find_layout(lines: Sequence[str], options: LogOptions) -> Layout:
    """The layout of a file that starts with these lines. Raises ValueError with the cause and the fix."""
    if not any(line.strip() for line in lines):
        raise ValueError("the file is empty. Export or record it again.")
    delimiter = _NAMED_DELIMITERS.get(options.delimiter or "", options.delimiter) or _find_delimiter(lines)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"--delimiter {delimiter!r} is not one character, tab or space.")
    rows = _rows(lines, delimiter)
    start, header = _find_start(rows, lines, str(options.time_column or ""))
    body = [row for row, line in zip(rows[start:], lines[start:], strict=True) if any(row) and line[0] != "#"]
    names = [] if header is None else [rows[header][0].lstrip("#% "), *rows[header][1:]]
    names = names[1:] if delimiter == " " and names and not names[0] else names  # "# t x y"
    width = _width(names) or max(map(_width, body))
    names = (names + [""] * width)[:width]
    units = [name_and_unit(name)[1] for name in names]
    for row in rows[header + 1 : start] if header is not None else []:
        units = [old or new.strip("()[] ").casefold() for old, new in zip(units, row + units, strict=False)]
    return Layout(delimiter, start, names, units, [(row + [""] * width)[:width] for row in body])


def _rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Each line by itself, so that a stray quote in a title cannot swallow the table."""
    return [[tidy(cell) for cell in next(split([line], delimiter), [])] for line in lines]


def _find_delimiter(lines: Sequence[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        return declared[1]
    tail = [line for line in lines if re.search(r"\d", line)][-30:]
    scores = {
        delimiter: sum(len(row) > 1 and any(map(_is_value, row)) for row in _rows(tail, delimiter))
        for delimiter in _DELIMITERS
    }
    return next(delimiter for delimiter, score in scores.items() if 2 * score >= max(scores.values()))


def _find_start(rows: Sequence[list[str]], lines: Sequence[str], time_name: str) -> tuple[int, int | None]:
    """The indices of the first row of data, and of the header if there is one."""
    tail = [row for row in rows if any(map(_is_value, row))][-15:]
    width = max(map(_width, tail), default=0)
    numeric = {column for row in tail[len(tail) // 2 :] for column, cell in enumerate(row) if _is_value(cell)}
    header, names_time = None, False
    for index, row in enumerate(rows):
        cells = [cell for column, cell in enumerate(row) if column in numeric and not is_missing(cell)]
        values = 0 if lines[index].startswith("#") else sum(map(_is_value, cells))
        wide = _width(row) >= max(2, len(numeric) // 2) and len(row) > 1
        has_time = any(_time_name(cell) or (cell == time_name != "" and not is_number(cell)) for cell in row)
        if has_time and wide and not all(map(_is_unit, row)) and (not values or len(row) >= width > 2):
            header, names_time = index, True
        elif len(row) > 1 and values and (2 * values > len(cells) or (names_time and len(row) >= width)):
            if values > 1 or header is not None:
                return index, header
        elif wide and not names_time and not values and len(row) >= width and not all(map(_is_unit, row)):
            header = index
    raise NoTableError(
        f"no rows with a time and a value in its first {len(rows)} lines. "
        "Is it the right file? If so, name what separates its columns with --delimiter."
    )
