"""Prove a large network stable under a fault, from the fault's own impulse response.

A Lyapunov matrix for each fault would cost N^4 in all; this costs N^2. The intact loop A is
stable, and a fault changes only a few of its rows: F = A + E V', with E those columns of I.
Suppose that l'F = z l' for some |z| >= 1. Then l' = l'E V' (z - A)^-1, so |l| <= c |l'E|, where
c bounds |V| times A's resolvent. Now run X <- F X from X = E for T rounds, with rounding errors
D_t. That gives z^T l'E = l'X - sum_t z^(T-1-t) l'D_t, so |l'E| <= |l| (|X| + sum_t |D_t|).
If c (|X| + sum_t |D_t|) < 1, there is no such l, and F is stable.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.proof.sampled_check import proves_decay
from sm_filters_ros.design.sampled.closed_loop import stability_witness
from sm_filters_ros.design.sampled.error_system import NetworkErrors
from sm_filters_ros.design.sampled.graph import Fault

_SMALL = 150  # errors, up to which a Lyapunov matrix for each fault is quicker
_DECAY = 0.5
_SPARE = 2.0  # covers the rounding in the norms and bounds themselves, many times over
_FADED = 1e-3
_PATIENCE = 5  # times the rounds in which an error fades in the intact network
_MOST_ROUNDS = 20_000


class ImpulseCheck:
    """Only for large networks in which nothing is random. For others it proves nothing."""

    def __init__(self, errors: NetworkErrors, gains: Array) -> None:
        self._errors, self.usable, system = errors, False, errors.intact
        if system.covariance is not None or len(system.A) <= _SMALL:
            return
        P = stability_witness(system, gains)
        if P is None or not proves_decay(system, gains, P, _DECAY):
            return
        # From P - A'PA > decay, it follows that |(z - A)^-1| <= 2 |P| / decay wherever |z| >= 1.
        self._resolvent = 2 * np.linalg.norm(P) / _DECAY
        self._A, self._G, self._C = map(sparse.csr_array, (system.A, system.gain_matrix(gains), system.C))
        # An entry of F X is rounded in at most this many operations, from forming F on.
        sizes = abs(self._A) + abs(self._G) @ abs(self._C)
        operations = 1 + np.diff(self._G.indptr).max() + np.diff(sizes.indptr).max()
        self._rounding = operations * 2.0**-52 * np.linalg.norm(sizes.data)
        error = np.random.default_rng(0).normal(size=len(P))
        rounds = self._settle(self._A - self._G @ self._C, error, _FADED * len(P) ** 0.5, _MOST_ROUNDS)
        self.usable, self._rounds = rounds is not None, _PATIENCE * max(rounds or 0, 400)

    def proves_stable(self, fault: Fault) -> bool:
        """False is no verdict: the network is unstable, or else it settles slowly."""
        if not self.usable or fault.blackout:
            return False
        loop, impulse, change = self._under(fault)
        enough = 1 / (_SPARE * self._resolvent * max(change, 1.0))
        return self._settle(loop, impulse, enough, 5 * self._rounds) is not None

    def seems_robust(self, fault: Fault) -> bool:
        """For the search: one mixture of the impulses fades, and not much more slowly than with no fault."""
        loop, impulse, _ = self._under(fault)
        mixture = np.random.default_rng(0).normal(size=impulse.shape[1])
        return self._settle(loop, impulse @ mixture, _FADED, self._rounds) is not None

    def _under(self, fault: Fault) -> tuple[sparse.csr_array, Array, float]:
        """F, E, and a bound on |V|. Nothing living depends on a dead node, so its states are left out."""
        silenced, alive = self._errors.silenced(fault), self._errors.surviving(fault)
        loop = (self._A - self._G[:, ~silenced] @ self._C[~silenced])[alive][:, alive]
        lost = abs(self._G[:, silenced][alive]) @ abs(self._C[silenced])
        rows = np.flatnonzero(np.diff(lost.indptr))
        impulse = np.zeros((alive.sum(), len(rows)))
        impulse[rows, np.arange(len(rows))] = 1.0
        return loop, impulse, float(np.linalg.norm(lost.data))

    def _settle(self, loop: sparse.csr_array, response: Array, enough: float, most: int) -> int | None:
        """The round T in which |X| + sum_t |D_t| falls below `enough`."""
        rounded = 0.0
        for rounds in range(most):
            size = np.linalg.norm(response)
            if size + rounded < enough:
                return rounds
            rounded += self._rounding * size
            if not rounded < enough:
                break
            response = loop @ response
        return None
