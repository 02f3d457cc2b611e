"""Cuts the body of a CSV file into blocks of columns."""

from __future__ import annotations

import csv
import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TextIO

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import CHUNK_ROWS
from sm_filters_ros.recordings.tables.layout import Layout, is_comment, split

_MAX_LINE = 1_000_000
# `ros2 topic echo` prints this among its rows. The next row follows the dashes.
_LOSS_NOTICE = re.compile(
    r"^(A message was lost!!!|\s*total count change: ?\d+|\s*total count: ?\d+(---)?|---$)"
)

Columns = Sequence[Sequence[str]]


def bounded_lines(path: Path, stream: TextIO, warn: Callable[[str], None]) -> Iterator[str]:
    lost = 0
    for line in iter(functools.partial(stream.readline, _MAX_LINE), ""):
        if line[0] == "\0" and not line.strip("\0\n"):  # a logger set aside more room than it filled
            continue
        if len(line) == _MAX_LINE:
            raise InputError(f"{path} has a line of over {_MAX_LINE:,} characters. Is it a table?")
        lost += line.startswith("A message was lost")
        yield _LOSS_NOTICE.sub("", line) if lost else line
    if lost:
        warn(f"`ros2 topic echo` lost messages while it wrote this. Its notices are left out: {lost}.")


def blocks(
    path: Path, all_lines: Iterable[str], layout: Layout, warn: Callable[[str], None], is_ragged: bool = False
) -> Iterator[tuple[Sequence[int], Columns]]:
    """Each block's line numbers, and its cells by column. Blank rows and comments are left out."""
    width, done = len(layout.names), layout.lines_above
    lines = itertools.islice(all_lines, done, None)
    short, first_short = 0, 0
    while block := list(itertools.islice(lines, CHUNK_ROWS)):
        if columns := _plain_columns(block, layout.delimiter, width):
            yield range(done + 1, done + 1 + len(block)), columns
            done += len(block)
            continue
        # A quoted cell may hold line ends, and so run on past the block.
        uncommented = ("\n" if is_comment(line) else line for line in itertools.chain(block, lines))
        reader = split(uncommented, layout.delimiter, strict=True)
        rows: dict[int, list[str]] = {}
        while reader.line_num < len(block):
            line = done + reader.line_num + 1
            try:
                row = next(reader)
            except csv.Error as error:
                raise InputError(f"{path}:{line}: {error}. Check that row's quotes.") from None
            if not "".join(row).strip():
                continue
            if len(row) > width and "".join(row[width:]).strip():
                raise InputError(
                    f"{path}:{line}: {len(row)} cells in a table of {width} columns. Correct the row; "
                    "decimal commas need quotes, or another --delimiter."
                )
            if len(row) < width:
                short, first_short = short + 1, first_short or line
            rows[line] = row[:width] + [""] * (width - len(row))
        done += reader.line_num
        if rows:
            yield list(rows), list(zip(*rows.values(), strict=True))
    if short and not is_ragged:
        warn(f"rows that end early: {short}, the first on line {first_short}. Was the file cut short?")


def _plain_columns(block: list[str], delimiter: str, width: int) -> Columns | None:
    """The usual case in one split, with no list for each row: full rows, and no quotes or comments."""
    text = "".join(block)
    if delimiter == " " or '"' in text or "#" in text or delimiter * (width - 1) + "\n" in block:
        return None
    if set(map(str.count, block, itertools.repeat(delimiter))) != {width - 1}:
        return None
    cells = text.removesuffix("\n").replace("\n", delimiter).split(delimiter)
    return [cells[column::width] for column in range(width)]
