"""A share as a named vector, the form in which it travels and is recorded."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.arrays import Array
from sm_filters_ros.estimators.bank import RUNAWAY
from sm_filters_ros.estimators.health import NEWS
from sm_filters_ros.model.gains import Model, Peer


class ShareLayout:
    """Between one node's named vector and a bank's row of `size` entries, which pads the reading.

    No NaN is ever sent. A reading that is missing travels as 0, with a mask that says so.
    """

    def __init__(self, model: Model, peer: Peer, size: int) -> None:
        self.names = [*model.states, *model.hidden, *(f"reading.{name}" for name in peer.channels), *NEWS]
        self._reading = slice(model.size, model.size + len(peer.channels))
        self._places = np.r_[: self._reading.stop, size - len(NEWS) : size]
        self._size, self._padded = size, len(self.names) < size

    def pack(self, share: Array) -> tuple[list[float], list[float]]:
        """The values, and a mask of 1 for each that is present. The mask is empty if all are."""
        values = (share[self._places] if self._padded else share).tolist()
        if all(value == value for value in values[self._reading]):
            return values, []
        return [value if value == value else 0.0 for value in values], [float(v == v) for v in values]

    def unpack(self, values: Sequence[float], mask: Sequence[float]) -> Array | None:
        """None for a vector that no sound node would send."""
        if len(values) != len(self.names) or len(mask) not in (0, len(values)):
            return None
        if not sum(map(abs, values)) < RUNAWAY:
            return None
        share = np.array(values)
        if len(mask):
            share[self._reading][np.array(mask[self._reading]) != 1] = np.nan
        if not self._padded:
            return share
        row = np.full(self._size, np.nan)
        row[self._places] = share
        return row
