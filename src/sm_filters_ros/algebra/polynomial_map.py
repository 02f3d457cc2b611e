"""Vectors of polynomials as arrays, for evaluation in floating point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.algebra.functions import FUNCTIONS
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.limits import MAGNITUDE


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
    """point -> coefficients @ terms(point). The terms are monomials of the variables and of any calls."""

    exponents: Integers  # (terms, variables and then calls)
    coefficients: Array  # (rows, terms)
    calls: tuple[tuple[str, PolynomialMap], ...] = ()  # each function, and its arguments
    source: tuple[Sequence[Polynomial], Sequence[str]] | None = None  # with calls: the rows and variables

    @staticmethod
    def of(rows: Sequence[Polynomial], variables: Sequence[str]) -> PolynomialMap:
        """The first terms are the variables themselves: with no calls, those columns are the linear part."""
        linear = [((name, 1),) for name in variables]
        terms = [*linear, *sorted({monomial for row in rows for monomial in row.terms} - set(linear))]
        calls = sorted({each for row in rows for each in row.calls})
        exponents = [[dict(term).get(name, 0) for name in (*variables, *calls)] for term in terms]
        coefficients = [[float(row.terms.get(term, 0)) for term in terms] for row in rows]
        return PolynomialMap(
            np.array(exponents, dtype=np.int64).reshape(len(terms), len(variables) + len(calls)),
            np.array(coefficients, dtype=float).reshape(len(rows), len(terms)),
            tuple((each.function, PolynomialMap.of(each.arguments, variables)) for each in calls),
            (rows, variables) if calls else None,
        )

    def jacobian(self) -> PolynomialMap:
        """The map whose row i n + j is the derivative of row i by variable j, of n."""
        if self.source:
            rows, variables = self.source
            return PolynomialMap.of([row.derivative(name) for row in rows for name in variables], variables)
        n = self.exponents.shape[1]
        lowered = np.maximum(self.exponents - np.eye(n, dtype=np.int64)[:, None], 0).reshape(-1, n)
        terms, place = np.unique(lowered, axis=0, return_inverse=True)
        merge = np.eye(len(terms))[place.reshape(n, -1)]
        slopes = np.einsum("it,tj,jts->ijs", self.coefficients, self.exponents, merge)
        return PolynomialMap(terms, slopes.reshape(-1, len(terms)))

    def terms(self, point: Array) -> Array:
        if self.calls:
            values = (_apply(function, arguments(point)) for function, arguments in self.calls)
            point = np.concatenate([point, *values], axis=-1)
        return monomials(self.exponents, point)

    def __call__(self, point: Array) -> Array:
        """Every row is NaN at a point where any call has no value."""
        return self.terms(point) @ self.coefficients.T

    def undefined_call(self, point: Array) -> str:
        """The innermost that has no value at any of the points, with its argument; or "" if all have one."""
        for function, arguments in self.calls:
            if inner := arguments.undefined_call(point):
                return inner
            values = arguments(point)
            failed = np.isnan(_apply(function, values)[..., 0]) & (np.abs(values) < MAGNITUDE).all(axis=-1)
            if failed.any():
                return f"{function}({', '.join(f'{each:.3g}' for each in values[failed][0])})"
        return ""


def _apply(function: str, arguments: Array) -> Array:
    return FUNCTIONS[function](*(arguments[..., k : k + 1] for k in range(arguments.shape[-1])))
