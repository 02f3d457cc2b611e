"""The mean-square polynomial filter: Kalman-Bucy with a Gaussian closure, for drift of any degree.

m' = E f + P A' R^-1 (y - A m),   P' = J P + P J' + b b' - P A' R^-1 A P,   J = E df/dx
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.mean_module.belief import Belief, PolynomialPlant, screen, settle
from sm_filters_ros.estimators.mean_module.stream import PolynomialFilter


def gaussian_mean(polynomials: PolynomialMap, mean: Array, covariance: Array) -> Array:
    """The exact expectation, by Stein's lemma: E x_i g = m_i E g + sum_j P_ij E dg/dx_j."""
    known = {(0,) * mean.shape[-1]: np.ones(mean.shape[:-1])}

    def moment(powers: tuple[int, ...]) -> Array:
        if powers not in known:
            i = next(i for i, power in enumerate(powers) if power)
            rest = _lowered(powers, i)
            known[powers] = mean[..., i] * moment(rest) + sum(
                power * covariance[..., i, j] * moment(_lowered(rest, j))
                for j, power in enumerate(rest)
                if power
            )
        return known[powers]

    moments = [moment(tuple(powers)) for powers in polynomials.exponents.tolist()]
    return np.stack(moments, axis=-1) @ polynomials.coefficients.T


def step(plant: PolynomialPlant, belief: Belief, measurement: Array, dt: float) -> Belief:
    """Predict over `dt` in Euler substeps, then take the measurement as a sample of covariance R / dt.

    This tends to the equations above as dt falls. Unlike their own Euler step, it keeps P positive
    however large P dt / R is. A missing or outlying measurement corrects nothing.
    """
    return correct(plant, predict(plant, belief, dt), measurement, dt)


def predict(plant: PolynomialPlant, belief: Belief, dt: float, forcing: Array | float = 0.0) -> Belief:
    """`forcing` is added to the drift."""
    m, p = belief.estimate, belief.spread
    with np.errstate(all="ignore"):  # `settle` reports an overflow as divergence
        counts = plant.euler_substeps(m, dt)[..., None]
        for k in range(counts.max()):
            h = dt / counts * (k < counts)
            slopes = gaussian_mean(plant.jacobian, m, p).reshape(p.shape)
            m = m + h * (gaussian_mean(plant.drift, m, p) + forcing)
            p = _congruent(np.eye(m.shape[-1]) + h[..., None] * slopes, p)
            p = p + h[..., None] * plant.process_intensity
        return settle(belief, m, p)


def correct(plant: PolynomialPlant, belief: Belief, measurement: Array, dt: float) -> Belief:
    """The Kalman update, in Joseph's form, with those outputs that were read."""
    m, p, a, noise = belief.estimate, belief.spread, plant.output, plant.measurement_intensity / dt
    with np.errstate(all="ignore"):
        residual, seen = measurement - m @ a.T, _congruent(a, p)
        belief, usable = screen(plant, belief, residual, dt, np.diagonal(seen, axis1=-2, axis2=-1))
        innovation = np.where(usable[..., None] & usable[..., None, :], seen + noise, np.eye(len(a)))
        gain = p @ a.T @ _inverse(innovation) * usable[..., None, :]
        m = m + np.einsum("...ij,...j->...i", gain, np.where(usable, residual, 0.0))
        return settle(belief, m, _congruent(np.eye(m.shape[-1]) - gain @ a, p) + _congruent(gain, noise))


class MeanSquareFilter(PolynomialFilter):
    """For Gaussian noise of known intensity. `spread` is the covariance of the initial estimate."""

    _step = staticmethod(step)


def _lowered(powers: tuple[int, ...], index: int) -> tuple[int, ...]:
    return (*powers[:index], powers[index] - 1, *powers[index + 1 :])


def _congruent(outer: Array, inner: Array) -> Array:
    return outer @ inner @ np.swapaxes(outer, -1, -2)


def _inverse(matrices: Array) -> Array:
    try:
        return np.asarray(np.linalg.inv(matrices))
    except np.linalg.LinAlgError:  # two sensors of one state, with noise that rounding loses beside P
        return np.asarray(np.linalg.pinv(matrices))
