"""Rounds with no deadlines, whose results are the one-process network's whatever the load.

Every topic carries exactly one message for each round, reliably and in order. The source stays
within WINDOW rounds of the recorder, which bounds every queue.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.timing import round_of
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.rounds import InflictedFaults, Link, Outlet, Parts, Rounds
from sm_filters_ros.network.track import RoundReading

WINDOW = 64
LAST = "last"
"""The frame_id of the last measurement."""


class LockstepRounds(Rounds):
    def __init__(self, gains: NodeGains, outlet: Outlet, faults: InflictedFaults | None = None) -> None:
        super().__init__(gains, outlet, faults)
        self._samples: list[deque[tuple[int, Sequence[float], Sequence[float]]]] = [
            deque() for _ in self.feeds
        ]
        self._taken = [0] * len(self.feeds)
        self._inputs: list[deque[float]] = [deque() for _ in self.model.inputs]
        self._shares: list[deque[Parts | None]] = [deque() for _ in self.links]
        self._lag = self.model.share_ages[self._late or 0]
        self._in_flight: deque[list[Parts | None]] = deque(maxlen=self._lag + 1)

    def take_sample(
        self,
        stamp_ns: int,
        values: Sequence[float],
        last: bool = False,
        variances: Sequence[float] = (),
        feed: int = 0,
    ) -> None:
        """A node with no sensor gets empty ones, which tell it the time."""
        self._samples[feed].append((stamp_ns, values, variances))
        self.counts["samples"] += 1
        self._taken[feed] += 1
        if last:
            self._total = self._taken[feed]
        self._poll()

    def take_input(self, index: int, values: Sequence[float]) -> None:
        self._inputs[index].append(values[0] if len(values) else np.nan)
        self._poll()

    def take_share(self, link: Link, dialect: str, values: Sequence[float], mask: Sequence[float]) -> None:
        self._shares[link.slot - 1].append(self._decode(link, dialect, values, mask) if len(values) else None)
        self._poll()

    def _poll(self) -> None:
        while True:
            if self._shared and all(self._shares):
                self._finish_round()
            elif not self._shared and all(self._samples) and all(self._inputs):
                self._begin_round()
            else:
                return

    def _begin_round(self) -> None:
        samples = [queue.popleft() for queue in self._samples]
        now = round_of(samples[0][0], self._period_ns)
        if now != self.round:
            self._jump(now)
            self._in_flight.clear()
        if self._inputs:
            self.filters.take_inputs(np.array([[queue.popleft() for queue in self._inputs]]))
        readings = {
            feed: RoundReading(self.feeds[feed].usable(values), stamp_ns - now * self._period_ns, variances)
            for feed, (stamp_ns, values, variances) in enumerate(samples)
        }
        self._share(
            {feed: each for feed, each in readings.items() if any(value == value for value in each.raw)}
        )

    def _finish_round(self) -> None:
        self._in_flight.append([queue.popleft() for queue in self._shares])
        due = len(self._in_flight) > self._lag and self._late is not None
        shares = [
            share if due and self._faults.arrives(self.elapsed - self._lag, link.slot) else None
            for link, share in zip(self.links, self._in_flight[0], strict=True)
        ]
        self._advance(shares, self._late or 0, for_all=True)
