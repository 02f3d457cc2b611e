"""The kind `bearing`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.angles import angle_of, angle_slope, wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.sensors.kind import MOUNT, Body, Form, GeometricKind, Key, Linearised


class Bearing(GeometricKind):
    """A landmark's direction from the vehicle, or the vehicle's from a fixed sensor: rad, anticlockwise."""

    name = "bearing"
    keys: ClassVar = {
        "anchor": Key(Form.POINT, "The position of the landmark, or of the fixed sensor."),
        "facing": Key(
            Form.DIRECTION, "For a fixed sensor: the direction in which it reads 0, in rad from x."
        ),
        "mount": MOUNT,
    }
    is_angle = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        if len(body.axes) < 2:
            raise ValueError("a bearing is an angle in the plane of the first two axes. Give the plant two.")
        if abs(keys.get("facing", 0)) > 7:
            raise ValueError("`facing` seems to be in degrees. Give it in radians.")
        return super().channels(keys, body)

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return "facing" not in keys or super().needs_heading(keys)

    def read(self, place: Array, forward: Array, keys: Mapping[str, Array]) -> Linearised:
        is_fixed = keys["facing"].any(axis=-1, keepdims=True)
        outward = (place - keys["anchor"])[..., :2]
        sight, zero = np.where(is_fixed, outward, -outward), np.where(is_fixed, keys["facing"], forward)
        by_place = np.zeros(place.shape)
        by_place[..., :2] = angle_slope(outward)
        return Linearised(wrapped(angle_of(sight) - angle_of(zero)), by_place, -angle_slope(zero) * ~is_fixed)
