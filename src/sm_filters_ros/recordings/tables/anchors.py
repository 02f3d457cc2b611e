"""Reads a CSV file of anchor positions."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import read_text
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.headings import bare_name, name_and_unit
from sm_filters_ros.recordings.tables.layout import Layout, NoTableError, find_layout, is_comment, split
from sm_filters_ros.recordings.tables.numbers import CellError, find_decimal, is_number, parse_numbers, tidy
from sm_filters_ros.recordings.tables.rows import blocks, bounded_lines
from sm_filters_ros.sources.source import METRES

_METRES = {"": 1.0, "metres": 1.0, "meters": 1.0, **METRES}
_AXES = [
    re.compile(rf"(?:pos|position|anchor)?(?:{words})({'|'.join(_METRES)})")
    for words in ("x|east|easting", "y|north|northing", "z|up|height")
]
_NAME = re.compile(r"(anchor|node|sensor)?(name|label)|(anchor|node|sensor)?(id|no|number)?")
_HEADER = "Give it a header such as name,x,y or name,x,y,z, in metres."


def read_anchors(path: Path, options: LogOptions, warn: Callable[[str], None]) -> dict[str, Array]:
    """Each anchor's two or three coordinates in metres, by its label in the file or else its row from 0."""
    text = read_text(path, options.encoding, max_bytes=limits.FILE_BYTES)
    try:
        layout = _layout(text.split("\n", limits.SENSORS)[: limits.SENSORS], options)
        label_column, scales = _named_columns(layout) if any(layout.names) else _bare_columns(layout)
        decimal = options.decimal or find_decimal(row[column] for row in layout.sample for column in scales)
    except NoTableError:
        raise InputError(f"{path}: no row has two coordinates. {_HEADER}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None

    # A first row with a bad cell would otherwise pass for a title, and its anchor be lost.
    above = split(text.split("\n", layout.lines_above)[:-1], layout.delimiter)
    for row in above:
        if len(row) > max(scales) and row[0][:1] != "#" and any(is_number(tidy(row[c])) for c in scales):
            raise InputError(
                f"{path}:{above.line_num}: the row is neither an anchor nor a header. Correct it."
            )

    anchors: dict[str, Array] = {}
    for lines, columns in blocks(path, bounded_lines(path, io.StringIO(text), warn), layout, warn):
        try:
            points = np.column_stack([parse_numbers(columns[c], decimal) * scales[c] for c in scales])
        except CellError as error:
            raise InputError(f"{path}:{lines[error.row]}: {error}") from None
        labels = [""] * len(lines) if label_column is None else columns[label_column]
        for line, point, cell in zip(lines, points, labels, strict=True):
            label = cell.strip() or str(len(anchors))
            if label.casefold() in ("total", "sum", "average", "mean"):
                warn(f"{path}:{line}: the row {label!r} is left out, as a spreadsheet's summary.")
                continue
            if not (np.abs(point) <= limits.MAGNITUDE).all():
                raise InputError(f"{path}:{line}: a coordinate is missing or out of range. Correct the row.")
            if label in anchors:
                raise InputError(f"{path}:{line}: {label!r} names two anchors. Rename one.")
            if len(anchors) == limits.SENSORS:
                raise InputError(f"{path}:{line}: there are over {limits.SENSORS} anchors. Split the site.")
            anchors[label] = point
    return anchors


def _layout(lines: Sequence[str], options: LogOptions) -> Layout:
    """A row that names x is the header, even if rows below it are longer."""
    layout = find_layout(lines, options)
    for row in split(
        [line for line in lines[: layout.lines_above] if not is_comment(line)], layout.delimiter
    ):
        if not any(layout.names) and any(_AXES[0].fullmatch(bare_name(cell)) for cell in row):
            names = [tidy(cell) for cell in row]
            return replace(layout, names=names, units=[name_and_unit(name)[1] for name in names])
    return layout


def _named_columns(layout: Layout) -> tuple[int | None, dict[int, float]]:
    """The column of the labels, if there is one, and the metres in a unit of each coordinate's column."""
    words = [bare_name(name) for name in layout.names]
    scales = {}
    for axis, pattern in zip("xyz", _AXES, strict=True):
        found = [
            (column, match[1]) for column, word in enumerate(words) if (match := pattern.fullmatch(word))
        ]
        if len(found) > 1 or not (found or axis == "z"):
            raise ValueError(f"{'several columns are' if found else 'no column is'} named {axis}. {_HEADER}")
        for column, suffix in found:
            unit = layout.units[column].strip("-") or suffix
            if unit not in _METRES:
                raise ValueError(f"{axis} is in {unit!r}. Convert it to m, cm, mm, km or ft.")
            scales[column] = _METRES[unit]
    labels = [column for column, word in enumerate(words) if word and _NAME.fullmatch(word)]
    labels += [column for column in _text_columns(layout) if column < min(scales)]
    return next(iter(labels), None), scales


def _bare_columns(layout: Layout) -> tuple[int | None, dict[int, float]]:
    """The same, for a table with no header."""
    labels = _text_columns(layout)
    numeric = [c for c in range(len(layout.names)) if c not in labels and any(r[c] for r in layout.sample)]
    first = [row[numeric[0]] for row in layout.sample]
    if not labels and len(numeric) > 2 and all(map(str.isdecimal, first)) and len(set(first)) == len(first):
        if len(numeric) == 4:
            labels.append(numeric.pop(0))
        elif set(np.diff(sorted(map(int, first)))) == {1}:
            raise ValueError(f"the first column may be x, or may number the anchors. {_HEADER}")
    if len(numeric) not in (2, 3):
        raise ValueError(f"{len(numeric)} columns hold numbers, and none has a name. {_HEADER}")
    return next(iter(labels), None), dict.fromkeys(numeric, 1.0)


def _text_columns(layout: Layout) -> list[int]:
    """Those that are mostly words: one mistyped number does not make a column of names."""
    return [
        column
        for column, cells in enumerate(zip(*layout.sample, strict=True))
        if 2 * sum(bool(cell) and not is_number(cell) for cell in cells) > len(cells)
    ]
