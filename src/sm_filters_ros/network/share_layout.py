"""A share as a plain vector, the form in which it travels and is recorded."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.limits import RUNAWAY, VALUES
from sm_filters_ros.gains.node import Model, Peer
from sm_filters_ros.network.health_report import ENTRIES


class ShareLayout:
    """Between one node's vector and a row of `size` entries, in which the reading is padded.

    No NaN is ever sent. A reading that is missing travels as 0, with a mask that says so. A share is
    longer while its estimator adds an extension. That may end in any number of groups, such as relayed
    readings, and those that are NaN are left out. Names are not sent, since they would double its size.
    """

    def __init__(self, model: Model, peer: Peer, size: int, extension_head: int, group: int = 0) -> None:
        self._reading = slice(model.size, model.size + len(peer.channels))
        self.length = self._reading.stop + len(ENTRIES)  # without an extension
        self._extended, self._group = self.length + extension_head, group
        self._size, self._padding = size, [math.nan] * (size - self.length)

    def pack(self, share: Array) -> tuple[list[float], list[float]]:
        """The values, and a mask of 1 for each that is present. The mask is empty if all are."""
        values = share.tolist()
        if len(values) > self._size:
            values[self._size :] = [value for value in values[self._size :] if value == value]
        del values[self._reading.stop : self._reading.stop + len(self._padding)]
        if all(value == value for value in values[self._reading]):
            return values, []
        return [value if value == value else 0.0 for value in values], [float(v == v) for v in values]

    def unpack(self, values: Sequence[float], mask: Sequence[float]) -> Array | None:
        """None for a vector that no sound node would send."""
        if not self._has_length(len(values)) or len(mask) not in (0, len(values)):
            return None
        if not sum(map(abs, values)) < RUNAWAY:
            return None
        end = self._reading.stop
        share = np.array([*values[:end], *self._padding, *values[end:]] if self._padding else values)
        if len(mask):
            share[self._reading][np.array(mask[self._reading]) != 1] = np.nan
        return share

    def _has_length(self, length: int) -> bool:
        if self._group:
            return length in range(self._extended, VALUES, self._group)
        return length in (self.length, self._extended)


def padded(shares: Array, size: int) -> Array:
    """With NaN for the extension that these shares lack."""
    if shares.shape[-1] == size:
        return shares
    return np.concatenate([shares, np.full((*shares.shape[:-1], size - shares.shape[-1]), np.nan)], axis=-1)
