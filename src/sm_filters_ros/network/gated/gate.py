"""Each node's test of its own readings.

A fixed gate locks out: once the estimate is wrong, it rejects the readings that would mend it.
This one widens with each rejection until readings pass again, and narrows as they come to fit.
It stays shut only while neighbours that would notice the same error find the estimate right.
If too few sensors are left to know that, the fallback's covariance grows, and with it the gate.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, largest
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.fixed_gain.range_geometry import has_ranges, mean_square_radius, with_hidden
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import NodeGains

_MEMORY = 0.1  # s, of `width` and `rejection_level`
_DOUBLING = 0.05  # s of rejections that double the gate
_AT_REST = 0.01  # the rejection level below which the gate is the design's again
_WARY = 3.0  # s for which a new gate refuses what cannot be read anywhere in the region
_UNSET = 1e300  # a new gate lets the first reading through


class Gate:
    """Scores are squared innovations, scaled so that the design's own gate is at 1.

    A gate whose readings have all passed for a while is at rest, and costs one comparison.
    """

    def __init__(self, nodes: Sequence[NodeGains], runs: int, channels: int) -> None:
        self._limits = np.full((len(nodes), 1, channels), np.inf)
        for i, calibration in enumerate(node.calibration for node in nodes):
            if calibration.gate > 0:
                self._limits[i, 0, : len(calibration.spread)] = np.maximum(
                    calibration.gate * calibration.spread, 1e-30
                )
        self._shifts, self._typical = np.zeros(self._limits.shape), np.full(self._limits.shape, np.inf)
        for i, node in enumerate(nodes):
            for channel in np.flatnonzero(node.calibration.is_range):
                self._shifts[i, 0, channel] = shift = node.calibration.shift[channel]
                self._typical[i, 0, channel] = shift + mean_square_radius(node.model)
        interval = np.array([[max(1 / node.calibration.rate, node.model.period)] for node in nodes])
        self._forgetting = np.minimum(interval / _MEMORY, 0.5)
        self._growth = 4 ** np.minimum(interval / _DOUBLING, 5)
        self._persists = not METHODS[nodes[0].model.method].notices_divergence
        self._margin = np.array([[node.calibration.gate**2] for node in nodes])
        self._width = np.full((len(nodes), runs), _UNSET)
        self._plausible = _plausible_scores(nodes, self._limits)
        self._wary_readings = np.ceil(_WARY / interval)
        self._wary = np.zeros((len(nodes), runs))  # for how many more readings
        self.at_rest = False
        self.rejection_level = np.zeros((len(nodes), runs))  # the recent share of scores above 1

    def reopen(self, which: Mask) -> None:
        self._width[which], self.rejection_level[which], self.at_rest = _UNSET, 0.0, False
        self._wary = np.where(which, self._wary_readings, self._wary)

    def narrow(self, which: Mask) -> None:
        self._width[which], self.rejection_level[which] = 1.0, 0.0

    def settle(self, status: Integers) -> None:
        """Once the estimate is no longer new, even a first reading is tested against it."""
        if not self.at_rest:
            self.narrow((status & int(Status.STARTING) == 0) & (self._width == _UNSET))

    def passes(self, innovation: Array) -> bool:
        """Whether there is nothing for `reject` to do. An innovation is NaN where there is no reading."""
        return self.at_rest and not np.count_nonzero(np.abs(innovation) > self._limits)

    @property
    def is_wary(self) -> bool:
        """Some sensor has yet to give a reading that fits, since its node started."""
        return bool(np.count_nonzero(self._wary > 0))

    def noise_growth(self, expected: Array) -> Array:
        """A squared range's noise grows with the range, and the design's figure is for a typical one."""
        return np.sqrt(np.fmax((expected + self._shifts) / self._typical, 1.0))

    def reject(
        self, innovation: Array, tolerance: Array, confirmed_by_neighbours: Callable[[], Mask]
    ) -> Mask:
        """Which readings to leave out. Innovations are expected to be `tolerance` times their usual size."""
        sizes = np.abs(innovation) / self._limits
        absurd = (self._wary > 0) & (largest(sizes) ** 2 > self._plausible)
        score = largest(sizes / tolerance) ** 2
        read, outside = score == score, (score > 1) | absurd
        wanted = np.fmax(score * self._margin, score)  # the width that would put this reading at one sigma
        width = np.where(read & (self._width == _UNSET), wanted, self._width)
        width = np.where(self._wary > 0, np.minimum(width, self._plausible), width)
        self._wary = (self._wary - read) * (outside | ~read | (self.rejection_level > 0))
        rejected = ((score > width) | absurd) & (self._persists | (self.rejection_level == 0))

        forgetting = self._forgetting * (outside | (read & (self.rejection_level > 0)))
        self.rejection_level += forgetting * (outside - self.rejection_level)
        self._width = width + forgetting * (np.fmax(wanted, 0.0) - width)
        if np.count_nonzero(outside):
            self._width = np.where(rejected, np.minimum(wanted, self._growth * width), self._width)
            self._width = np.where(outside & confirmed_by_neighbours(), (1 - forgetting) * width, self._width)
        self.narrow(read & ~outside & (self.rejection_level < _AT_REST))
        np.maximum(self._width, 1.0, out=self._width)
        self.at_rest = not (np.count_nonzero(self.rejection_level) or np.count_nonzero(self._width != 1))
        return rejected


def _plausible_scores(nodes: Sequence[NodeGains], limits: Array) -> Array:
    """The largest score that each range can give at the start, with the vehicle in its region.

    Refusing more for a while lets the others find the vehicle, and they then keep a liar shut out.
    """
    model, scores = nodes[0].model, np.full((len(nodes), 1), np.inf)
    if has_ranges(model):
        corner = with_hidden(model, np.append(model.box[:, 1], np.zeros(len(model.hidden))))
        for i, node in enumerate(nodes):
            if node.peers[0].channels and node.calibration.is_range.all():
                scores[i] = max((np.abs(node.peers[0].C[0]) @ corner / limits[i, 0, 0]) ** 2, 1.0)
    return scores
