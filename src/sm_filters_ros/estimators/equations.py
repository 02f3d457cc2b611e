"""An estimator whose whole memory is its estimate, so that its arithmetic is a few pure functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.estimators.interface import Estimator
from sm_filters_ros.gains.node import NodeGains


class Equations(Protocol):
    width: int  # of one slot: an estimate, then the widest reading
    estimates_state: bool

    def start(self) -> Array:
        """The estimate that knows nothing."""

    def expect(self, estimate: Array) -> Array:
        """What each slot would carry if `estimate` were exact: (nodes, runs, slots x width)."""

    def trend(self, estimate: Array, inputs: Array) -> Array:
        """By how much the node's own reading is expected to change in one round."""

    def step(self, estimate: Array, innovation: Array, inputs: Array, lead: Array | None) -> Array:
        """Advance by one period. What has not arrived has an innovation of NaN, and corrects nothing."""

    def predict(self, estimate: Array, inputs: Array) -> Array:
        """That step, with nothing to correct it."""

    def coast(self, estimate: Array, inputs: Array) -> Array:
        """One period of the plant's own motion. For most methods, that is what `predict` gives."""

    def report(self, estimate: Array) -> Array:
        """The model's `columns`, in the user's coordinates."""


class EquationEstimator(Estimator):
    """A subclass gives `update`, which ends with `_move_to`."""

    def __init__(self, equations: Equations, nodes: Sequence[NodeGains], runs: int) -> None:
        super().__init__(nodes, runs)
        self._equations, self._start = equations, equations.start()
        self.estimates_state = equations.estimates_state
        self._shape = (len(nodes), runs, self.slots, equations.width)
        self._expected = np.zeros(self._shape)  # in each slot, in this round
        self._lead: Array | None = None
        self._stepped_from: Array | None = None  # the last round's estimate, if an input may amend that step

    def take_inputs(self, raw: Array) -> None:
        assumed, actual = self.inputs.now, self.inputs.take(raw)
        if actual is not None and self._stepped_from is not None:
            before, after = (self._equations.coast(self._stepped_from, each) for each in (assumed, actual))
            self.estimate = self.estimate + np.nan_to_num(after - before)

    def compare(self, reading: Array, lead: Array | None) -> tuple[Array, Array]:
        self._expected, self._lead = self._expect(self.estimate), lead
        if lead is not None:
            reading = reading - lead * self._equations.trend(self.estimate, self.inputs.now)
        return reading, reading - self._expected[:, :, 0, self.model.size :]

    def report(self, estimate: Array) -> Array:
        return self._equations.report(estimate)

    def restart(self, which: Mask, now: int) -> None:
        self._replace(which, np.broadcast_to(self._start, self.estimate.shape))
        self.located[which] = False

    def impose(self, states: Array) -> None:
        states = np.where(np.isnan(states), self.estimate[0, 0, : len(states)], states)
        self._replace(self._everyone, np.broadcast_to(self._completed(states), self.estimate.shape))

    def _completed(self, states: Array) -> Array:
        return np.concatenate([states, self._start[len(states) :]])

    def _expect(self, estimate: Array) -> Array:
        return self._equations.expect(estimate).reshape(self._shape)

    def _step(self, estimate: Array, innovation: Array) -> Array:
        flat = innovation.reshape(*self._shape[:2], -1)
        return self._equations.step(estimate, flat, self.inputs.now, self._lead)

    def _move_to(self, estimate: Array) -> None:
        self._stepped_from, self.estimate = self.estimate if self.model.ramped else None, estimate

    def _replace(self, which: Mask, estimate: Array) -> None:
        """It may come between the two halves of a round, so what was expected changes too."""
        self._expected[which] = self._expect(estimate)[which]
        self.estimate = np.where(which[..., None], estimate, self.estimate)
        if self._stepped_from is not None:
            self._stepped_from = np.where(which[..., None], np.nan, self._stepped_from)
