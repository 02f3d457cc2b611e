"""Streams the tables of a run's folder. They are our own files, so their layout needs no detection."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import open_text
from sm_filters_ros.recordings.log import CHUNK_ROWS

_GREATEST = 1e150
_EMPTY_CELL = re.compile(r",(?=,|$)", re.MULTILINE)


def headings(path: Path) -> list[str]:
    with open_text(path) as stream:
        return next(csv.reader(stream), [])


def count_rows(path: Path) -> int:
    with open_text(path) as stream:
        stream.readline()
        return sum(not line.isspace() for line in stream)


def blocks(path: Path, names: Sequence[str] = (), rows: int = CHUNK_ROWS) -> Iterator[Array]:
    """Blocks whose columns are `t`, then `names`. What is empty, or too large to square, is NaN."""
    with open_text(path) as stream:
        header = next(csv.reader([stream.readline()]), [])
        for name in ("t", *names):
            if name not in header:
                raise InputError(f'{path}: there is no column "{name}". Was it written by this run?')
        columns = [header.index(name) for name in ("t", *names)]
        while lines := list(itertools.islice(stream, rows)):
            if not any(map(str.strip, lines)):
                continue
            try:
                block = _parse(lines, columns)
            except ValueError as error:
                raise InputError(f"{path} is damaged ({str(error).rstrip('.')}). Repeat the run.") from None
            block[np.abs(block) > _GREATEST] = np.nan
            yield block


def _parse(lines: list[str], columns: list[int]) -> Array:
    try:
        return np.loadtxt(lines, delimiter=",", usecols=columns, ndmin=2)
    except ValueError:  # empty cells are rare, and slow to look for
        filled = _EMPTY_CELL.sub(",nan", "".join(lines)).splitlines()
        return np.loadtxt(filled, delimiter=",", usecols=columns, ndmin=2)
