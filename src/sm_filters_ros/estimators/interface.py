"""What the network asks of an estimator, unless that is `kalman`, which judges readings and trust for itself.

An estimator holds the filters of any number of nodes, so arrays have leading axes (nodes, runs). A node's
*slots* are itself and then the nodes that it hears. NaN stands for anything missing. A round is three calls:

    compare   the node's own reading with the prediction, so that the network can judge it
    share     what neighbours need beside the estimate and the reading
    update    with the shares that arrived, and predict the next round

To add one, subclass `Estimator` in a folder of its own. Give it a `join`, so that a new node can start from a
neighbour, and a `covariance` if it knows its own. One that runs alone need only give its equations to
`SingleNodeEstimator`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import NamedTuple, Protocol

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of
from sm_filters_ros.core.status import Status, inflation
from sm_filters_ros.estimators.inputs import KnownInputs
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import NodeGains


class Shares(NamedTuple):
    """One share in each slot. The estimator may change these arrays."""

    contents: Array  # (nodes, runs, slots, size + channels): the sender's estimate, then its reading
    extensions: Array | None  # what the senders' `share` returned; None if none of them had anything
    late: int  # the neighbours' are `model.share_ages[late]` rounds old


class NetworkCondition(Protocol):
    """What the network knows of its faults. An estimator may be the first to see that too much is missing."""

    uncovered: Mask
    sensor_silent: Mask

    def declare_uncovered(self, which: Mask, now: int) -> None: ...


class Estimator(ABC):
    """The members with a body suit a filter that has no neighbours and does not know its own error."""

    extension_size = 0  # how many entries `share` returns, if any
    estimates_state = True  # false for a filter whose state is its own, and only whose outputs mean anything
    widens_gate = False  # by `excess_error` after a silence; if not, the first reading back goes untested
    unsure = False  # some node's error is now above its design's, so ask `excess_error` and `unconfirmed`

    def __init__(self, nodes: Sequence[NodeGains], runs: int) -> None:
        self.model = model = nodes[0].model
        self.slots = max(len(node.peers) for node in nodes)
        self.channels = max(1, *(len(peer.channels) for node in nodes for peer in node.peers))
        self.inputs = KnownInputs(model, runs)
        self.estimate = np.zeros((len(nodes), runs, model.size))  # of the round to come
        self.offsets = np.zeros((len(nodes), runs, self.slots, model.size))  # each slot's, from ours
        self.located = np.zeros((len(nodes), runs), dtype=bool)  # it has known the position since it started
        self._everyone = np.ones((len(nodes), runs), dtype=bool)
        self._nodes = nodes

    # Each round

    def begin_round(self, now: int) -> None:
        """For a model that depends on the time."""
        return

    @abstractmethod
    def take_inputs(self, raw: Array) -> None:
        """New values of the known inputs, if the plant has any. One that is missing keeps its last value."""

    @abstractmethod
    def compare(self, reading: Array, lead: Array | None) -> tuple[Array, Array]:
        """The reading as it would have been at the round's time, and its innovation.

        `lead` is how many rounds after that time it was taken, usually a fraction.
        """

    def share(self, innovation: Array) -> Array | None:
        """An extension of each node's share, such as a covariance. A reading that was left out is NaN."""
        return None

    @abstractmethod
    def update(self, shares: Shares, now: int, condition: NetworkCondition) -> None:
        """Make `estimate` that of round `now` + 1, and set `offsets`. NaN says that a filter diverged."""

    def to_publish(self, rejecting: bool) -> Array:
        """The estimate. It may be held within bounds while it is in doubt, or some reading fails its gate."""
        return self.estimate

    @abstractmethod
    def report(self, estimate: Array) -> Array:
        """The model's `columns`, in the user's coordinates. More leading axes may come first."""

    def covariance(self, status: Integers) -> Array:
        """Of those columns. With fixed gains it is the design's, inflated while the status is not good."""
        factors = np.vectorize(inflation, otypes=[float])(status)
        return np.array([node.column_covariance for node in self._nodes])[:, None] * factors[..., None, None]

    # When the network decides that a node starts again, or goes on from elsewhere

    @abstractmethod
    def restart(self, which: Mask, now: int) -> None:
        """From no knowledge."""

    @abstractmethod
    def impose(self, states: Array) -> None:
        """From the user's values of the model's states. Those that are NaN stay as they are."""

    def join(self, which: Mask, shares: Shares, slot: Integers) -> Mask:
        """From the estimate in one slot of each node. Returns those that found it worth taking."""
        return ~self._everyone

    def resume(self, which: Mask, reading: Array) -> None:
        """From the first reading after a silence, which `compare` gets next. Not called if `widens_gate`."""
        return

    # How far it trusts itself

    def excess_error(self) -> Array:
        """The deviation that the estimate adds to each innovation, over the innovation's by design."""
        return np.zeros((*self.located.shape, self.channels))

    def unconfirmed(self, reading: Array, innovation: Array) -> Mask:
        """The readings that it would rather see borne out by the next before it acts on them."""
        return ~self._everyone

    @property
    def determined(self) -> Mask:
        """Whether the node knows the position now, if the plant has one."""
        return self._everyone

    @property
    def settled(self) -> Mask:
        """Whether its readings ought to fit by now, or it is still closing the gap from where it started."""
        return self.located

    def review(self, now: int, status: Integers, condition: NetworkCondition) -> None:
        """A few times a second: add its own flags to those that the network has raised."""
        self._flag(status, self._outside(), self.determined)

    def _flag(self, status: Integers, outside: Mask, determined: Mask) -> None:
        if np.count_nonzero(outside):
            status[outside & determined] |= int(Status.OUTSIDE)
        self.located |= determined & (status & int(Status.STARTING) == 0)

    def _outside(self) -> Mask:
        """At the region's edge counts too, since `polynomial` holds its estimate there."""
        radius, box, shown = self.model.radius, self.model.box, self.estimate[..., : len(self.model.states)]
        if radius:
            return np.linalg.norm(shown, axis=-1) >= radius * (1 - 1e-12)
        if len(box):
            return any_of((shown <= box[:, 0]) | (shown >= box[:, 1]))
        return ~self._everyone


def estimator_for(nodes: Sequence[NodeGains], runs: int = 1) -> Estimator:
    make = resolve_name(f"{__package__}.{METHODS[nodes[0].model.method].estimator}")
    estimator: Estimator = make(nodes, runs)
    return estimator
