"""A simulated wheeled vehicle, and a driver who keeps it cruising about its area."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.angles import angle_of, to_the_left, unit_vector, wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.scenario import Plant

_OPEN_FIELD = 40.0  # m across, if there is no area
_SPEED_LAG, _TURN_LAG = 1.5, 0.7  # s
# Of the way out from the centre: the driver steers back from the one, and fully by the other.
_FREE = 0.35
_EDGE = 0.7
_SHARPEST = 1.2  # rad/s
_SUBSTEPS = 4


def half_widths_of(plant: Plant) -> Array:
    area = plant.vehicle.area if plant.vehicle else {}
    widths = [float(high - low) for low, high in area.values()] or [_OPEN_FIELD] * len(plant.axes)
    return np.array([width or max(widths) or _OPEN_FIELD for width in widths]) / 2


def pushes_of(plant: Plant) -> list[float]:
    """By how much each disturbance drives its own state. Those are the last."""
    pushed = zip(plant.drift[-len(plant.disturbances) :], plant.disturbances, strict=True)
    return [float(row.slope(name)) for row, name in pushed]


class Driver:
    """A state is x, y, yaw, speed and yaw rate, and any lateral speed, with the position measured from the
    area's centre.

    The driver's accelerations are held over each period, as the disturbances are, and are the smaller part.
    """

    def __init__(self, plant: Plant, period: float, pushes: Sequence[float] = ()) -> None:
        self._half_widths = half_widths_of(plant)[:2]
        self._period, self._slip = period, float(plant.diffusion[0][0].constant)
        self._pushes = np.array(pushes or pushes_of(plant))
        self._lags = np.maximum([_SPEED_LAG, _TURN_LAG, _SPEED_LAG][: len(self._pushes)], 2 * period)
        self._cruise = min(self._half_widths.min() / 6, 1.5 * self._pushes[0])
        self._sharpest = min(_SHARPEST, self._pushes[1] * self._lags[1] / 2)

    def step(self, state: Array, disturbances: Array, random: np.random.Generator) -> Array:
        position, yaw, rates = state[:, :2], state[:, 2], state[:, 3:]
        urgency = ((np.abs(position / self._half_widths).max(axis=1) - _FREE) / (_EDGE - _FREE)).clip(0, 1)
        astray = wrapped(angle_of(-position * np.sign(rates[:, :1])) - yaw)
        wanted = [
            self._cruise * (1 - urgency * np.abs(astray) / 4),
            self._sharpest * urgency * astray.clip(-1, 1),
            self._cruise / 2 * np.sin(2 * yaw),
        ][: len(self._pushes)]
        accelerations = self._pushes * disturbances + (np.column_stack(wanted) - rates) / self._lags

        def at(time: float) -> tuple[Array, Array]:
            later = rates + accelerations * time
            return yaw + time * (rates[:, 1] + later[:, 1]) / 2, later

        for k in range(_SUBSTEPS):
            heading, halfway = at((k + 0.5) * self._period / _SUBSTEPS)
            forward, lateral = unit_vector(heading), halfway[:, 2:].sum(axis=1, keepdims=True)
            position = (
                position
                + (halfway[:, :1] * forward + lateral * to_the_left(forward)) * self._period / _SUBSTEPS
            )
        heading, rates_after = at(self._period)
        slid = random.normal(0.0, self._slip * math.sqrt(self._period), position.shape)
        return np.column_stack([position + slid, wrapped(heading), rates_after])
