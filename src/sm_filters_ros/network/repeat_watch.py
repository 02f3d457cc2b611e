"""A sensor that repeats its last value while the vehicle moves. No single reading shows that."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, largest
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.calibration import Calibrations

UNDER_WAY = 3.0  # deviations of a velocity from which a vehicle cannot stop at once
_FEWEST_REPEATS = 4
_COINCIDENCE = 1e-5  # the chance, from the sensor's own record, below which repeats are no accident
_RECORD = 50  # readings
_LONGEST_HOLD = 20  # repeats, for which one run counts at most in that record
_POLLED = 0.1  # repeats for each change, from which a sensor is taken to be polled
_NOISY = 0.2  # mean deviations of a sensor whose readings scatter
_DEPARTED = 2.5  # deviations by which the estimate has left a repeated value behind


def _has_anchor(node: NodeGains) -> bool:
    own = node.filter.sensors[0].channels if node.filter else ()
    return bool(node.calibration.is_range.any()) or any(each.ideal.points for each in own)


class RepeatWatch:
    """`frozen` is the sensors to leave out. `spreads` are the usual deviations of their innovations."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, channels: int) -> None:
        shape = (len(nodes), runs)
        self.spreads = np.full((len(nodes), 1, channels), np.inf)
        for i, node in enumerate(nodes):
            self.spreads[i, 0, : len(node.calibration.spread)] = np.maximum(node.calibration.spread, 1e-30)
        self.gated = np.array([[node.calibration.gate > 0] for node in nodes])
        self._ranges = np.array([[_has_anchor(node)] for node in nodes])
        self.fixes = np.array([[node.calibration.request.kind == "position"] for node in nodes])
        self._has_fixes = bool(self.fixes.any())
        self._under_way = np.zeros(shape, dtype=bool)  # when the reading last changed
        # Wheels at rest read exactly 0 for as long as they like.
        rests = [[node.calibration.request.kind not in ("position", "range")] for node in nodes]
        at_rest = Calibrations(nodes, channels).apply_to_usable(np.zeros((len(nodes), 1, channels)))
        self._rest = np.where(rests, 1.0, np.nan)[..., None] * at_rest
        self._last = np.full((*shape, channels), np.nan)
        self._repeats, self._repeating, self._scatter, self._changes = np.zeros((4, *shape))
        self._tick = np.full(shape, np.inf)  # the smallest change so far, in deviations
        self._stuck, self.frozen = np.zeros((2, *shape), dtype=bool)

    def polled(self) -> Mask:
        """The ranges that often repeat, though their noise would change them. A repeat is then no reading."""
        often = self._repeating > _POLLED
        if not np.count_nonzero(often):
            return often
        return often & self.gated & self._ranges & self._is_noisy() & (self._scatter > 2 * self._tick)

    def _is_noisy(self) -> Mask:
        return np.asarray((self._scatter > _NOISY) & (self._changes >= _RECORD / 5))

    def look(
        self,
        reading: Array,
        size: Array,
        spreads: Array,
        under_way: Callable[[], Mask],
        confirmed_by_others: Callable[[], Mask],
    ) -> None:
        """At each node's latest reading, which is `size` deviations from the estimate.

        A value that stays the same is right for a vehicle at rest, so more evidence is needed. Either it is
        a range that used to scatter by more than its resolution, or a fix that stopped while the vehicle was
        under way, or the estimate has moved on. For a sensor that used to scatter, the verdict lasts until
        the value changes.
        """
        change = largest(np.abs(reading - self._last) / spreads)
        read, changed = size == size, change > 1e-9
        np.minimum(self._tick, change, out=self._tick, where=changed)
        same = read & ~changed
        if self._has_fixes:
            self._under_way = np.where(changed, under_way() & self.fixes, self._under_way)
        np.copyto(self._last, reading, where=reading == reading)
        # A run of repeats enters the record when it ends. So a sensor that is polled is soon known for one.
        weight = changed / np.minimum(self._changes + 1, _RECORD)
        self._repeating += weight * (np.minimum(self._repeats, _LONGEST_HOLD) - self._repeating)
        self._scatter += weight * (np.fmin(size, 1.0) - self._scatter)
        self._changes += changed
        self._repeats = (self._repeats + same) * ~changed
        if not (np.count_nonzero(self._repeats >= _FEWEST_REPEATS) or np.count_nonzero(self.frozen)):
            return
        chance = (self._repeating + 0.05) / (self._repeating + 1.05)
        unlikely = (self._repeats >= _FEWEST_REPEATS) & (chance**self._repeats < _COINCIDENCE) & self.gated
        unlikely &= ~(largest(np.abs(self._last - self._rest) / self.spreads) < 1e-9)
        departed = size > _DEPARTED + np.where(self._changes > 0, self._tick, _DEPARTED)
        should_change = (self._ranges & (self._scatter > self._tick)) | self._under_way
        self._stuck = unlikely & (self._stuck | (self._is_noisy() & (should_change | departed)))
        self.frozen = self._stuck | (unlikely & np.where(read, departed & confirmed_by_others(), self.frozen))
