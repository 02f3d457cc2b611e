"""Lower the mean-square error of filter (4) as it runs in rounds, on the plant's linearisation.

The unknowns are the continuous-time gains. A node integrates its own block K_ii exactly, so its gains in a
round are hold(K_ii) times those. A node of `sos` moves its estimate by hold(K_ii) F, where the plant moves by
hold(F) F. So with fast poles its error also depends on the state, which then is part of the model here.

The search is local, and knows nothing of the region. No proof trusts it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag, expm_frechet
from scipy.optimize import minimize

from sm_filters_ros.algebra.integration import hold_integral
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sampled.closed_loop import ClosedLoop, Unstable
from sm_filters_ros.design.sampled.error_system import ErrorSystem, NetworkErrors
from sm_filters_ros.design.sampled.kalman_limits import natural_scale
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import with_own_blocks
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.design.tracking.descent import mean_square_gradient
from sm_filters_ros.scenario.scenario import Scenario

_JITTER = (
    1e-4  # a variance on each scaled state, so that an error from the start fades within some 100 rounds
)
_WEIGHT_FLOOR = 0.01  # on the states that are no outputs
_STEPS = 300
_UNSTABLE = 1e3  # in place of the cost's logarithm


class RoundErrors:
    """Gains are a vector as `NetworkErrors.pack` makes it, of the continuous-time gains times the period."""

    def __init__(self, scenario: Scenario, model: LinearModel) -> None:
        self._scenario = scenario
        self._model = model = _with_diffusion(scenario, model)
        scale, n = natural_scale(model), model.size
        self._errors = NetworkErrors(scenario, model, scale, jitter=_JITTER)
        system = self._errors.intact
        self._F = scenario.period * model.continuous[:, :n] * scale / scale[:, None]
        self._own = [slice(i * n, (i + 1) * n) for i in range(len(scenario.heard))]
        self._sees = self._errors.own_slopes()
        self._lags = scenario.design.method == "sos"
        self._system = _with_plant(system, model, scale) if self._lags else system
        self._weight = self._system.M.T @ self._system.M + _WEIGHT_FLOOR * np.diag(self._system.current)

    def cost(self, gains: NetworkGains) -> float:
        return self._cost_and_gradient(self._vector(gains))[0]

    def descend(self, gains: NetworkGains) -> NetworkGains:
        found = minimize(
            self._cost_and_gradient,
            self._vector(gains),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": _STEPS, "maxcor": 30, "ftol": 1e-6},
        )
        return with_own_blocks(
            self._scenario, self._model, *self._errors.unpack(found.x / self._scenario.period)
        )

    def _vector(self, gains: NetworkGains) -> Array:
        return self._scenario.period * self._errors.pack(gains.K, gains.H)

    def _cost_and_gradient(self, vector: Array) -> tuple[float, Array]:
        """The cost is the logarithm of the mean square."""
        system, F, n = self._system, self._F, self._model.size
        rows, columns, _ = system.entries
        rates = system.gain_matrix(vector)
        blocks = [F - rates[own] @ self._sees for own in self._own]  # K_ii
        A, G = system.A.copy(), np.zeros_like(rates)
        try:
            with np.errstate(all="ignore"):
                holds = [hold_integral(block, 1.0) for block in blocks]
                for own, hold in zip(self._own, holds, strict=True):
                    G[own] = hold @ rates[own]
                    if self._lags:
                        A[own, own] = np.eye(n) + hold @ F
                        A[own, -n:] = A[-n:, -n:] - A[own, own]
                loop = ClosedLoop(replace(system, A=A), G[rows, columns], accuracy=1e-7)
                X, P = loop.covariance(system.jitter), loop.cost_to_go(self._weight)
        except (Unstable, OverflowError, ValueError):
            return _UNSTABLE, np.zeros_like(vector)

        by_G, by_A = mean_square_gradient(loop, P, X), 2 * P @ loop.A @ X
        gradient = np.zeros_like(rates)
        for own, block, hold in zip(self._own, blocks, holds, strict=True):
            by_hold = by_G[own] @ rates[own].T
            if self._lags:
                by_hold += (by_A[own, own] - by_A[own, -n:]) @ F.T
            gradient[own] = hold.T @ by_G[own] - _through_hold(block, by_hold) @ self._sees.T
        value = float(np.vdot(self._weight, X))
        return float(np.log(value)), gradient[rows, columns] / value


def _through_hold(block: Array, by_hold: Array) -> Array:
    """A gradient by hold(block), as one by the block. The hold is a corner of exp([block, I; 0, 0])."""
    n = len(block)
    system, direction = np.zeros((2, 2 * n, 2 * n))
    system[:n] = np.hstack([block, np.eye(n)])
    direction[:n, n:] = by_hold
    return np.asarray(expm_frechet(system.T, direction, compute_expm=False))[:n, :n]


def _with_diffusion(scenario: Scenario, model: LinearModel) -> LinearModel:
    """Each Brownian motion as one more disturbance, of its size at the operating point."""
    plant = scenario.plant
    columns = [[row.about(plant.origin).constant for row in column] for column in plant.diffusion]
    steps = np.array(columns, dtype=float).reshape(-1, model.size).T * np.sqrt(scenario.period)
    sensors = (replace(each, S=np.pad(each.S, ((0, 0), (0, len(columns))))) for each in model.sensors)
    return replace(model, G=np.hstack([model.G, steps]), sensors=tuple(sensors))


def _with_plant(system: ErrorSystem, model: LinearModel, scale: Array) -> ErrorSystem:
    """With the plant's state after the errors. A known input moves it as a disturbance would."""
    n = model.size
    inputs = model.sampled[:, n:-1] / scale[:, None]
    more_states, more_signals = ((0, 0), (0, n)), ((0, 0), (0, inputs.shape[1]))
    return replace(
        system,
        A=block_diag(system.A, model.A * scale / scale[:, None]),
        B=np.vstack([np.pad(system.B, more_signals), np.hstack([system.B[:n], inputs])]),
        C=np.pad(system.C, more_states),
        D=np.pad(system.D, more_signals),
        M=np.pad(system.M, more_states),
        current=np.pad(system.current, (0, n)),
        jitter=np.pad(system.jitter, (0, n)),
    )
