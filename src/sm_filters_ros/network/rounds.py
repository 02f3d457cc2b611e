"""One node's rounds, with no ROS and no clock: what the live and the lockstep node have in common."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.status import Status
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.node_filters import NodeFilters
from sm_filters_ros.network.share_layout import ShareLayout, padded
from sm_filters_ros.sources.binning import floors


class Outlet(Protocol):
    """Where results go. There are no values in a round in which the node has none to give."""

    def share(self, stamp_ns: int, values: list[float], mask: list[float]) -> None: ...
    def estimate(self, stamp_ns: int, values: list[float]) -> None: ...


class InflictedFaults:
    """What a simulation does to one node, by the rounds that it has run. This base does nothing."""

    delay_rounds = 0

    def alive(self, elapsed: int) -> bool:
        return True

    def arrives(self, elapsed: int, slot: int) -> bool:
        return True


@dataclass
class Link:
    """What a node knows of one neighbour."""

    name: str
    slot: int
    layout: ShareLayout
    counts: Counter[str] = field(default_factory=Counter)  # of shares: used, malformed, foreign, ...
    arrived_ns: int | None = None  # when its last share came, on this node's time
    skew_ns: int = 0  # that share's stamp, less this node's time


class Rounds:
    def __init__(self, gains: NodeGains, outlet: Outlet, faults: InflictedFaults | None = None) -> None:
        self.gains, self.model, self._outlet = gains, gains.model, outlet
        self.filters = filters = NodeFilters([gains], 0)
        self.layout = filters.layout(gains.peers[0])
        self.links = [
            Link(peer.name, slot, filters.layout(peer)) for slot, peer in enumerate(gains.peers[1:], start=1)
        ]
        self.counts: Counter[str] = Counter()
        self.elapsed = 0  # rounds that have been run
        self._total: int | None = None  # how many there will be, once that is known
        self._period_ns = self.model.period_ns
        self._faults = faults or InflictedFaults()
        self._late = self.model.lateness_of(self._faults.delay_rounds)  # as simulated
        self._alive, self._shared = True, False
        self._nothing = self._own_share = np.full(filters.share_size, np.nan)
        self._raw: Sequence[float] = [math.nan] * len(gains.peers[0].channels)  # the latest reading
        self._raw_at = math.nan
        self._floors = floors(gains.calibration.is_range).tolist()

    @property
    def status(self) -> int:
        return self.filters.status.item() if self._alive else Status.DEAD

    @property
    def finished(self) -> bool:
        return self.elapsed == self._total

    def report(self) -> dict[str, float]:
        """The entries of <node>/status. `finished` is 0, or the number of rounds once all are run."""
        channels, screen = self.gains.peers[0].channels, self.filters.screen
        fresh = self.elapsed - self._raw_at <= self.model.fresh_rounds + 1
        return {
            "status": self.status,
            "rounds": self.counts["rounds"],
            "rejected": screen.rejected.item(),
            "frozen": screen.frozen.item(),
            "imprecise": screen.imprecise.item(),
            "late_rounds": self.counts["late rounds"],
            "sensor_age": (self.elapsed - self._raw_at) * self.model.period,
            "finished": self.elapsed * self.finished,
            **{f"received.{link.name}": link.counts["used"] for link in self.links},
            **{
                f"reading.{name}": raw if fresh else math.nan
                for name, raw in zip(channels, self._raw, strict=True)
            },
            **screen.figures(0),
        }

    def set_estimate(self, states: Mapping[str, float]) -> None:
        """States that are not named stay as they are. The other nodes then take up this estimate."""
        model = self.model
        estimate = np.full(len(model.states), math.nan)
        for name, value in states.items():
            if name not in model.states:
                raise InputError(f'"{name}" is not a state. {suggest(name, model.states)}')
            if not abs(value) <= limits.MAGNITUDE:
                raise InputError(f"{name} = {value} is not a usable number.")
            index = model.states.index(name)
            estimate[index] = value - model.origin[index]
        self.filters.impose(estimate)

    def reset(self) -> None:
        """Forget the estimate. The node then takes up its neighbours', if they have one."""
        self.filters.reset(np.ones((1, 1), dtype=bool))

    def _decode(
        self, link: Link, design: str, values: Sequence[float], mask: Sequence[float]
    ) -> Array | None:
        if design != self.model.design:
            link.counts["foreign"] += 1
            return None
        share = link.layout.unpack(values, mask)
        if share is None:
            link.counts["malformed"] += 1
        return share

    def _usable(self, raw: Sequence[float]) -> list[float]:
        """As `binning.usable`, which is slow for so few numbers."""
        pairs = zip(raw, self._floors, strict=False)
        return [value if floor < value <= limits.MAGNITUDE else math.nan for value, floor in pairs]

    def _share(self, raw: Sequence[float], lead_ns: int, variances: Sequence[float] = ()) -> None:
        """The first half of a round. `raw` is usable, or empty if the sensor has given nothing."""
        filters, was_alive = self.filters, self._alive
        self._alive, self._shared = self._faults.alive(self.elapsed), True
        if self._alive and not was_alive:
            self.reset()
        raw = raw if self._alive else ()
        if len(raw) == len(self._raw) and any(value == value for value in raw):
            self._raw, self._raw_at = raw, self.elapsed
        padding = [math.nan] * (filters.estimator.channels - len(raw))
        reading = filters.calibrations.apply_to_usable(np.array([*raw, *padding], ndmin=3))
        lead = np.array(lead_ns / self._period_ns, ndmin=3) if lead_ns else None
        reported = (
            np.array([*variances, *[0.0] * len(padding)], ndmin=3) if len(raw) and len(variances) else None
        )
        self._own_share = filters.share(reading, lead, reported)[0, 0]
        values, mask = self.layout.pack(self._own_share) if self._alive else ([], [])
        self._outlet.share(filters.round * self._period_ns, values, mask)

    def _advance(self, shares: Sequence[Array | None], late: int) -> None:
        """The second half: a share or None from each link, all equally late."""
        filters = self.filters
        heard = [self._own_share]
        for link, share in zip(self.links, shares, strict=True):
            heard.append(self._nothing if share is None else share)
            link.counts["used"] += self._alive and share is not None
        size = max(map(len, heard))
        heard = heard if size == filters.share_size else [padded(share, size) for share in heard]
        filters.advance(np.array(heard, ndmin=4), late)
        self.elapsed, self._shared = self.elapsed + 1, False
        self.counts["rounds"] += self._alive
        sound = self._alive and filters.diverged is None
        self._outlet.estimate(
            filters.round * self._period_ns,
            filters.estimator.report(filters.published)[0, 0].tolist() if sound else [],
        )
