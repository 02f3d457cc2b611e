"""From each sensor's raw numbers to the y that its estimator expects."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import Model, SensorCalibration
from sm_filters_ros.sensors.variables import SPEED, YAW_RATE
from sm_filters_ros.sources.binning import floors, usable

_WHEELS = (SPEED, YAW_RATE)


class Calibrations:
    """Several SensorCalibration, for readings of shape (..., sensors, runs, channels)."""

    def __init__(self, sensors: Sequence[SensorCalibration], model: Model, channels: int) -> None:
        self._bias, self._shift, ranges = np.zeros((3, len(sensors), 1, channels))
        self._scale = np.ones(self._bias.shape)
        for i, each in enumerate(sensors):
            own = (i, 0, slice(len(each.bias)))
            self._bias[own], self._shift[own], ranges[own] = each.bias, each.shift, each.is_range
            self._scale[own] = each.scale
        self._wheels = np.reshape([each.request.channels == _WHEELS for each in sensors], (-1, 1, 1))
        self._biased_wheels = bool((self._wheels * self._bias).any())
        self._floors, self._powers = (
            floors(ranges > 0),
            1 + ranges * (not METHODS[model.method].computes_gains),
        )

    def apply(self, raw: Array) -> Array:
        """What is no measurement becomes NaN."""
        return self.apply_to_usable(usable(raw, self._floors))

    def apply_to_usable(self, raw: Array) -> Array:
        bias = self._bias
        if self._biased_wheels:  # they have no bias while they stand still
            bias = bias * ~(self._wheels & (raw[..., :2] == 0).all(axis=-1, keepdims=True))
        return ((raw - bias) / self._scale) ** self._powers - self._shift
