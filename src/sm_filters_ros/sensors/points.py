"""From a plant's states to the points at which its sensors are read."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import unit_vector
from sm_filters_ros.core.arrays import Array


def with_hidden(states: Array) -> Array:
    """A unicycle's five states, then the way that it points, and its velocity."""
    forward = unit_vector(states[..., 2])
    return np.concatenate([states, forward, states[..., 3:4] * forward], axis=-1)
