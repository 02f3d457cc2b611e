"""The kind `velocity`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import Body, Form, Key, Kind


class Velocity(Kind):
    """The vehicle's velocity, along the world's axes."""

    name = "velocity"
    keys: ClassVar = {"axes": Key(Form.AXES, "The axes that are measured. By default all.")}
    has_several_channels = suits_fixed_gains = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {f"v{axis}": body.velocity[body.axes.index(axis)] for axis in keys.get("axes") or body.axes}
