"""A CSV file as a recording, read in chunks."""

from __future__ import annotations

import csv
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.text import open_text
from sm_filters_ros.recordings.log import (
    LogOptions,
    Samples,
    TopicInfo,
    mean_rate_hz,
    source_line,
)
from sm_filters_ros.recordings.tables.layout import find_layout
from sm_filters_ros.recordings.tables.numbers import CellError, find_decimal, is_missing, parse_numbers, tidy
from sm_filters_ros.recordings.tables.rows import Columns, blocks, bounded_lines
from sm_filters_ros.recordings.tables.times import NO_TIME, TimeReader
from sm_filters_ros.sources.conversion import Conversion
from sm_filters_ros.sources.source import SourceRequest

_SAMPLE_LINES = 200
_NOT_SI = ("mm", "cm", "km", "ft", "in", "km/h", "mph", "deg", "deg/s")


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
        with open_text(path, options.encoding) as stream:
            lines = list(itertools.islice(bounded_lines(path, stream), _SAMPLE_LINES))
        try:
            self._layout = layout = find_layout(lines, options)
            self._time_columns = layout.time_columns(options.time_column)
            self._decimal = options.decimal or find_decimal(itertools.chain(*layout.sample))
            self._read_times = TimeReader(
                self._time_cells(list(zip(*layout.sample, strict=True))),
                self._decimal,
                options.time_unit or layout.time_unit(self._time_columns[-1]),
                options.date_order,
            )
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}: {error}") from None
        if self._read_times.unit_is_assumed:
            self._warn("times step by about 1 and are taken as seconds. If they are not, add --time-unit.")

    def topics(self) -> dict[str, TopicInfo]:
        names = self._layout.names
        counts = dict.fromkeys(range(len(names)), 0)
        spans: dict[int, tuple[int, int]] = {}
        for chunk in self._chunks():
            for column, cells in enumerate(chunk.columns):
                stamps = chunk.stamps[[not is_missing(cell.strip()) for cell in cells]]
                if len(stamps):
                    counts[column] += len(stamps)
                    first, last = spans.get(column, (int(stamps[0]), int(stamps[0])))
                    spans[column] = min(first, int(stamps.min())), max(last, int(stamps.max()))
        topics = {}
        for column, name in enumerate(names):
            if column not in self._time_columns:
                key = name if name and names.count(name) == 1 else column + 1
                rate = mean_rate_hz(counts[column], *spans.get(column, (0, 0)))
                label = f"column {key}" if isinstance(key, int) and any(names) else str(key)
                topics[label] = TopicInfo("column", counts[column], rate, source_line(column=key))
        return topics

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        # Not itself a generator, so that a missing column is refused before anything is started.
        taken = {request.name.casefold() for request in requests if not request.source.columns}
        taken |= {self._layout.names[column].casefold() for column in self._time_columns}
        spare = [name for name in self._layout.names if name and name.casefold() not in taken]
        return self._samples(
            [(request.name, self._columns(request, spare), Conversion(request)) for request in requests]
        )

    def _samples(self, plans: list[tuple[str, list[int], Conversion]]) -> Iterator[dict[str, Samples]]:
        needed = sorted({column for _, columns, _ in plans for column in columns})
        for chunk in self._chunks():
            numbers = {column: self._numbers(chunk, column) for column in needed}
            yield {
                name: Samples(chunk.stamps, convert(np.column_stack([numbers[column] for column in columns])))
                for name, columns, convert in plans
            }

    def _columns(self, request: SourceRequest, spare: list[str]) -> list[int]:
        """Where its channels are. Only a `spare` column is suggested: no other sensor goes by its name."""
        if request.source.columns:
            columns = [self._column(request, [column], spare) for column in request.source.columns]
        else:
            alone = [request.name] if len(request.channels) == 1 else []
            columns = [
                self._column(
                    request,
                    [f"{request.name}.{channel}", f"{request.name}_{channel}", *alone, channel],
                    spare,
                )
                for channel in request.channels
            ]
        for column in columns:
            name, unit = self._layout.names[column], self._layout.units[column]
            if unit in _NOT_SI and not request.source.scale:
                self._warn(f'"{name}" is in {unit}, and is used as it is. Add `scale:` to convert it.')
        return columns

    def _column(self, request: SourceRequest, spellings: Sequence[str | int], spare: list[str]) -> int:
        names = self._layout.names
        for spelling in spellings:
            if isinstance(spelling, int):
                if 1 <= spelling <= len(names) and spelling - 1 not in self._time_columns:
                    return spelling - 1
                raise InputError(
                    f"{self._path}: {request.name} asks for column {spelling}, but there are {len(names)}, "
                    f"counted from 1, and column {self._time_columns[-1] + 1} is the time."
                )
            found = self._layout.matches(spelling)
            if len(found) > 1:
                raise InputError(
                    f'{self._path}: columns {found[0] + 1} and {found[1] + 1} are both named "{spelling}". '
                    f"Give {request.name} a `source: {{column: NUMBER}}`."
                )
            if found:
                return found[0]
        sought = request.name if len(spellings) == 4 else str(spellings[-1])
        if not any(names):
            fix = "The file has no header, so give it a `source: {column: NUMBER}`, counting from 1."
        else:
            fix = "Name one with `source: {column: NAME}`." + (f" {suggest(sought, spare)}" if spare else "")
        if not self._encoding and not (sought + request.name).isascii():
            fix += " If the file is in a legacy code page, name it with --encoding."
        whose = "" if sought == request.name else f" for {request.name}"
        raise InputError(f'{self._path}: there is no column "{sought}"{whose}. {fix}')

    def _numbers(self, chunk: _Chunk, column: int) -> Array:
        try:
            return parse_numbers(chunk.columns[column], self._decimal)
        except CellError as error:
            raise self._bad_cell(error, chunk.lines, column) from None

    def _chunks(self) -> Iterator[_Chunk]:
        untimed, first_untimed = 0, 0
        with open_text(self._path, self._encoding) as stream:
            for lines, columns in blocks(self._path, stream, self._layout, self._warn):
                try:
                    stamps = self._read_times(self._time_cells(columns))
                except CellError as error:
                    raise self._bad_cell(error, lines, self._time_columns[-1]) from None
                timed = stamps != NO_TIME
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
        if len(self._time_columns) == 1:
            return columns[self._time_columns[0]]
        dates, times = (columns[column] for column in self._time_columns)
        return [
            f"{tidy(date)} {tidy(time)}" if date and time else ""
            for date, time in zip(dates, times, strict=True)
        ]

    def _bad_cell(self, error: CellError, lines: Sequence[int], column: int) -> InputError:
        name = self._layout.names[column] or column + 1
        return InputError(f"{self._path}:{lines[error.row]}: column {name}: {error}")

    def _warn(self, text: str) -> None:
        if f"{self._path}: {text}" not in self.warnings:
            self.warnings.append(f"{self._path}: {text}")
