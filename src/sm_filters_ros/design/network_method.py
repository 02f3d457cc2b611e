"""Methods `tracking`, `sos` and `polynomial`: a network's gains, and the proof of its gamma."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sm_filters_ros.design import tracking, tracking_check
from sm_filters_ros.design.accuracy import accuracy
from sm_filters_ros.design.certificate import Certificate
from sm_filters_ros.design.closed_loop import ClosedLoop, Unstable, stability_witness
from sm_filters_ros.design.fault_cover import prove_cover
from sm_filters_ros.design.given_gains import read_given
from sm_filters_ros.design.graph import single_faults
from sm_filters_ros.design.linear_model import LinearModel, linear_model
from sm_filters_ros.design.method import Draft
from sm_filters_ros.design.node_gains import node_gains, require_same_model
from sm_filters_ros.design.sampled import require_tractable, sample
from sm_filters_ros.design.solution import NetworkGains, Progress, Proof, Solution
from sm_filters_ros.design.sos import check as sos_check
from sm_filters_ros.errors import DesignError, VerificationError
from sm_filters_ros.model.gains import NodeGains
from sm_filters_ros.model.scenario import Scenario

_SLOWINGS = 5  # times that max_pole is halved in search of a stable sampled network


def draft(scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
    model, linear = linear_model(scenario), scenario.design.method == "tracking"
    require_tractable(scenario, model)
    gains = read_given(scenario, model, given) if given else None
    solution = (tracking.design if linear else _design_continuous)(scenario, model, progress, gains)
    sampled = sample(scenario, model, solution.gains)
    try:
        covariance = ClosedLoop(sampled.errors.intact, sampled.gains).covariance()
        figures = accuracy(scenario, sampled, covariance) if linear else {}
    except Unstable:
        raise DesignError(
            f"{scenario.path}: the gains do not keep the errors bounded at these sensors' rates. "
            "Raise the rates, or make the period equal to the interval between readings."
        ) from None
    covered = [fault.name for fault in single_faults(scenario)]  # until the proof says otherwise
    nodes = node_gains(scenario, model, solution.gains, sampled.errors.node_covariances(covariance), covered)
    return Draft(nodes, solution.gamma, solution.witness, covered, figures)


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    gamma, allowed = certificate.gamma, scenario.design.gamma
    if gamma is None or (allowed and gamma > allowed):
        raise VerificationError(f"the certificate's gamma, {gamma}, is not within what the scenario asks for")
    model = linear_model(scenario)
    require_tractable(scenario, model)
    gains = NetworkGains(
        [[peer.K for peer in node.peers] for node in nodes],
        [[peer.H for peer in node.peers] for node in nodes],
        [node.M for node in nodes],
    )
    require_same_model(nodes, node_gains(scenario, model, gains, [np.eye(model.size)] * len(nodes), ()))

    progress("Checking the certificate")
    if scenario.design.method == "tracking":
        proof, sampled = tracking_check.check(scenario, model, gains, gamma, certificate.witness)
    else:
        proof = sos_check.check(scenario, gains, gamma, certificate.witness)
        sampled = sample(scenario, model, gains)
    prove_cover(scenario, sampled, certificate.covered, proof, progress)
    proof.figures["gamma"] = gamma
    return proof


def _design_continuous(
    scenario: Scenario, model: LinearModel, progress: Progress, given: NetworkGains | None
) -> Solution:
    """The proof is in continuous time, so the filters must be slow enough to be stable in rounds too."""
    from sm_filters_ros.design.sos import synthesis  # cvxpy is slow to import

    for slowing in range(1 if given else _SLOWINGS):
        slower = replace(scenario.design, max_pole=scenario.design.max_pole / 2**slowing)
        try:
            solution = synthesis.design(replace(scenario, design=slower), progress, given)
        except DesignError:
            if slowing:
                break
            raise
        sampled = sample(scenario, model, solution.gains)
        if stability_witness(sampled.errors.intact, sampled.gains) is not None:
            return solution
    raise DesignError(
        f"{scenario.path}: the filters are stable in continuous time, but not in rounds of "
        f"{scenario.period:g} s on these links. Shorten the period, or lower the links' delay and loss."
    )
