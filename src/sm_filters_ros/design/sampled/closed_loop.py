"""An error system with its gains in place: covariance and cost to go."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sampled.error_system import ErrorSystem, compact

ROUGH = 1e-2
"""A relative residual that is enough to steer a search, and to propose a Lyapunov matrix."""
FINE = 1e-10
_MOST_SQUARINGS = 26  # a mode must fade within 2^26 rounds
_MOST_DIRECTIONS = 60


class Unstable(Exception):
    """Not stable in mean square; or, for a Riccati equation, not within the given gamma."""


class ClosedLoop:
    """With `discount` below 1, errors are made to fade by that factor each round.

    `single` precision is twice as fast, and is enough for a search.
    """

    def __init__(
        self,
        system: ErrorSystem,
        gains: Array,
        discount: float = 1.0,
        accuracy: float = FINE,
        single: bool = False,
    ) -> None:
        self.system, self.G = system, system.gain_matrix(gains)
        self._G, self._C, self._accuracy = compact(self.G), discount * system.compact_C, accuracy
        applied = self._G * system.mean
        self.A, self.B = discount * (system.A - applied @ system.compact_C), system.B - applied @ system.D
        # Smith's doubling sums a Lyapunov series with a few products, which beats a Schur form.
        self._powers = [_flushed(self.A.astype(np.float32 if single else float))]
        while not (size := np.linalg.norm(self._powers[-1])) < max(accuracy / 30, 1e-6):
            if len(self._powers) > _MOST_SQUARINGS or not size < 1e9:
                raise Unstable
            self._powers.append(_flushed(self._powers[-1] @ self._powers[-1]))
        self._powers.pop()

    def covariance(self, floor: Array | float = 0.0, guess: Array | None = None) -> Array:
        """Of e, under disturbances of unit variance, plus noise of variance `floor` on each state."""
        return self.covariance_and_residual(floor, guess)[0]

    def covariance_and_residual(self, floor: Array | float, guess: Array | None) -> tuple[Array, Array]:
        """The residual is the noise that an inexact covariance leaves out."""
        source, chance = self.B @ self.B.T + floor * np.eye(len(self.A)), self.system.covariance
        if chance is None:
            return _series(self._powers, source), np.zeros_like(source)
        source += sandwich(self._G, chance * (self.system.D @ self.system.D.T))
        return self._with_chance(
            self._powers, source, lambda X: sandwich(self._G, chance * sandwich(self._C, X)), guess
        )

    def cost_to_go(self, weight: Array, guess: Array | None = None) -> Array:
        """P, such that e'Pe is the expected sum of e'(weight)e over the future."""
        powers = [power.T for power in self._powers]
        if self.system.covariance is None:
            return _series(powers, weight)
        return self._with_chance(powers, weight, lambda P: sandwich(self._C.T, self.chance_weight(P)), guess)[
            0
        ]

    def driven_by(self, mix: Array) -> ClosedLoop:
        """The same loop, with w = mix @ (a new disturbance)."""
        loop = copy.copy(self)
        loop.system, loop.B = replace(self.system, B=self.system.B @ mix, D=self.system.D @ mix), self.B @ mix
        return loop

    def chance_weight(self, P: Array) -> Array:
        """What the randomness of arrivals adds to E[e+' P e+], as a form in the innovations."""
        assert self.system.covariance is not None
        return self.system.covariance * sandwich(self._G.T, P)

    def _with_chance(
        self, powers: list[Array], source: Array, scatter: Callable[[Array], Array], guess: Array | None
    ) -> tuple[Array, Array]:
        """Solve X = A X A' + scatter(X) + source, by generalised conjugate residuals.

        A good guess needs only one or two series, where SciPy's GMRES spends three on bookkeeping.
        """
        assumed = 0.0 if guess is None else scatter(guess)
        X = _series(powers, source + assumed)
        residual = scatter(X) - assumed
        directions: list[tuple[Array, Array]] = []
        while not np.linalg.norm(residual) <= self._accuracy * np.linalg.norm(source):
            if len(directions) == _MOST_DIRECTIONS:
                raise Unstable
            move = _series(powers, residual)
            effect = residual - scatter(move)
            for earlier_move, earlier_effect in directions:
                overlap = np.vdot(effect, earlier_effect)
                move, effect = move - overlap * earlier_move, effect - overlap * earlier_effect
            size = np.linalg.norm(effect)
            directions.append((move / size, effect / size))
            length = np.vdot(residual, effect) / size**2
            X, residual = X + length * move, residual - length * effect
        # Only a stable loop has a solution that is not negative.
        X = (X + X.T) / 2
        if not is_positive(X + max(self._accuracy, 1e-9) * np.abs(X).max() * np.eye(len(X))):
            raise Unstable
        return X, residual


def sandwich(outer: Array, symmetric: Array) -> Array:
    return outer @ (outer @ symmetric).T


def _series(powers: list[Array], source: Array) -> Array:
    total = _flushed(source.astype(powers[0].dtype if powers else float))
    for power in powers:
        total += power @ total @ power.T
    return total.astype(float, copy=False)


def _flushed(matrix: Array) -> Array:
    """Without the tiny entries whose products are subnormal, and so are slow on many processors."""
    if matrix.dtype == np.float32:
        matrix *= np.abs(matrix) > 1e-12
    return matrix


def is_positive(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)).all())
    except np.linalg.LinAlgError:
        return False


def stability_witness(system: ErrorSystem, gains: Array, single: bool = False) -> Array | None:
    """A Lyapunov matrix, or None if the loop is not stable in mean square."""
    try:
        P = ClosedLoop(system, gains, accuracy=ROUGH, single=single).cost_to_go(np.eye(len(system.A)))
    except Unstable:
        return None
    return (P + P.T) / 2 if is_positive(P) else None
