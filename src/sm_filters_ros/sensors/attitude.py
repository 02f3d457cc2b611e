"""The kind `attitude`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import ROTATION, Body, Kind
from sm_filters_ros.sensors.variables import PITCH, ROLL, YAW


class Attitude(Kind):
    """Roll, pitch and yaw in rad, as from an AHRS.

    They say little while it points straight up or lies inverted.
    """

    name = "attitude"
    keys: ClassVar = {"rotation": ROTATION}
    has_several_channels = needs_tilt = True
    borrowed: ClassVar = {YAW: "heading"}

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {ROLL: Polynomial.variable(ROLL), PITCH: Polynomial.variable(PITCH), YAW: Polynomial()}
