"""Facts about the linearisation at the operating point, in floating point."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.witness import Units


def is_stable(A: Array) -> bool:
    return bool(np.linalg.eigvals(A).real.max() < -1e-12 * np.linalg.norm(A))


def zero_filter_gain(system: System, units: Units) -> float | None:
    """The gain from v to all nodes' errors if each outputs 0, without diffusion. None if infinite."""
    F, G, M = system.F.constant, system.G.constant, system.M.constant
    if not is_stable(F):
        return None
    return float(np.sqrt(system.nodes) * _peak_gain(F, G, M) * 2.0 ** (units.output - units.disturbance))


def _peak_gain(A: Array, B: Array, C: Array) -> float:
    """The H-infinity norm, by the level-set iteration of Bruinsma and Steinbuch."""

    def highest(frequencies: Array) -> float:
        response = C @ np.linalg.solve(1j * frequencies[:, None, None] * np.eye(len(A)) - A, B[None])
        return float(np.linalg.norm(response, 2, axis=(1, 2)).max())

    peak, previous = highest(np.append(np.abs(np.linalg.eigvals(A)), 0.0)), 0.0
    while peak > previous * (1 + 1e-9):
        level = peak * (1 + 1e-9)
        crossings = np.sort(
            np.linalg.eigvals(np.block([[A, B @ B.T / level], [-C.T @ C / level, -A.T]])).imag
        )
        peak, previous = max(peak, highest((crossings[1:] + crossings[:-1]) / 2)), peak
    return peak
