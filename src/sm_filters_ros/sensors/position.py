"""The kind `position`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.sensors.kind import MOUNT, Body, Form, Key, Kind
from sm_filters_ros.sensors.variables import BODY_AXES, FORWARD, INERTIAL


class Position(Kind):
    """The vehicle's position."""

    name = "position"
    keys: ClassVar = {"axes": Key(Form.AXES, "The axes that are measured. By default all."), "mount": MOUNT}
    has_several_channels = suits_fixed_gains = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        mount = list(map(exact, keys.get("mount") or (0, 0)))
        if body.motion == INERTIAL:
            axes = list(map(Polynomial.variable, BODY_AXES))
            arm = [
                sum((axes[3 * k + i] * length for k, length in enumerate(mount)), Polynomial())
                for i in range(3)
            ]
        else:
            (ahead, left), (cos, sin) = mount, map(Polynomial.variable, FORWARD)
            arm = [cos * ahead - sin * left, sin * ahead + cos * left]
        offsets = dict(zip(body.axes, arm, strict=False))
        return {
            axis: Polynomial.variable(axis) + offsets.get(axis, 0) for axis in keys.get("axes") or body.axes
        }
