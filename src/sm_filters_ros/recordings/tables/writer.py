"""Tables of stamped values, written in chunks."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.files import whole_file

_Table = TypeVar("_Table", bound="TableWriter")
_BLOCK_ROWS = 4096


class TableWriter:
    """A text file of rows that start with a time. It appears when closed, and not after an error."""

    def __init__(self, path: Path | str, header: str, row_format: str) -> None:
        self._row_format = f"{row_format}\n"
        with ExitStack() as stack:
            partial = stack.enter_context(whole_file(Path(path)))
            self._file = stack.enter_context(partial.open("w", encoding="utf-8", newline=""))
            self._file.write(header)
            self._stack = stack.pop_all()

    def _write_rows(self, stamps_ns: Integers, values: Array) -> None:
        for start in range(0, len(stamps_ns), _BLOCK_ROWS):
            stamps, block = stamps_ns[start : start + _BLOCK_ROWS], values[start : start + _BLOCK_ROWS]
            # One format call for the block, which is what makes this fast.
            blank = _blank_rows(np.asarray(stamps, dtype=np.int64).tobytes(), self._row_format)
            text = blank % tuple(block.ravel().tolist())
            self._file.write(text.replace("nan", "") if np.isnan(block).any() else text)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self: _Table) -> _Table:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)


class CsvWriter(TableWriter):
    """Columns `t` (seconds, exact) and `names` (12 significant digits; NaN is an empty cell)."""

    def __init__(self, path: Path | str, names: Sequence[str]) -> None:
        self._width = len(names)
        super().__init__(path, ",".join(["t", *map(_heading, names)]) + "\n", ",%.12g" * len(names))

    def write(self, stamps_ns: Integers, values: Array) -> None:
        self._write_rows(stamps_ns, np.asarray(values, dtype=float).reshape(len(stamps_ns), self._width))


@functools.lru_cache(maxsize=4)
def _blank_rows(stamps_ns: bytes, row_format: str) -> str:
    """Rows with only their times filled in. All the nodes of a network have the same ones."""
    digits = [str(stamp).zfill(10 + (stamp < 0)) for stamp in np.frombuffer(stamps_ns, np.int64).tolist()]
    return "".join(f"{text[:-9]}.{text[-9:]}".rstrip("0").rstrip(".") + row_format for text in digits)


def _heading(name: str) -> str:
    if name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r")):
        name = "'" + name  # or a spreadsheet would run it as a formula
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"\t\r\n') else name
