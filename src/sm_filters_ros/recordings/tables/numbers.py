"""Numbers as people and spreadsheets spell them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array

_MISSING = re.compile(
    r"|-+|\?|n/?a|null|none|[+-]?(nan|\.?inf|infinity)|#(n/[ad]|nv|[a-z/0]+[!?])", re.IGNORECASE
)
_THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NEARLY_A_THOUSAND = 100
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '\u2019]\d{{3}})+)"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


class CellError(ValueError):
    """A cell cannot be read; whoever knows its line and column reports it."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


def tidy(cell: str) -> str:
    """Without padding, no-break spaces, full-width digits or a typographic minus."""
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")).strip()


def is_missing(cell: str) -> bool:
    """Empty, or a way to say so: NaN, n/a, null, a dash, a spreadsheet's #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def plain_number(cell: str, decimal: str) -> str | None:
    """A tidy cell as Python spells numbers, or None if it is not one with this decimal mark."""
    if not _SPELLINGS[decimal].fullmatch(cell):
        return None
    return re.sub(rf"[^\deE+\-{decimal}]", "", cell).replace(",", ".")


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def has_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell))


def find_decimal(cells: Iterable[str]) -> str:
    """The decimal mark of these tidy cells. Raises ValueError where they do not settle it."""
    proof: dict[str, str] = {}
    doubtful = ""
    for cell in cells:
        if _THREE_DIGITS.fullmatch(cell):
            doubtful = cell if "," in cell else doubtful
            continue
        marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
        if len(marks) == 1:
            proof.setdefault(marks[0], cell)
    advice = 'Settle it with --decimal "." or --decimal ",".'
    if len(proof) == 2:
        raise ValueError(f'"{proof["."]}" and "{proof[","]}" have different decimal marks. {advice}')
    if doubtful and not proof:
        raise ValueError(f'the comma in "{doubtful}" may mark decimals or thousands. {advice}')
    return next(iter(proof), ".")


def parse_numbers(cells: Sequence[str], decimal: str, is_certain: bool = True) -> Array:
    """A column's values, with NaN for the missing ones.

    Unless the decimal mark `is_certain`, 5,006 is refused where its column has nothing else so large.
    """
    # Python's float() would take 1_000, and would misread the thousands point of 1.234.
    joined = "".join(cells)
    if "_" not in joined and (decimal == "." or "." not in joined):
        pointed = cells if decimal == "." else [cell.replace(",", ".") for cell in cells]
        try:
            return np.fromiter(map(float, [cell or "nan" for cell in pointed]), float, len(cells))
        except ValueError:
            pass
    tidied = list(map(tidy, cells))
    values = np.array([_number(row, cell, decimal) for row, cell in enumerate(tidied)])
    if not is_certain:
        _refuse_doubtful_thousands(tidied, values, "," if decimal == "." else ".")
    return values


def _refuse_doubtful_thousands(cells: Sequence[str], values: Array, mark: str) -> None:
    doubtful = np.array([mark in cell and bool(_THREE_DIGITS.fullmatch(cell)) for cell in cells])
    if doubtful.any() and not (np.abs(values[~doubtful]) >= _NEARLY_A_THOUSAND).any():
        row = int(doubtful.argmax())
        raise CellError(
            row,
            f'the "{mark}" in "{cells[row]}" may mark decimals or thousands. '
            "If it is a decimal mark, correct the cell. If not, give the file's own with --decimal.",
        )


def _number(row: int, cell: str, decimal: str) -> float:
    if plain := plain_number(cell, decimal):
        return float(plain)
    if is_missing(cell):
        return math.nan
    fix = "Give the decimal mark with --decimal." if is_number(cell) else "Correct the cell, or empty it."
    raise CellError(row, f"{cell[:40]!r} is not a number. {fix}")
