"""Finds the table in a CSV file: its delimiter, its header and its first row."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.headings import TIME_UNITS, bare_name, name_and_unit, time_name
from sm_filters_ros.recordings.tables.motion_capture import capture_header
from sm_filters_ros.recordings.tables.numbers import is_missing, is_number, tidy
from sm_filters_ros.recordings.tables.times import is_date_time

_DELIMITERS = "\t;|, "  # a comma or a space may also sit inside a number or a date, so they come last
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}
_BARE_UNITS = {"m", "cm", "mm", "m/s", "rad", "deg", "rad/s", *TIME_UNITS}
_FRAME_RATE = re.compile(r"(?i)\b(?:frame[ _]?rate|fps)\b\W{1,4}(\d+(?:\.\d+)?)")


class NoTableError(ValueError):
    """No row of the file holds two values."""


def split(lines: Iterable[str], delimiter: str, strict: bool = False) -> Any:
    """A csv.reader; with a space as the delimiter, columns may be aligned by several."""
    if delimiter == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def is_comment(line: str) -> bool:
    """A row whose first cell is a spreadsheet's error, such as #N/A, is none."""
    text = line.lstrip()
    return text.startswith(("#", "```")) and not is_missing(re.split(r"[\t;|, \n]", text)[0])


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
    longest: int = 0  # the cells in the longest of those, as it was
    frame_rate: float | None = None  # as the lines above it say
    first_frame: int = 0  # the number of the one at time 0
    is_capture: bool = False  # the names are those that `motion_capture` makes

    @cached_property
    def is_rostopic(self) -> bool:
        """`rostopic echo -p` names a message's fields like field.pose.position.x and field.ranges0."""
        return (
            any(name.casefold().startswith("field") for name in self.names)
            and self.names[0].casefold() == "time"
        )

    @cached_property
    def _spellings(self) -> list[dict[str, list[int]]]:
        plain = [name_and_unit(heading)[0] for heading in self.names]
        spellings: list[dict[str, list[int]]] = []
        for names in (
            self.names,
            map(str.casefold, self.names),
            plain,
            (each.rpartition(".")[2] for each in plain),
        ):
            spellings.append({})
            for column, name in enumerate(names):
                spellings[-1].setdefault(name, []).append(column)
        return spellings

    def matches(self, name: str) -> list[int]:
        """The columns of this name: as spelled, in any letter case, with a unit after it, or as a field."""
        name, (spelt, any_case, plain, last_part) = tidy(name), self._spellings
        folded, flat = name.casefold(), re.sub(r"\[(\d+)\]", r"\1", name.casefold())
        found = spelt.get(name) or any_case.get(folded) or plain.get(folded)
        found = found or plain.get(f"field.{flat}") or plain.get(flat)
        return (
            found or last_part.get(folded, []) * (self.is_capture or (self.is_rostopic and "frame" in name))
            if name
            else []
        )

    def unit_of(self, name: str) -> str:
        """That of a column, by its name or its number from 1."""
        found = self.matches(name) or [index for index in range(len(self.units)) if name == str(index + 1)]
        return self.units[found[0]] if found else ""


def find_layout(lines: Sequence[str], options: LogOptions, least_width: int = 0) -> Layout:
    """The layout of a file that starts with these lines. Raises ValueError with the cause and the fix."""
    if not any(line.strip() for line in lines):
        raise ValueError("the file is empty. Export or record it again.")
    delimiter = _NAMED_DELIMITERS.get(options.delimiter or "", options.delimiter) or _find_delimiter(lines)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"--delimiter {delimiter!r} is not one character, tab or space.")
    rows = _rows(lines, delimiter)
    header: int | None
    if capture := capture_header(rows):
        first = (i for i in range(capture.row + 1, len(rows)) if rows[i] and is_number(rows[i][0]))
        start, header, names = next(first, len(rows)), capture.row, capture.names
    else:
        start, header = _find_start(rows, lines, delimiter, str(options.time_column or ""))
        names = [] if header is None else _headings(rows[header], delimiter)
    body = [
        row
        for row, line in zip(rows[start:], lines[start:], strict=True)
        if any(row) and not is_comment(line)
    ]
    if not body:
        raise NoTableError("it has a header, and no rows. Export it again.")
    names = _fitted(names, body, delimiter)
    width = max(_width(names) or max(map(_width, body)), least_width)
    width = max(width, *map(len, body)) if capture else width  # Motive leaves unlabelled markers unnamed
    names = (names + [""] * width)[:width]
    units = [name_and_unit(name)[1] for name in names]
    below = (
        []
        if header is None
        else [rows[i] for i in range(header + 1, start) if _holds_units(rows[i], lines[i])]
    )
    for row in [*below, *([capture.units] if capture else [])]:
        units = [
            old or new.strip("#()[] ").casefold() for old, new in zip(units, row + [""] * width, strict=False)
        ]
    layout = Layout(
        delimiter, start, names, units, [(row + [""] * width)[:width] for row in body], max(map(_width, body))
    )
    if capture:
        return replace(
            layout, frame_rate=capture.frame_rate, first_frame=capture.first_frame, is_capture=True
        )
    rate = _FRAME_RATE.search("".join(lines[:start]))
    return replace(layout, frame_rate=float(rate[1]) or None) if rate else layout


