"""Which of a node's own readings go into its share, and what the node then says of its sensor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of, has_value
from sm_filters_ros.estimators.interface import Estimator
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.gated.gate import Gate
from sm_filters_ros.network.gated.health import Health
from sm_filters_ros.network.gated.misfit_watch import MisfitWatch
from sm_filters_ros.network.node_filters import SensorReport
from sm_filters_ros.network.sensor_plan import SensorPlan


class Screen:
    def __init__(self, nodes: Sequence[NodeGains], estimator: Estimator, health: Health) -> None:
        shape, plans = estimator.located.shape, [SensorPlan(node, node.calibration) for node in nodes]
        self._estimator, self._health = estimator, health
        self._gate = Gate(nodes, shape[1], estimator.channels)
        self._watch = MisfitWatch(nodes, plans, shape[1], estimator.channels)
        self._is_gated = np.array([[plan.is_gated] for plan in plans])
        self._none = np.zeros(shape, dtype=bool)
        self.rejected, self.frozen = np.zeros((2, *shape), dtype=np.int64)  # counts of readings left out
        self.imprecise = np.zeros(shape, dtype=np.int64)  # those that report far more noise than declared
        self._worst_variances = np.full((len(nodes), 1, estimator.channels), np.inf)
        for i, plan in enumerate(plans):
            self._worst_variances[i, 0, : len(plan.spreads)] = plan.worst_variances

    def report(self, node: int) -> SensorReport:
        counts = {"rejected": self.rejected, "frozen": self.frozen, "imprecise": self.imprecise}
        return SensorReport(
            {name: float(each[node, 0]) for name, each in counts.items()},
            bool(self._watch.frozen[node, 0]),
            bool(self._watch.misfit[node, 0]),
        )

    def heed_variances(self, reading: Array, variances: Array) -> Array:
        """The readings, without those that say that they are far worse than the gains were designed for."""
        worse = (variances > self._worst_variances) & (reading == reading)
        self.imprecise += any_of(worse)
        return np.where(worse, np.nan, reading)

    @property
    def rejecting(self) -> bool:
        """Whether some reading has lately failed a gate."""
        return not self._gate.at_rest

    def admit(self, reading: Array, lead: Array | None, now: int) -> tuple[Array, Array]:
        """What the estimator's `compare` makes of the readings, with NaN for those that are left out."""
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
        """Each node's status, with the estimator's own flags."""
        estimator, health, watch = self._estimator, self._health, self._watch
        shut_out = health.shut_out()
        used = health.rejected_at < health.heard_at[..., 0]
        judged = estimator.determined & used & estimator.estimates_state
        watch.compare(estimator.offsets)
        watch.review(estimator.estimate, judged, estimator.settled, health.confirmed_by_neighbours)
        if np.count_nonzero(unused := shut_out | health.sensor_silent):
            watch.forget_misfit(unused)
        status = health.review(now, shut_out, watch.misfit, self._watch.frozen)
        estimator.review(now, status, health)
        health.set_rejection_level(self._gate.rejection_level)
        self._gate.settle(status)
        return status

    def _unused(self, reading: Array, innovation: Array, unconfirmed: Mask, now: int) -> Mask:
        """Frozen readings, far ones that are not yet confirmed, and the gate's."""
        held, health, gate = self._watch.frozen | unconfirmed, self._health, self._gate
        read = has_value(reading)
        self.frozen += self._watch.frozen & read
        tolerance = gate.noise_growth(reading - innovation)
        if self._estimator.unsure:
            tolerance = np.hypot(tolerance, self._estimator.excess_error())
        offered = np.where(held[..., None], np.nan, innovation)
        rejected = gate.reject(offered, tolerance, health.confirmed_by_neighbours)
        health.set_rejection_level(gate.rejection_level)
        health.rejected_at[rejected] = now
        # If the others are right without it, a sensor that does not fit was the one fault.
        rejected |= read & ~held & self._watch.misfit & self._is_gated & ~health.uncovered
        self.rejected += rejected
        return held | rejected

    def _resume(self, reading: Array) -> None:
        """After a silence, the gate has nothing to judge the first reading by."""
        back = self._health.sensor_silent & has_value(reading) & ~self._watch.frozen
        self._estimator.resume(back, reading)
        self._gate.reopen(back)
