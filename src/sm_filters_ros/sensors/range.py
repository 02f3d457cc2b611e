"""The kind `range`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.sensors.kind import MOUNT, SCALE, Body, Form, GeometricKind, Key, Linearised

_TOUCHING = 1e-9  # m; at its anchor a range has no direction


def distance(place: Array, anchor: Array, height: Array) -> Linearised:
    offset = place - anchor
    length = np.sqrt(np.einsum("...i,...i", offset, offset)[..., None] + (height * height + _TOUCHING**2))
    return Linearised(length[..., 0], offset * (1 / length))


def refuse_height_in_space(keys: Mapping[str, Any], body: Body) -> None:
    if len(body.axes) == 3 and "height" in keys:
        raise ValueError("with three axes, the anchor's third coordinate is its height. Remove `height`.")


class Range(GeometricKind):
    """The distance to a fixed anchor."""

    name = "range"
    keys: ClassVar = {
        "anchor": Key(Form.POINT, "The anchor's position, with one number for each axis."),
        "height": Key(Form.NUMBER, "The anchor's height above the plane of motion. Not with three axes."),
        "reach": Key(Form.LIMIT, "The distance beyond which the sensor is silent. By default there is none."),
        "mount": MOUNT,
        "scale": SCALE,
    }
    suits_fixed_gains = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        """Fixed gains take the square of a range, which is a polynomial."""
        refuse_height_in_space(keys, body)
        offsets = (
            Polynomial.variable(axis) - exact(at) for axis, at in zip(body.axes, keys["anchor"], strict=True)
        )
        return {
            self.name: sum((each**2 for each in offsets), Polynomial.of(exact(keys.get("height", 0)) ** 2))
        }

    def read(self, place: Array, forward: Array, keys: Mapping[str, Array]) -> Linearised:
        return distance(place, keys["anchor"], keys["height"])
