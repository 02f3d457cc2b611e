"""An error system with its gains in place: covariance, cost to go, and worst-case gain."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from sm_filters_ros.arrays import Array
from sm_filters_ros.design.error_system import ErrorSystem

_MOST_SQUARINGS = 26  # a mode must fade within 2^26 rounds
_MOST_NEWTON_STEPS = 40


class Unstable(Exception):
    """Not stable in mean square; or, for a Riccati equation, not within the given gamma."""


class ClosedLoop:
    """With `discount` below 1, errors are made to fade by that factor each round."""

    def __init__(self, system: ErrorSystem, gains: Array, discount: float = 1.0) -> None:
        self.system, self.G = system, system.gain_matrix(gains)
        applied = self.G * system.mean
        self.A, self.B = discount * (system.A - applied @ system.C), system.B - applied @ system.D
        self._C = discount * system.C
        # Smith's doubling sums a Lyapunov series with a few products, which beats a Schur form.
        self._powers = [self.A]
        while not (size := np.linalg.norm(self._powers[-1])) < 1e-6:
            if len(self._powers) > _MOST_SQUARINGS or not size < 1e9:
                raise Unstable
            self._powers.append(self._powers[-1] @ self._powers[-1])
        self._powers.pop()

    def covariance(self, floor: Array | float = 0.0) -> Array:
        """Of e, under disturbances of unit variance, plus noise of variance `floor` on each state."""
        G, C, D, chance = self.G, self._C, self.system.D, self.system.covariance
        source = self.B @ self.B.T + floor * np.eye(len(G))
        if chance is None:
            return _series(self._powers, source)
        source += G @ (chance * (D @ D.T)) @ G.T
        return _with_chance(self._powers, source, lambda X: G @ (chance * (C @ X @ C.T)) @ G.T)

    def cost_to_go(self, weight: Array) -> Array:
        """P, such that e'Pe is the expected sum of e'(weight)e over the future."""
        powers = [power.T for power in self._powers]
        if self.system.covariance is None:
            return _series(powers, weight)
        return _with_chance(powers, weight, lambda P: self._C.T @ self.chance_weight(P) @ self._C)

    def driven_by(self, mix: Array) -> ClosedLoop:
        """The same loop, with w = mix @ (a new disturbance)."""
        loop = copy.copy(self)
        loop.system, loop.B = replace(self.system, B=self.system.B @ mix, D=self.system.D @ mix), self.B @ mix
        return loop

    def chance_weight(self, P: Array) -> Array:
        """What the randomness of arrivals adds to E[e+' P e+], as a form in the innovations."""
        return self.system.covariance * (self.G.T @ P @ self.G)


def _series(powers: list[Array], source: Array) -> Array:
    for power in powers:
        source = source + power @ source @ power.T
    return source


def _with_chance(powers: list[Array], source: Array, scatter: Callable[[Array], Array]) -> Array:
    """Solve X = A X A' + scatter(X) + source. Only a stable loop has a solution that is not negative."""
    shape, start = source.shape, _series(powers, source).ravel()

    def apply(flat: Array) -> Array:
        return flat - _series(powers, scatter(flat.reshape(shape))).ravel()

    operator = LinearOperator((start.size,) * 2, apply, dtype=float)
    flat, failed = gmres(operator, start, rtol=1e-10, atol=0.0, restart=40, maxiter=2)
    solution = (flat.reshape(shape) + flat.reshape(shape).T) / 2
    if failed or not is_positive(solution + 1e-9 * np.abs(solution).max() * np.eye(len(solution))):
        raise Unstable
    return solution


def is_positive(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def stability_witness(system: ErrorSystem, gains: Array, discount: float = 1.0) -> Array | None:
    """A Lyapunov matrix, or None if the loop is not stable in mean square."""
    try:
        return ClosedLoop(system, gains, discount).cost_to_go(np.eye(len(system.A)))
    except Unstable:
        return None


@dataclass(frozen=True)
class WorstCase:
    """The solution of the bounded-real Riccati equation: the worst disturbance is w = F e."""

    P: Array
    F: Array
    slack: Array  # gamma^2 I less the effect of w on the cost to go; positive definite
    loop: ClosedLoop  # with that disturbance fed back


def worst_case(
    system: ErrorSystem, gains: Array, gamma: float, weight: Array, F: Array | None = None
) -> WorstCase:
    """Newton's method, which rises to the solution if the gain to sqrt(weight) e is below gamma."""
    F = np.zeros(system.B.shape[::-1]) if F is None else F
    for _ in range(_MOST_NEWTON_STEPS):
        fed_back = replace(system, A=system.A + system.B @ F, C=system.C + system.D @ F)
        loop = ClosedLoop(fed_back, gains)
        P = loop.cost_to_go(weight - gamma**2 * F.T @ F)
        slack, pull = gamma**2 * np.eye(len(F)) - loop.B.T @ P @ loop.B, loop.B.T @ P @ loop.A - gamma**2 * F
        if system.covariance is not None:
            through_noise = system.D.T @ loop.chance_weight(P)
            slack, pull = slack - through_noise @ system.D, pull + through_noise @ fed_back.C
        if not is_positive(slack):
            break
        change = np.linalg.solve(slack, pull)
        if np.abs(change.T @ pull).max() < 1e-13 * np.abs(P).max():
            return WorstCase((P + P.T) / 2, F, slack, loop)
        F = F + change
    raise Unstable


def least_gamma(
    system: ErrorSystem, gains: Array, weight: Array, tolerance: float
) -> tuple[float, WorstCase]:
    """The H-infinity norm from above, by bisection."""
    loop = ClosedLoop(system, gains)
    high = 2 * np.sqrt(np.linalg.norm(loop.B.T @ loop.cost_to_go(weight) @ loop.B, 2)) + 1e-6
    low, gamma, best = high / 2, high, None
    while best is None or high > low * (1 + tolerance):
        try:
            best, high = worst_case(system, gains, gamma, weight, best and best.F), gamma
        except Unstable:
            if (low := gamma) > 1e12:
                raise
        gamma = 2 * low if best is None else np.sqrt(low * high)
    return float(high), best
