"""Small Gram bases. A monomial that cannot occur would leave the Gram matrix no room to be definite."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations, combinations_with_replacement

from sm_filters_ros.design.proof.gram import Basis, Key
from sm_filters_ros.design.sos.matrix import Powers, times


def monomials(variables: Collection[int], degree: int) -> list[Powers]:
    """All of at most this degree, lowest first."""
    return [m for d in range(degree + 1) for m in combinations_with_replacement(sorted(variables), d)]


def _half_degrees(size: int, support: Collection[Key]) -> list[int]:
    degrees = [0] * size
    for i, j, monomial in support:
        if i == j:
            degrees[i] = max(degrees[i], (len(monomial) + 1) // 2)
    return degrees


def regional_bases(size: int, support: Collection[Key], variables: Collection[int]) -> tuple[Basis, Basis]:
    """The bases of the square and of its multipliers. Rows that need no monomials get none."""
    degrees = _half_degrees(size, support)
    for i, j, monomial in sorted(support):
        row = max(sorted((i, j)), key=degrees.__getitem__)  # the one that has monomials already
        degrees[row] += max(0, len(monomial) - degrees[i] - degrees[j])
    square, multiplier = (
        [(row, m) for row, degree in enumerate(degrees) for m in monomials(variables, degree - less)]
        for less in (0, 1)
    )
    return square, multiplier


def global_basis(size: int, support: Collection[Key], variables: Collection[int]) -> Basis:
    """Keeps a monomial only if its square is on the diagonal, or two others can cancel it there."""
    basis = []
    for row, degree in enumerate(_half_degrees(size, support)):
        kept, before = monomials(variables, degree), None
        while kept != before:
            crossed = {times(*pair) for pair in combinations(kept, 2)}
            before = kept
            kept = [m for m in kept if not m or times(m, m) in crossed or (row, row, times(m, m)) in support]
        basis += [(row, monomial) for monomial in kept]
    return basis
