"""One round of any number of nodes: one on a robot, or all in a simulation.

A round has two halves. `share` takes the nodes' own readings and returns what to send. `advance` takes what
arrived and steps to the next round. A node's *slots* are itself and then the nodes that it hears.

Arrays have leading axes (nodes, runs), or (sensors, runs) for readings. NaN stands for anything missing.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import NamedTuple, Protocol

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.gains.node import NodeGains, Peer
from sm_filters_ros.network.calibration import Calibrations

_REVIEW_SEC, _HURRIED_REVIEW_SEC = 0.1, 1.0  # between looks at the network's health


class Layout(Protocol):
    """Between a row of `share`, and the plain vector in which it travels and is recorded."""

    def pack(self, share: Array) -> tuple[list[float], list[float]]:
        """The values, and a mask of 1 for each that is present. The mask is empty if all are."""

    def unpack(self, values: Sequence[float], mask: Sequence[float]) -> Array | None:
        """None for a vector that no sound node would send."""


class SensorReport(NamedTuple):
    """What a node has made of one of its own sensors."""

    counts: dict[str, float]  # by their names in <node>/status: rejected, frozen, imprecise, and maybe more
    is_frozen: bool
    is_misfit: bool  # it keeps differing from the estimate
    is_beyond_reach: bool = False  # the vehicle may be too far for it, so its silence is no fault
    is_silent: bool = False


class NodeFilters(ABC):
    share_size: int  # of the longest row
    dialect: str  # a digest of all that two nodes must agree on, to use each other's shares
    oldest_reading = 0  # the rounds by which a reading may be late, if it can be used at its own time
    published: Array  # of the round to come. NaN from a node that has no estimate.
    radii: Array | None = None  # the protection radius of each, if the method has one
    is_idle = False  # no node tracks this vehicle of a fleet, so a round with no reading changes nothing

    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int) -> None:
        self.model = model = nodes[0].model
        self.round = first_round
        sensors = [sensor for node in nodes for sensor in node.sensors]
        self.owners = np.array([i for i, node in enumerate(nodes) for _ in node.sensors])  # of each sensor
        self.slots = max(len(node.peers) for node in nodes)
        self.channels = self._widest(nodes)
        self.calibrations = Calibrations(sensors, model, self.channels)
        self.status = np.zeros((len(nodes), runs), dtype=np.int64)
        self.hurried = False  # a live node's machine cannot keep up, so it reviews less often
        self._everyone = np.ones((len(nodes), runs), dtype=bool)
        self._review_every = [rounds_in(each, model.period_ns) for each in (_REVIEW_SEC, _HURRIED_REVIEW_SEC)]
        self._turn = nodes[0].peers[0].number  # so that hurried nodes do not all review in the same round

    def _widest(self, nodes: Sequence[NodeGains]) -> int:
        return max(1, *(len(sensor.bias) for node in nodes for sensor in node.sensors))

    def _is_review_due(self) -> bool:
        return (self.round + self._turn * self.hurried) % self._review_every[self.hurried] == 0

    @abstractmethod
    def layout(self, sender: Peer) -> Layout: ...

    # Each round

    @abstractmethod
    def take_inputs(self, raw: Array) -> None:
        """New values of the known inputs, if the plant has any. One that is missing keeps its last value."""

    @abstractmethod
    def share(self, reading: Array, lead: Array | None = None, variances: Array | None = None) -> Array:
        """Each node's share, given its calibrated readings. Those were taken `lead` rounds after the round.

        `variances` are those that a sensor reports for one raw sample, with 0 for none.
        """

    @abstractmethod
    def advance(self, heard: Array, late: int = 0) -> None:
        """Step, given a share in each slot. `heard` is kept, and may be changed.

        The neighbours' are `model.share_ages[late]` rounds old.
        """

    # Starting again

    @abstractmethod
    def reset(self, which: Mask) -> None:
        """Start these nodes again, knowing nothing."""

    @abstractmethod
    def jump(self, to_round: int) -> None:
        """Time has jumped, so nothing that was known still holds."""

    @abstractmethod
    def impose(self, states: Array) -> None:
        """Take an estimate from the user. It counts as the oldest, so the other nodes take it up too."""

    # What they say. Reports are of the first run.

    @abstractmethod
    def report(self, estimate: Array) -> Array:
        """The model's `columns`, in the user's coordinates. More leading axes may come first."""

    @abstractmethod
    def covariance(self) -> Array:
        """Of the published columns."""

    @abstractmethod
    def sensor_report(self, sensor: int) -> SensorReport: ...

    def left_out(self, node: int) -> dict[str, bool]:
        """For each sensor that this node judges, whether it is leaving that one out."""
        return {}


def filters_for(nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> NodeFilters:
    """Of one vehicle. A node loads its own method's code, and no other's."""
    name = "kalman.filters:KalmanFilters" if nodes[0].filter else "gated.filters:GatedFilters"
    filters: NodeFilters = resolve_name(f"{__package__}.{name}")(nodes, first_round, runs)
    return filters


def sensor_entries(filters: NodeFilters, gains: NodeGains, node: int = 0) -> dict[str, float]:
    """What a node's status says of the sensors. One that has several gives their sums, and names each."""
    first = int(np.searchsorted(filters.owners, node))
    own = {each.name: filters.sensor_report(first + i).counts for i, each in enumerate(gains.sensors)}
    entries = {key: sum(counts[key] for counts in own.values()) for key in own[gains.calibration.name]}
    if "nis" in entries:
        entries["nis"] /= max(sum(counts["nis"] > 0 for counts in own.values()), 1)
    if not gains.is_plain:
        entries |= {f"{key}.{name}": count for name, counts in own.items() for key, count in counts.items()}
    entries |= {f"left_out.{name}": float(flag) for name, flag in filters.left_out(node).items()}
    return entries | ({} if filters.radii is None else {"radius": float(filters.radii[node, 0])})
