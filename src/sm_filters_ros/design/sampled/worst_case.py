"""The worst-case gain of an error system with given gains, from the bounded-real Riccati equation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sampled.closed_loop import FINE, ClosedLoop, Unstable, is_positive
from sm_filters_ros.design.sampled.error_system import ErrorSystem

_MOST_NEWTON_STEPS = 40
_FREQUENCIES = np.concatenate([[0.0], np.geomspace(1e-3, np.pi, 20)])  # rad a round


@dataclass(frozen=True)
class WorstCase:
    """The solution of the Riccati equation: the worst disturbance is w = F e."""

    P: Array
    F: Array
    slack: Array  # gamma^2 I less the effect of w on the cost to go; positive definite
    loop: ClosedLoop  # with that disturbance fed back


def worst_case(
    system: ErrorSystem,
    gains: Array,
    gamma: float,
    weight: Array,
    near: WorstCase | None = None,
    residual: float = 1e-9,
) -> WorstCase:
    """Newton's method, which rises to the solution if the gain to sqrt(weight) e is below gamma.

    It starts from the solution `near`, and stops when the equation is met to about `residual`.
    """
    F, P = (near.F, near.P) if near else (np.zeros(system.B.shape[::-1]), None)
    for _ in range(_MOST_NEWTON_STEPS):
        fed_back = replace(system, A=system.A + system.B @ F, C=system.C + system.D @ F)
        source = weight - gamma**2 * F.T @ F
        loop = ClosedLoop(fed_back, gains, accuracy=max(residual / np.linalg.norm(source), FINE / 100))
        P = loop.cost_to_go(source, P)
        weighted = loop.B.T @ P
        slack, pull = gamma**2 * np.eye(len(F)) - weighted @ loop.B, weighted @ loop.A - gamma**2 * F
        if system.covariance is not None:
            through_noise = system.D.T @ loop.chance_weight(P)
            slack, pull = slack - through_noise @ system.D, pull + through_noise @ fed_back.C
        if not is_positive(slack):
            break
        change = np.linalg.solve(slack, pull)
        if np.vdot(change, pull) < max(residual, 1e-13 * np.abs(P).max()):
            return WorstCase((P + P.T) / 2, F, slack, loop)
        F = F + change
    raise Unstable


def least_gamma(
    system: ErrorSystem, gains: Array, weight: Array, tolerance: float
) -> tuple[float, WorstCase]:
    """The H-infinity norm from above, by bisection.

    The peak of the mean system's frequency response is below it, and is all of it if nothing is random.
    """
    low, high, best = _swept_gain(ClosedLoop(system, gains), weight), np.inf, None
    stride = tolerance if system.covariance is None else 16 * tolerance
    while best is None or high > low * (1 + tolerance):
        gamma = low * (1 + stride) if best is None else np.sqrt(low * high)
        try:
            best, high = worst_case(system, gains, gamma, weight, best, tolerance / 100), gamma
        except Unstable:
            low, stride = gamma, 4 * stride
            if low > 1e12:
                raise
    return float(high), best


def _swept_gain(loop: ClosedLoop, weight: Array) -> float:
    A, identity = sparse.csc_array(loop.A), sparse.eye_array(len(loop.A), format="csc")

    def gain(frequency: float) -> float:
        response = splu(np.exp(1j * frequency) * identity - A).solve(loop.B.astype(complex))
        return float(np.sqrt(np.abs(np.linalg.eigvalsh(response.conj().T @ weight @ response)[-1])))

    swept = {frequency: gain(frequency) for frequency in _FREQUENCIES}
    for ratio in (1.2, 1.1, 1.05, 1.02):  # close in on the peak
        peak = max(swept, key=swept.__getitem__)
        swept |= {each: gain(each) for each in (peak / ratio, peak * ratio) if each not in swept}
    return max(*swept.values(), 1e-6)
