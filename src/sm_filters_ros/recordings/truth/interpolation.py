"""The truth at any times, in any order, without holding it in memory."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from sm_filters_ros.core.angles import difference
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.sensors.variables import ATTITUDE


class _Piece(NamedTuple):
    """Where a block of one column's samples is kept, and the times that it spans."""

    first: float
    last: float
    offset: int
    size: int


class Truth:
    """A table that is parsed once, into a scratch file, however many nodes are compared with it."""

    def __init__(self, names: Sequence[str], scratch: IO[bytes], heading: str) -> None:
        self._scratch, self.heading = scratch, heading
        self._angles = ATTITUDE if heading else ()  # the columns that `at` unwraps
        self._pieces: dict[str, list[_Piece]] = {name: [] for name in names}
        self._latest = {name: np.empty((0, 2)) for name in names}

    @property
    def names(self) -> list[str]:
        """The columns that hold a value."""
        return [name for name, pieces in self._pieces.items() if pieces]

    def add(self, block: Array) -> None:
        for column, name in enumerate(self._pieces, start=1):
            known = block[~np.isnan(block[:, column])][:, [0, column]]
            if len(known):
                samples = np.concatenate([self._latest[name], known])  # so that pieces leave no gap
                if name in self._angles:
                    samples[:, 1] = np.unwrap(samples[:, 1])
                self._latest[name] = samples[-1:].copy()
                samples = samples[samples[:, 0].argsort(kind="stable")]
                offset = self._scratch.tell()
                size = self._scratch.write(samples.T.tobytes())
                self._pieces[name].append(_Piece(samples[0, 0], samples[-1, 0], offset, size))

    def samples(self, name: str) -> Iterator[Array]:
        """Blocks of (time, value) rows."""
        return (self._read(piece).T for piece in self._pieces[name])

    def at(self, times: Array, name: str, longest_gap: float = np.inf) -> Array:
        """Interpolated linearly, and NaN beyond the ends or inside a longer gap."""
        result, brackets = np.full(len(times), np.nan), np.full(len(times), np.inf)
        earliest, latest = times.min(initial=np.inf), times.max(initial=-np.inf)
        for piece in self._pieces[name]:
            if piece.last < earliest or piece.first > latest:
                continue
            stamps, values = self._read(piece)
            inside = np.flatnonzero((times >= piece.first) & (times <= piece.last))
            # Pieces overlap if the table is out of order. The closest pair of samples then counts.
            after = np.searchsorted(stamps, times[inside])
            bracket = stamps[after] - stamps[np.maximum(after - 1, 0)]
            closer = bracket < brackets[inside]
            inside = inside[closer]
            result[inside], brackets[inside] = np.interp(times[inside], stamps, values), bracket[closer]
        return np.where(brackets <= longest_gap, result, np.nan)

    def errors(self, times: Array, names: Sequence[str], values: Array) -> Array:
        """Of estimates of these columns. That of an angle is the shorter way round."""
        true = np.column_stack([self.at(times, name) for name in names])
        return difference(values, true, np.isin(names, self._angles))

    def _read(self, piece: _Piece) -> Array:
        self._scratch.seek(piece.offset)
        return np.frombuffer(self._scratch.read(piece.size)).reshape(2, -1)


@contextmanager
def open_truth(path: Path, wanted: Sequence[str], heading: str = "") -> Iterator[Truth]:
    """Those of the `wanted` columns that the file has: none, if there is no file."""
    present = tables.headings(path) if path.exists() else []
    names = [name for name in wanted if name in present]
    with tempfile.TemporaryFile() as scratch:
        truth = Truth(names, scratch, heading)
        for block in tables.blocks(path, names) if names else ():
            truth.add(block)
        yield truth
