"""From continuous time to rounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Integers

MOST_SUBSTEPS = 1000


def hold_integral(matrix: Array, period: float) -> Array:
    """The integral of exp(matrix t) over one period, by a short series and repeated doubling.

    SciPy has `expm`, but importing it would add a third to a node's memory.
    """
    doublings = max(0, math.ceil(math.log2(max(np.abs(matrix).sum(axis=1).max() * period, 1e-9))) + 2)
    step = period / 2**doublings
    integral = term = step * np.eye(len(matrix))
    for order in range(2, 16):
        term = term @ matrix * (step / order)
        integral = integral + term
    for _ in range(doublings):
        integral = 2 * integral + integral @ matrix @ integral
    return integral


def sample_linear(
    drift: Sequence[Polynomial],
    diffusion: Sequence[Sequence[Polynomial]],
    signals: Sequence[str],
    inputs: Sequence[str],
    period: float,
    discrete: bool,
) -> tuple[Array, Array, Array]:
    """One period of a linear plant, whose states are the first of the `signals`. The others are held.

    Returns the next states' gain on the signals, the inputs and each input's change over the period; their
    constant part; and the covariance that diffusion adds.
    """
    n, end, m = len(drift), len(signals), len(inputs)
    rates = PolynomialMap.of(drift, [*signals, *inputs])
    system = np.zeros((end + 2 * m + 1,) * 2)
    system[:n, : end + m] = rates.coefficients[:, : end + m]
    system[:n, -1] = rates(np.zeros(end + m))
    system[end : end + m, end + m : -1] = np.eye(m) / period
    held = period * np.eye(len(system)) if discrete else hold_integral(system, period)
    sampled = (np.eye(len(system)) + held @ system)[:n]
    columns = np.array([[float(row.constant) for row in column] for column in diffusion]).reshape(-1, n)
    return sampled[:, :-1], sampled[:, -1].copy(), _diffused(system[:n, :n], columns.T @ columns, period)


def _diffused(A: Array, intensity: Array, period: float) -> Array:
    """The integral of exp(A t) intensity exp(A t)' over a period: a short step, doubled and doubled."""
    doublings = max(0, math.ceil(math.log2(max(np.abs(A).sum(axis=1).max() * period, 1e-9)))) + 10
    step = period / 2**doublings
    covariance = runge_kutta(lambda _, P: A @ P + P @ A.T + intensity, 0.0, np.zeros(A.shape), step)
    transition = np.eye(len(A)) + A @ hold_integral(A, step)
    for _ in range(doublings):
        covariance = transition @ covariance @ transition.T + covariance
        transition = transition @ transition
    return covariance


def runge_kutta(
    rate: Callable[[Array | float, Array], Array], time: Array | float, state: Array, step: Array | float
) -> Array:
    """One step of the classical fourth-order method."""
    k1 = rate(time, state)
    k2 = rate(time + step / 2, state + step / 2 * k1)
    k3 = rate(time + step / 2, state + step / 2 * k2)
    k4 = rate(time + step, state + step * k3)
    return state + step / 6 * (k1 + 2 * (k2 + k3) + k4)


def fastest_rate(slopes: Array) -> Array:
    """A bound on the poles of every Jacobian whose entries are no larger, whatever the states' units."""
    return np.abs(np.linalg.eigvals(np.fmin(np.abs(slopes), 1e100))).max(axis=-1)


def substeps(slopes: Array, duration: float) -> Integers:
    """Into how many parts to cut a duration, so that none is longer than the quickest time constant."""
    return np.clip(np.ceil(duration * fastest_rate(slopes)), 1, MOST_SUBSTEPS).astype(np.int64)
