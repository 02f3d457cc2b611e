"""Arithmetic on single numbers that may be missing, for compiled code."""

import math


def larger(one: float, other: float) -> float:
    """NaN only if both are, as with `np.fmax`."""
    return other if other > one or math.isnan(one) else one
