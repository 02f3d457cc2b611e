"""Which of a node's own readings go into its share, and what the node then says of its sensor.

Fixed gains cannot judge a reading, so `GatedScreen` does that for them. An estimator that judges every
sensor for itself gets the `OpenScreen`, which holds back only a value that is repeated.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.angles import difference
from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of, has_value, largest
from sm_filters_ros.core.status import Status
from sm_filters_ros.estimators.fixed_gain.range_geometry import mean_square_radius, velocity_states
from sm_filters_ros.estimators.interface import Estimator, JudgingEstimator
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.gate import Gate
from sm_filters_ros.network.health import Health
from sm_filters_ros.network.misfit_watch import MisfitWatch
from sm_filters_ros.network.repeat_watch import UNDER_WAY, RepeatWatch
from sm_filters_ros.sensors.kind import SPEED

_FAR_WORSE = 3.0  # times the deviation that the design expects


class Screen(ABC):
    def __init__(self, nodes: Sequence[NodeGains], estimator: Estimator, health: Health) -> None:
        shape, self._health = estimator.located.shape, health
        self.repeats = RepeatWatch(nodes, shape[1], estimator.channels)
        self.rejected, self.frozen = np.zeros((2, *shape), dtype=np.int64)  # counts of readings left out
        self.imprecise = np.zeros(shape, dtype=np.int64)  # those that report far more noise than declared
        self._worst_variances = np.full((len(nodes), 1, estimator.channels), np.inf)
        for i, expected in enumerate(map(_expected_variances, nodes)):
            self._worst_variances[i, 0, : len(expected)] = _FAR_WORSE**2 * expected
        self.misfit = np.zeros(shape, dtype=bool)  # the sensor keeps differing from the estimate
        self.beyond_reach = np.zeros(shape, dtype=bool)  # so its silence is no fault

    def heed_variances(self, reading: Array, variances: Array) -> Array:
        """The readings, without those that say that they are far worse than the gains were designed for."""
        worse = (variances > self._worst_variances) & (reading == reading)
        self.imprecise += any_of(worse)
        return np.where(worse, np.nan, reading)

    @abstractmethod
    def admit(self, reading: Array, lead: Array | None, now: int) -> tuple[Array, Array]:
        """What the estimator's `compare` makes of the readings, with NaN for those that are left out."""

    @abstractmethod
    def review(self, now: int) -> Integers:
        """Each node's status, with the estimator's own flags."""

    @property
    def rejecting(self) -> bool:
        """Whether some reading has lately failed a gate."""
        return False

    def estimate_replaced(self, which: Mask, by_neighbour: bool) -> None:
        return

    def left_out(self, node: int) -> dict[str, bool]:
        """For each sensor that this node judges, whether it is leaving that one out. In the first run."""
        return {}

    def figures(self, node: int) -> dict[str, float]:
        """What the node adds to its status."""
        return {}


class GatedScreen(Screen):
    def __init__(self, nodes: Sequence[NodeGains], estimator: Estimator, health: Health) -> None:
        super().__init__(nodes, estimator, health)
        self._estimator, runs = estimator, estimator.located.shape[1]
        self._gate = Gate(nodes, runs, estimator.channels)
        self._watch = MisfitWatch(nodes, runs, self.repeats)
        self._none = np.zeros(estimator.located.shape, dtype=bool)

    @property
    def rejecting(self) -> bool:
        return not self._gate.at_rest

    def admit(self, reading: Array, lead: Array | None, now: int) -> tuple[Array, Array]:
        estimator = self._estimator
        if not estimator.widens_gate and self._health.silent.any():
            self._resume(reading)
        accepted, innovation = estimator.compare(reading, lead)
        self._watch.see(reading, innovation)
        unused = estimator.unconfirmed(accepted, innovation) if estimator.unsure else self._none
        if (
            self._watch.any_fault
            or (estimator.unsure and self._gate.is_wary)
            or not self._gate.passes(innovation)
        ):
            unused = self._unused(accepted, innovation, unused, now)
        if np.count_nonzero(unused):
            accepted, innovation = (
                np.where(unused[..., None], np.nan, each) for each in (accepted, innovation)
            )
        return accepted, innovation

    def estimate_replaced(self, which: Mask, by_neighbour: bool) -> None:
        self._watch.forget_misfit(which)
        (self._gate.narrow if by_neighbour else self._gate.reopen)(which)
        if by_neighbour:
            self._health.set_rejection_level(self._gate.rejection_level)

    def review(self, now: int) -> Integers:
        estimator, health, watch = self._estimator, self._health, self._watch
        shut_out = health.shut_out()
        used = health.rejected_at < health.heard_at[..., 0]
        judged = estimator.determined & used & estimator.estimates_state
        watch.compare(estimator.offsets)
        watch.review(estimator.estimate, judged, estimator.settled, health.confirmed_by_neighbours)
        if np.count_nonzero(unused := shut_out | health.sensor_silent):
            watch.forget_misfit(unused)
        self.misfit = watch.misfit
        status = health.review(now, shut_out, watch.misfit, self.repeats.frozen)
        estimator.review(now, status, health)
        health.set_rejection_level(self._gate.rejection_level)
        self._gate.settle(status)
        return status

    def _unused(self, reading: Array, innovation: Array, unconfirmed: Mask, now: int) -> Mask:
        """Frozen readings, far ones that are not yet confirmed, and the gate's."""
        held, health, gate = self.repeats.frozen | unconfirmed, self._health, self._gate
        read = has_value(reading)
        self.frozen += self.repeats.frozen & read
        tolerance = gate.noise_growth(reading - innovation)
        if self._estimator.unsure:
            tolerance = np.hypot(tolerance, self._estimator.excess_error())
        offered = np.where(held[..., None], np.nan, innovation)
        rejected = gate.reject(offered, tolerance, health.confirmed_by_neighbours)
        health.set_rejection_level(gate.rejection_level)
        health.rejected_at[rejected] = now
        # If the others are right without it, a sensor that does not fit was the one fault.
        rejected |= read & ~held & self._watch.misfit & self.repeats.gated & ~health.uncovered
        self.rejected += rejected
        return held | rejected

    def _resume(self, reading: Array) -> None:
        """After a silence, the gate has nothing to judge the first reading by."""
        back = self._health.sensor_silent & has_value(reading) & ~self.repeats.frozen
        self._estimator.resume(back, reading)
        self._gate.reopen(back)


