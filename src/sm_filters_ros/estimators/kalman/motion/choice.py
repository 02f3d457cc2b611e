"""The model of a plant's motion, and its use on arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.motion.inertial import InertialMotion
from sm_filters_ros.estimators.kalman.motion.linear import LinearMotion
from sm_filters_ros.estimators.kalman.motion.omnidirectional import OmnidirectionalMotion
from sm_filters_ros.estimators.kalman.motion.polynomial import PolynomialMotion
from sm_filters_ros.estimators.kalman.motion.unicycle import UnicycleMotion
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.sensors.variables import INERTIAL, OMNIDIRECTIONAL, UNICYCLE

_TURNING = {UNICYCLE: UnicycleMotion, OMNIDIRECTIONAL: OmnidirectionalMotion, INERTIAL: InertialMotion}


def kind_of(model: Model, site: FilterModel) -> type[Motion]:
    if model.heading:
        return _TURNING[model.motion]
    plant = site.plant
    steady = not any(row.variables for column in plant.diffusion for row in column)
    is_linear = all(row.degree() <= 1 and row.is_plain for row in plant.drift)
    return LinearMotion if steady and is_linear else PolynomialMotion


def motion_of(model: Model, site: FilterModel) -> Motion:
    """The compiled one, where there is that."""
    return compiled(kind_of(model, site))(model, site)


class Steps(NamedTuple):
    states: Array
    jacobians: Array  # by the head
    noises: Array


class ArrayMotion:
    """For many heads at once, each a row."""

    def __init__(self, model: Model, site: FilterModel) -> None:
        self._motion = motion_of(model, site)
        self._size = len(model.states)
        seen = tuple(name for name in site.plant.disturbances if name in site.observed)
        self.head = model.states + seen
        self.variables = model.states + model.hidden + seen

    def predict(self, heads: Array, inputs: Array) -> Steps:
        count, size = len(heads), self._size
        moved = np.array(heads, dtype=float, order="C")
        jacobians, noises = np.empty((count, size, len(self.head))), np.empty((count, size, size))
        self._motion.predict_each(moved, np.array(inputs, dtype=float, order="C"), jacobians, noises)
        return Steps(moved[:, :size], jacobians, noises)

    def observe(self, heads: Array) -> tuple[Array, Array]:
        """The variables, and their slopes by the head."""
        variables = np.empty((len(heads), len(self.variables)))
        slopes = np.empty((*variables.shape, len(self.head)))
        self._motion.observe_each(np.array(heads, dtype=float, order="C"), variables, slopes)
        return variables, slopes
