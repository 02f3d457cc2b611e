"""All that a consumer needs of one node's round, in one message, so that no status can lag its estimate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.status import UNTRUSTED
from sm_filters_ros.gains.node import Model

_LEAST_INTERVAL_SEC = 0.02


def solution_rounds(model: Model) -> int:
    """A node gives a solution in each round that is a multiple of this, and when its status changes."""
    return max(int(_LEAST_INTERVAL_SEC / model.period), 1)


@dataclass(frozen=True)
class Solution:
    stamp_ns: int
    status: int
    radius: float  # the protection radius, or NaN with fixed gains
    fed_for: float  # s from the stamp until its own sensors of position count as silent; NaN if it has none
    values: Sequence[float]  # empty if it has no estimate
    half_covariance: Sequence[float]

    @staticmethod
    def unpacked(stamp_ns: int, numbers: Sequence[float], columns: int) -> Solution | None:
        """None for numbers that are of some other plant."""
        if len(numbers) not in (3, 3 + columns * (columns + 3) // 2) or not 0 <= numbers[0] < 2**31:
            return None
        status, radius, fed_for, *rest = numbers
        return Solution(stamp_ns, int(status), radius, fed_for, rest[:columns], rest[columns:])

    def packed(self) -> list[float]:
        return [self.status, self.radius, self.fed_for, *self.values, *self.half_covariance]

    @cached_property
    def is_trusted(self) -> bool:
        numbers = sum(self.values) + sum(self.half_covariance)
        return bool(self.values) and not self.status & UNTRUSTED and math.isfinite(numbers)

    @cached_property
    def covariance(self) -> Array:
        return np.array(self.half_covariance)[_places_in_half(len(self.values))]


@cache
def _places_in_half(size: int) -> Integers:
    places = np.zeros((size, size), dtype=int)
    places[np.tril_indices(size)] = np.arange(size * (size + 1) // 2)
    return np.maximum(places, places.T)
