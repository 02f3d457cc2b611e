"""Signs, quicker than the health reports, that too much is missing for the fixed gains to be stable."""

from __future__ import annotations

import math
from collections.abc import Sequence

from sm_filters_ros.core.compiled import Cube, Flags, Matrix, Vector, entry
from sm_filters_ros.core.scalars import larger
from sm_filters_ros.gains.node import NodeGains

QUIET_INTERVALS = 3  # of the node's own sensor, in which no reading at all reaches it
QUIET_SEC = 0.2  # at least, since real radios often pause for less
LEAST_RATE = 0.45  # of its sensor's declared rate,
RATE_INTERVALS = 20  # over about so many readings
DISAGREEMENT = 8.0  # deviations of the node's error by design,
DISAGREEMENT_SEC = 0.15  # for longer than a slow sensor's correction takes to spread
GROSS_DISAGREEMENT = 40.0  # for any time


class ShortageWatch:
    is_starved: bool  # it gets too few readings
    disagrees: bool  # with a neighbour,
    apart: float  # by so many deviations

    _size: int
    _deviations: Vector
    _terms: int  # in a round in which everything arrives
    _patience: float
    _keeping: float
    _most_missing: float
    _lasting: float
    _quiet_for: int
    _apart_for: int
    _missing: float  # the recent share of rounds with no reading of its own

    def __init__(self, node: NodeGains, deviations: Vector) -> None:
        model = node.model
        intervals: float = max(1 / (node.calibration.rate * model.period), 1.0)
        self._size = model.size
        self._deviations = deviations[: len(model.states)]
        self._terms = sum([model.size + len(peer.channels) for peer in node.peers])
        self._patience = math.ceil(max(QUIET_INTERVALS * intervals, QUIET_SEC / model.period) - 1e-6)
        self._keeping = 1 - 1 / max(model.memory_rounds, RATE_INTERVALS * intervals)
        self._most_missing = 1 - LEAST_RATE / intervals
        self._lasting = DISAGREEMENT_SEC / model.period
        self._quiet_for = self._apart_for = 0
        self._missing = 0.0

    def look(self, innovation: Matrix, is_silent: bool) -> None:
        """A sensor that is altogether silent is a single fault, which the design may cover."""
        terms = 0
        first_read = innovation.shape[0]  # of the slots
        self.apart = 0.0
        for slot in range(innovation.shape[0]):
            for i in range(innovation.shape[1]):
                if not math.isnan(innovation[slot, i]):
                    terms += 1
                    first_read = min(first_read, slot) if i >= self._size else first_read
        self._missing *= self._keeping
        if terms == self._terms:  # the proof holds
            self._quiet_for = self._apart_for = 0
            self.is_starved = self.disagrees = False
            return
        self._quiet_for = self._quiet_for + 1 if first_read == innovation.shape[0] else 0
        if first_read > 0 and not is_silent:
            self._missing += 1 - self._keeping
        self.is_starved = self._quiet_for >= self._patience or self._missing > self._most_missing

        for slot in range(innovation.shape[0]):
            for i in range(len(self._deviations)):
                self.apart = larger(self.apart, abs(innovation[slot, i]) / self._deviations[i])
        self._apart_for = self._apart_for + 1 if self.apart > DISAGREEMENT else 0
        self.disagrees = self._apart_for > self._lasting or self.apart > GROSS_DISAGREEMENT


class ShortageWatches:
    """Arrays have a row for each node in each run. The last three of the constructor's are its results."""

    _watches: list[ShortageWatch]
    _starved: Flags
    _disagreeing: Flags
    _apart: Vector

    def __init__(
        self,
        nodes: Sequence[NodeGains],
        deviations: Matrix,
        starved: Flags,
        disagreeing: Flags,
        apart: Vector,
    ) -> None:
        runs: int = len(apart) // len(nodes)
        self._watches = [ShortageWatch(nodes[k // runs], deviations[k // runs]) for k in range(len(apart))]
        self._starved = starved
        self._disagreeing = disagreeing
        self._apart = apart

    @entry
    def look(self, innovations: Cube, sensor_silent: Flags) -> bool:
        """Returns whether there is any sign."""
        is_short = False
        for k in range(len(self._watches)):
            watch: ShortageWatch = self._watches[k]
            watch.look(innovations[k], sensor_silent[k])
            self._starved[k] = watch.is_starved
            self._disagreeing[k] = watch.disagrees
            self._apart[k] = watch.apart
            is_short = is_short or watch.is_starved or watch.disagrees
        return is_short
