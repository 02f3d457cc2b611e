"""One node's rounds, with no ROS and no clock: what the live and the lockstep node have in common.

A node has a *track* for each vehicle, and a *feed* for each sensor of each track. In a fleet, its one share
is the number of parts, and then for each track that is not idle: its tag, its length, and its own share.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.status import Status
from sm_filters_ros.gains.node import NodeGains, SensorCalibration
from sm_filters_ros.network.track import RoundReading, Track
from sm_filters_ros.sources.binning import floors

Parts = dict[int, Array]  # of a share, by track
_IDLE = np.ones(1)  # stands for a part that a share lacks


class Outlet(Protocol):
    """Where results go. There are no values in a round in which the node has none to give."""

    def share(self, stamp_ns: int, values: list[float], mask: list[float]) -> None: ...
    def estimates(self, stamp_ns: int, values: Mapping[int, list[float]]) -> None:
        """By track."""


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
    counts: Counter[str] = field(default_factory=Counter)  # of shares: used, malformed, foreign, ...
    arrived_ns: int | None = None  # when its last share came, on this node's time
    skew_ns: int = 0  # that share's stamp, less this node's time


class Feed(NamedTuple):
    track: int
    place: int  # among that track's sensors
    sensor: SensorCalibration
    floors: list[float]
    is_angle: Mask

    def usable(self, raw: Sequence[float]) -> list[float]:
        """As `binning.usable`, which is slow for so few numbers."""
        pairs = zip(raw, self.floors, strict=False)
        return [value if floor < value <= limits.MAGNITUDE else math.nan for value, floor in pairs]


class Rounds:
    def __init__(self, gains: NodeGains, outlet: Outlet, faults: InflictedFaults | None = None) -> None:
        self.gains, self.model, self._outlet = gains, gains.model, outlet
        self.links = [Link(name, slot) for slot, name in enumerate(gains.hears, start=1)]
        self.tracks = [Track(each, gains.hears) for each in gains.for_each_vehicle]
        self.feeds = [
            Feed(number, place, sensor, floors(sensor.is_range).tolist(), track.gains.angles_of(sensor))
            for number, track in enumerate(self.tracks)
            for place, sensor in enumerate(track.gains.sensors)
        ]
        self.filters = self.tracks[0].filters
        self.counts: Counter[str] = Counter()
        self.round = 0  # the one that is open
        self.elapsed = 0  # rounds that have been run
        self._total: int | None = None  # how many there will be, once that is known
        self._period_ns = self.model.period_ns
        self._faults = faults or InflictedFaults()
        self._late = self.model.lateness_of(self._faults.delay_rounds)  # as simulated
        self._alive, self._shared = True, False
        self._tagged = {track.tag: number for number, track in enumerate(self.tracks)}
        self._busy = set() if self.model.fleet else {0}  # the tracks that may not be idle

    @property
    def status(self) -> int:
        return self.status_of(0)

    def status_of(self, track: int) -> int:
        return self.tracks[track].filters.status.item() if self._alive else Status.DEAD

    @property
    def finished(self) -> bool:
        return self.elapsed == self._total

    def report(self, track: int = 0) -> dict[str, float]:
        """The entries of <node>/status. `finished` is 0, or the number of rounds once all are run."""
        return {
            "status": self.status_of(track),
            "rounds": self.counts["rounds"],
            "late_rounds": self.counts["late rounds"],
            "finished": self.elapsed * self.finished,
            **{
                f"received.{self.links[i].name}": self.links[i].counts["used"]
                for i in self.tracks[track].layouts
            },
            **self.tracks[track].entries(self.elapsed),
        }

    def set_estimate(self, states: Mapping[str, float], track: int = 0) -> None:
        """States that are not named stay as they are. The other nodes then take up this estimate."""
        self._wake(track).set_estimate(states)

    def reset(self, track: int = 0) -> None:
        """Forget the estimate. The node then takes up its neighbours', if they have one."""
        self._wake(track).reset()

    def _wake(self, number: int) -> Track:
        """Rounds pass an idle track by."""
        self._busy.add(number)
        self.tracks[number].filters.round = self.round
        return self.tracks[number]

    def _jump(self, to_round: int) -> None:
        self.round = to_round
        for track in self.tracks:
            track.filters.jump(to_round)

    def _decode(
        self, link: Link, dialect: str, values: Sequence[float], mask: Sequence[float]
    ) -> Parts | None:
        if dialect != self.filters.dialect:
            link.counts["foreign"] += 1
            return None
        parts: Parts = {}
        for number, own in self._split(values) if self.model.fleet else [(0, values)]:
            layout = None if own is None else self.tracks[number].layouts.get(link.slot - 1)
            if own is not None and layout is None:  # the sender's design lets it track more
                continue
            if own is None or layout is None or (share := layout.unpack(own, mask)) is None:
                link.counts["malformed"] += 1
                return None
            parts[number] = share
        return parts

    def _split(self, values: Sequence[float]) -> Iterable[tuple[int, Sequence[float] | None]]:
        """Each part that is of a vehicle that this node tracks, or None for one that is cut short."""
        place = 1
        while place < len(values):
            if not (place + 1 < len(values) and 0 <= values[place + 1] <= len(values) - place - 2):
                yield 0, None
                return
            tag, end = values[place], place + 2 + int(values[place + 1])
            if tag in self._tagged:
                yield self._tagged[tag], values[place + 2 : end]
            place = end

    def _share(self, readings: Mapping[int, RoundReading]) -> None:
        """The first half of a round, given the usable readings by their feeds."""
        was_alive, self._alive, self._shared = self._alive, self._faults.alive(self.elapsed), True
        for number in range(len(self.tracks) if self._alive and not was_alive else 0):
            self.reset(number)
        by_track: dict[int, dict[int, RoundReading]] = defaultdict(dict)
        for feed, reading in readings.items() if self._alive else ():
            by_track[self.feeds[feed].track][self.feeds[feed].place] = reading
        if self.model.fleet:
            values, mask = [0.0], list[float]()
            for number in sorted(self._busy | by_track.keys()):
                if part := self._wake(number).share(by_track[number], self.elapsed)[0]:
                    values += [self.tracks[number].tag, len(part), *part]
                    values[0] += 1
        else:
            values, mask = self.tracks[0].share(by_track[0], self.elapsed)
        self._outlet.share(self.round * self._period_ns, *((values, mask) if self._alive else ([], [])))

    def _advance(self, shares: Sequence[Parts | None], late: int, for_all: bool = False) -> None:
        """The second half: a share or None from each link, all equally late.

        The outlet hears of an idle track only if that is `for_all`.
        """
        for link, parts in zip(self.links, shares, strict=True):
            link.counts["used"] += self._alive and parts is not None
        stepped = sorted(self._busy.union(*filter(None, shares)))
        for number in stepped:
            track = self._wake(number)
            heard = (shares[link] for link in track.layouts)
            track.advance([None if parts is None else parts.get(number, _IDLE) for parts in heard], late)
            if track.filters.is_idle:
                self._busy.remove(number)
        self.round, self.elapsed, self._shared = self.round + 1, self.elapsed + 1, False
        self.counts["rounds"] += self._alive
        shown = range(len(self.tracks)) if for_all else stepped
        self._outlet.estimates(
            self.round * self._period_ns,
            {
                each: self.tracks[each].estimate() if self._alive and each in self._busy else []
                for each in shown
            },
        )
