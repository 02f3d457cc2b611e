"""Where information can go in the network, intact or with one fault."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import shortest_path

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.scenario import Scenario


@dataclass(frozen=True)
class Fault:
    """A dead node, links that are down, or a living node with a silent sensor. The default is no fault."""

    name: str = ""
    dead: int | None = None
    cut: frozenset[tuple[int, int]] = frozenset()  # (receiver, sender)
    mute: int | None = None
    blackout: bool = False  # every sensor is silent, so that only the nodes' disagreement can fade

    def silences(self, receiver: int, sender: int) -> bool:
        return self.dead in (receiver, sender) or (receiver, sender) in self.cut

    @property
    def kind(self) -> str:
        if self.blackout:
            return "blackout"
        return "link" if self.cut else "sensor" if self.dead is None else "node"

    @property
    def places(self) -> list[int]:
        return [node for node in (self.dead, self.mute, *(i for i, _ in self.cut)) if node is not None]


NO_FAULT = Fault()
BLACKOUT = Fault("all sensors", blackout=True)


def single_faults(scenario: Scenario) -> list[Fault]:
    """Each node dead; each sensor silent; each link down; and each two-way link down both ways."""
    names, heard = scenario.nodes, scenario.heard
    faults = [Fault(name, dead=i) for i, name in enumerate(names) if len(names) > 1]
    faults += [
        Fault(f"{fault.name}.sensor", mute=fault.dead)
        for fault, own in zip(faults, scenario.sensors_by_node.values(), strict=False)
        if any(each.channels for each in own)
    ]
    for i, j in ((i, j) for i, senders in enumerate(heard) for j in senders[1:]):
        faults.append(Fault(f"{names[j]} -> {names[i]}", cut=frozenset({(i, j)})))
        if i < j and i in heard[j]:
            faults.append(Fault(f"{names[i]} <-> {names[j]}", cut=frozenset({(i, j), (j, i)})))
    return faults


def claimable_faults(scenario: Scenario) -> list[Fault]:
    """Those that a certificate may list as covered."""
    return [*single_faults(scenario), *[BLACKOUT] * (len(scenario.sensors) > 1)]


def hops(heard: Sequence[Sequence[int]], fault: Fault = NO_FAULT, *, directed: bool = True) -> Array:
    """Entry (i, j) is how many links lie on the way from j to i, or infinity."""
    edges = [(i, j) for i, senders in enumerate(heard) for j in senders if i == j or not fault.silences(i, j)]
    matrix = csr_matrix((np.ones(len(edges)), tuple(zip(*edges, strict=True))), shape=(len(heard),) * 2)
    return shortest_path(matrix, directed=directed, unweighted=True)


def splits(heard: Sequence[Sequence[int]], fault: Fault) -> bool:
    """Whether some living node then loses every way from a living node that could reach it."""
    if fault.dead is None:
        return any(not _reaches(heard, fault, receiver, {sender}) for receiver, sender in fault.cut)
    receivers = [i for i, senders in enumerate(heard) if fault.dead in senders[1:]]
    return any(not _reaches(heard, fault, each, set(heard[fault.dead][1:])) for each in receivers)


def _reaches(heard: Sequence[Sequence[int]], fault: Fault, receiver: int, senders: set[int]) -> bool:
    """A search that stops as soon as it has found them all, which on a large site is soon."""
    found, frontier = {receiver}, {receiver}
    while frontier and not senders <= found:
        frontier = {j for i in frontier for j in heard[i] if not fault.silences(i, j)} - found
        found |= frontier
    return senders <= found
