"""What the methods that run on one node share. An estimate is the states, and then the method's memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.polynomial_map import PolynomialMap, monomials
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.equations import EquationEstimator
from sm_filters_ros.estimators.interface import NetworkCondition, Shares
from sm_filters_ros.gains.node import NodeGains


class SingleNodeEquations(ABC):
    """These are `Equations`. A subclass gives `advance`, and its initial memory."""

    estimates_state = True

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        self.node = node = nodes[0]
        self.model = model = node.model
        if len(nodes) > 1 or node.hears:
            raise self.unfit(f"hears other nodes, but {model.method} runs on one")
        self.order, self.output = model.order, node.peers[0].C
        self.offset = np.zeros(len(self.output))  # of the readings
        self.width = model.size + len(self.output)
        self._named = [i for i, name in enumerate(model.outputs) if name not in model.states]
        self._memory = np.zeros(0)
        if model.formulas:
            self._outputs = PolynomialMap.of([model.formulas.outputs[i] for i in self._named], model.states)

    @abstractmethod
    def advance(self, estimate: Array, reading: Array, inputs: Array, lead: Array | None) -> Array:
        """The next round's estimate, or NaN if it diverged. The reading is NaN where it is missing."""

    def begin_round(self, time: float) -> None:
        """For a model that depends on the time."""
        return

    def start(self) -> Array:
        if len(self._memory) != len(self.model.hidden):
            raise self.unfit(f'should have {len(self._memory)} names in "hidden"')
        return np.concatenate([np.zeros(self.order), self._memory])

    def expect(self, estimate: Array) -> Array:
        return np.concatenate([estimate, estimate[..., : self.order] @ self.output.T + self.offset], axis=-1)

    def trend(self, estimate: Array, inputs: Array) -> Array:
        states = estimate[..., : self.order]
        return (self.linear_part(states, inputs) - states) @ self.output.T

    def predict(self, estimate: Array, inputs: Array) -> Array:
        return self.advance(estimate, np.full((*estimate.shape[:-1], len(self.output)), np.nan), inputs, None)

    def coast(self, estimate: Array, inputs: Array) -> Array:
        return self.predict(estimate, inputs)

    def resume(self, estimate: Array, innovation: Array) -> Array:
        """The estimate from which to take the first reading after a silence."""
        return estimate

    def step(self, estimate: Array, innovation: Array, inputs: Array, lead: Array | None = None) -> Array:
        reading = (self.expect(estimate) + innovation)[..., self.model.size :]
        return self.advance(estimate, reading, inputs, lead)

    def report(self, estimate: Array) -> Array:
        model, named, states = self.model, self._named, estimate[..., : self.order]
        if model.formulas:
            return np.concatenate([states + model.origin, self._outputs(states)], axis=-1)
        higher = monomials(model.exponents[:, : self.order], states) @ model.higher_outputs[named].T
        outputs = model.output_origin[named] + states @ self.node.M[named].T + higher
        return np.concatenate([states + model.origin, outputs], axis=-1)

    def linear_part(self, states: Array, inputs: Array) -> Array:
        return states @ self.model.A.T + inputs @ self.model.input_gain.T + self.model.c

    def setting(self, key: str, *shape: int) -> Array:
        """An entry of the gain file's `extra`."""
        try:
            return self.node.extra[key].reshape(shape)
        except (KeyError, ValueError):
            size = " x ".join(map(str, shape)).replace("-1", "n") or "1"
            raise self.unfit(f'should have {size} numbers in "extra.{key}"') from None

    def unfit(self, problem: str) -> InputError:
        return InputError(f"the gain file of {self.node.name} {problem}. Run `smf design` again.")


class SingleNodeEstimator(EquationEstimator):
    """It hears nobody, and has no fixed gains that could fail it."""

    def __init__(self, equations: SingleNodeEquations, runs: int) -> None:
        super().__init__(equations, [equations.node], runs)
        self._resumed = equations.resume
        self._begin_round = equations.begin_round

    def begin_round(self, now: int) -> None:
        self._begin_round(now * self.model.period)

    def update(self, shares: Shares, now: int, condition: NetworkCondition) -> None:
        self._move_to(self._step(self.estimate, shares.contents - self._expected))

    def resume(self, which: Mask, reading: Array) -> None:
        innovation = reading - self._expect(self.estimate)[:, :, 0, self.model.size :]
        self.estimate = np.where(which[..., None], self._resumed(self.estimate, innovation), self.estimate)
