"""Check gain files and their certificate against a scenario, with no solver."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.method import method_of
from sm_filters_ros.design.node_gains import digest
from sm_filters_ros.design.proof.certificate import Certificate, fingerprint
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.gains.file import CERTIFICATE_FILE, load_gains
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario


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
        keep = ", with --analyse to keep these gains" if certificate.witness else ""
        fix = f"Run `smf design` again{keep}."
        raise VerificationError(f"{folder}: not verified: {str(error).rstrip('.')}. {fix}") from None


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    """The mathematics alone: it trusts neither digest."""
    names = scenario.nodes
    graph = [(names[i], tuple(names[j] for j in senders)) for i, *senders in scenario.heard]
    if [(node.name, node.hears) for node in nodes] != graph:
        raise VerificationError("the gain files are for another graph")
    proof = method_of(scenario).prove(scenario, nodes, certificate, progress)
    for name, peer in ((node.name, peer) for node in nodes for peer in node.peers):
        if peer.expendable != (peer.name in certificate.covered):
            key = f"peer.{peer.name}.expendable"
            raise VerificationError(f'"{key}" in {name}.yaml is not what the certificate shows')
    proof.figures.setdefault("gamma", None)
    return proof
