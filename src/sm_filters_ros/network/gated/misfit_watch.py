"""For fixed gains: a sensor that passes the gate, but keeps differing from the estimate.

The watch looks at each node's latest reading, a few times a second.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, has_value, largest
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.estimators.fixed_gain.range_geometry import (
    has_ranges,
    mean_square_radius,
    position_states,
    velocity_states,
)
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.repeat_watch import UNDER_WAY, RepeatWatches
from sm_filters_ros.network.sensor_plan import SensorPlan

_MISFIT = 3.0  # mean deviations of a sensor's accepted readings; sound ones have under 1
_WILDEST = 8.0  # deviations; one reading counts for no more
_LEAST_MISFIT = 0.5  # m; real ranges are often biased by several times their noise
_FORGETTING = 0.25  # of the misfit, with each reading


class MisfitWatch:
    """`misfit` is the sensors that do not fit, and `frozen` those that repeat one value."""

    def __init__(
        self, nodes: Sequence[NodeGains], plans: Sequence[SensorPlan], runs: int, channels: int
    ) -> None:
        self._model = model = nodes[0].model
        shape = (len(nodes), runs)
        self._repeats, self._may_freeze = compiled(RepeatWatches)(plans, runs), False
        self._spreads = np.full((len(nodes), 1, channels), np.inf)
        self.frozen = np.zeros(shape, dtype=bool)
        self._zeros = np.zeros(self.frozen.size, dtype=np.int64)
        self._has_fixes = any(plan.is_fix for plan in plans)
        self._is_range = np.zeros((len(nodes), 1, channels), dtype=bool)
        self._shifts, self._range_deviations = np.ones((2, len(nodes), 1, channels))
        for i, node in enumerate(nodes):
            own = (i, 0, slice(len(node.calibration.spread)))
            self._spreads[own] = plans[i].spreads
            self._is_range[own] = node.calibration.is_range
            self._shifts[own] = np.where(node.calibration.is_range, node.calibration.shift, 1.0)
            if has_ranges(model):
                self._range_deviations[own] = _range_deviations(node)
        self._mean_square = mean_square_radius(model) if has_ranges(model) else 0.0
        self._positions = position_states(model)
        variances = np.abs([node.covariance[self._positions, self._positions] for node in nodes])
        self._position_deviations = np.maximum(np.sqrt(variances), _LEAST_MISFIT / _MISFIT)[:, None, None]
        self._apart = np.zeros(shape)
        self._velocities = velocity_states(model)
        variances = np.abs([node.covariance[self._velocities, self._velocities] for node in nodes])
        self._crawl = UNDER_WAY * np.sqrt(variances)[:, None]
        self._has_ranges = has_ranges(model)
        # One fix moves its own node, for a moment, by about its noise.
        jumps = np.where([[plan.is_fix] for plan in plans], self._spreads.min(axis=-1), 0.0)
        self._position_deviations = np.maximum(self._position_deviations, jumps[..., None, None])

        self._unread: list[tuple[Array, Array]] = []
        self._level, self.misfit = np.zeros(shape), np.zeros(shape, dtype=bool)
        self.any_fault = False

    def see(self, reading: Array, innovation: Array) -> None:
        self._unread.append((reading, innovation))

    def compare(self, offsets: Array) -> None:
        """A node that leans on a lying sensor fits it well, but then differs from its neighbours."""
        sizes = np.abs(offsets.take(self._positions, axis=-1)) / self._position_deviations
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
            spreads = spreads * np.where(self._is_range, np.maximum(growth, 0.1), 1.0)
        sizes = np.abs(innovation) / spreads
        size = largest(sizes)
        read = size == size
        self._look_for_repeats(reading, size, spreads, estimate, confirmed_by_neighbours)
        if self._has_ranges:
            sizes = np.where(self._is_range, self._range_misfit(estimate, reading, innovation), sizes)
            size = largest(sizes)
        counted = read & judged & ~self.frozen
        self._level += np.where(
            counted, _FORGETTING * (np.fmin(np.fmax(size, self._apart), _WILDEST) - self._level), 0.0
        )
        self.misfit = (self._level > _MISFIT) & settled
        self.any_fault = bool(np.count_nonzero(self.misfit | self.frozen))

    def _look_for_repeats(
        self, reading: Array, size: Array, spreads: Array, estimate: Array, confirmed: Callable[[], Mask]
    ) -> None:
        rows, frozen = (size.size, -1), self._zeros.copy()
        self._may_freeze = self._repeats.look(
            np.ascontiguousarray(reading).reshape(rows),
            size.flatten(),
            (spreads * np.ones(reading.shape)).reshape(rows),
            self._under_way(estimate).ravel().astype(np.int64) if self._has_fixes else self._zeros,
            confirmed().ravel().astype(np.int64) if self._may_freeze else self._zeros,
            frozen,
        )
        self.frozen = frozen.reshape(size.shape) > 0

    def _latest(self) -> tuple[Array, Array]:
        reading, innovation = self._unread.pop()
        for earlier, its_innovation in reversed(self._unread):
            missing = ~has_value(reading)[..., None]
            if not np.count_nonzero(missing):
                break
            reading = np.where(missing, earlier, reading)
            innovation = np.where(missing, its_innovation, innovation)
        self._unread.clear()
        return reading, innovation

    def _under_way(self, estimate: Array) -> Mask:
        return np.asarray((np.abs(estimate[..., self._velocities]) > self._crawl).any(axis=-1))

    def _range_misfit(self, estimate: Array, reading: Array, innovation: Array) -> Array:
        """Against the true distance to the estimate, since rho takes up much of a misfit."""
        position = estimate.take(self._positions, axis=-1)
        excess = estimate[..., len(self._model.states)] - np.add.reduce(position * position, axis=-1)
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
