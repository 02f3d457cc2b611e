"""One period of the plant's motion, with its Jacobian and the noise that it adds.

A disturbance that some sensor also reads is not noise: the filter estimates it, beside the states.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sm_filters_ros.algebra.integration import hold_integral, runge_kutta, substeps
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import Model

_STEP = 0.5  # the longest substep, times the plant's fastest rate


class Step(NamedTuple):
    states: Array  # (filters, states)
    jacobian: Array  # by the states and the observed disturbances; it may lack the leading axis
    noise: Array  # a covariance, likewise


class Motion(ABC):
    def __init__(self, model: Model, site: FilterModel) -> None:
        plant = site.plant
        shared = [name for name in plant.disturbances if name in site.observed]
        unseen = [name for name in plant.disturbances if name not in site.observed]
        self.variables = (*model.states, *model.hidden, *shared)
        self._period, self._discrete, self._ramped = model.period, plant.discrete, bool(model.ramped)
        self._size, self._inputs = model.size, len(model.inputs)
        self._signals_end = len(self.variables) + len(unseen)
        self._drift = PolynomialMap.of(
            plant.drift, [*self.variables, *unseen, *(each.name for each in model.inputs)]
        )
        self._diffusion = PolynomialMap.of([row for each in plant.diffusion for row in each], model.states)

    @abstractmethod
    def __call__(self, variables: Array, inputs: Array, covariance: Array) -> Step:
        """`inputs` has a row for each filter, as `KnownInputs.now` has for each run.

        `covariance` is that of the variables.
        """

    def _step_of(self, states: Array, sensitivity: Array, diffused: Array) -> Step:
        jacobian, push = np.split(sensitivity, [len(self.variables)], axis=-1)
        return Step(states, jacobian, push @ np.swapaxes(push, -1, -2) + diffused)

    def _intensity(self, states: Array) -> Array:
        columns = self._diffusion(states).reshape(len(states), -1, states.shape[1])
        return np.swapaxes(columns, -1, -2) @ columns


class LinearMotion(Motion):
    """Exact."""

    def __init__(self, model: Model, site: FilterModel) -> None:
        super().__init__(model, site)
        n, m, end = self._size, self._inputs, self._signals_end
        # The signals, each input's change over the round, and a constant 1 join the states.
        system = np.zeros((end + 2 * m + 1,) * 2)
        system[:n, : end + m] = self._drift.coefficients[:, : end + m]
        system[:n, -1] = self._drift(np.zeros(end + m))
        system[end : end + m, end + m : -1] = np.eye(m) / self._period
        held = self._period * np.eye(len(system)) if self._discrete else hold_integral(system, self._period)
        sampled = (np.eye(len(system)) + held @ system)[:n]
        diffused = self._diffused(system[:n, :n], self._intensity(np.zeros((1, n)))[0])
        self._step = self._step_of(sampled[:, -1], sampled[:, :end], diffused)
        self._input_gain = sampled[:, end : end + m * (1 + self._ramped)]

    def __call__(self, variables: Array, inputs: Array, covariance: Array) -> Step:
        constant, jacobian, noise = self._step
        states = variables @ jacobian.T + constant
        return Step(states + inputs @ self._input_gain.T if self._inputs else states, jacobian, noise)

    def _diffused(self, A: Array, intensity: Array) -> Array:
        """The integral of exp(A t) intensity exp(A t)' over a period: a short step, doubled and doubled."""
        doublings = max(0, math.ceil(math.log2(max(np.abs(A).sum(axis=1).max() * self._period, 1e-9)))) + 10
        step = self._period / 2**doublings
        covariance = runge_kutta(lambda _, P: A @ P + P @ A.T + intensity, 0.0, np.zeros(A.shape), step)
        transition = np.eye(len(A)) + A @ hold_integral(A, step)
        for _ in range(doublings):
            covariance = transition @ covariance @ transition.T + covariance
            transition = transition @ transition
        return covariance


class PolynomialMotion(Motion):
    """Runge-Kutta on the states, their sensitivities and the diffusion, in as many substeps as each needs."""

    def __init__(self, model: Model, site: FilterModel) -> None:
        super().__init__(model, site)
        self._slopes = self._drift.jacobian()
        self._slope_bounds = PolynomialMap(self._slopes.exponents, np.abs(self._slopes.coefficients))

    def __call__(self, variables: Array, inputs: Array, covariance: Array) -> Step:
        n, m, end, period = self._size, self._inputs, self._signals_end, self._period
        point = np.hstack([variables, np.zeros((len(variables), end - variables.shape[1])), inputs[:, :m]])
        change = np.hstack([np.zeros((len(point), end)), inputs[:, m:]]) if self._ramped else 0 * point

        def rate(time: Array | float, joint: Array) -> Array:
            """`joint` is [states | sensitivity | diffused covariance]."""
            here = point + change * (np.reshape(time, (-1, 1)) / period)
            here[:, :n] = joint[..., 0]
            slopes = self._slopes(here).reshape(len(here), n, -1)
            result = slopes[..., :n] @ joint
            result[..., 0] = self._drift(here)
            result[..., 1 + n : 1 + end] += slopes[..., n:end]
            if self._diffusion.coefficients.size:
                half = result[..., 1 + end :]
                result[..., 1 + end :] = half + np.swapaxes(half, -1, -2) + self._intensity(here[:, :n])
            return result

        joint = np.zeros((len(point), n, 1 + end + n))
        joint[..., 0], joint[..., 1 : 1 + n] = point[:, :n], np.eye(n)
        if self._discrete:
            joint = joint + period * rate(0.0, joint)
        else:
            sizes = np.abs(point) + np.abs(change)
            sizes[:, :n] += period * np.abs(self._drift(point))
            bounds = self._slope_bounds(sizes).reshape(len(point), n, -1)[..., :n]
            counts = substeps(bounds, period / _STEP)[:, None, None]
            for k in range(counts.max()):
                joint = runge_kutta(rate, k * period / counts, joint, period / counts * (k < counts))
        return self._step_of(joint[..., 0], joint[..., 1 : 1 + end], joint[..., 1 + end :])
