"""Several vehicles on one site. Each has a network of its own, and those share the graph and the messages."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sm_filters_ros.gains.parameters import Parameters
from sm_filters_ros.sources.source import SourceRequest


@dataclass(frozen=True)
class Member:
    """One vehicle of a fleet."""

    name: str
    where: tuple[str, ...] = ()  # as a source's: what tells its readings from the other vehicles'
    bias: float = 0.0  # that its tag adds to every range of the site's
    is_carried: bool = False  # some node is out of touch with its anchors, so far nodes pass it on too

    def choosing(self, request: SourceRequest) -> SourceRequest:
        """What a sensor of the site asks of its source, for this vehicle."""
        return replace(request, source=replace(request.source, where=request.source.where + self.where))


def fleet_entries(fleet: Sequence[Member]) -> dict[str, Any]:
    return {
        "name": [each.name for each in fleet],
        "bias": [float(each.bias) for each in fleet],
        "carried": [each.name for each in fleet if each.is_carried],
        "where": {each.name: each.where for each in fleet},
    }


def parse_fleet(values: Parameters) -> tuple[Member, ...]:
    names, carried = values.names("fleet.name"), values.names("fleet.carried")
    biases = values.array("fleet.bias", len(names)).tolist()
    return tuple(
        Member(name, values.names(f"fleet.where.{name}"), bias, name in carried)
        for name, bias in zip(names, biases, strict=True)
    )
