"""Check gain files and their certificate against a scenario, with no solver."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.design import tracking_check
from sm_filters_ros.design.certificate import Certificate, fingerprint
from sm_filters_ros.design.fault_cover import prove_cover
from sm_filters_ros.design.linear_model import linear_model
from sm_filters_ros.design.node_gains import digest, node_gains
from sm_filters_ros.design.sampled import require_tractable, sample
from sm_filters_ros.design.solution import NetworkGains, Progress, Proof
from sm_filters_ros.design.sos import check as sos_check
from sm_filters_ros.errors import VerificationError
from sm_filters_ros.model.gain_file import CERTIFICATE_FILE, gain_entries, load_gains
from sm_filters_ros.model.gains import NodeGains
from sm_filters_ros.model.parameters import flatten
from sm_filters_ros.model.scenario import Scenario

# Users may edit the other keys (sources, frames, the gate) without touching what is proved.
_PROVED_KEYS = re.compile(
    r"method|period|delay_rounds|states|hidden|outputs|inputs|\w*origin|[ABc]"
    r"|(C|higher|region)\..*|sensor\.(bias|squared|shift)"
)


def verify(scenario: Scenario, folder: str | Path, progress: Progress = lambda _: None) -> Proof:
    """What the files in a gains folder prove, with `gamma` among its figures; or a VerificationError."""
    folder = Path(folder)
    nodes, certificate = load_gains(folder), Certificate.read(folder / CERTIFICATE_FILE)
    try:
        if certificate.scenario != fingerprint(scenario) or certificate.method != scenario.design.method:
            raise VerificationError(
                f"the plant, sensors, graph, links or region in {scenario.path} have changed"
            )
        if certificate.design != digest(nodes):
            raise VerificationError("the gains are not the ones that the certificate was written for")
        return prove(scenario, nodes, certificate, progress)
    except VerificationError as error:
        fix = "Run `smf design` again, with --analyse to keep these gains."
        raise VerificationError(f"{folder}: not verified: {str(error).rstrip('.')}. {fix}") from None


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    """The mathematics alone: it trusts neither digest."""
    if [(node.name, node.hears) for node in nodes] != [
        (each.name, tuple(each.hears)) for each in scenario.sensors
    ]:
        raise VerificationError("the gain files are for another graph")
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
        proof = tracking_check.check(scenario, model, gains, gamma, certificate.witness)
    else:
        proof = sos_check.check(scenario, gains, gamma, certificate.witness)
    prove_cover(scenario, sample(scenario, model, gains), certificate.covered, proof, progress)
    proof.figures["gamma"] = gamma
    return proof


def require_same_model(written: Sequence[NodeGains], expected: Sequence[NodeGains]) -> None:
    """Each node must run the very model that the scenario gives."""
    for node, model_node in zip(written, expected, strict=True):
        entries = dict(flatten(gain_entries(node)))
        for key, value in flatten(gain_entries(model_node)):
            if _PROVED_KEYS.fullmatch(key) and not np.array_equal(entries.get(key, ()), value):
                raise VerificationError(f'"{key}" in {node.name}.yaml is not what the scenario gives')
