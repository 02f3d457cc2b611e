"""The kind `odometry`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import SCALE, Body, Kind
from sm_filters_ros.sensors.variables import LATERAL_SPEED, OMNIDIRECTIONAL, SPEED, YAW_RATE


class Odometry(Kind):
    """What the wheels say: the forward speed, which is negative in reverse, any speed to the left, and the
    yaw rate.
    """

    name = "odometry"
    keys: ClassVar = {"scale": SCALE}
    has_several_channels = True

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        sideways = [LATERAL_SPEED] * (body.motion == OMNIDIRECTIONAL)
        return {state: Polynomial.variable(state) for state in (SPEED, *sideways, YAW_RATE)}

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return True
