"""The kind `gyro`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import ROTATION, SCALE, Body, Kind
from sm_filters_ros.sensors.variables import YAW_RATE


class Gyro(Kind):
    """How fast the vehicle turns: rad/s, anticlockwise."""

    name = "gyro"
    keys: ClassVar = {"scale": SCALE, "rotation": ROTATION}

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return {YAW_RATE: Polynomial.variable(YAW_RATE)}

    def needs_heading(self, keys: Mapping[str, Any]) -> bool:
        return True
