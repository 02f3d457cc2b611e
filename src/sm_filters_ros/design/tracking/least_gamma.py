"""The discrete bounded-real LMI with block-diagonal P: the sampled form of Corollary 1."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
from scipy import sparse

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.design.sampled.error_system import ErrorSystem
from sm_filters_ros.design.solver import solve

_MARGIN = 1e-6


def least_gamma_gains(system: ErrorSystem, owner: Integers, solver: str) -> Array | None:
    """For a system with no delay and nothing random. With Y = P G, Lemma 2 keeps G sparse."""
    rows, columns, _ = system.entries
    blocks = []  # each node's P, its Y, and its part of the error system
    for node in np.unique(owner):
        states, innovations = np.unique(rows[owner == node]), np.unique(columns[owner == node])
        P, Y = cp.Variable((len(states),) * 2, symmetric=True), cp.Variable((len(states), len(innovations)))
        free = sparse.csr_matrix(np.hstack([system.A[states], system.B[states]]))
        seen = sparse.csr_matrix(np.hstack([system.C[innovations], system.D[innovations]]))
        blocks.append((P, Y, P @ free - Y @ seen, sparse.eye(len(system.A), format="csr")[states]))

    size, disturbances = system.B.shape
    whole_P = cp.vstack([P @ place for P, _, _, place in blocks])
    step = cp.vstack([next_error for _, _, next_error, _ in blocks])
    gamma_squared = cp.Variable()
    now = cp.bmat([
        [whole_P - system.M.T @ system.M, np.zeros((size, disturbances))],
        [np.zeros((disturbances, size)), gamma_squared * sparse.eye(disturbances)],
    ])  # fmt: skip
    inequality = cp.bmat([[now, step.T], [step, whole_P]])
    constraint = inequality >> _MARGIN * sparse.eye(2 * size + disturbances)
    if not solve(cp.Problem(cp.Minimize(gamma_squared), [constraint]), solver):
        return None
    return np.concatenate(
        [np.linalg.solve(np.array(P.value), np.array(Y.value)).ravel() for P, Y, _, _ in blocks]
    )
