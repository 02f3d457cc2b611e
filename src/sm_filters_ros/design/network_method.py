"""Methods `tracking`, `sos` and `polynomial`: a network's gains, and the proof of its gamma."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.core.errors import DesignError, VerificationError
from sm_filters_ros.design.given_gains import read_given
from sm_filters_ros.design.method import Draft
from sm_filters_ros.design.node_gains import node_gains, require_same_covariance, require_same_model
from sm_filters_ros.design.proof import sos_check, tracking_check
from sm_filters_ros.design.proof.certificate import Certificate
from sm_filters_ros.design.proof.fault_cover import prove_cover
from sm_filters_ros.design.reach import reach_objection
from sm_filters_ros.design.sampled.accuracy import accuracy
from sm_filters_ros.design.sampled.closed_loop import ClosedLoop, Unstable
from sm_filters_ros.design.sampled.graph import claimable_faults
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.design.sampled.network import is_state_form, require_tractable, sample
from sm_filters_ros.design.solution import NetworkGains, Progress, Proof
from sm_filters_ros.design.sos import for_rounds
from sm_filters_ros.design.tracking import synthesis as tracking
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario


def draft(scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
    if objection := reach_objection(scenario):
        raise DesignError(f"{scenario.path}: {objection}")
    model, linear = linear_model(scenario), scenario.design.method == "tracking"
    require_tractable(scenario, model)
    gains = read_given(scenario, model, given) if given else None
    if gains and _requires_state_form(scenario) and not is_state_form(scenario, model, gains):
        raise DesignError(
            f"{scenario.path}: the gains in {given} do not have `form: state`, in which M is the plant's own "
            "and sum K + sum H C is its drift. Set form: free, to certify the outputs alone."
        )
    solution = (tracking.design if linear else for_rounds.design)(scenario, model, progress, gains)
    sampled = sample(scenario, model, solution.gains)
    try:
        covariance = ClosedLoop(sampled.errors.intact, sampled.gains).covariance()
        figures = accuracy(scenario, sampled, covariance) if linear else {}
    except Unstable:
        raise DesignError(
            f"{scenario.path}: the gains do not keep the errors bounded at these sensors' rates. "
            "Raise the rates, or make the period equal to the interval between readings."
        ) from None
    covered = [fault.name for fault in claimable_faults(scenario)]  # until the proof says otherwise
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
    free = scenario.design.method == "sos" and not is_state_form(scenario, model, gains)
    if free and _requires_state_form(scenario):
        raise VerificationError("the scenario has `form: state`, and these filters do not estimate the state")

    progress("Checking the certificate")
    if scenario.design.method == "tracking":
        proof, sampled = tracking_check.check(scenario, model, gains, gamma, certificate.witness)
    else:
        proof = sos_check.check(scenario, gains, gamma, certificate.witness)
        sampled = sample(scenario, model, gains)
    prove_cover(scenario, sampled, certificate.covered, proof, progress)
    if objection := reach_objection(scenario, certificate.covered):
        raise VerificationError(objection)
    covariance = ClosedLoop(sampled.errors.intact, sampled.gains).covariance()
    require_same_covariance(nodes, sampled.errors.node_covariances(covariance))
    if free:
        proof.not_proved.append(
            "Anything about states that are not outputs. These gains have the free form, so a filter's own "
            "state is no estimate of the plant's."
        )
    proof.figures["gamma"] = gamma
    return proof


def _requires_state_form(scenario: Scenario) -> bool:
    """With no `form`, designed gains have the state form, and given ones are taken as they are."""
    return scenario.design.form_is_stated and scenario.design.form == "state"
