"""A share as a plain vector, the form in which it travels and is recorded."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.limits import RUNAWAY
from sm_filters_ros.gains.node import Model, Peer
from sm_filters_ros.network.gated.health_report import REPORT_SIZE


class ShareLayout:
    """Between one node's vector and a row of `size` entries, in which the reading is padded.

    No NaN is ever sent. A reading that is missing travels as 0, with a mask that says so. A share is
    longer while its estimator adds an extension. Names are not sent, since they would double its size.
    """

    def __init__(self, model: Model, peer: Peer, size: int, extension: int) -> None:
        self._reading = slice(model.size, model.size + len(peer.channels))
        self.length = self._reading.stop + REPORT_SIZE  # without an extension
        self._extended = self.length + extension
        self._size, self._padding = size, [math.nan] * (size - self.length)

    def pack(self, share: Array) -> tuple[list[float], list[float]]:
        values = share.tolist()
        if len(values) > self._size:
            values[self._size :] = [value for value in values[self._size :] if value == value]
        del values[self._reading.stop : self._reading.stop + len(self._padding)]
        if all(value == value for value in values[self._reading]):
            return values, []
        return [value if value == value else 0.0 for value in values], [float(v == v) for v in values]

    def unpack(self, values: Sequence[float], mask: Sequence[float]) -> Array | None:
        if len(values) not in (self.length, self._extended) or len(mask) not in (0, len(values)):
            return None
        if not sum(map(abs, values)) < RUNAWAY:
            return None
        end = self._reading.stop
        share = np.array([*values[:end], *self._padding, *values[end:]] if self._padding else values)
        if len(mask):
            share[self._reading][np.array(mask[self._reading]) != 1] = np.nan
        return share
