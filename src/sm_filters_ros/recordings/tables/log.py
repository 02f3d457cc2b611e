"""A CSV file as a recording, read in chunks."""

from __future__ import annotations

import csv
import itertools
from collections import defaultdict
from collections.abc import Generator, Hashable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import open_text
from sm_filters_ros.recordings.log import (
    CHUNK_ROWS,
    IdInfo,
    LogOptions,
    Samples,
    Tally,
    TopicInfo,
    for_each_vehicle,
    source_line,
)
from sm_filters_ros.recordings.tables.census import ids_by_group, ids_by_place, ids_by_row
from sm_filters_ros.recordings.tables.columns import ColumnFinder, Route
from sm_filters_ros.recordings.tables.groups import find_groups, stem
from sm_filters_ros.recordings.tables.layout import find_layout
from sm_filters_ros.recordings.tables.numbers import (
    CellError,
    find_decimal,
    has_fraction,
    is_missing,
    parse_numbers,
    tidy,
)
from sm_filters_ros.recordings.tables.rows import Columns, blocks, bounded_lines
from sm_filters_ros.recordings.tables.sorting import Rows, Sorter, in_file_order, in_one_channel, sorters_for
from sm_filters_ros.recordings.tables.time_column import find_time
from sm_filters_ros.recordings.tables.times import NO_TIME, TimeReader
from sm_filters_ros.recordings.tables.varying_arrays import VaryingArrays
from sm_filters_ros.sources.conversion import Conversion
from sm_filters_ros.sources.ids import canonical, no_match, strangers
from sm_filters_ros.sources.source import SourceRequest

_SAMPLE_LINES = 200
_MOST_COLUMNS = 2000  # that groups may add up to
_ROWS_FOR_EACH = 400  # sensor of a long table, in a chunk: so what a sensor costs is spread over as many


@dataclass(frozen=True)
class _Chunk:
    lines: Sequence[int]
    stamps: Integers
    columns: Columns


