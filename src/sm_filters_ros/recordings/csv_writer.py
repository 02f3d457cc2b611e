"""Tables of stamped values, written in chunks."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sm_filters_ros.arrays import Array, Integers
from sm_filters_ros.files import whole_file

_Table = TypeVar("_Table", bound="TableWriter")
_BLOCK_ROWS = 4096


class TableWriter:
    """A text file of rows that start with a time. It appears when closed, and not after an error."""

    def __init__(self, path: Path | str, header: str, row_format: str) -> None:
        self._row_format = f"%s{row_format}\n"
        with ExitStack() as stack:
            partial = stack.enter_context(whole_file(Path(path)))
            self._file = stack.enter_context(partial.open("w", encoding="utf-8", newline=""))
            self._file.write(header)
            self._stack = stack.pop_all()

    def _write_rows(self, stamps_ns: Integers, values: Array) -> None:
        for start in range(0, len(stamps_ns), _BLOCK_ROWS):
            block = values[start : start + _BLOCK_ROWS]
            cells = np.empty((len(block), 1 + block.shape[1]), dtype=object)
            cells[:, 0] = _seconds(stamps_ns[start : start + _BLOCK_ROWS])
            cells[:, 1:] = block
            # One format call for the block, which is what makes this fast.
            text = (self._row_format * len(block)) % tuple(cells.ravel().tolist())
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


def _seconds(stamps_ns: Integers) -> list[str]:
    digits = [str(stamp).zfill(10 + (stamp < 0)) for stamp in np.asarray(stamps_ns, dtype=np.int64).tolist()]
    return [f"{text[:-9]}.{text[-9:]}".rstrip("0").rstrip(".") for text in digits]


def _heading(name: str) -> str:
    if name.lstrip().startswith(("=", "+", "-", "@")) or name.startswith(("\t", "\r")):
        name = "'" + name  # or a spreadsheet would run it as a formula
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"\t\r\n') else name
