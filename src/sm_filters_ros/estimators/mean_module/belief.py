"""What the mean-module and mean-square filters share: the plant, the state, and the watch for divergence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.integration import substeps
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.checked_arrays import covariance, matrix
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import LARGEST

_EULER_STEP = 0.1  # the longest substep, times the drift's fastest rate
_MOST_EULER_STEPS = 200
_SIGMAS = 10.0
_OUTLIERS_IN_A_ROW = 3  # one more, and it is the estimate that is wrong


@dataclass(frozen=True, eq=False)
class PolynomialPlant:
    """x' = drift(x) + b psi1 and y = output x + B psi2, where psi1 and psi2 are unit white noises."""

    drift: PolynomialMap
    output: Array
    process_intensity: Array  # b b'
    measurement_intensity: Array  # B B': a sample's covariance times the sampling period

    def __post_init__(self) -> None:
        n = self.drift.exponents.shape[1]
        matrix("the drift's coefficients", self.drift.coefficients, rows=n)
        output = matrix("output", self.output, columns=n)
        noise = covariance("measurement_intensity", self.measurement_intensity, len(output))
        if np.linalg.eigvalsh(noise)[0] <= 0:
            raise InputError("measurement_intensity is singular. Give every output some noise.")
        object.__setattr__(self, "output", output)
        object.__setattr__(self, "measurement_intensity", noise)
        object.__setattr__(
            self, "process_intensity", covariance("process_intensity", self.process_intensity, n)
        )

    @cached_property
    def degree(self) -> int:
        return int(self.drift.exponents[self.drift.coefficients.any(axis=0)].sum(axis=1).max(initial=0))

    @cached_property
    def jacobian(self) -> PolynomialMap:
        return self.drift.jacobian()

    def euler_substeps(self, estimate: Array, dt: float) -> Integers:
        """How many steps Euler's method needs from each estimate, to follow the drift over `dt`."""
        slopes = np.nan_to_num(self.jacobian(estimate)).reshape(*estimate.shape, -1)
        if np.abs(slopes).sum(axis=-1).max() * dt <= _EULER_STEP:  # spares the eigenvalues
            return np.ones(estimate.shape[:-1], dtype=np.int64)
        return np.minimum(substeps(slopes, dt / _EULER_STEP), _MOST_EULER_STEPS)

    @cached_property
    def higher_derivatives(self) -> tuple[PolynomialMap, PolynomialMap]:
        """The second and the third."""
        second = self.jacobian.jacobian()
        return second, second.jacobian()

    @cached_property
    def output_inverse(self) -> Array:
        """A'(AA')^-1, or the least-squares inverse where outputs repeat each other."""
        inverse = np.linalg.pinv(self.output)
        return np.where(np.abs(inverse) > 1e-12 * np.abs(inverse).max(), inverse, 0.0)  # Sign sees any dust

    @cached_property
    def information(self) -> Array:
        """A' R^-1 A."""
        return self.output.T @ np.linalg.solve(self.measurement_intensity, self.output)


@dataclass(frozen=True, eq=False)
class Belief:
    """A filter's state, with any leading axes. A run that has diverged holds NaN from then on."""

    estimate: Array
    spread: Array  # Q of the mean-module filter, or P of the mean-square filter
    first_residual: Array  # its size, for each output; NaN before the first sample
    outliers: Integers  # samples in a row that lay too far from the estimate to be used

    @property
    def diverged(self) -> Mask:
        return np.isnan(self.estimate[..., 0])


def start(
    plant: PolynomialPlant, estimate: ArrayLike, spread: ArrayLike, runs: tuple[int, ...] = ()
) -> Belief:
    n = plant.output.shape[1]
    return Belief(
        np.tile(matrix("the initial estimate", estimate, 1, n)[0], (*runs, 1)),
        np.tile(covariance("the initial spread", spread, n), (*runs, 1, 1)),
        np.full((*runs, len(plant.output)), np.nan),
        np.zeros(runs, dtype=np.int64),
    )


def screen(
    plant: PolynomialPlant, belief: Belief, residual: Array, dt: float, variance: Array | float = 0.0
) -> tuple[Belief, Mask]:
    """Say which outputs of each run may be used, and count the outliers, which spoil a whole sample.

    A residual may be twice the first one, which the filter is there to shrink, plus ten standard
    deviations of one step's noise and of the estimate (`variance`).
    """
    size = np.abs(residual)
    present = size < LARGEST
    first = np.where(np.isnan(belief.first_residual) & present, size, belief.first_residual)
    noise = plant.measurement_intensity / dt + plant.output @ plant.process_intensity @ plant.output.T * dt
    near = size <= 2 * first + _SIGMAS * np.sqrt(np.diag(noise) + variance)
    usable = present & np.all(near | ~present, axis=-1, keepdims=True)
    outliers = np.where(usable.any(axis=-1), 0, belief.outliers + present.any(axis=-1))
    return Belief(belief.estimate, belief.spread, first, outliers), usable


def settle(belief: Belief, estimate: Array, spread: Array) -> Belief:
    """Adopt a step's result, unless it has overflowed or has lost the measurements."""
    bounded = np.all(np.abs(estimate) < 1e15, axis=-1) & np.all(np.abs(spread) < LARGEST, axis=(-2, -1))
    sound = bounded & (belief.outliers <= _OUTLIERS_IN_A_ROW)
    return Belief(
        np.where(sound[..., None], estimate, np.nan),
        np.where(sound[..., None, None], spread, np.nan),
        belief.first_residual,
        belief.outliers,
    )


def polynomial_drift(rates: Mapping[str, str]) -> PolynomialMap:
    """A plant's drift, from each state's name and the expression for its rate."""
    return PolynomialMap.of([parse(text, list(rates)) for text in rates.values()], list(rates))
