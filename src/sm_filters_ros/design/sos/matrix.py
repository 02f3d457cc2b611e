"""Matrices of polynomials, over exact rationals or over floats.

Each inequality is written once with these. The checker evaluates it in rationals, which refuse to
mix with floats. The design evaluates it in floats, with a leading axis for many trial points.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import ArrayLike, NDArray

Numbers = NDArray[Any]
"""An array of floats, or an object array of fmpq."""

Powers = tuple[int, ...]
"""A monomial, as the sorted indices of its factors: (0, 0, 2) is x0^2 x2, and () is 1."""


def times(*monomials: Powers) -> Powers:
    return tuple(sorted(sum(monomials, ())))


def rational(value: float | Fraction) -> fmpq:
    """Exactly the number that `value` holds."""
    return fmpq(*value.as_integer_ratio())


def rationals(values: ArrayLike) -> Numbers:
    return np.frompyfunc(rational, 1, 1)(np.asarray(values, dtype=object))


def zeros(shape: tuple[int, ...], like: Numbers) -> Numbers:
    return np.full(shape, fmpq(0)) if like.dtype == object else np.zeros(shape)


@dataclass(frozen=True)
class PolyMatrix:
    """The sum of monomial * coefficient matrix over `terms`, which always include the constant."""

    terms: dict[Powers, Numbers]

    @staticmethod
    def of(constant: Numbers) -> PolyMatrix:
        return PolyMatrix({(): constant})

    @staticmethod
    def collect(terms: Iterable[tuple[Powers, Numbers]]) -> PolyMatrix:
        total: dict[Powers, Numbers] = {}
        for monomial, value in terms:
            total[monomial] = total[monomial] + value if monomial in total else value
        return PolyMatrix(total)

    @property
    def constant(self) -> Numbers:
        return self.terms[()]

    @property
    def varying(self) -> PolyMatrix:
        """All but the constant."""
        return PolyMatrix({**self.terms, (): self.constant * 0})

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape[-2:]

    @property
    def T(self) -> PolyMatrix:
        return self.map(lambda value: value.swapaxes(-1, -2))

    @property
    def sym(self) -> PolyMatrix:
        """The paper's Sym{A} = A + A'."""
        return self + self.T

    def map(self, function: Callable[[Numbers], Numbers]) -> PolyMatrix:
        return PolyMatrix({monomial: function(value) for monomial, value in self.terms.items()})

    def part(self, rows: Any, columns: Any = slice(None)) -> PolyMatrix:
        return self.map(lambda value: value[..., rows, :][..., columns])

    def derivative(self, variable: int) -> PolyMatrix:
        terms: dict[Powers, Numbers] = {(): self.constant * 0}
        for monomial, value in self.terms.items():
            if variable in monomial:
                at = monomial.index(variable)
                terms[monomial[:at] + monomial[at + 1 :]] = value * monomial.count(variable)
        return PolyMatrix(terms)

    def at(self, point: Numbers) -> Any:
        return self.constant + sum(value * np.prod(point[list(m)]) for m, value in self.terms.items() if m)

    def __add__(self, other: PolyMatrix) -> PolyMatrix:
        return PolyMatrix.collect([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> PolyMatrix:
        return self.map(np.negative)

    def __sub__(self, other: PolyMatrix) -> PolyMatrix:
        return self + -other

    def __matmul__(self, other: PolyMatrix) -> PolyMatrix:
        pairs = ((m, a, n, b) for m, a in self.terms.items() for n, b in other.terms.items())
        return PolyMatrix.collect((times(m, n), a @ b) for m, a, n, b in pairs)


def blocks(grid: Sequence[Sequence[PolyMatrix | None]]) -> PolyMatrix:
    """A block matrix, in which None is zero."""
    placed = [(i, j, block) for i, row in enumerate(grid) for j, block in enumerate(row) if block]
    heights, widths = {i: b.shape[0] for i, _, b in placed}, {j: b.shape[1] for _, j, b in placed}
    top, left = (np.cumsum([0, *(sizes[k] for k in sorted(sizes))]) for sizes in (heights, widths))
    leading = np.broadcast_shapes(*(value.shape[:-2] for *_, b in placed for value in b.terms.values()))
    terms: dict[Powers, Numbers] = {}
    for i, j, block in placed:
        for monomial, value in block.terms.items():
            if monomial not in terms:
                terms[monomial] = zeros((*leading, top[-1], left[-1]), like=value)
            terms[monomial][..., top[i] : top[i + 1], left[j] : left[j + 1]] = value
    return PolyMatrix(terms)


def symmetric(lower: Sequence[Sequence[PolyMatrix | None]]) -> PolyMatrix:
    """A symmetric block matrix, from the rows of its lower triangle."""
    above = [[row[i] for row in lower[i + 1 :]] for i in range(len(lower))]
    return blocks([[*row, *(b and b.T for b in rest)] for row, rest in zip(lower, above, strict=True)])


@dataclass(frozen=True)
class Condition:
    """`matrix` is positive definite wherever each 1 x 1 polynomial of `where` is at least 0."""

    name: str
    matrix: PolyMatrix
    where: Sequence[PolyMatrix] = ()
