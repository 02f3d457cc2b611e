"""Rigorous checks of a sampled network: its gain, and its stability under faults.

Floating point only proposes the matrices P. Each inequality is then decided in intervals.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.proof.intervals import Interval
from sm_filters_ros.design.sampled.closed_loop import stability_witness
from sm_filters_ros.design.sampled.error_system import ErrorSystem

_ROUNDING_OF_CHANCES = 1e-15  # each is a few products of numbers in [0, 1]
exactly = Interval.around


def _expected_next(system: ErrorSystem, gains: Array, P: Array, free: Array, seen: Array) -> Interval:
    """E[e+' P e+] as a quadratic form in s, where e+ = (free - G diag(arrived) seen) s."""
    G, weight, innovations = exactly(system.gain_matrix(gains)), exactly(P), exactly(seen)
    if system.covariance is None:
        step = exactly(free) - G @ innovations
        return step.T @ (weight @ step)
    step = exactly(free) - (G * Interval.around(system.mean[None], _ROUNDING_OF_CHANCES)) @ innovations
    scatter = Interval.around(system.covariance, _ROUNDING_OF_CHANCES) * (G.T @ (weight @ G))
    return step.T @ (weight @ step) + innovations.T @ (scatter @ innovations)


def proves_gain(system: ErrorSystem, gains: Array, gamma: float, P: Array) -> bool:
    """The bounded-real inequality: P > 0, and E[e+' P e+] - e'Pe + |z|^2 < gamma^2 |w|^2."""
    size, disturbances = system.B.shape
    after = _expected_next(system, gains, P, np.hstack([system.A, system.B]), np.hstack([system.C, system.D]))
    outputs = exactly(np.pad(system.M, ((0, 0), (0, disturbances))))
    allowance = exactly(np.diag(np.repeat([0.0, gamma], [size, disturbances])))
    margin = exactly(np.pad(P, (0, disturbances))) + allowance * allowance - outputs.T @ outputs - after
    return exactly(P).is_positive_definite() and margin.is_positive_definite()


def proves_decay(system: ErrorSystem, gains: Array, P: Array, decay: float = 0.0) -> bool:
    """Lyapunov's inequality in mean square: P > 0, and E[e+' P e+] < e'Pe - decay |e|^2."""
    after = _expected_next(system, gains, P, system.A, system.C)
    margin = exactly(P) - exactly(decay * np.eye(len(P))) - after
    return exactly(P).is_positive_definite() and margin.is_positive_definite()


def proves_stability(system: ErrorSystem, gains: Array) -> bool:
    P = stability_witness(system, gains)
    return P is not None and proves_decay(system, gains, P)
