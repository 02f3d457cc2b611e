"""Each node's test of its own readings.

A fixed gate locks out: once the estimate is wrong, it rejects the readings that would mend it.
This one widens with each rejection until readings pass again, and narrows as they come to fit.
It stays shut only while neighbours that would notice the same error find the estimate right.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.arrays import Array, Mask
from sm_filters_ros.model.gains import NodeGains

_MEMORY = 0.1  # s, of `width` and `doubt`
_DOUBLING = 0.05  # s of rejections that double the gate
_UNSET = 1e300  # a new gate lets the first reading through


class Gate:
    """Scores are squared innovations, scaled so that the design's own gate is at 1."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, channels: int) -> None:
        self._precision = np.zeros((len(nodes), 1, channels))
        for i, intake in enumerate(node.intake for node in nodes):
            if intake.gate > 0:
                self._precision[i, 0, : len(intake.spread)] = (
                    np.maximum(intake.gate * intake.spread, 1e-30) ** -2
                )
        interval = np.array([[max(1 / node.intake.rate, node.model.period)] for node in nodes])
        self._forgetting = np.minimum(interval / _MEMORY, 0.5)
        self._growth = 4 ** np.minimum(interval / _DOUBLING, 5)
        self._margin = np.array([[node.intake.gate**2] for node in nodes])
        self._unset = True
        self.width = np.full((len(nodes), runs), _UNSET)
        self.doubt = np.zeros((len(nodes), runs))  # the recent share of scores above 1
        self.read = np.zeros((len(nodes), runs), dtype=bool)  # there was a reading this round

    def reopen(self, which: Mask) -> None:
        self.width[which], self.doubt[which], self._unset = _UNSET, 0.0, True

    def narrow(self, which: Mask) -> None:
        self.width[which], self.doubt[which] = 1.0, 0.0

    def reject(self, innovation: Array, vouched: Callable[[], Mask]) -> Mask | None:
        """Which readings to leave out, or None. An innovation is NaN where there is no reading."""
        scores = innovation * innovation * self._precision
        score = scores[..., 0] if scores.shape[-1] == 1 else np.fmax.reduce(scores, axis=-1)
        self.read = score == score
        wanted = np.fmax(score * self._margin, 0.0)  # the width that would put this reading at one sigma
        if self._unset:
            first = self.read & (self.width >= _UNSET)
            self.width[first] = np.maximum(wanted, score)[first]
            self._unset = bool((self.width >= _UNSET).any())

        forgetting, outside = self._forgetting * self.read, score > 1
        self.doubt += forgetting * (outside - self.doubt)
        width = self.width + forgetting * (wanted - self.width)
        rejected = None
        if np.count_nonzero(outside):
            rejected = score > self.width
            widened = np.minimum(np.maximum(wanted, score), self._growth * self.width)
            width = np.where(rejected, widened, width)
            width = np.where(outside & vouched(), (1 - forgetting) * self.width, width)
        self.width = np.maximum(width, 1.0)
        return rejected
