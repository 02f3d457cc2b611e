"""The ids in a table that carries several sensors, for `smf inspect`."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from sm_filters_ros.recordings.log import MOST_IDS, IdInfo, Tally, source_line
from sm_filters_ros.recordings.tables.columns import ColumnFinder
from sm_filters_ros.recordings.tables.groups import Groups, is_answer
from sm_filters_ros.recordings.tables.layout import Layout
from sm_filters_ros.recordings.tables.rows import Columns
from sm_filters_ros.sources.ids import names_a_range, names_an_id

Chunks = Iterable[tuple[list[int], Columns]]  # the stamps, and the cells
_Tallies = dict[tuple[str, ...], Tally]
_FIRST_ELEMENT = re.compile(r"field\.(\D+)0(\.\w+|)")


def ids_by_row(
    layout: Layout, finder: ColumnFinder, chunks: Chunks, key: Callable[[int], str | int]
) -> dict[int, list[IdInfo]]:
    """By the column of the readings. `key` is how a source names a column."""
    keys = finder.pair_columns() or finder.id_columns() or finder.label_columns()
    if not (keys and (readings := finder.reading_columns(keys))):
        return {}
    # One of the columns may only count the rows, so each is tried alone too.
    tallies: dict[tuple[int, ...], _Tallies] = {
        each: defaultdict(Tally) for each in (tuple(keys), *zip(keys))
    }
    for stamps, columns in chunks:
        for chosen, own in tallies.items():
            _count(own, stamps, [columns[column] for column in chosen])
    reading = max(readings, key=lambda column: len({row[column] for row in layout.sample}))
    for chosen, own in tallies.items():
        if _are_ids(own):
            wheres = (dict(zip(map(key, chosen), map(str.strip, ids), strict=True)) for ids in own)
            sources = (source_line(column=key(reading), where=where) for where in wheres)
            return {reading: list(_described(own, sources))}
    return {}


def ids_by_place(layout: Layout, chunks: Chunks) -> dict[int, list[IdInfo]]:
    """The same, for `rostopic echo -p` of a message that lists them in an array."""
    firsts = [match for name in layout.names if (match := _FIRST_ELEMENT.fullmatch(name))]
    key = next((each for each in firsts if names_an_id(each[1] + each[2])), None)
    others = [each for each in firsts if each is not key]
    if key is None or not others:
        return {}
    reading = next((each for each in others if names_a_range(each[1] + each[2])), others[0])
    pattern = re.compile(rf"field\.{re.escape(key[1])}\d+{re.escape(key[2])}")
    own: _Tallies = defaultdict(Tally)
    for stamps, columns in chunks:
        for name, cells in zip(layout.names, columns, strict=True):
            if pattern.fullmatch(name):
                _count(own, stamps, [cells])
    chooser = key[2].lstrip(".") or key[1]
    sources = (source_line(field=f"{reading[1]}[{chooser}={each}]{reading[2]}") for (each,) in own)
    return {layout.names.index(reading[0]): list(_described(own, sources))} if _are_ids(own) else {}


def ids_by_group(layout: Layout, groups: Groups, chunks: Chunks) -> dict[int, list[IdInfo]]:
    own: _Tallies = defaultdict(Tally)
    for stamps, columns in chunks:
        for column, reading in groups.columns(len(layout.names)):
            pairs = zip(columns[column], columns[reading], strict=True)
            _count(own, stamps, [[cell.strip() if is_answer(cell, value) else "" for cell, value in pairs]])
    sources = (source_line(where={"id": each}) for (each,) in own)
    return {groups.reading: list(_described(own, sources))} if _are_ids(own) else {}


def _count(tallies: _Tallies, stamps: Sequence[int], columns: Columns) -> None:
    for stamp, ids in zip(stamps, zip(*columns, strict=True), strict=True):
        if any(ids) and (len(tallies) <= MOST_IDS or ids in tallies):
            tallies[ids].add(stamp)


def _are_ids(tallies: _Tallies) -> bool:
    return 1 < len(tallies) <= min(MOST_IDS, sum(each.count for each in tallies.values()) / 2)


def _described(tallies: _Tallies, sources: Iterable[str]) -> Iterator[IdInfo]:
    for (ids, tally), source in zip(tallies.items(), sources, strict=True):
        yield IdInfo(", ".join(map(str.strip, ids)), tally.count, tally.rate_hz, source)
