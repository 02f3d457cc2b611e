"""What the design pipeline asks of a method."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, cast

from sm_filters_ros.design.proof.certificate import Certificate
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario


@dataclass(frozen=True)
class Draft:
    """Gains, and what is claimed for them, before the check."""

    nodes: list[NodeGains]
    gamma: float | None = None
    witness: dict[str, Any] = field(default_factory=dict)
    covered: list[str] = field(default_factory=list)  # the faults under which the network is stable
    figures: dict[str, Any] = field(default_factory=dict)  # predictions for the summary, which nothing proves

    def without(self, faults: Collection[str]) -> Draft:
        """The same gains, with no claim to survive these faults."""
        covered = [name for name in self.covered if name not in faults]
        nodes = [
            replace(node, peers=tuple(replace(peer, expendable=peer.name in covered) for peer in node.peers))
            for node in self.nodes
        ]
        return replace(self, nodes=nodes, covered=covered)


class DesignMethod(Protocol):
    def draft(self, scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
        """Design gains, or find a witness for those in the folder `given`."""

    def prove(
        self, scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
    ) -> Proof:
        """What the certificate shows of these gains, with no solver; or a VerificationError."""


def method_of(scenario: Scenario) -> DesignMethod:
    return cast(DesignMethod, import_module(f"{__package__}.{METHODS[scenario.design.method].design}"))
