"""Linear least squares whose rows each touch one knot, or two that are next to each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from sm_filters_ros.core.arrays import Array, Integers


class Rows(NamedTuple):
    """Equations  sum(slopes x step[columns]) = residual,  each divided by the deviation of its error."""

    columns: Integers  # (blocks, entries), rising. The rows of a block have the same columns.
    slopes: Array  # (rows, entries)
    residuals: Array
    groups: Integers  # the unknown deviation that each row's is proportional to, or -1
    log_variance: float  # summed over the rows


class BandedSystem:
    """The normal equations are block tridiagonal, so LAPACK's banded Cholesky solves them in linear time."""

    def __init__(self, rows: Sequence[Rows], knots: int, width: int) -> None:
        self._rows, self._knots, self._width = rows, knots, width
        self.matrix = sparse.vstack(
            [matrix_of(each.columns, each.slopes, knots * width) for each in rows], "csr"
        )
        normal = sparse.tril(self.matrix.T @ self.matrix, format="coo")
        below = normal.row - normal.col
        band = np.zeros((below.max() + 1, knots * width))
        band[below, normal.col] = normal.data
        band[0] *= 1 + 1e-13  # so that rounding cannot make a stiff system indefinite
        self._factor = cholesky_banded(band, lower=True, check_finite=False)

    @property
    def log_determinant(self) -> float:
        return float(2 * np.log(self._factor[0]).sum())

    def solve(self, right: Array) -> Array:
        return np.asarray(cho_solve_banded((self._factor, True), right, check_finite=False))

    def leftover(self, columns: sparse.csr_matrix) -> Array:
        """C' (I - A (A'A)^-1 A') C: these columns' products, once the path has explained what it can."""
        coupling = (self.matrix.T @ columns).toarray()
        return np.asarray((columns.T @ columns).toarray() - coupling.T @ self.solve(coupling))

    def leverages(self) -> list[Array]:
        """How much of each row's error the solution takes up, from 0 to 1, split among the row's entries."""
        covariance, parts = self._near_covariance().ravel(), []
        for columns, slopes, *_ in self._rows:
            starts = 2 * self._width * columns - columns // self._width * self._width
            places = starts[:, :, None] + columns[:, None]
            entries = covariance[
                np.where(np.tri(columns.shape[1], dtype=bool), places.swapaxes(1, 2), places)
            ]
            parts.append(
                slopes
                * (
                    slopes.reshape(len(columns), len(slopes) // max(len(columns), 1), columns.shape[1])
                    @ entries
                ).reshape(slopes.shape)
            )
        return parts

    def _near_covariance(self) -> Array:
        """Each knot's with itself, then with the next: (knots x width, 2 x width).

        By Takahashi's recursion.
        """
        width, band = self._width, self._factor
        below = np.arange(2 * width)[:, None] - np.arange(width)
        inside = (below >= 0) & (below < len(band))
        blocks = band.T.reshape(self._knots, width, -1)[:, np.arange(width), below * inside] * inside
        blocks[-1, width:] = 0.0
        inverses = np.linalg.inv(blocks[:, :width])
        own, gains = inverses.swapaxes(1, 2) @ inverses, (blocks[:, width:] @ inverses).swapaxes(1, 2)
        onward = np.zeros(own.shape)
        for k in range(self._knots - 2, -1, -1):
            onward[k] = product = gains[k] @ own[k + 1]
            own[k] += product @ gains[k].T
        return np.concatenate([own, -onward], axis=-1).reshape(-1, 2 * width)


def matrix_of(columns: Integers, slopes: Array, width: int) -> sparse.csr_matrix:
    columns = np.repeat(columns, len(slopes) // max(len(columns), 1), axis=0)
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return sparse.csr_matrix((slopes.ravel(), columns.ravel(), starts), shape=(len(columns), width))
