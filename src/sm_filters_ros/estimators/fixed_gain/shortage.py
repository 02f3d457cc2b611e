"""Signs, quicker than the health reports, that too much is missing for the fixed gains to be stable."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, any_of
from sm_filters_ros.gains.node import NodeGains

_QUIET_INTERVALS = 3  # of the node's own sensor, in which no reading at all reaches it
_QUIET_SEC = 0.2  # at least, since real radios often pause for less
_LEAST_RATE = 0.45  # of its sensor's declared rate,
_RATE_INTERVALS = 20  # over about so many readings
_DISAGREEMENT = 8.0  # deviations of the node's error by design,
_DISAGREEMENT_SEC = 0.15  # for longer than a slow sensor's correction takes to spread
_GROSS_DISAGREEMENT = 40.0  # for any time


class ShortageWatch:
    """While every term arrives the proof holds, and there is nothing to look at."""

    def __init__(self, nodes: Sequence[NodeGains], runs: int, deviations: Array) -> None:
        model = nodes[0].model
        self._size, self._shown = model.size, len(model.states)
        self._deviations = deviations[:, :, None, : self._shown]
        self._terms = runs * sum(model.size + len(peer.channels) for node in nodes for peer in node.peers)
        intervals = np.array([[max(1 / (node.calibration.rate * model.period), 1.0)] for node in nodes])
        self._patience = np.ceil(np.maximum(_QUIET_INTERVALS * intervals, _QUIET_SEC / model.period) - 1e-6)
        self._keeping = 1 - 1 / np.maximum(model.memory_rounds, _RATE_INTERVALS * intervals)
        self._gain = 1 - self._keeping
        self._most_missing = 1 - _LEAST_RATE / intervals
        self._lasting = _DISAGREEMENT_SEC / model.period
        self._quiet_for, self._apart_for, self._missing = np.zeros((3, len(nodes), runs))
        self._looked_at = 0

    def look(self, now: int, innovation: Array, silent: Mask) -> tuple[Mask, Mask, Array] | None:
        """The nodes that get too few readings, those that disagree with a neighbour, and by how much.

        A sensor that is altogether `silent` is a single fault, which the design may cover.
        """
        arrived = innovation == innovation
        if np.count_nonzero(arrived) == self._terms:
            return None
        since, self._looked_at = max(now - self._looked_at, 1), now
        unread = ~any_of(arrived[..., self._size :])
        if since > 1:  # everything arrived in between
            self._quiet_for[:] = self._apart_for[:] = 0.0
        self._quiet_for = (self._quiet_for + 1) * np.logical_and.reduce(unread, axis=-1)
        self._missing = self._missing * self._keeping**since + self._gain * (unread[..., 0] & ~silent)
        starved = (self._quiet_for >= self._patience) | (self._missing > self._most_missing)
        apart = np.fmax.reduce(np.abs(innovation[..., : self._shown]) / self._deviations, axis=(-2, -1))
        self._apart_for = (self._apart_for + 1) * (apart > _DISAGREEMENT)
        return starved, (self._apart_for > self._lasting) | (apart > _GROSS_DISAGREEMENT), apart
