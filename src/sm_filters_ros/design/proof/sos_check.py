"""Check a sum-of-squares certificate in exact arithmetic. No solver is imported.

Every matrix is rebuilt in rationals, from the scenario's decimals and the gains' floats. Each coefficient of
the residual is shared among the entries of the Gram matrix that produce it, so the identity is exact. Then a
congruence of that matrix is shown diagonally dominant in ball arithmetic. Every basis must hold the
monomial 1 in every row, so that the matrix is uniformly positive.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.proof.gram import exact_gram, exact_matrix, is_positive_definite
from sm_filters_ros.design.proof.sos_claims import state_claims
from sm_filters_ros.design.solution import NetworkGains, Proof
from sm_filters_ros.design.sos.equations import ROUNDING, Equations, residual_at_origin
from sm_filters_ros.design.sos.inequalities import (
    Candidate,
    boundary_conditions,
    conditions,
    innovation_form,
    varying_inputs,
)
from sm_filters_ros.design.sos.layout import Filter, Layout
from sm_filters_ros.design.sos.matrix import Condition, Numbers, PolyMatrix, rational, rationals, times, zeros
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.witness import Witness, malformed, read_witness
from sm_filters_ros.scenario.scenario import Scenario


def check(scenario: Scenario, gains: NetworkGains, gamma: float, witness: dict[str, Any]) -> Proof:
    """What the witness proves of exactly these gains, or a VerificationError."""
    try:
        parts = read_witness(witness)
        claim = rebuild(scenario, gains, gamma, parts)
        for condition in claim.conditions:
            if condition.name not in parts.certificates:
                raise malformed(f"nothing proves {condition.name}")
            gram = exact_gram(condition, parts.certificates[condition.name])
            if gram is None or not is_positive_definite(gram):
                raise VerificationError(
                    f"the certificate does not prove {condition.name} for this plant, region, gains and "
                    f"gamma = {gamma:g}. If any of them was edited, design again."
                )
    except VerificationError as error:
        raise VerificationError(f"{scenario.path}: {error}") from None
    return state_claims(scenario, claim.system, claim.candidate, claim.network, gamma, parts)


@dataclass(frozen=True)
class Claim:
    """Everything in exact rationals, and what remains to be proved of it."""

    system: System
    network: Filter
    candidate: Candidate
    conditions: list[Condition]


def rebuild(scenario: Scenario, gains: NetworkGains, gamma: float, witness: Witness) -> Claim:
    equations, units = Equations.of(scenario), witness.units
    n = len(equations.states)
    if witness.method != scenario.design.method:
        raise malformed(f"it is for method {witness.method}")
    if (len(units.states), len(units.variables), len(units.readings)) != (n, n, len(equations.l)):
        raise malformed("the number of states or readings differs")
    if not 0 < gamma < math.inf:
        raise malformed(f"gamma is {gamma}")
    try:
        network = Layout(scenario, units).stack(gains)
    except ValueError as error:
        raise malformed(str(error)) from None

    system = System.of(scenario, equations, units)
    P = exact_matrix(witness.P, network.K.shape, "P")
    K, H, M = rationals(network.K), rationals(network.H), rationals(network.M)
    Q, bounds = None, []
    if witness.method == "sos":
        _require_equilibrium(scenario)
        Q = _lyapunov_matrix(witness, n, like=P)
    else:
        K, M = linearisation(system, K, H, M)
        bounds = _node_bounds(system, witness, P)
    scaled_gamma = rational(gamma) * rational(2) ** (units.disturbance - units.output)
    candidate = Candidate(
        P=PolyMatrix.of(P),
        X=PolyMatrix.of(P @ K),
        Y=PolyMatrix.of(P @ H),
        M=PolyMatrix.of(M),
        gamma_squared=np.array([[scaled_gamma**2]]),
        Q=Q,
        node_bounds=bounds,
        noise_floor=PolyMatrix.of(rationals([[witness.noise_floor]])),
    )
    needed = conditions(system, candidate)
    if Q and witness.boundary_level:
        needed += boundary_conditions(system, Q, 1 / rationals([[witness.boundary_level]]))
    return Claim(system, network, candidate, needed)


def _require_equilibrium(scenario: Scenario) -> None:
    rows = [*scenario.plant.drift, *(row for motion in scenario.plant.diffusion for row in motion)]
    if not residual_at_origin(scenario, rows)[1]:
        raise VerificationError("the operating point is not an equilibrium of this plant. Design again.")


def _lyapunov_matrix(witness: Witness, n: int, like: Numbers) -> PolyMatrix:
    if any(variable >= n for term in witness.Q for variable in term.monomial):
        raise malformed("Q depends on something other than the state")
    terms = [(times(tuple(term.monomial)), exact_matrix(term.matrix, (n, n), "Q")) for term in witness.Q]
    return PolyMatrix.collect([((), zeros((n, n), like)), *terms])


def linearisation(system: System, K: Numbers, H: Numbers, M: Numbers) -> tuple[Numbers, Numbers]:
    """The exact K and M of nodes that run the model. The stated ones must be their roundings."""
    exact_K = innovation_form(system, system.identity(len(K)).constant, K, H)
    exact_M = np.kron(system.identity(system.nodes).constant, system.M.constant)
    for name, stated, exact in (("own gain K", K, exact_K), ("M", M, exact_M)):
        if np.abs(stated - exact).max() > rational(ROUNDING) * np.abs(exact).max():
            raise VerificationError(f"a node's {name} is not this model's linearisation. Design again.")
    return exact_K, exact_M


def _node_bounds(system: System, witness: Witness, P: Numbers) -> list[PolyMatrix]:
    if (P[system.own_blocks == 0] != 0).any():
        raise malformed("P is not block-diagonal")
    if len(witness.node_bounds) != system.nodes:
        raise malformed("the number of nodes differs")
    size = system.size + len(varying_inputs(system))
    return [PolyMatrix.of(exact_matrix(rows, (size, size), "a node's bound")) for rows in witness.node_bounds]
