"""Polynomials in floating point, one at a time, with their gradients."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.compiled import Indices, Vector


class Polynomials:
    """Each row is a sum of terms. A term is its coefficient times some variables, which may repeat."""

    first_term: Indices  # of each row, and then the number of terms
    first_factor: Indices  # of each term, likewise
    coefficients: Vector
    factors: Indices

    def __init__(self, rows: Sequence[Polynomial], variables: Sequence[str]) -> None:
        terms = [term for row in rows for term in sorted(row.terms.items())]
        products = [[name for name, power in monomial for _ in range(power)] for monomial, _ in terms]
        self.first_term = np.cumsum([0] + [len(row.terms) for row in rows], dtype=np.int64)
        self.first_factor = np.cumsum([0] + [len(names) for names in products], dtype=np.int64)
        self.coefficients = np.array([coefficient for _, coefficient in terms], dtype=np.float64)
        self.factors = np.array([variables.index(name) for names in products for name in names], np.int64)

    def value(self, row: int, point: Vector) -> float:
        total = 0.0
        for term in range(self.first_term[row], self.first_term[row + 1]):
            total += self._product(term, -1, point)
        return total

    def gradient(self, row: int, point: Vector, slopes: Vector, bound: bool) -> None:
        """Set `slopes`. With `bound` no term cancels another, so that they hold nearer the origin too."""
        for i in range(len(slopes)):
            slopes[i] = 0.0
        for term in range(self.first_term[row], self.first_term[row + 1]):
            for factor in range(self.first_factor[term], self.first_factor[term + 1]):
                slope = self._product(term, factor, point)
                slopes[self.factors[factor]] += abs(slope) if bound else slope

    def _product(self, term: int, without: int, point: Vector) -> float:
        product = self.coefficients[term]
        for factor in range(self.first_factor[term], self.first_factor[term + 1]):
            if factor != without:
                product *= point[self.factors[factor]]
        return product
