"""The kind `position`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.sensors.kind import FORWARD, MOUNT, Body, Form, Key, Kind


class Position(Kind):
    """The vehicle's position."""

    name = "position"
    keys: ClassVar = {"axes": Key(Form.AXES, "The axes that are measured. By default all."), "mount": MOUNT}
    has_several_channels = suits_fixed_gains = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        (ahead, left), (cos, sin) = map(exact, keys.get("mount", (0, 0))), map(Polynomial.variable, FORWARD)
        offsets = dict(zip(body.axes, (cos * ahead - sin * left, sin * ahead + cos * left), strict=False))
        return {
            axis: Polynomial.variable(axis) + offsets.get(axis, 0) for axis in keys.get("axes") or body.axes
        }
