"""The mean-module and mean-square filters as a node's method.

A disturbance with coefficient g adds g^2 x period to bb', a diffusion g adds g^2, and a reading with noise s
gives BB' = s^2 x period. The covariance in odometry is from the plant linearised at its operating point.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.interface import Estimator
from sm_filters_ros.estimators.mean_module import mean_module, mean_square
from sm_filters_ros.estimators.mean_module.belief import Belief, PolynomialPlant, start
from sm_filters_ros.estimators.mean_module.time_varying import TimeVaryingPlant
from sm_filters_ros.estimators.single_node import SingleNodeEquations, SingleNodeEstimator
from sm_filters_ros.gains.node import NodeGains

_UNSET = -1.0  # for a first residual, since NaN in an estimate means divergence


def belief_memory(states: Sequence[str], channels: Sequence[str]) -> tuple[str, ...]:
    spread = (f"_spread.{row}.{column}" for row in states for column in states)
    return (*spread, *(f"_first_residual.{name}" for name in channels), "_outliers")


class BeliefEquations(SingleNodeEquations):
    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model, (m, n) = self.model, self.output.shape
        exponents = np.vstack([np.eye(n + 1, n, dtype=np.int64), model.exponents[:, :n]])
        self.plant = PolynomialPlant(
            PolynomialMap(exponents, np.column_stack([model.A, model.c, model.higher_drift])),
            self.output,
            self.setting("process_intensity", n, n),
            self.setting("measurement_intensity", m, m),
        )
        self._memory = _packed(start(self.plant, np.zeros(n), self.setting("initial_spread", n, n)))[n:]
        self._input_gain = model.input_gain
        self._is_defined = True
        inputs = [each.name for each in model.inputs]
        self._varying = TimeVaryingPlant(model.formulas, model.states, inputs) if model.formulas else None

    def begin_round(self, time: float) -> None:
        if not self._varying:
            return
        now = self._varying.at(time, self.model.period)
        self._is_defined = now is not None
        if now:
            self.output, self.offset = now.output, now.offset
            self._input_gain = np.hstack([now.input_gain, *[now.input_gain / 2] * bool(self.model.ramped)])
            self.plant = PolynomialPlant(
                now.drift, now.output, now.process_intensity, self.plant.measurement_intensity
            )

    @abstractmethod
    def revise(self, belief: Belief, reading: Array, forcing: Array) -> Belief:
        """From the belief about this round to that about the next."""

    def advance(self, estimate: Array, reading: Array, inputs: Array, lead: Array | None) -> Array:
        n = self.order
        if not self._is_defined:
            return np.full_like(estimate, np.nan)
        first = estimate[..., n + n * n : -1]
        belief = Belief(
            estimate[..., :n],
            estimate[..., n : n + n * n].reshape(*estimate.shape[:-1], n, n),
            np.where(first == _UNSET, np.nan, first),
            estimate[..., -1].astype(np.int64),
        )
        return _packed(self.revise(belief, reading - self.offset, inputs @ self._input_gain.T))

    def trend(self, estimate: Array, inputs: Array) -> Array:
        rate = self.plant.drift(estimate[..., : self.order]) + inputs @ self._input_gain.T
        return self.model.period * rate @ self.output.T


class MeanModuleEquations(BeliefEquations):
    def resume(self, estimate: Array, innovation: Array) -> Array:
        """It would close the gap by one small step a round, and take that for divergence."""
        move = np.nan_to_num(innovation) @ self.plant.output_inverse.T
        return np.concatenate([estimate[..., : self.order] + move, estimate[..., self.order :]], axis=-1)

    def revise(self, belief: Belief, reading: Array, forcing: Array) -> Belief:
        return mean_module.step(self.plant, belief, reading, self.model.period, forcing)


class MeanSquareEquations(BeliefEquations):
    """The two halves of `mean_square.step`, the other way round, since a node estimates the next round."""

    def revise(self, belief: Belief, reading: Array, forcing: Array) -> Belief:
        plant, period = self.plant, self.model.period
        return mean_square.predict(
            plant, mean_square.correct(plant, belief, reading, period), period, forcing
        )


def _packed(belief: Belief) -> Array:
    spread = belief.spread.reshape(*belief.outliers.shape, -1)
    first = np.nan_to_num(belief.first_residual, nan=_UNSET)
    return np.concatenate([belief.estimate, spread, first, belief.outliers[..., None]], axis=-1)


def mean_module_estimator(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    return SingleNodeEstimator(MeanModuleEquations(nodes), runs)


def mean_square_estimator(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    return SingleNodeEstimator(MeanSquareEquations(nodes), runs)
