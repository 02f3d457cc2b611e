"""The matrix inequalities of both methods. They are affine in everything that a design seeks.

`sos`: the Lyapunov function is x'Q(x)x + e'Pe, with P block-diagonal. With X = PK and Y = PH, the matrix of
(24) is affine, and a linear plant gives the LMI (27). In F(x)x = f(x), each term goes to the column of its
lowest power. `max_pole` r is [rP, X'; X, rP] > 0. A known input counts as part of v: it moves the state, and
cancels in the error up to B(x) - B0. Given gains are analysed by Theorem 1, with a full P if need be.

`polynomial`: f(x) - f(xh) = F(x, xh)(x - xh) exactly, with F the mean Jacobian between them, and likewise
L_j and M. With the Lyapunov function sum_i e_i'P_i e_i:

1. For each node, the varying part of Sym(P_i F - sum_j Y_ij L_j) + M'M is below a constant T_i.
2. One LMI joins the nodes, at the operating point: [-gamma^2 I, B'P; PB, Sym(PK) + M'M] + sum_i T_i < 0.
3. The Ito term, sum fw_k'P_i fw_k, is below a constant c.

A matrix is positive on the region {g_k >= 0} if it is SOS, less the sum of each g_k times an SOS matrix.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.design.sos.matrix import Condition, Numbers, PolyMatrix, blocks, symmetric
from sm_filters_ros.design.sos.system import System

GAIN_BOUND = "the gain bound"


@dataclass(frozen=True)
class Candidate:
    """A Lyapunov function and a filter, with X = P K and Y = P H as in Theorem 2."""

    P: PolyMatrix
    X: PolyMatrix
    Y: PolyMatrix
    M: PolyMatrix
    gamma_squared: Numbers  # 1 x 1
    Q: PolyMatrix | None  # None for method polynomial, which has the next two instead
    node_bounds: Sequence[PolyMatrix]
    noise_floor: PolyMatrix


def conditions(system: System, candidate: Candidate) -> list[Condition]:
    """All that must hold for the candidate to prove its gamma."""
    positive = Condition("P > 0", candidate.P)
    if candidate.Q is None:
        return [positive, *_remark_2(system, candidate)]
    upsilon = _upsilon(system, candidate, candidate.Q)
    return [
        positive,
        Condition("Q(x) > 0", candidate.Q, system.region),
        Condition(GAIN_BOUND, -upsilon, system.domain),
    ]


def gamma_rows(system: System) -> range:
    """The rows of GAIN_BOUND that have gamma^2 on the diagonal, in both methods."""
    return range(system.G.shape[1])


def state(system: System) -> PolyMatrix:
    """The column x."""
    columns = system.identity(system.size).constant * system.reach
    return PolyMatrix({(): columns[:, :1] * 0, **{(k,): columns[:, [k]] for k in range(system.size)}})


def lemma_1(system: System, Q: PolyMatrix) -> tuple[PolyMatrix, PolyMatrix]:
    """T and R such that V = x'Q(x)x has V_x = 2 x'T and V_xx = 2 R."""
    x = state(system)

    def jacobian(column_of: PolyMatrix, right: PolyMatrix) -> PolyMatrix:
        """Column k is the derivative of `column_of` by x_k, times `right`."""
        joined = blocks([[column_of.derivative(k) @ right for k in range(system.size)]])
        return joined.map(lambda value: value / system.reach)

    T = Q + jacobian(Q, x).map(lambda value: value / 2)  # Q + D_Q (I kron x) / 2
    return T, jacobian(T.T @ x, system.identity(1))


def _upsilon(system: System, c: Candidate, Q: PolyMatrix) -> PolyMatrix:
    """Upsilon(x) of (24), with its rows in the order v, x, e, z. A linear plant makes it (27)."""
    T, R = lemma_1(system, Q)
    copies = system.stacked(system.identity(system.size))
    zoomed = copies.map(lambda value: value * system.zoom)
    sigma_1 = (T @ system.F).sym
    for Fw in system.diffusion:
        sigma_1 += Fw.T @ (R + zoomed.T @ c.P @ zoomed) @ Fw
    sigma_2 = (c.P @ copies @ system.F - c.Y @ system.L - c.X @ copies).map(lambda value: value * system.zoom)
    sigma_3 = (T @ system.G).map(lambda value: value / system.zoom)
    sigma_4 = (system.stacked(system.M) - c.M @ copies).map(lambda value: value * system.zoom)
    return symmetric(
        [
            [-_gamma_block(system, c)],
            [sigma_3, sigma_1],
            [error_input(system, c), sigma_2, c.X.sym],
            [None, sigma_4, c.M, -system.identity(c.M.shape[0])],
        ]
    )


def _gamma_block(system: System, c: Candidate) -> PolyMatrix:
    return system.identity(system.G.shape[1]).map(lambda value: value * c.gamma_squared)


def error_input(system: System, c: Candidate) -> PolyMatrix:
    """P times the matrix through which v drives the errors."""
    return c.P @ system.stacked(system.G_error) - c.Y @ system.S


def innovation_form(system: System, P: Numbers, X: Numbers, Y: Numbers) -> Numbers:
    """X with its diagonal blocks replaced, so that K_ii = F(0) - sum H_ij L_j(0) - sum K_ij.

    Sigma_2(0) then vanishes: near the origin the state does not drive the error.
    """
    copies = system.stacked(system.identity(system.size)).constant
    own = system.number(system.own_blocks)
    others = X - X * own
    diagonal = P @ copies @ system.F.constant - Y @ system.L.constant - others @ copies
    return others + np.tile(diagonal, system.nodes) * own


def varying_inputs(system: System) -> list[int]:
    """The disturbances whose effect on the errors depends on the state."""
    values = [v for matrix in (system.G_error, system.S) for m, v in matrix.terms.items() if m]
    return [k for k in range(system.G.shape[1]) if any((value[:, k] != 0).any() for value in values)]


def _remark_2(system: System, c: Candidate) -> list[Condition]:
    """Each node's terms that vary with (x, xh) stay below a constant, and the network absorbs those."""
    inputs, varying = error_input(system, c), varying_inputs(system)
    at_origin = PolyMatrix.of(inputs.constant)
    network = symmetric([[-_gamma_block(system, c)], [at_origin, c.X.sym + c.M.T @ c.M]])
    m, coordinates = system.G.shape[1], system.identity(network.shape[0])
    result = []
    for i, bound in enumerate(c.node_bounds):
        own = system.block(i)
        terms = (c.P.part(own, own) @ system.F - c.Y.part(own) @ system.L).sym + system.M.T @ system.M
        if varying:
            coupling = inputs.part(own, varying)
            terms = symmetric([[None], [coupling, terms]])
        result.append(Condition(f"the bound on node {i + 1}", bound - terms.varying, system.domain))
        picked = coordinates.part([*varying, *range(m + own.start, m + own.stop)])
        network += picked.T @ bound @ picked
    if system.diffusion:
        slack = c.noise_floor
        for fw in map(system.stacked, system.diffusion):
            slack -= fw.T @ c.P @ fw
        result.append(Condition("the noise floor", slack, system.domain))
    return [*result, Condition(GAIN_BOUND, -network)]


def boundary_conditions(system: System, Q: PolyMatrix, weight: Numbers) -> list[Condition]:
    """weight x'Q(x)x > 1 in a thin layer inside each side. The side alone would leave no interior."""
    x, one = state(system), system.identity(1)
    excess = (x.T @ Q @ x).map(lambda value: value * weight) - one
    thickness = one.map(lambda value: value / 128)
    return [
        Condition(f"the level on side {k + 1}", excess, [*system.region, thickness - side])
        for k, side in enumerate(system.region)
    ]
