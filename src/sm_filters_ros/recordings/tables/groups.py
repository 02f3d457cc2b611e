"""Rows that repeat a group of an id and a reading, for whichever sensors answered."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import NamedTuple

from sm_filters_ros.recordings.tables.headings import without_unit
from sm_filters_ros.recordings.tables.layout import Layout
from sm_filters_ros.recordings.tables.numbers import has_fraction, is_missing, is_number
from sm_filters_ros.sources.ids import names_a_range, names_an_id

_WIDEST = 12  # cells in a group
_LAST_START = 12  # the column by which the first group has begun


class Groups(NamedTuple):
    """The columns of the first group, counted from 0, and how far it is to the next."""

    id: int
    reading: int
    stride: int

    def columns(self, width: int, reading: int | None = None) -> list[tuple[int, int]]:
        """Each group's id and reading, in a table so wide."""
        reading = self.reading if reading is None else reading
        shifts = range(0, width - max(self.id, reading), self.stride)
        return [(self.id + shift, reading + shift) for shift in shifts]


def stem(heading: str) -> str:
    """What a column is called in every group: `range` for range_2."""
    return re.sub(r"[\W_]*\d+", "", without_unit(heading)).casefold()


def is_answer(label: str, reading: str) -> bool:
    """Not a place that is filled with zeros, nor what follows the groups."""
    return bool(reading.strip("0., ")) and not has_fraction(label.strip())


def find_groups(layout: Layout, time_columns: Collection[int]) -> Groups | None:
    """An id is told from a label such as AN0 by its moving between groups, or else by coming last."""
    found = []
    for stride in range(2, _WIDEST + 1):
        for first in range(min(_LAST_START, len(layout.names) - stride)):
            if first not in time_columns and (ids := _ids_of(layout, first, stride)):
                reading = _reading_beside(layout, first, stride, ids, time_columns)
                found += [] if reading is None else [(Groups(first, reading, stride), ids)]
        if found:
            return max(
                found, key=lambda each: (_changes(each[1]), -abs(each[0].reading - each[0].id), -each[0].id)
            )[0]
    return None


def _ids_of(layout: Layout, first: int, stride: int) -> list[list[str]]:
    """Each row's, if these columns could hold ids: a few whole numbers or texts, none twice in a row."""
    if any(layout.names):
        stems = [stem(name) for name in layout.names[first::stride]]
        if not names_an_id(stems[0]) or stems[1] not in (stems[0], ""):
            return []
    rows = [_leading_ids(row[first::stride], any(layout.names)) for row in layout.sample]
    cells = [cell for row in rows for cell in row]
    firsts = {row[0] for row in rows if row and row[0].strip("0x")}
    if not any(layout.names) and len(firsts) > 1 and all(firsts.isdisjoint(row[1:]) for row in rows):
        return []  # a row for each reading, with constants beside it
    # Empty places are often filled with 0.
    twice = sum(len(set(own := [cell for cell in row if cell.strip("0x")])) < len(own) for row in rows)
    several = sum(len(row) > 1 for row in rows)
    return rows if 2 * several > len(rows) > 10 * twice and len(set(cells)) <= len(cells) / 3 else []


def _leading_ids(cells: Sequence[str], is_named: bool) -> list[str]:
    """Up to what follows the groups. Only a heading makes an id of 5.0."""

    def may_be_id(cell: str) -> bool:
        return not (is_missing(cell) or has_fraction(cell)) and (is_named or "." not in cell)

    return list(takewhile(may_be_id, cells))


def _changes(ids: list[list[str]]) -> bool:
    return len({row[0] for row in ids if row}) > 1


def _reading_beside(
    layout: Layout, first: int, stride: int, ids: list[list[str]], time_columns: Collection[int]
) -> int | None:
    """The column named like a range; or else that which varies most, as an anchor's position does not."""
    variety: dict[int, int] = {}
    is_named = any(layout.names)
    for column in [*range(first + 1, first + stride), *range(max(first - stride + 1, 0), first)]:
        names = [stem(name) for name in layout.names[column::stride]] + [""]
        if (
            column in time_columns
            or names_an_id(names[0])
            or names[1] not in (names[0], "")
            or not (is_named or column > first)
        ):
            continue
        values = defaultdict(set)
        for row, own in zip(layout.sample, ids, strict=True):
            for label, cell in zip(own, row[column::stride], strict=False):
                values[label].add(cell)
        cells = [cell for each in values.values() for cell in each if not is_missing(cell)]
        if cells and all(map(is_number, cells)) and (is_named or len(cells) > 2 * len(values)):
            variety[column] = len(cells)
    variety = {column: count for column, count in variety.items() if column - stride not in variety}
    ranges = [column for column in variety if names_a_range(without_unit(layout.names[column]))]
    return max(ranges or variety, key=variety.__getitem__, default=None)
