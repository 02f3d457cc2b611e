"""Angles, in radians and anticlockwise."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask


def wrapped(angles: Array) -> Array:
    """Between -pi and pi."""
    return (angles + math.pi) % math.tau - math.pi


def difference(one: Array, other: Array, is_angle: Mask) -> Array:
    """The shorter way round, for those entries that are angles."""
    return np.where(is_angle, wrapped(one - other), one - other)


def unit_vector(angles: Array) -> Array:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def angle_of(vectors: Array) -> Array:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def to_the_left(vectors: Array) -> Array:
    """Turned by a right angle."""
    return vectors[..., ::-1] * [-1.0, 1.0]


def angle_slope(vectors: Array) -> Array:
    """The gradient of `angle_of`, or 0 for a vector that has no direction."""
    return to_the_left(vectors) / np.maximum((vectors * vectors).sum(axis=-1, keepdims=True), 1e-18)
