"""From continuous time to rounds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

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
