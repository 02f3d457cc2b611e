"""The sliding-mode mean-module filter of Basin and Rodriguez-Ramirez, for drift up to degree 3."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.mean_module.belief import Belief, PolynomialPlant, screen, settle
from sm_filters_ros.estimators.mean_module.stream import PolynomialFilter


def rates(plant: PolynomialPlant, m: Array, q: Array, residual: Array) -> tuple[Array, Array]:
    """Equations (7) and (8), with nu = A'(AA')^-1 (y - A m) and S = Q diag|nu|.

    The paper's tensors are the drift's derivatives: a2 + 3 a3 m is half the second, a3 a sixth of the third.
    """
    _require_cubic(plant)
    second, third = plant.higher_derivatives
    n = m.shape[-1]
    nu = residual @ plant.output_inverse.T
    s = q * np.abs(nu)[..., None, :]
    curvature = np.einsum("...kij,...ij->...k", second(m).reshape(*m.shape, n, n), s) / 2
    sliding = np.einsum("...ij,...j->...i", q, np.sign(nu) @ plant.information)
    cubic = np.einsum("...klij,...ij->...kl", third(m).reshape(*m.shape, n, n, n), s) / 6
    growth = plant.jacobian(m).reshape(q.shape) + cubic
    return plant.drift(m) + curvature + sliding, growth @ q + plant.process_intensity


def step(
    plant: PolynomialPlant, belief: Belief, measurement: Array, dt: float, forcing: Array | float = 0.0
) -> Belief:
    """Euler substeps, with `forcing` added to the drift. A missing or outlying reading corrects nothing."""
    with np.errstate(all="ignore"):  # `settle` reports an overflow as divergence
        residual = measurement - belief.estimate @ plant.output.T
        belief, usable = screen(plant, belief, residual, dt)
        m, q, held = belief.estimate, belief.spread, np.where(usable, residual, 0.0)
        counts = plant.euler_substeps(m, dt)[..., None]
        for k in range(counts.max()):
            h, (m_rate, q_rate) = dt / counts * (k < counts), rates(plant, m, q, held)
            m, q = m + h * (m_rate + forcing), q + h[..., None] * q_rate
        return settle(belief, m, q)


class MeanModuleFilter(PolynomialFilter):
    """For noise of bounded size at a fine step; it diverges under true white noise. `spread` is Q(0)."""

    _step = staticmethod(step)

    def __init__(
        self, plant: PolynomialPlant, estimate: ArrayLike, spread: ArrayLike, period_sec: float
    ) -> None:
        _require_cubic(plant)
        super().__init__(plant, estimate, spread, period_sec)


def _require_cubic(plant: PolynomialPlant) -> None:
    if plant.degree > 3:
        raise InputError(
            f"the drift has degree {plant.degree}, and the mean-module filter stops at 3. "
            "Use the mean-square filter."
        )
