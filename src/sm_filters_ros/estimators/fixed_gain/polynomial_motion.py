"""One period of a polynomial plant's motion, as a node of method `polynomial` integrates it."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.algebra.integration import runge_kutta, substeps
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.gains.node import Model

_STEP = 0.5  # the longest substep, times the model's fastest rate. Runge-Kutta is stable up to 2.78.


class PolynomialMotion:
    """Runge-Kutta substeps, as many as the model's speed needs anywhere in the design's region.

    Where there is no region, or an input multiplies a state, they are counted anew in each round.
    """

    def __init__(self, model: Model) -> None:
        self._model, n, m = model, model.size, len(model.inputs)
        exponents = np.vstack([np.eye(n + m + 1, n + m, dtype=np.int64), model.exponents])
        coefficients = np.column_stack([model.A, model.B, model.c, model.higher_drift])
        self._drift = PolynomialMap(exponents, coefficients)
        self._slope_bounds = PolynomialMap(exponents, np.abs(coefficients)).jacobian()
        if model.formulas:
            rows, variables = model.formulas.drift, [*model.states, *(each.name for each in model.inputs)]
            self._drift = PolynomialMap.of(rows, variables)
            slopes = [_bound(row.derivative(name)) for row in rows for name in variables]
            self._slope_bounds = PolynomialMap.of(slopes, variables)
        self._reach = np.abs(model.box).max(axis=1) if len(model.box) else np.full(n, model.radius)
        self._usual = int(self._substeps(np.append(self._reach, np.zeros(m))))
        self._varies = bool(model.exponents[:, n * self._reach.any() :].any()) or bool(
            model.formulas and (m or not self._reach.any())
        )

    def __call__(self, states: Array, inputs: Array) -> Array:
        period, m = self._model.period, len(self._model.inputs)
        inputs = np.broadcast_to(inputs, (*states.shape[:-1], inputs.shape[-1]))
        first, change = inputs[..., :m], inputs[..., m:] if self._model.ramped else 0.0

        def rate(time: Array | float, x: Array) -> Array:
            return self._drift(np.concatenate([x, first + change * (time / period)], axis=-1))

        if not self._varies:
            for k in range(self._usual):
                states = runge_kutta(rate, k * period / self._usual, states, period / self._usual)
            return states
        reach = self._reach if self._reach.any() else np.abs(states) + period * np.abs(rate(0.0, states))
        sizes = np.concatenate([np.broadcast_to(reach, states.shape), np.abs(first) + np.abs(change)], -1)
        counts = self._substeps(sizes)[..., None]
        for k in range(counts.max()):
            states = runge_kutta(rate, k * period / counts, states, period / counts * (k < counts))
        return states

    def linearised(self) -> Array:
        """What those same substeps make of the model's linear part."""
        A, step = self._model.A, self._model.period / self._usual
        return np.linalg.matrix_power(runge_kutta(lambda _, x: A @ x, 0.0, np.eye(len(A)), step), self._usual)

    def _substeps(self, sizes: Array) -> Integers:
        """For states and inputs up to these sizes."""
        n = self._model.size
        bounds = self._slope_bounds(sizes).reshape(*sizes.shape[:-1], n, -1)[..., :n]
        return substeps(bounds, self._model.period / _STEP)


def _bound(row: Polynomial) -> Polynomial:
    """On its size, from that of the variables. Its calls are sines and cosines."""
    sizes = Polynomial((monomial, abs(coefficient)) for monomial, coefficient in row.terms.items())
    return sizes.substitute(dict.fromkeys(row.calls, 1))