class CsvLog:
    """A table with one time column. Its other columns play the part of topics."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        self.warnings: list[str] = []
        self._path, self._encoding = path, options.encoding
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device, which cannot be read twice. Save it to a file.")
        self._arrays: VaryingArrays | None = None
        with closing(self._lines()) as all_lines:
            lines = list(itertools.islice(all_lines, _SAMPLE_LINES))
        try:
            layout = find_layout(lines, options)
            if arrays := VaryingArrays.of(layout, self._lines()):
                above, rows = lines[: layout.lines_above - 1], lines[layout.lines_above :]
                layout = find_layout([*above, arrays.header, *map(arrays.lined_up, rows)], options)
            self.layout, self._arrays = layout, arrays
            self._time = find_time(layout, options)
            if layout.longest > len(layout.names):
                layout = find_layout(lines, options, layout.longest)
            self._groups = find_groups(layout, self._time.columns)
            if self._groups and not arrays:  # a later row may have more of them
                self.layout = find_layout(lines, options, self._longest_row())
            self._is_decimal_given = bool(options.decimal)
            self._decimal = options.decimal or find_decimal(itertools.chain(*layout.sample))
            cells = self._time_cells(list(zip(*layout.sample, strict=True)))
            self._read_times = TimeReader(cells, self._decimal, self._time.unit, options)
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: {error}") from None
        if self._read_times.doubt:
            self._warn(self._read_times.doubt)
        self._finder = ColumnFinder(self.layout, self._time.columns, self._groups, self._warn)

    def _longest_row(self) -> int:
        lengths = (
            len(line.split()) if self.layout.delimiter == " " else line.count(self.layout.delimiter) + 1
            for line in self._lines()
        )
        return min(max(lengths), _MOST_COLUMNS)

    def number_columns(self) -> list[int]:
        return self._finder.number_columns(())

    def topics(self) -> dict[str, TopicInfo]:
        tallies = {
            column: Tally() for column in range(len(self.layout.names)) if column not in self._time.columns
        }
        for chunk in self._chunks():
            for column, tally in tallies.items():
                stamps = chunk.stamps[[not is_missing(cell.strip()) for cell in chunk.columns[column]]]
                if len(stamps):
                    first = min(tally.first_ns, int(stamps.min()))
                    last = max(tally.last_ns, int(stamps.max()))
                    tallies[column] = Tally(tally.count + len(stamps), first, last)
        return {
            self._label(column): TopicInfo(
                "column", tally.count, tally.rate_hz, source_line(column=self._key(column))
            )
            for column, tally in tallies.items()
        }

    def ids(self) -> dict[str, list[IdInfo]]:
        chunks = ((chunk.stamps.tolist(), chunk.columns) for chunk in self._chunks())
        if self._arrays:
            found = ids_by_place(self.layout, chunks)
        elif self._groups:
            found = ids_by_group(self.layout, self._groups, chunks)
        else:
            found = ids_by_row(self.layout, self._finder, chunks, self._key)
        return {self._label(column): ids for column, ids in found.items()}

    def holds(self, requests: Sequence[SourceRequest]) -> dict[str, bool]:
        routes: dict[str, list[Route]] = {}
        try:
            routes = for_each_vehicle(self._finder.routes, requests)
        except InputError:
            for request in requests:
                with suppress(InputError):
                    routes |= for_each_vehicle(self._finder.routes, [request])
        return {name: any(self._finder.rows_of(route) for route in own) for name, own in routes.items()}

    def feeds(self, requests: Sequence[SourceRequest]) -> dict[str, Hashable]:
        return {
            name: tuple(
                (
                    each.columns,
                    each.channel,
                    frozenset(zip(each.keys, map(canonical, each.values), strict=True)),
                )
                for each in own
            )
            for name, own in self._routes(requests).items()
        }

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        # Not itself a generator, so that a missing column is refused before anything is started.
        routes = self._routes(requests)
        for request in requests:
            if len(routes[request.name]) == 1:
                self._finder.warn_of(request, routes[request.name][0])
        return self._samples(requests, routes)

    def _routes(self, requests: Sequence[SourceRequest]) -> dict[str, list[Route]]:
        try:
            return for_each_vehicle(self._finder.routes, requests)
        except InputError as error:
            raise InputError(f"{self._path}: {error}") from None

    def _samples(
        self, requests: Sequence[SourceRequest], routes: Mapping[str, list[Route]]
    ) -> Iterator[dict[str, Samples]]:
        ids = [] if self._arrays or self._groups else self._finder.id_columns()
        sorters = sorters_for(routes, {column: self._key(column) for column in ids})
        conversions = {
            each.name: Conversion(
                each, [self.layout.names[column] for column in routes[each.name][0].columns]
            )
            for each in requests
        }
        nothing = {each.name: Samples.empty(len(each.channels)) for each in requests}
        keyed = {name: own[0] for name, own in routes.items() if own[0].keys}
        chunks, count = self._chunks(), max(_ROWS_FOR_EACH * len(keyed) // CHUNK_ROWS, 1)
        for first in chunks:
            for chunk in itertools.chain([first], itertools.islice(chunks, count - 1)):
                for sorter in sorters:
                    sorter.add(chunk.lines, chunk.stamps, chunk.columns, self._numbers)
            parts: dict[str, list[Rows]] = defaultdict(list)
            for name, channel, rows in (each for sorter in sorters for each in sorter.take()):
                width = nothing[name].values.shape[1]
                parts[name].append(rows if channel is None else in_one_channel(rows, channel, width))
                keyed.pop(name, None)
            yield nothing | {
                name: self._converted(name, in_file_order(own), conversions[name], nothing[name])
                for name, own in parts.items()
            }
        for name, conversion in conversions.items():
            for advice in conversion.mounting.check.advice.values() if conversion.mounting else ():
                self._warn(f"{name}: {advice}")
        for text in (each for sorter in sorters for each in sorter.mixtures()):
            self._warn(text)
        for name, route in keyed.items():
            self._warn_unmatched(
                name, route, [each for each in sorters if any(each.keys == own.keys for own in routes[name])]
            )
        self._warn_of_strangers(sorters)

    def _converted(self, name: str, rows: Rows, convert: Conversion, like: Samples) -> Samples:
        values, variances = np.split(rows.numbers, [like.values.shape[1]], axis=1)
        try:
            if not variances.size:
                return Samples(rows.stamps, convert(values))
            values = convert(np.where(variances == -1, np.nan, values))
        except InputError as error:
            raise error.at(f"{self._path}: {name}") from None
        return Samples(rows.stamps, values, convert.variances(variances))

    def _warn_of_strangers(self, sorters: Sequence[Sorter]) -> None:
        """The same ids may stand in several columns, and several sorters may share one."""
        by_keys: dict[tuple[str, ...], list[Sorter]] = defaultdict(list)
        for sorter in filter(lambda each: each.keys, sorters):
            in_groups = self._arrays or self._groups
            labels = (
                stem(self.layout.names[key]) or "id" if in_groups else self._label(key) for key in sorter.keys
            )
            by_keys[tuple(labels)].append(sorter)
        for keys, own in by_keys.items():
            present = ([cell.strip() for cell in ids] for sorter in own for ids in sorter.spellings)
            present = (
                ids for ids in present if not (self._groups and (has_fraction(ids[-1]) or ids[-1] == "0"))
            )
            if sentence := strangers(keys, [ids for sorter in own for ids in sorter.wanted], present):
                self._warn(sentence)

    def _warn_unmatched(self, name: str, route: Route, sorters: Sequence[Sorter]) -> None:
        present = dict.fromkeys(tuple(map(str.strip, ids)) for sorter in sorters for ids in sorter.spellings)
        self._warn(f"for {name}, {no_match([self._label(key) for key in route.keys], route.values, present)}")

    def _key(self, column: int) -> str | int:
        """How a source names it."""
        name = self.layout.names[column]
        return name if name and self.layout.names.count(name) == 1 else column + 1

    def _label(self, column: int) -> str:
        key = self._key(column)
        return f"column {key}" if isinstance(key, int) and any(self.layout.names) else str(key)

    def _numbers(self, column: int, cells: Sequence[str], lines: Sequence[int]) -> Array:
        try:
            return parse_numbers(cells, self._decimal, self._is_decimal_given)
        except CellError as error:
            raise self._bad_cell(error, lines, column) from None

    def _lines(self) -> Generator[str, None, None]:
        with open_text(self._path, self._encoding) as stream:
            lines = bounded_lines(self._path, stream, self._warn)
            yield from map(self._arrays.lined_up, lines) if self._arrays else lines

    def _chunks(self) -> Iterator[_Chunk]:
        untimed, first_untimed = 0, 0
        with closing(self._lines()) as all_lines:
            for lines, columns in blocks(self._path, all_lines, self.layout, self._warn, bool(self._groups)):
                try:
                    stamps = self._read_times(self._time_cells(columns))
                except CellError as error:
                    raise self._bad_cell(error, lines, self._time.columns[-1]) from None
                timed = stamps != NO_TIME
                if self._time.frame_rate:
                    frames = np.where(timed, stamps, 0) - self.layout.first_frame * 10**9
                    stamps = np.rint(frames / self._time.frame_rate).astype(np.int64)
                if not timed.all():
                    untimed += int((~timed).sum())
                    first_untimed = first_untimed or lines[int(timed.argmin())]
                    lines = list(itertools.compress(lines, timed))
                    columns = [list(itertools.compress(cells, timed)) for cells in columns]
                if lines:
                    yield _Chunk(lines, stamps[timed], columns)
        if untimed:
            self._warn(f"rows with no time are left out: {untimed}, the first on line {first_untimed}.")

    def _time_cells(self, columns: Columns) -> Sequence[str]:
        if len(self._time.columns) == 1:
            return columns[self._time.columns[0]]
        pairs = zip(*(map(tidy, columns[column]) for column in self._time.columns), strict=True)
        if self._time.has_nanoseconds:
            return [f"{whole}{self._decimal}{part:0>9}" if whole and part else "" for whole, part in pairs]
        return [f"{date} {time}" if date and time else "" for date, time in pairs]

    def _bad_cell(self, error: CellError, lines: Sequence[int], column: int) -> InputError:
        name = self.layout.names[column] or column + 1
        return InputError(f"{self._path}:{lines[error.row]}: column {name}: {error}")

    def _warn(self, text: str) -> None:
        if f"{self._path}: {text}" not in self.warnings:
            self.warnings.append(f"{self._path}: {text}")
