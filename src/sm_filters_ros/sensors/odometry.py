"""The kind `odometry`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import SCALE, SPEED, YAW_RATE, Body, Kind


class Odometry(Kind):
    """What the wheels say: the forward speed, which is negative in reverse, and the yaw rate."""

    name = "odometry"
    keys: ClassVar = {"scale": SCALE}
    has_several_channels = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {state: Polynomial.variable(state) for state in (SPEED, YAW_RATE)}

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return True
