"""The kind `range_difference`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.sensors.kind import MOUNT, Body, Form, GeometricKind, Key, Linearised
from sm_filters_ros.sensors.range import distance, refuse_height_in_space


class RangeDifference(GeometricKind):
    """The distance to one anchor less that to another: TDoA, in metres."""

    name = "range_difference"
    keys: ClassVar = {
        "anchor": Key(Form.POINT, "The first anchor's position, with one number for each axis."),
        "reference": Key(
            Form.POINT, "That of the anchor whose distance is taken away, or a list of several.", True
        ),
        "height": Key(Form.NUMBER, "Both anchors' height above the plane of motion. Not with three axes."),
        "mount": MOUNT,
    }
    has_several_channels = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        refuse_height_in_space(keys, body)
        several = isinstance(keys["reference"][0], list)
        if keys["anchor"] in (keys["reference"] if several else [keys["reference"]]):
            raise ValueError("the anchor is its own reference, so this always reads 0. Name another.")
        if several:
            return {f"{self.name}{number}": Polynomial() for number in range(1, len(keys["reference"]) + 1)}
        return super().channels(keys, body)

    def read(self, place: Array, forward: Array, keys: Mapping[str, Array]) -> Linearised:
        one, other = (distance(place, keys[end], keys["height"]) for end in ("anchor", "reference"))
        return Linearised(one.value - other.value, one.by_place - other.by_place)
