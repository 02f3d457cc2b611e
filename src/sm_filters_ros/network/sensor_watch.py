"""Faults that the gate cannot see, since no single reading shows them: a frozen value, and a lasting misfit.

The watch looks at each node's latest reading, a few times a second.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.estimators.fixed_gain.range_geometry import (
    has_ranges,
    mean_square_radius,
    position_states,
    velocity_states,
)
from sm_filters_ros.gains.node import NodeGains

_MISFIT = 3.0  # mean deviations of a sensor's accepted readings; sound ones have under 1
_WILDEST = 8.0  # deviations; one reading counts for no more
_LEAST_MISFIT = 0.5  # m; real ranges are often biased by several times their noise
_FORGETTING = 0.25  # of the misfit, with each reading
_FEWEST_REPEATS = 4
_COINCIDENCE = 1e-5  # the chance, from the sensor's own record, below which repeats are no accident
_RECORD = 50  # readings
_NOISY = 0.2  # mean deviations of a sensor whose readings scatter
_UNDER_WAY = 3.0  # deviations of a velocity from which a vehicle cannot stop at once
_DEPARTED = 2.5  # deviations by which the estimate has left a repeated value behind


class SensorWatch:
    """`frozen` is the sensors to leave out. `misfit` is those that are used, but do not fit the estimate."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, channels: int) -> None:
        self._model = model = nodes[0].model
        shape = (len(nodes), runs)
        self._spreads = np.full((len(nodes), 1, channels), np.inf)
        self._is_range = np.zeros((len(nodes), 1, channels), dtype=bool)
        self._shifts, self._range_deviations = np.ones((2, len(nodes), 1, channels))
        for i, node in enumerate(nodes):
            own = (i, 0, slice(len(node.calibration.spread)))
            self._spreads[own] = np.maximum(node.calibration.spread, 1e-30)
            self._is_range[own], self._shifts[own] = (
                node.calibration.squared,
                np.where(node.calibration.squared, node.calibration.shift, 1.0),
            )
            if has_ranges(model):
                self._range_deviations[own] = _range_deviations(node)
        self._mean_square = mean_square_radius(model) if has_ranges(model) else 0.0
        self._ranges = self._is_range.any(axis=-1)
        self.gated = np.array([[node.calibration.gate > 0] for node in nodes])
        self._positions = position_states(model)
        variances = np.abs([node.covariance[self._positions, self._positions] for node in nodes])
        self._position_deviations = np.maximum(np.sqrt(variances), _LEAST_MISFIT / _MISFIT)[:, None, None]
        self._apart = np.zeros(shape)
        self._velocities = velocity_states(model)
        variances = np.abs([node.covariance[self._velocities, self._velocities] for node in nodes])
        self._crawl = _UNDER_WAY * np.sqrt(variances)[:, None]
        self._fixes = np.array([[node.calibration.request.kind == "position"] for node in nodes])
        self._has_fixes, self._has_ranges = bool(self._fixes.any()), has_ranges(model)
        # One fix moves its own node, for a moment, by about its noise.
        jumps = np.where(self._fixes, self._spreads.min(axis=-1), 0.0)
        self._position_deviations = np.maximum(self._position_deviations, jumps[..., None, None])
        self._under_way = np.zeros(shape, dtype=bool)  # when the reading last changed
        # Wheels at rest read exactly 0 for as long as they like.
        rests = [[node.calibration.request.kind not in ("position", "range")] for node in nodes]
        self._rest = np.where(rests, 1.0, np.nan)[..., None] * np.array(
            [[np.resize(-node.calibration.bias - node.calibration.shift, channels)] for node in nodes]
        )

        self._unread: list[tuple[Array, Array]] = []
        self._last = np.full((*shape, channels), np.nan)
        self._repeats, self._repeating, self._scatter, self._changes, self._level = np.zeros((5, *shape))
        self._tick = np.full(shape, np.inf)  # the smallest change so far, in deviations
        self._stuck, self.frozen, self.misfit = np.zeros((3, *shape), dtype=bool)
        self.any_fault = False

    def see(self, reading: Array, innovation: Array) -> None:
        self._unread.append((reading, innovation))

    def compare(self, offsets: Array) -> None:
        """A node that leans on a lying sensor fits it well, but then differs from its neighbours."""
        sizes = np.abs(offsets[..., self._positions]) / self._position_deviations
        self._apart = np.fmax.reduce(sizes, axis=(-2, -1), initial=0.0)

    def forget_misfit(self, which: Mask) -> None:
        self._level[which], self.misfit[which] = 0.0, False

    def review(
        self, estimate: Array, judged: Mask, settled: Mask, confirmed_by_neighbours: Callable[[], Mask]
    ) -> None:
        """`judged` is the nodes whose estimate ought to fit the latest reading, which they have used.

        Those that are not `settled` are still closing the gap from where they started.
        """
        reading, innovation = self._latest()
        spreads = self._spreads
        if self._has_ranges:  # the spread of a squared range is that of a typical one
            growth = np.sqrt(np.abs(reading + self._shifts) / (self._shifts + self._mean_square))
            spreads = spreads * np.where(self._is_range, growth.clip(0.1), 1.0)
        sizes = np.abs(innovation) / spreads
        size = np.fmax.reduce(sizes, axis=-1)
        read = size == size
        self._look_for_repeats(estimate, reading, size, spreads, confirmed_by_neighbours)
        if self._has_ranges:
            sizes = np.where(self._is_range, self._range_misfit(estimate, reading, innovation), sizes)
            size = np.fmax.reduce(sizes, axis=-1)
        counted = read & judged & ~self.frozen
        self._level += np.where(
            counted, _FORGETTING * (np.fmin(np.fmax(size, self._apart), _WILDEST) - self._level), 0.0
        )
        self.misfit = (self._level > _MISFIT) & settled
        self.any_fault = bool(np.count_nonzero(self.misfit | self.frozen))

    def _latest(self) -> tuple[Array, Array]:
        reading, innovation = self._unread.pop()
        for earlier, its_innovation in reversed(self._unread):
            missing = np.isnan(reading).all(axis=-1, keepdims=True)
            if not np.count_nonzero(missing):
                break
            reading = np.where(missing, earlier, reading)
            innovation = np.where(missing, its_innovation, innovation)
        self._unread.clear()
        return reading, innovation

    def _look_for_repeats(
        self,
        estimate: Array,
        reading: Array,
        size: Array,
        spreads: Array,
        confirmed_by_neighbours: Callable[[], Mask],
    ) -> None:
        """A value that stays the same is right for a vehicle at rest, so more evidence is needed.

        Either it is a range that used to scatter by more than its resolution, or a fix that stopped while
        the vehicle was under way, or the estimate has moved on.
        For a sensor that used to scatter, the verdict lasts until the value changes.
        """
        change = np.fmax.reduce(np.abs(reading - self._last) / spreads, axis=-1)
        read, changed = size == size, change > 1e-9
        self._tick = np.where(changed, np.minimum(self._tick, change), self._tick)
        same = read & ~changed
        if self._has_fixes:
            fast = (np.abs(estimate[..., self._velocities]) > self._crawl).any(axis=-1)
            self._under_way = np.where(changed, fast & self._fixes, self._under_way)
        np.copyto(self._last, reading, where=reading == reading)
        # A run of repeats enters the record only when it ends, and not if it was a fault.
        weight = changed / np.minimum(self._changes + 1, _RECORD)
        self._repeating += weight * (self._repeats * ~self._stuck - self._repeating)
        self._scatter += weight * (np.fmin(size, 1.0) - self._scatter)
        self._changes += changed
        self._repeats = (self._repeats + same) * ~changed
        if not (self.any_fault or self._repeats.max() >= _FEWEST_REPEATS):
            return
        chance = (self._repeating + 0.05) / (self._repeating + 1.05)
        unlikely = (self._repeats >= _FEWEST_REPEATS) & (chance**self._repeats < _COINCIDENCE) & self.gated
        unlikely &= ~(np.fmax.reduce(np.abs(self._last - self._rest) / self._spreads, axis=-1) < 1e-9)
        departed, noisy = size > _DEPARTED, (self._scatter > _NOISY) & (self._changes >= _RECORD / 5)
        should_change = (self._ranges & (self._scatter > self._tick)) | self._under_way
        self._stuck = unlikely & (self._stuck | (noisy & (should_change | departed)))
        self.frozen = self._stuck | (
            unlikely & np.where(read, departed & confirmed_by_neighbours(), self.frozen)
        )

    def _range_misfit(self, estimate: Array, reading: Array, innovation: Array) -> Array:
        """Against the true distance to the estimate, since rho takes up much of a misfit."""
        excess = estimate[..., len(self._model.states)] - (estimate[..., self._positions] ** 2).sum(axis=-1)
        measured = reading + self._shifts
        expected = measured - innovation - excess[..., None]
        error = np.sqrt(np.abs(measured)) - np.sqrt(np.abs(expected))
        return np.abs(error) / self._range_deviations


def _range_deviations(node: NodeGains) -> Array:
    """In metres, from the estimate's error and the noise. A spread is twice the typical range times that."""
    positions, calibration = position_states(node.model), node.calibration
    noise = calibration.spread / (2 * np.sqrt(np.abs(calibration.shift) + mean_square_radius(node.model)))
    variance = noise**2 + np.abs(node.covariance[positions, positions]).max()
    return np.maximum(np.sqrt(variance), _LEAST_MISFIT / _MISFIT)
