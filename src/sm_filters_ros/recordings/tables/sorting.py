"""Sorts a table's rows out to their sensors. A row costs one look-up, however many ids there are."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.errors import listed
from sm_filters_ros.recordings.tables.columns import Route
from sm_filters_ros.recordings.tables.rows import Columns
from sm_filters_ros.sources.ids import Mixture, canonical

_MOST_SPELLINGS = 20_000


class Rows(NamedTuple):
    lines: Integers
    stamps: Integers
    numbers: Array  # the values, then any variances


Parse = Callable[[int, Sequence[str], Sequence[int]], Array]  # of a column, its cells, and their lines


class Sorter:
    """For all the routes that have the same columns and keys."""

    def __init__(self, routes: Sequence[tuple[str, Route]], id_columns: Mapping[int, str | int]) -> None:
        """`id_columns` are all that the table has, each with its name in a source."""
        route = routes[0][1]
        self._watched = {c: key for c, key in id_columns.items() if c not in route.keys + route.columns}
        self._mixtures: dict[tuple[int, int], Mixture] = {}
        self.keys, self._columns = route.keys, route.columns + route.variances
        self._readers: dict[tuple[str, ...], list[tuple[str, int | None]]] = defaultdict(list)
        for name, each in routes:
            self._readers[tuple(map(canonical, each.values))].append((name, each.channel))
        self._codes = {ids: code for code, ids in enumerate(self._readers)}
        self.spellings: dict[tuple[str, ...], int] = {}  # each one's code, or -1 if it is nobody's
        self._held: list[tuple[Integers, Rows]] = []

    def add(self, lines: Sequence[int], stamps: Integers, columns: Columns, parse: Parse) -> None:
        codes = np.zeros(len(lines), dtype=np.int64)
        cells = [columns[column] for column in (*self._columns, *self._watched)]
        if self.keys:
            known, ids = self.spellings, zip(*(columns[key] for key in self.keys), strict=True)
            codes = np.array([known[each] if each in known else self._code(each) for each in ids])
            kept = np.flatnonzero(codes >= 0).tolist()
            if len(kept) < len(lines):  # the other rows may hold anything
                lines, cells = [lines[row] for row in kept], [[each[row] for row in kept] for each in cells]
                codes, stamps = codes[kept], stamps[kept]
        if len(lines):
            numbers = np.column_stack(
                [parse(*each, lines) for each in zip(self._columns, cells, strict=False)]
            )
            self._held.append((codes, Rows(np.asarray(lines), stamps, numbers)))
            self._watch(codes, ~np.isnan(numbers[:, 0]), cells[len(self._columns) :])

    @property
    def wanted(self) -> list[tuple[str, ...]]:
        return list(self._readers)

    def mixtures(self) -> Iterator[str]:
        """A sentence for each sensor whose rows have several values of some other id."""
        names = [[name for name, _ in readers] for readers in self._readers.values()]
        for (code, _), mixture in self._mixtures.items():
            if advice := mixture.advice():
                yield f"the rows of {listed(names[code])} have {advice}"

    def _watch(self, codes: Integers, read: Mask, ids: Columns) -> None:
        for (column, key), cells in zip(self._watched.items(), ids, strict=True):
            for (code, cell), count in Counter(
                compress(zip(codes.tolist(), cells, strict=True), read)
            ).items():
                self._mixtures.setdefault((code, column), Mixture(key)).add(cell.strip(), count)

    def take(self) -> Iterator[tuple[str, int | None, Rows]]:
        """What was added since the last time, for each sensor, or channel of one, that has any."""
        held, self._held = self._held, []
        if not held:
            return
        codes = np.concatenate([each for each, _ in held])
        order = codes.argsort(kind="stable")
        lines, stamps, numbers = (
            np.concatenate(each)[order] for each in zip(*(rows for _, rows in held), strict=True)
        )
        ends = np.bincount(codes, minlength=len(self._readers)).cumsum().tolist()
        for readers, start, end in zip(self._readers.values(), [0, *ends], ends, strict=False):
            for name, channel in readers if end > start else ():
                yield name, channel, Rows(lines[start:end], stamps[start:end], numbers[start:end])

    def _code(self, ids: tuple[str, ...]) -> int:
        code = self._codes.get(tuple(map(canonical, ids)), -1)
        if len(self.spellings) < _MOST_SPELLINGS:
            self.spellings[ids] = code
        return code


def sorters_for(routes: Mapping[str, Sequence[Route]], id_columns: Mapping[int, str | int]) -> list[Sorter]:
    groups: dict[tuple[tuple[int, ...], ...], list[tuple[str, Route]]] = defaultdict(list)
    for name, own in routes.items():
        for route in own:
            groups[route.keys, route.columns, route.variances].append((name, route))
    return [Sorter(group, id_columns) for group in groups.values()]


def in_one_channel(rows: Rows, channel: int, channels: int) -> Rows:
    numbers = np.full((len(rows.lines), rows.numbers.shape[1], channels), np.nan)
    numbers[..., channel] = rows.numbers
    return rows._replace(numbers=numbers.reshape(len(rows.lines), -1))


def in_file_order(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    lines, stamps, numbers = map(np.concatenate, zip(*parts, strict=True))
    order = lines.argsort(kind="stable")
    return Rows(lines[order], stamps[order], numbers[order])
