"""What no filter can beat: the central Kalman filter, and one that waits for the graph's hops.

Both predict one period ahead, as the nodes do. Both get every share. A slow sensor is treated
as one that reads every round, with its information spread evenly.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sampled.linear_model import LinearModel

_HORIZON = 30  # rounds
_TINY = 1e-9


def power_of_two(values: Array) -> Array:
    """Scaling by these is exact in floating point."""
    return np.ldexp(1.0, np.round(np.log2(values)).astype(int))


def natural_scale(model: LinearModel) -> Array:
    """The size of each state's error, roughly, whatever its unit.

    That is what the sensors would resolve over a short horizon; or, for a state that they cannot
    see, how far the disturbances would move it.
    """
    A = model.A / max(np.abs(np.linalg.eigvals(model.A)).max(), 1.0)
    C = np.vstack([each.C for each in model.sensors])
    noise = np.concatenate([each.noise**2 + (each.S**2).sum(axis=1) for each in model.sensors])
    seen, moved, G = C[noise > 0] / np.sqrt(noise[noise > 0])[:, None], np.zeros(model.size), model.G
    information = np.zeros(model.size)
    for _ in range(max(_HORIZON, model.size)):
        information += (seen**2).sum(axis=0)
        moved += (G**2).sum(axis=1)
        seen, G = seen @ A, A @ G
    resolved = np.divide(_HORIZON, information, out=np.zeros(model.size), where=information > 0)
    variance = np.where((resolved > 0) & (moved > 0), np.sqrt(resolved * moved), resolved + moved)
    return power_of_two(np.sqrt(np.where(variance > 0, variance, 1.0)))


def unfiltered_rms(model: LinearModel) -> float | None:
    """The steady error of a constant guess, or None if the plant wanders off."""
    if np.abs(np.linalg.eigvals(model.A)).max() > 1 - _TINY:
        return None
    covariance = solve_discrete_lyapunov(model.A, model.G @ model.G.T)
    return float(np.sqrt(abs(np.trace(model.M @ covariance @ model.M.T))))


class KalmanBounds:
    """Works in scaled states, and answers in the user's."""

    def __init__(self, model: LinearModel) -> None:
        self._model, self._scale = model, natural_scale(model)
        self._A, self._G = model.A * self._scale / self._scale[:, None], model.G / self._scale[:, None]
        self._Q = self._G @ self._G.T + _TINY * np.eye(model.size)
        self._steady: dict[tuple[int, ...], Array] = {}

    def central(self) -> Array:
        return self._unscaled(self._settle(tuple(range(len(self._model.sensors)))))

    def learning(self) -> Array:
        """The variance that the central filter's readings take from each state in one round."""
        settled = self._settle(tuple(range(len(self._model.sensors))))
        return np.diag(self._unscaled(self._A @ settled @ self._A.T + self._Q - settled))

    def limited(self, lags: Array) -> Array:
        """The error covariance of a filter that gets sensor j's readings lags[j] rounds late."""
        covariance = self._settle(tuple(np.flatnonzero(np.isfinite(lags))))
        for age in reversed(range(int(lags[np.isfinite(lags)].max()))):
            C, R, cross = self._stacked(np.flatnonzero(lags <= age))
            coupling = self._A @ covariance @ C.T + cross
            correction = coupling @ np.linalg.solve(C @ covariance @ C.T + R, coupling.T)
            covariance = self._A @ covariance @ self._A.T + self._Q - correction
        return self._unscaled(covariance)

    def _settle(self, sensors: tuple[int, ...]) -> Array:
        if sensors not in self._steady:
            C, R, cross = self._stacked(sensors)
            A, shown = self._A.copy(), self._model.shown
            if not C[:, shown:].any():
                A[shown:] = 0  # with no range to see it, rho is of no concern
            self._steady[sensors] = solve_discrete_are(A.T, C.T, self._Q, R, s=cross)
        return self._steady[sensors]

    def _stacked(self, sensors: Iterable[int]) -> tuple[Array, Array, Array]:
        chosen = [self._model.sensors[j] for j in sensors]
        C, S = np.vstack([each.C for each in chosen]) * self._scale, np.vstack([each.S for each in chosen])
        own = np.concatenate(
            [(each.noise**2 + (each.S**2).sum(1) * (1 - each.chance)) / each.chance for each in chosen]
        )
        size = np.sqrt(own + (S**2).sum(axis=1) + (C**2).sum(axis=1))
        size[size == 0] = 1.0
        C, S = C / size[:, None], S / size[:, None]
        return C, S @ S.T + np.diag(own / size**2 + _TINY), self._G @ S.T

    def _unscaled(self, covariance: Array) -> Array:
        return covariance * np.outer(self._scale, self._scale)