def _headings(row: list[str], delimiter: str) -> list[str]:
    names = [row[0].lstrip("#% "), *row[1:]]
    return names[1:] if delimiter == " " and not names[0] else names  # "# t x y"


def _fitted(names: list[str], body: Sequence[list[str]], delimiter: str) -> list[str]:
    """A header with more cells than any row has a delimiter inside some names. Those are joined again."""
    longest = max(map(len, body))
    if _width(names) <= longest:
        return names
    joined: list[str] = []
    for name in names:
        is_open = bool(joined) and sum(map(joined[-1].count, "([{")) > sum(map(joined[-1].count, ")]}"))
        is_unit = bool(joined and name) and (name in _BARE_UNITS or not name_and_unit(name)[0])
        if is_open:
            joined[-1] += delimiter + name
        elif is_unit:
            joined[-1] += f" ({name.strip('()[]')})"
        else:
            joined.append(name)
    if _width(joined) > longest and len(body) > 1 and len(set(map(len, body[:-1]))) == 1:
        raise ValueError(
            f"its header has {_width(joined)} names, and its rows have {longest} cells, so the columns "
            "cannot "
            "be told. Put quotes around any name that holds the delimiter, or take out the spare names."
        )
    return joined


def _holds_units(row: list[str], line: str) -> bool:
    return not is_comment(line) or all(_is_unit(cell.lstrip("# ")) for cell in row)


def _is_commented_header(names: Sequence[str], width: int, time_column: str) -> bool:
    """It has a name for each column, and among those one that a table must have."""
    wordy = any(len(name_and_unit(name)[0].split()) > 2 for name in names)
    if not width <= _width(names) <= len(names) <= width + 8 or (wordy and _width(names) != width):
        return False
    bare = set(map(bare_name, names))
    has_place = {"x", "y"} <= bare or {"east", "north"} <= bare
    return bool(time_column) or has_place or "frame" in bare or any(map(time_name, names))


def _rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    """Each line by itself, so that a stray quote in a title cannot swallow the table."""
    return [[tidy(cell) for cell in next(split([line], delimiter), [])] for line in lines]


def _find_delimiter(lines: Sequence[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        return declared[1]
    tail = [line for line in lines if re.search(r"\d", line) and not is_comment(line)][-30:]
    scores = {
        delimiter: sum(len(row) > 1 and any(map(_is_value, row)) for row in _rows(tail, delimiter))
        for delimiter in _DELIMITERS
    }
    return next(delimiter for delimiter, score in scores.items() if 2 * score >= max(scores.values()))


def _find_start(
    rows: Sequence[list[str]], lines: Sequence[str], delimiter: str, time_column: str
) -> tuple[int, int | None]:
    """The indices of the first row of data, and of the header if there is one."""
    tail = [
        row
        for row, line in zip(rows, lines, strict=True)
        if any(map(_is_value, row)) and not is_comment(line)
    ][-15:]
    width = max(map(_width, tail), default=0)
    numeric = {column for row in tail[len(tail) // 2 :] for column, cell in enumerate(row) if _is_value(cell)}
    header, commented, names_time = None, None, False
    for index, row in enumerate(rows):
        if is_comment(lines[index]):
            names = _headings(row, delimiter)
            if _is_commented_header(names, width, time_column) and not all(map(_is_unit, names)):
                commented = index
            continue
        cells = [cell for column, cell in enumerate(row) if column in numeric and not is_missing(cell)]
        values = sum(map(_is_value, cells))
        wide = _width(row) >= max(2, len(numeric) // 2) and len(row) > 1
        has_time = any(time_name(cell) or (cell == time_column != "" and not is_number(cell)) for cell in row)
        if has_time and wide and not all(map(_is_unit, row)) and (not values or len(row) >= width > 2):
            header, names_time = index, True
        elif len(row) > 1 and values and (2 * values > len(cells) or (names_time and len(row) >= width)):
            if values > 1 or header is not None or commented is not None:
                return index, commented if header is None else header
        elif wide and not names_time and not values and len(row) >= width and not all(map(_is_unit, row)):
            header = index
    raise NoTableError(
        f"no rows with a time and a value in its first {len(rows)} lines. "
        "Is it the right file? If so, name what separates its columns with --delimiter."
    )
