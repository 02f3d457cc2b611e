"""Vectors of polynomials as arrays, for evaluation in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array, Integers


def monomials(exponents: Integers, point: Array) -> Array:
    """Each row of `exponents` evaluated at `point`, which may have leading axes."""
    if point.size <= 64 * point.shape[-1]:
        return np.multiply.reduce(point[..., None, :] ** exponents, axis=-1)
    # For many points it pays to loop over the factors, and so to skip every power of 0.
    terms = np.ones((len(exponents), *point.shape[:-1]))
    for term, variable in zip(*np.nonzero(exponents), strict=True):
        terms[term] *= point[..., variable] ** int(exponents[term, variable])
    return np.moveaxis(terms, 0, -1)


@dataclass(frozen=True)
class PolynomialMap:
    """point -> coefficients @ monomials(point)."""

    exponents: Integers  # (terms, variables)
    coefficients: Array  # (rows, terms)

    @staticmethod
    def of(rows: Sequence[Polynomial], variables: Sequence[str]) -> PolynomialMap:
        """The first terms are the variables themselves, so the linear part is the first columns."""
        linear = [((name, 1),) for name in variables]
        terms = [*linear, *sorted({monomial for row in rows for monomial in row.terms} - set(linear))]
        exponents = [[dict(term).get(name, 0) for name in variables] for term in terms]
        coefficients = [[float(row.terms.get(term, 0)) for term in terms] for row in rows]
        return PolynomialMap(
            np.array(exponents, dtype=np.int64).reshape(len(terms), len(variables)),
            np.array(coefficients, dtype=float).reshape(len(rows), len(terms)),
        )

    def jacobian(self) -> PolynomialMap:
        """The map whose row i n + j is the derivative of row i by variable j, of n."""
        n = self.exponents.shape[1]
        lowered = np.maximum(self.exponents - np.eye(n, dtype=np.int64)[:, None], 0).reshape(-1, n)
        terms, place = np.unique(lowered, axis=0, return_inverse=True)
        merge = np.eye(len(terms))[place.reshape(n, -1)]
        slopes = np.einsum("it,tj,jts->ijs", self.coefficients, self.exponents, merge)
        return PolynomialMap(terms, slopes.reshape(-1, len(terms)))

    def __call__(self, point: Array) -> Array:
        return monomials(self.exponents, point) @ self.coefficients.T
