"""From a plant's states to the points at which its sensors are read."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import to_the_left, unit_vector
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import matrices_of
from sm_filters_ros.sensors.variables import GRAVITY


def with_hidden(states: Array) -> Array:
    """The states of any model that has a heading, and then its hidden variables."""
    if states.shape[-1] > 6:
        to_body = matrices_of(states[..., 6:9]).swapaxes(-1, -2)
        vectors = np.stack([states[..., 9:12] + np.array([0, 0, GRAVITY]), states[..., 3:6]], axis=-1)
        parts = to_body, (to_body @ vectors).swapaxes(-1, -2)
        return np.concatenate([states, *(each.reshape(*states.shape[:-1], -1) for each in parts)], axis=-1)
    forward, lateral = unit_vector(states[..., 2]), states[..., 5:].sum(axis=-1, keepdims=True)
    return np.concatenate(
        [states, forward, states[..., 3:4] * forward + lateral * to_the_left(forward)], axis=-1
    )
