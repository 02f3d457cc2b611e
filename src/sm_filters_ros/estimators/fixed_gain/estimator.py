"""Fixed gains on a real network: shares come late, and sometimes too little comes for the gains to hold."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, finite
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.equations import EquationEstimator, Equations
from sm_filters_ros.estimators.fixed_gain.delay_compensation import derivative_orders
from sm_filters_ros.estimators.fixed_gain.equations import (
    FormulaEquations,
    LinearEquations,
    PolynomialEquations,
)
from sm_filters_ros.estimators.fixed_gain.fallback import Fallback
from sm_filters_ros.estimators.fixed_gain.range_geometry import Confinement, has_ranges, with_hidden
from sm_filters_ros.estimators.fixed_gain.shortage import ShortageWatches
from sm_filters_ros.estimators.interface import Estimator, NetworkCondition, Shares
from sm_filters_ros.gains.node import NodeGains

_FREE_FORM_SLACK = 100  # such filters' states differ from the plant's, and from each other's
_UNCOVERED_VARIANCE = 4.0  # times the design's, by the time that the network has told of its faults


def linear(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    return FixedGainEstimator(LinearEquations(nodes), nodes, runs)


def polynomial(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    kind = FormulaEquations if nodes[0].model.formulas else PolynomialEquations
    return FixedGainEstimator(kind(nodes), nodes, runs)


class FixedGainEstimator(EquationEstimator):
    """It is `unsure` while any node runs the fallback, and only then does a share have an extension."""

    widens_gate = True

    def __init__(self, equations: Equations, nodes: Sequence[NodeGains], runs: int) -> None:
        super().__init__(equations, nodes, runs)
        model = self.model
        self._fallback = Fallback(nodes, runs, equations)
        self.extension_size = self._fallback.extension_size
        self._fall_back_until = np.zeros(self.located.shape)
        slack = 1 if equations.estimates_state else _FREE_FORM_SLACK
        self._starved, self._disagreeing = np.zeros((2, *self.located.shape), dtype=bool)
        self._apart = np.zeros(self.located.shape)
        signs = self._starved.ravel(), self._disagreeing.ravel(), self._apart.ravel()
        self._shortage = compiled(ShortageWatches)(nodes, slack * self._fallback.deviations[:, 0], *signs)
        self._confinement = Confinement(model, self.located.shape) if has_ranges(model) else None
        self._far_out = False
        self._shared_is_current = False  # no node has begun to fall back, or joined, since it shared

        # To set against late shares: what was expected in earlier rounds, and the node's own innovations.
        self._ages = model.share_ages
        self._earlier = deque((np.zeros(self._shape) for _ in range(self._ages[-1])), self._ages[-1])
        self._own = deque((np.zeros((len(nodes), runs, self.channels)) for _ in self._ages), len(self._ages))
        self._orders = derivative_orders(nodes, self.slots, equations.width)

    def compare(self, reading: Array, lead: Array | None) -> tuple[Array, Array]:
        self._earlier.appendleft(self._expected)
        if self.unsure:
            self._fallback.linearise_sensors(self.estimate)
        return super().compare(reading, lead)

    def share(self, innovation: Array) -> Array | None:
        self._own.appendleft(innovation)
        self._shared_is_current = self.unsure
        return self._fallback.extension(innovation) if self.unsure else None

    def update(self, shares: Shares, now: int, condition: NetworkCondition) -> None:
        self.offsets = innovation = self._innovation(shares)
        if self._shortage.look(innovation.reshape(-1, *self._shape[2:]), condition.sensor_silent.ravel()):
            self._heed(now, condition)
        if shares.late:
            estimate = self._late_step(innovation, shares.late)
        else:
            estimate = self._step(self.estimate, innovation)
        if self.unsure:
            ours = self._fallback_step(shares, condition.uncovered)
            estimate = np.where(self._fallback.active[..., None], ours, estimate)
        self._move_to(estimate)

    def to_publish(self, rejecting: bool) -> Array:
        if self._confinement and (self.unsure or self._far_out or rejecting):
            return self._confinement(self.estimate, self.determined)
        return self.estimate

    def restart(self, which: Mask, now: int) -> None:
        super().restart(which, now)
        self._fallback.active[which] = False
        # Steady-state gains would take long to find a vehicle that may be anywhere.
        if self.model.odometry and self.model.is_discrete:
            self._fall_back(which, now, None)

    def impose(self, states: Array) -> None:
        super().impose(states)
        self._fallback.adopt(self._everyone, self._no_extension())

    def join(self, which: Mask, shares: Shares, slot: Integers) -> Mask:
        def chosen(each: Array) -> Array:
            return np.take_along_axis(each, slot[..., None, None], axis=2)[:, :, 0]

        if self.unsure or shares.extensions is not None:
            extension = self._no_extension() if shares.extensions is None else chosen(shares.extensions)
            which = which & self._fallback.is_determined_by(extension)  # one that is lost has nothing to give
            self._fallback.adopt(which, extension)
        self._replace(which, chosen(shares.contents[..., : self.model.size]), self._ages[shares.late])
        return which

    def excess_error(self) -> Array:
        return self._fallback.excess_error()

    def unconfirmed(self, reading: Array, innovation: Array) -> Mask:
        return self._fallback.unconfirmed(reading, innovation)

    @property
    def determined(self) -> Mask:
        return self._fallback.determined if self.unsure else self._everyone

    @property
    def settled(self) -> Mask:
        return self.located | self._fallback.active

    def review(self, now: int, status: Integers, condition: NetworkCondition) -> None:
        outside, determined, fallback = self._outside(), self.determined, self._fallback
        self._flag(status, outside, determined)
        self._far_out = bool(np.count_nonzero(outside))
        if self.unsure or np.count_nonzero(condition.uncovered):
            self._fall_back(
                condition.uncovered | fallback.is_learning(now), now, np.array(_UNCOVERED_VARIANCE)
            )
            fallback.active &= now < self._fall_back_until
            self.unsure = bool(np.count_nonzero(fallback.active))
            if np.count_nonzero(lost := ~determined):
                status[lost] |= np.where(self.located[lost], int(Status.UNCOVERED), int(Status.STARTING))

    # Late shares

    def _expected_before(self, rounds: int) -> Array:
        return self._earlier[rounds - 1] if rounds else self._expected

    def _innovation(self, shares: Shares) -> Array:
        """Each share against what this node expected in the round when it was sent."""
        n, age = self.model.size, self._ages[shares.late]
        innovation = shares.contents - self._expected_before(age)
        if age:
            innovation[:, :, 0, :n], innovation[:, :, 0, n:] = 0.0, self._own[shares.late]
        return innovation

    def _late_step(self, innovation: Array, late: int) -> Array:
        """Do the round that the shares were meant for, stretched so that it ends now.

        Adding a late correction to the present estimate would make the network unstable.
        """
        n, scale = self.model.size, (1.0 + late) ** self._orders
        then = self._expected_before(late)[:, :, 0, :n]
        ahead = self._equations.predict(then, self.inputs.now)
        correction = (self._step(then, innovation * scale) - ahead) / scale[:, :, 0, :n]
        for _ in range(late):
            ahead = self._equations.predict(ahead, self.inputs.now)
        return ahead + correction

    def _replace(self, which: Mask, estimate: Array, age: int = 0) -> None:
        """The estimates are `age` rounds old. They replace the node's past too."""
        for back in range(len(self._earlier), 0, -1):
            self._expected_before(back)[which] = self._expect(estimate)[which]
            if back <= age:
                estimate = self._equations.predict(estimate, self.inputs.now)
        super()._replace(which, estimate)
        for own in self._own:
            own[which] = np.nan
        self._shared_is_current = False

    def _completed(self, states: Array) -> Array:
        return with_hidden(self.model, super()._completed(states))

    # The fallback

    def _heed(self, now: int, condition: NetworkCondition) -> None:
        starved, disagreeing = self._starved, self._disagreeing & ~self._fallback.active
        if np.count_nonzero(starved | disagreeing):
            condition.declare_uncovered(disagreeing | (starved & self._fallback.drifting & self.located), now)
            self._fall_back(starved | disagreeing, now, 2 + finite(self._apart) ** 2)

    def _fall_back(self, which: Mask, now: int, variance: Array | None) -> None:
        """For half a second or so from now. A node that has never known the position starts from nothing."""
        new = which & ~self._fallback.active
        if np.count_nonzero(new):
            self._fallback.begin(new & ~self.located, None)
            self._fallback.begin(new & self.located, variance)
            self.unsure, self._shared_is_current = True, False
        self._fall_back_until[which] = now + self.model.silence_rounds

    def _fallback_step(self, shares: Shares, uncovered: Mask) -> Array:
        extensions = self._no_extension(self.slots) if shares.extensions is None else shares.extensions
        if not self._shared_is_current:
            extensions[:, :, 0] = self._fallback.extension(self._own[0])
        heard, age = shares.contents[..., : self.model.size], self._ages[shares.late]
        return self._fallback.step(self.estimate, heard, extensions, age, self.inputs.now, uncovered)

    def _no_extension(self, *slots: int) -> Array:
        return np.full((*self.located.shape, *slots, self.extension_size), np.nan)
