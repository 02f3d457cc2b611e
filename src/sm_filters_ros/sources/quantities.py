"""What a type of message says without being asked for a field."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from sm_filters_ros.sources.source import Source

Quantities = dict[str, tuple[float, float]]  # each one's value and variance, in ENU and FLU
Reader = Callable[[Any, Source], Quantities]


def quantities_of(
    names: str, values: Iterable[float], deviation: float = 0.0, valid: Any = True
) -> Quantities:
    """`names` are separated by spaces. A deviation of 0 is unknown."""
    variance = deviation * deviation if 0 < deviation < math.inf else 0.0
    return {
        name: (float(value) if valid else math.nan, variance)
        for name, value in zip(names.split(), values, strict=True)
    }