class OpenScreen(Screen):
    def __init__(self, nodes: Sequence[NodeGains], estimator: JudgingEstimator, health: Health) -> None:
        super().__init__(nodes, estimator, health)
        self._estimator, self._velocities = estimator, velocity_states(estimator.model)
        if SPEED in estimator.model.states and estimator.model.heading:
            self._velocities = [estimator.model.states.index(SPEED)]
        self._latest = np.full((*estimator.located.shape, estimator.channels), np.nan)
        self._is_angle = np.array([[np.resize(node.is_angle, estimator.channels)] for node in nodes])
        self._any_frozen = False
        self._polled: Mask | None = None  # if any sensor is
        self._previous = self._latest.copy()
        self._excluded = np.zeros(self.misfit.shape)  # the rounds for which it was left out
        self._reviewed_at = 0
        self._own = estimator.sensor_verdicts()

    def heed_variances(self, reading: Array, variances: Array) -> Array:
        """None is left out, since the estimator can weigh them."""
        super().heed_variances(reading, variances)
        self._estimator.expect_variances(variances)
        return reading

    def admit(self, reading: Array, lead: Array | None, now: int) -> tuple[Array, Array]:
        np.copyto(self._latest, reading, where=reading == reading)
        if self._any_frozen:
            self.frozen += self.repeats.frozen & has_value(reading)
            reading = np.where(self.repeats.frozen[..., None], np.nan, reading)
        if self._polled is not None:
            repeated = (reading == self._previous) & self._polled[..., None]
            np.copyto(self._previous, reading, where=(reading == reading) & self._polled[..., None])
            reading = np.where(repeated, np.nan, reading)
        return self._estimator.compare(reading, lead)

    def review(self, now: int) -> Integers:
        estimator, health, repeats = self._estimator, self._health, self.repeats
        self._own = estimator.sensor_verdicts()
        size = largest(np.abs(difference(self._latest, self._own.expected, self._is_angle)) / repeats.spreads)
        repeats.look(self._latest, size, repeats.spreads, self._under_way, lambda: estimator.determined)
        self._latest[:], self._any_frozen = np.nan, bool(repeats.frozen.any())
        self._polled = polled if np.count_nonzero(polled := repeats.polled()) else None

        health.rejected_at[self._own.rejected > self.rejected] = now - 0.5
        self.rejected, self.misfit = self._own.rejected.astype(np.int64), self._own.left_out[..., 0]
        self._excluded += self.misfit * min(max(now - self._reviewed_at, 0), estimator.model.silence_rounds)
        self.beyond_reach, self._reviewed_at = self._own.beyond_reach, now
        status = health.review(now, self.misfit, self.misfit, repeats.frozen, self.beyond_reach)
        status &= ~int(Status.UNCOVERED | Status.INCONSISTENT)  # these are the estimator's to say
        estimator.review(now, status, health)
        return status

    def left_out(self, node: int) -> dict[str, bool]:
        flags = self._own.left_out[node, 0].tolist()
        flags[0] |= bool(self.repeats.frozen[node, 0])
        return dict(zip(self._estimator.sensor_names[node], flags, strict=False))

    def figures(self, node: int) -> dict[str, float]:
        left_out = {f"left_out.{name}": float(flag) for name, flag in self.left_out(node).items()}
        own = {"nis": float(self._own.nis[node, 0]), "excluded": float(self._excluded[node, 0])}
        return {**own, **left_out, "radius": float(self._estimator.radii[node, 0])}

    def _under_way(self) -> Mask:
        estimator, velocities = self._estimator, self._velocities
        variances = estimator.covariance(np.zeros(self.misfit.shape, dtype=np.int64))[
            ..., velocities, velocities
        ]
        return np.asarray((estimator.estimate[..., velocities] ** 2 > UNDER_WAY**2 * variances).any(axis=-1))


def _expected_variances(node: NodeGains) -> Array:
    """Of one raw sample, from the spread of a round's innovation. Fixed gains square a range."""
    calibration, model = node.calibration, node.model
    variances = calibration.spread**2 * max(calibration.rate * model.period, 1)
    if calibration.is_range.any() and not node.filter:
        squares = calibration.shift + mean_square_radius(model)
        variances = variances / np.where(calibration.is_range, 4 * squares, 1.0)
    return np.asarray(variances)


def screen_for(nodes: Sequence[NodeGains], estimator: Estimator, health: Health) -> Screen:
    if isinstance(estimator, JudgingEstimator):
        return OpenScreen(nodes, estimator, health)
    return GatedScreen(nodes, estimator, health)
