"""The kind `imu`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.sensors.kind import ROTATION, SCALE, Body, Kind
from sm_filters_ros.sensors.variables import BODY_RATES, FORCE

ACCELEROMETER, GYRO = ("ax", "ay", "az"), ("gx", "gy", "gz")


class Imu(Kind):
    """An accelerometer, with gravity, in m/s^2, and a gyro in rad/s. Two numbers stand for three of each."""

    name = "imu"
    keys: ClassVar = {"scale": SCALE, "rotation": ROTATION}
    has_several_channels = needs_tilt = True
    # Those of a cheap one. An accelerometer that reads 5 % high is off by 0.5 m/s^2 along gravity.
    usual_drifts: ClassVar = {"ax": (0.1, 1000.0), "ay": (0.1, 1000.0), "az": (0.3, 1000.0)} | dict.fromkeys(
        GYRO, (0.005, 1000.0)
    )

    def channels(self, keys: Mapping[str, Any], body: Body) -> dict[str, Polynomial]:
        return dict(zip(ACCELEROMETER + GYRO, map(Polynomial.variable, FORCE + BODY_RATES), strict=True))

    def for_each_channel(self, numbers: list[float]) -> list[float]:
        return [numbers[0]] * 3 + [numbers[1]] * 3 if len(numbers) == 2 else numbers
