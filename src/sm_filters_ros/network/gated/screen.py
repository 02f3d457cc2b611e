"""Which of a node's own readings go into its share, and which of its neighbours' estimates it heeds."""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.core.status_bits import STARTING
from sm_filters_ros.network.gated.gate import Gate
from sm_filters_ros.network.gated.health import Health
from sm_filters_ros.network.gated.health_report import REPORT_SIZE, START
from sm_filters_ros.network.gated.misfit_watch import MisfitWatch
from sm_filters_ros.network.gated.plan import ScreenPlan
from sm_filters_ros.network.node_filters import SensorReport


def has_value(reading: Vector) -> bool:
    for i in range(len(reading)):  # noqa: SIM110, since a generator is not compiled to C
        if not math.isnan(reading[i]):
            return True
    return False


class Screen:
    plan: ScreenPlan
    gate: Gate
    health: Health
    watch: MisfitWatch
    _replaced_at: float  # the estimate's last leap
    _rejected: int  # counts of readings left out
    _frozen: int
    _imprecise: int  # those that report far more noise than declared

    def __init__(self, plan: ScreenPlan) -> None:
        self.plan = plan
        self.gate = Gate(plan)
        self.health = Health(plan)
        self.watch = MisfitWatch(plan)
        self._replaced_at = 0.0
        self._rejected = self._frozen = self._imprecise = 0

    def report(self) -> SensorReport:
        counts = {"rejected": self._rejected, "frozen": self._frozen, "imprecise": self._imprecise}
        return SensorReport(
            {name: 1.0 * count for name, count in counts.items()},
            self.watch.repeats.is_frozen,
            self.watch.is_misfit,
        )

    # Its own readings

    def heed_variances(self, reading: Vector, variances: Vector) -> None:
        """Blanks the channels that say that they are far worse than the gains were designed for."""
        is_imprecise = False
        for i in range(len(self.plan.worst_variances)):
            if variances[i] > self.plan.worst_variances[i] and not math.isnan(reading[i]):
                reading[i] = math.nan
                is_imprecise = True
        self._imprecise += is_imprecise

    def resumes(self, reading: Vector) -> bool:
        """Whether this is the first reading after a silence. The gate has nothing to judge that by."""
        if not self.health.is_silent(0) or self.watch.repeats.is_frozen or not has_value(reading):
            return False
        self.gate.reopen()
        return True

    def admits(self, now: int, reading: Vector, innovation: Vector, excess: Vector, is_doubted: bool) -> bool:
        """Not a frozen reading, a far one that is not yet confirmed, or one that fails the gate."""
        is_read = has_value(reading)
        self._frozen += is_read and self.watch.repeats.is_frozen
        is_used: bool = is_read and not (self.watch.repeats.is_frozen or is_doubted)
        if is_used:
            if self.gate.rejects(reading, innovation, excess, self.health.is_confirmed()):
                self.health.rejected_at = now
                is_used = False
            # If the others are right without it, a sensor that does not fit was the one fault.
            if self.watch.is_misfit and self.plan.is_gated and not self.health.is_uncovered:
                is_used = False
            self._rejected += not is_used
        else:
            self.gate.pass_round()
        self.health.set_rejection_level(self.gate.rejection_level)
        return is_used

    def write_report(self, share: Vector) -> None:
        for i in range(REPORT_SIZE):
            share[self.plan.report_place + i] = self.health.reports[0, i]

    def review(self, now: int, estimate: Vector, offsets: Matrix, is_judged: bool, is_settled: bool) -> int:
        """The node's Status, without the estimator's own flags."""
        health: Health = self.health
        is_judged = is_judged and not health.was_rejected()
        self.watch.review(estimate, offsets, is_judged, is_settled, health.is_confirmed())
        if health.is_shut_out() or health.is_silent(0):
            self.watch.forget()
        return health.review(now, self.watch.is_misfit, self.watch.repeats.is_frozen)

    def end_review(self, status: int) -> None:
        """Given the whole Status."""
        self.health.set_rejection_level(self.gate.rejection_level)
        if not status & STARTING:
            self.gate.settle()

    # Its estimate's age

    def restart(self, now: int) -> None:
        self.health.restart(now)
        self._note_replaced(now)
        self.gate.reopen()

    def impose(self, now: int) -> None:
        own: Vector = self.health.reports[0]
        own[START] = min(own[START], float(now - self.plan.memory)) - 1
        self._note_replaced(now)
        self.gate.reopen()

    def starts_agree(self, shares: Matrix) -> bool:
        for slot in range(1, self.health.slots):
            if abs(self._start_of(shares, slot) - self._start_of(shares, 0)) > 0:
                return False
        return True

    def oldest_slot(self, shares: Matrix) -> int:
        oldest = 0
        for slot in range(1, self.health.slots):
            if self._start_of(shares, slot) < self._start_of(shares, oldest):
                oldest = slot
        return oldest

    def follow(self, now: int, shares: Matrix, has_joined: bool) -> None:
        """Take the oldest start round, so that one estimate spreads through a restarted group.

        Newer estimates are blanked. But a neighbour that cannot hear us never joins, so only for a while.
        """
        oldest = self._start_of(shares, self.oldest_slot(shares))
        if has_joined:
            self._note_replaced(now)
            self.gate.narrow()
            self.health.set_rejection_level(0.0)
        for slot in range(self.health.slots):
            start = self._start_of(shares, slot)
            changed_at: float = max(start, self.health.silent_at[slot], self._replaced_at)
            if start > oldest and changed_at > now - self.plan.memory:
                for i in range(self.plan.size):
                    shares[slot, i] = math.nan
        self.health.reports[0, START] = oldest

    def _start_of(self, shares: Matrix, slot: int) -> float:
        """NaN if nothing came."""
        return shares[slot, self.plan.report_place + START] if slot else self.health.reports[0, START]

    def _note_replaced(self, now: int) -> None:
        self._replaced_at = now
        self.watch.forget()
