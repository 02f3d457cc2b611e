"""Outward-rounded interval matrices, at the speed of BLAS.

python-flint's ball matrices do the same job, but take seconds for each product at the size of a
large network. Here a product is done in floating point, and widened by the classical bound
|fl(AB) - AB| <= n u |A||B| / (1 - n u), which holds for any order of summation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.arrays import Array

_EPSILON = 2.0**-52  # twice the unit roundoff u
_UNDERFLOW = 1e-150  # far more than underflow can lose, and its square is still a normal number


def _upward(bound: Array, operations: int) -> Array:
    """Above the exact value of a non-negative `bound` that took this many roundings to compute."""
    return bound * (1 + (operations + 2) * _EPSILON) + _UNDERFLOW


@dataclass(frozen=True)
class Interval:
    """Every matrix within `radius` of `middle`, entry by entry."""

    middle: Array
    radius: Array

    @staticmethod
    def around(middle: Array, radius: float = 0.0) -> Interval:
        return Interval(middle, np.full(middle.shape, radius))

    @property
    def T(self) -> Interval:
        return Interval(self.middle.T, self.radius.T)

    def __add__(self, other: Interval) -> Interval:
        middle = self.middle + other.middle
        return Interval(middle, _upward(self.radius + other.radius + _EPSILON * np.abs(middle), 3))

    def __sub__(self, other: Interval) -> Interval:
        return self + Interval(-other.middle, other.radius)

    def __mul__(self, other: Interval) -> Interval:
        """Entry by entry."""
        return self._product(other, np.multiply, 1)

    def __matmul__(self, other: Interval) -> Interval:
        return self._product(other, np.matmul, self.middle.shape[1])

    def _product(self, other: Interval, times: np.ufunc, terms: int) -> Interval:
        size = np.abs(other.middle)
        radius = times(np.abs(self.middle), other.radius + (terms + 1) * _EPSILON * size)
        if self.radius.any():
            radius += times(self.radius, size + other.radius)
        return Interval(times(self.middle, other.middle), _upward(radius, terms + 4))

    def is_positive_definite(self) -> bool:
        """True only if x'Sx > 0 for every S in the interval and every x other than 0.

        S = L L' + R for an approximate Cholesky factor L of S less a shift. L L' is never
        negative, so it is enough that R, which is near that shift, is diagonally dominant.
        """
        diagonal = np.diag(self.middle)
        if not (np.isfinite(self.middle).all() and np.isfinite(self.radius).all() and (diagonal > 0).all()):
            return False
        balance = diagonal**-0.5
        balanced = self * Interval.around(balance[:, None]) * Interval.around(balance[None, :])
        symmetric = balanced + balanced.T
        shift = np.linalg.eigvalsh(symmetric.middle)[0] / 2
        try:
            factor = Interval.around(np.linalg.cholesky(symmetric.middle - shift * np.eye(len(balance))))
        except np.linalg.LinAlgError:
            return False
        rest = symmetric - factor @ factor.T
        centre = np.diag(rest.middle)
        others = (np.abs(rest.middle - np.diag(centre)) + rest.radius).sum(axis=1)
        return bool((centre > _upward(others, len(centre) + 1)).all())
