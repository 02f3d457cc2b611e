"""Prove a condition from its certificate, with no rounding error unaccounted for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from flint import arb_mat, fmpq, fmpq_mat

from sm_filters_ros.design.sos.matrix import Condition, Numbers, Powers, rationals, times
from sm_filters_ros.design.sos.witness import Certificate, Rows, Square, malformed

Basis = list[tuple[int, Powers]]
"""The rows of Z(x): each a column index and the monomial that stands there."""

Key = tuple[int, int, Powers]
"""One coefficient of a symmetric polynomial matrix: row, column and monomial."""


def places(basis: Basis) -> dict[Key, list[tuple[int, int]]]:
    """For each coefficient of Z'GZ, the entries of G that add up to it."""
    found = defaultdict(list)
    for a, (row, left) in enumerate(basis):
        for b, (column, right) in enumerate(basis):
            found[row, column, times(left, right)].append((a, b))
    return dict(found)


def basis_of(square: Square) -> Basis:
    if len(square.rows) != len(square.monomials):
        raise malformed("a basis is cut short")
    return [(row, times(tuple(m))) for row, m in zip(square.rows, square.monomials, strict=True)]


def exact_matrix(rows: Rows, shape: Sequence[int], name: str, symmetric: bool = True) -> Numbers:
    if len(rows) != shape[0] or any(len(row) != shape[1] for row in rows):
        raise malformed(f"{name} is not {shape[0]} by {shape[1]}")
    matrix = np.array(rows, dtype=float).reshape(shape)
    if symmetric and not np.array_equal(matrix, matrix.T):
        raise malformed(f"{name} is not symmetric")
    return rationals(matrix)


def exact_gram(condition: Condition, certificate: Certificate) -> Numbers | None:
    """A G for which  matrix = Z'GZ + sum_k where_k Z_k' R_k R_k' Z_k  is an identity, or None.

    The certificate's G misses by a residual. Each coefficient of that is computed exactly and
    shared among the entries of G that produce it.
    """
    basis = basis_of(certificate.square)
    if any((row, ()) not in basis for row in range(condition.matrix.shape[0])):
        raise malformed(f"the basis for {condition.name} lacks a row")  # Z(x) would lose rank somewhere
    if len(certificate.multipliers) != len(condition.where):
        raise malformed(f"{condition.name} is proved for a region of another shape")

    wanted: dict[Key, fmpq] = defaultdict(fmpq)
    for monomial, value in condition.matrix.terms.items():
        for i, j in np.argwhere(value != 0).tolist():
            wanted[i, j, monomial] += value[i, j]
    for side, multiplier in zip(condition.where, certificate.multipliers, strict=True):
        small = basis_of(multiplier)
        factor = exact_matrix(multiplier.matrix, (len(small),) * 2, "a multiplier", symmetric=False)
        product = factor @ factor.T
        for (i, j, monomial), entries in places(small).items():
            total = sum(product[entry] for entry in entries)
            for power, coefficient in side.terms.items():
                wanted[i, j, times(monomial, power)] -= total * coefficient[0, 0]

    gram = exact_matrix(certificate.square.matrix, (len(basis),) * 2, f"the square for {condition.name}")
    for key, entries in places(basis).items():
        share = (wanted.pop(key, fmpq(0)) - sum(gram[entry] for entry in entries)) / len(entries)
        for entry in entries:
            gram[entry] += share
    return None if any(wanted.values()) else gram


def is_positive_definite(matrix: Numbers) -> bool:
    """True only if it is so: some congruence of it is diagonally dominant, in ball arithmetic.

    Floating point merely proposes the congruence.
    """
    if (matrix != matrix.T).any():
        return False
    try:
        guess = np.linalg.inv(np.linalg.cholesky(matrix.astype(float)))
    except (np.linalg.LinAlgError, OverflowError):
        return False
    change = arb_mat(guess.tolist())
    rows = (change * arb_mat(fmpq_mat(matrix.tolist())) * change.transpose()).tolist()
    return all(row[i] > sum(abs(x) for j, x in enumerate(row) if j != i) for i, row in enumerate(rows))
