"""A simulated unicycle, and a driver who keeps it cruising about its area."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.angles import angle_of, unit_vector, wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.scenario import Plant

_OPEN_FIELD = 40.0  # m across, if there is no area
_SPEED_LAG, _TURN_LAG = 1.5, 0.7  # s
# Of the way out from the centre: the driver steers back from the one, and fully by the other.
_FREE = 0.35
_EDGE = 0.7
_SHARPEST = 1.2  # rad/s
_SUBSTEPS = 4


class Driver:
    """A state is x, y, yaw, speed and yaw rate, with the position measured from the area's centre.

    The driver's accelerations are held over each period, as the disturbances are, and are the smaller part.
    """

    def __init__(self, plant: Plant, period: float) -> None:
        area = plant.vehicle.area if plant.vehicle else {}
        widths = [float(high - low) for low, high in area.values()] or [_OPEN_FIELD] * 2
        self._half_widths = np.array([width or max(widths) or _OPEN_FIELD for width in widths]) / 2
        self._period, self._slip = period, float(plant.diffusion[0][0].constant)
        pushed = zip(plant.drift[-2:], plant.disturbances, strict=True)
        self._pushes = np.array([float(row.slope(name)) for row, name in pushed])
        self._lags = np.maximum([_SPEED_LAG, _TURN_LAG], 2 * period)
        self._cruise = min(self._half_widths.min() / 6, 1.5 * self._pushes[0])
        self._sharpest = min(_SHARPEST, self._pushes[1] * self._lags[1] / 2)

    def step(self, state: Array, disturbances: Array, random: np.random.Generator) -> Array:
        position, yaw, rates = state[:, :2], state[:, 2], state[:, 3:]
        urgency = ((np.abs(position / self._half_widths).max(axis=1) - _FREE) / (_EDGE - _FREE)).clip(0, 1)
        astray = wrapped(angle_of(-position * np.sign(rates[:, :1])) - yaw)
        wanted = [
            self._cruise * (1 - urgency * np.abs(astray) / 4),
            self._sharpest * urgency * astray.clip(-1, 1),
        ]
        accelerations = self._pushes * disturbances + (np.column_stack(wanted) - rates) / self._lags

        def at(time: float) -> tuple[Array, Array]:
            later = rates + accelerations * time
            return yaw + time * (rates[:, 1] + later[:, 1]) / 2, later

        for k in range(_SUBSTEPS):
            heading, halfway = at((k + 0.5) * self._period / _SUBSTEPS)
            position = position + halfway[:, :1] * unit_vector(heading) * self._period / _SUBSTEPS
        heading, rates_after = at(self._period)
        slid = random.normal(0.0, self._slip * math.sqrt(self._period), position.shape)
        return np.column_stack([position + slid, wrapped(heading), rates_after])
