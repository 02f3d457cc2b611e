"""From continuous time to rounds."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sm_filters_ros.arrays import Array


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


def runge_kutta(rate: Callable[[Array], Array], state: Array, step: float) -> Array:
    """One step of the classical fourth-order method."""
    k1 = rate(state)
    k2 = rate(state + step / 2 * k1)
    k3 = rate(state + step / 2 * k2)
    k4 = rate(state + step * k3)
    return state + step / 6 * (k1 + 2 * (k2 + k3) + k4)
