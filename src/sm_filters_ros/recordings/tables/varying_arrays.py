"""Lines up the rows of `rostopic echo -p`, for a message that lists the sensors that answered.

The header is that of the first message. A longer or a shorter array in another shifts all that follows it.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sm_filters_ros.recordings.log import MOST_IDS
from sm_filters_ros.recordings.tables.layout import Layout, is_comment
from sm_filters_ros.sources.ids import names_an_id

_ELEMENT = re.compile(r"(.*?\D)(\d+)(\..*|)")  # as in field.anchors3.id


class _Part(NamedTuple):
    """Columns that stand side by side: an array, with the `fields` of one element, or else plain ones."""

    array: str
    fields: list[str]
    length: int


class VaryingArrays:
    """An array that holds ids, and any others of its length."""

    def __init__(self, parts: Sequence[_Part], delimiter: str, lines: Iterable[str]) -> None:
        self._parts, self._delimiter = parts, delimiter
        self._fixed = sum(len(part.fields) for part in parts if not part.array)
        self._stride = sum(len(part.fields) for part in parts if part.array)
        self._longest = max((self._length(line) or 0 for line in lines), default=0)

    @staticmethod
    def of(layout: Layout, lines: Iterable[str]) -> VaryingArrays | None:
        """None for any other table, whose `lines` are then not read."""
        groups = [list(names) for _, names in itertools.groupby(layout.names, _array_of)]
        parts = list(map(_as_array, groups))
        with_ids = (
            each for each in parts if each.array and any(names_an_id(each.array + f) for f in each.fields)
        )
        if not layout.is_rostopic or (listing := next(with_ids, None)) is None:
            return None
        parts = [
            part if part.array and part.length == listing.length else _Part("", names, 1)
            for part, names in zip(parts, groups, strict=True)
        ]
        return VaryingArrays(parts, layout.delimiter, lines)

    @property
    def header(self) -> str:
        return self._delimiter.join(self._names()) + "\n"

    def lined_up(self, line: str) -> str:
        """A line that is no whole row stays as it is."""
        if (length := self._length(line)) is None:
            return line
        cells, row = iter(line.rstrip("\n").split(self._delimiter)), list[str]()
        for part in self._parts:
            row += itertools.islice(cells, len(part.fields) * (length if part.array else 1))
            row += [""] * len(part.fields) * (self._longest - length) * bool(part.array)
        return self._delimiter.join(row) + "\n"

    def _length(self, line: str) -> int | None:
        length, rest = divmod(line.count(self._delimiter) + 1 - self._fixed, self._stride)
        return None if rest or not 0 <= length <= MOST_IDS or is_comment(line) else length

    def _names(self) -> Iterator[str]:
        for part in self._parts:
            for place in map(str, range(self._longest)) if part.array else [""]:
                yield from (part.array + place + field for field in part.fields)


def _array_of(name: str) -> str:
    return match[1] if (match := _ELEMENT.fullmatch(name)) else ""


def _as_array(names: list[str]) -> _Part:
    matches = [match for name in names if (match := _ELEMENT.fullmatch(name))]
    fields = [match[3] for match in matches if match[2] == "0"]
    return _Part(matches[0][1], fields, len(names) // len(fields)) if fields else _Part("", names, 1)
