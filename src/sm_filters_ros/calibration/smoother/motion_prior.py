"""The plant's motion, as equations between one knot and the next. It is the filter's own model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.angles import to_the_left, wrapped
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.estimators.kalman.motion.choice import ArrayMotion
from sm_filters_ros.estimators.kalman.motion.omnidirectional import LATERAL_INDEX
from sm_filters_ros.estimators.kalman.motion.unicycle import (
    SPEED_INDEX,
    YAW_INDEX,
)
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model
from sm_filters_ros.scenario.scenario import Plant
from sm_filters_ros.sensors.points import with_hidden

_SLACK = 1e-3  # of each state's variance. A disturbance that is held leaves some combinations with none.
_LEAST_SLIP = 0.003  # m/sqrt(s)


class Transitions(NamedTuple):
    """whitening (x+ - f(x)) has independent entries, whose deviations are those that `sources` index."""

    surprises: Array  # x+ - f(x)
    jacobian: Array  # of f
    whitening: Array
    sources: Integers  # -1 for a deviation of 1


class MotionPrior(ABC):
    declared: dict[str, float]  # the keys of `plant` that say how roughly it moves

    def __init__(self, model: Model, site: FilterModel, stride: int) -> None:
        self._model, self._stride = model, stride
        calm = dict.fromkeys(site.plant.disturbances, 0) | {each.name: 0 for each in model.inputs}
        self._rate = PolynomialMap.of(
            [row.substitute(calm) for row in site.plant.drift], model.states + model.hidden
        )
        self._rate_slopes = self._rate.jacobian()

    @abstractmethod
    def transitions(self, path: Array, inputs: Array) -> Transitions: ...

    def points(self, states: Array) -> Array:
        """At which sensors are read."""
        return states

    def by_states(self, points: Array, gradients: Array) -> Array:
        """From gradients by the points' entries. They may have one more axis, before the last."""
        return gradients

    def rates(self, path: Array) -> tuple[Array, Array]:
        """The states' rates with no disturbance, and their Jacobians."""
        points = self.points(path)
        return self._rate(points), self.by_states(points, self._rate_slopes(points).reshape(*path.shape, -1))


class PlantPrior(MotionPrior):
    def __init__(self, model: Model, site: FilterModel, stride: int, plant: Plant) -> None:
        super().__init__(model, site, stride)
        self._motion = ArrayMotion(model, replace(site, observed=model.states))
        self._floor = (1e-7 * site.start_deviation) ** 2
        vehicle, self.declared = plant.vehicle, {}
        if vehicle and vehicle.order and not plant.diffusion:
            self.declared = {"jerk" if vehicle.order == 3 else "acceleration": float(vehicle.intensity)}

    def transitions(self, path: Array, inputs: Array) -> Transitions:
        states, size = path[:-1], path.shape[1]
        held = np.hstack(
            [
                inputs[:-1],
                np.diff(inputs, axis=0) * [each.name in self._model.ramped for each in self._model.inputs],
            ]
        )
        F, Q = np.eye(size), np.zeros((size, size))
        for _ in range(self._stride):
            states, jacobian, noise = self._motion.predict(
                states, held[:, : inputs.shape[1] * (1 + bool(self._model.ramped))]
            )
            F, Q = jacobian @ F, jacobian @ Q @ jacobian.swapaxes(-1, -2) + noise
        Q = Q + np.eye(size) * (_SLACK * Q + self._floor)
        whitening = np.linalg.inv(np.linalg.cholesky(Q)) * next(iter(self.declared.values()), 1.0)
        return Transitions(path[1:] - states, F, whitening, np.full(size, len(self.declared) - 1))


class UnicyclePrior(MotionPrior):
    def __init__(self, model: Model, site: FilterModel, plant: Plant) -> None:
        super().__init__(model, site, 1)
        pushed = zip(plant.drift[SPEED_INDEX:], plant.disturbances, strict=True)
        pushes = [float(row.slope(name)) for row, name in pushed]
        slip = max(float(plant.diffusion[0][0].constant), _LEAST_SLIP)
        self.declared = {"acceleration": pushes[0], "yaw_acceleration": pushes[1], "slip": slip}
        # With the disturbances in its head, the Jacobian holds their effects too.
        self._motion = ArrayMotion(model, replace(site, observed=plant.disturbances))
        self._pushes = np.array(pushes)

    def transitions(self, path: Array, inputs: Array) -> Transitions:
        dt, size = self._model.period, path.shape[1]
        states, jacobians, _ = self._motion.predict(
            np.pad(path[:-1], [(0, 0), (0, len(self._pushes))]), inputs[:-1]
        )
        F, G = jacobians[..., :size], jacobians[..., size:] / self._pushes
        surprises = path[1:] - states
        surprises[:, YAW_INDEX] = wrapped(surprises[:, YAW_INDEX])
        others = np.eye(size, 3) * [dt**0.5, dt**0.5, _SLACK**0.5 * dt**2 / 2]  # slip, and the yaw's slack
        effects = np.concatenate([G, np.broadcast_to(others, (len(G), size, 3))], axis=-1)
        sources = [*[0, 1, 0][: len(self._pushes)], 2, 2, 1]
        return Transitions(surprises, F, np.linalg.inv(effects), np.array(sources))

    def points(self, states: Array) -> Array:
        return with_hidden(states)

    def by_states(self, points: Array, gradients: Array) -> Array:
        points = points if gradients.ndim == 2 else points[:, None]
        size = len(self._model.states)
        result, forward, velocity = gradients[..., :size].copy(), slice(size, size + 2), slice(size + 2, None)
        for vector in (forward, velocity):
            result[..., YAW_INDEX] += (gradients[..., vector] * to_the_left(points[..., vector])).sum(axis=-1)
        result[..., SPEED_INDEX] += (gradients[..., velocity] * points[..., forward]).sum(axis=-1)
        sideways = (gradients[..., velocity] * to_the_left(points[..., forward])).sum(axis=-1)
        result[..., LATERAL_INDEX:] += sideways[..., None]
        return result
