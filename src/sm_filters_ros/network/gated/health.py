"""What a node knows of the network's condition, and passes on.

A node sees only its own sensor and links. So each share repeats the latest fault that its
sender has heard of, and a node that hears of two different ones knows that the design no longer
covers the network.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.core.status_bits import (
    DEGRADED,
    DIVERGED,
    INCONSISTENT,
    REJECTING,
    STALE,
    STARTING,
    UNCOVERED,
)
from sm_filters_ros.network.gated.health_report import (
    FAULT,
    FAULT_AT,
    INCONSISTENT_AT,
    NEVER,
    REJECTION,
    REPORT_SIZE,
    SILENT,
    START,
    UNCOVERED_AT,
    fault_of,
    is_same_fault,
)
from sm_filters_ros.network.gated.plan import ScreenPlan

SHUT_OUT = 0.5  # the rejection level above which a sensor whose last reading was rejected counts as down
CONFIDENT = 0.3  # the highest at which a sensor still confirms the estimate


class Health:
    """Times are round numbers. Slot 0 stands for the node's own sensor, and holds its own report."""

    plan: ScreenPlan
    slots: int
    reports: Matrix  # the latest from each slot
    heard_at: Vector
    silent_at: Vector  # when each slot was last found silent
    rejected_at: float
    diverged_at: float
    is_uncovered: bool
    _reviewed_at: float

    def __init__(self, plan: ScreenPlan) -> None:
        self.plan = plan
        self.slots = len(plan.numbers)
        self.reports = np.zeros((self.slots, REPORT_SIZE))
        self.heard_at = np.zeros(self.slots)
        self.silent_at = np.zeros(self.slots)
        self.restart(0)

    def restart(self, now: int) -> None:
        for slot in range(self.slots):
            report: Vector = self.reports[slot]
            report[REJECTION] = SILENT
            report[START] = now
            report[FAULT] = 0.0
            report[FAULT_AT] = report[UNCOVERED_AT] = report[INCONSISTENT_AT] = NEVER
            self.heard_at[slot] = now + self.plan.delay
            self.silent_at[slot] = NEVER
        self.rejected_at = self.diverged_at = NEVER
        self.is_uncovered = False
        self._reviewed_at = now

    def hear(self, now: int, shares: Matrix) -> None:
        first: int = self.plan.report_place
        for i in range(self.plan.size, first):
            if self.rejected_at == now or not math.isnan(shares[0, i]):
                self.heard_at[0] = now
        for slot in range(1, self.slots):
            if not math.isnan(shares[slot, first]):
                self.heard_at[slot] = now
                for i in range(REPORT_SIZE):
                    self.reports[slot, i] = shares[slot, first + i]

    def set_rejection_level(self, level: float) -> None:
        self.reports[0, REJECTION] = level + SILENT if self.is_silent(0) else level

    def declare_uncovered(self, now: int) -> None:
        self.reports[0, UNCOVERED_AT] = now
        self.is_uncovered = True

    def is_silent(self, slot: int) -> bool:
        """As the last review found it."""
        return self.silent_at[slot] == self._reviewed_at

    def is_confirmed(self) -> bool:
        """Of the neighbours' sensors that would show the same error, whether most fit the estimate."""
        majority = 0
        for slot in range(1, self.slots):
            level: float = self.reports[slot, REJECTION]
            if self.plan.cross_checks[slot] and level >= 0 and not self.is_silent(slot):
                majority += 1 if level < CONFIDENT else -1
        return majority > 0

    def was_rejected(self) -> bool:
        """The sensor's last reading."""
        return self.rejected_at >= self.heard_at[0]

    def is_shut_out(self) -> bool:
        """A sensor that its gate keeps out is as much a fault as one that is silent."""
        return self.reports[0, REJECTION] > SHUT_OUT and self.was_rejected()

    def review(self, now: int, is_misfit: bool, is_frozen: bool) -> int:
        """Look for silence, take in the neighbours' reports, and return the node's Status."""
        own: Vector = self.reports[0]
        lately: float = now - self.plan.memory
        status: int = STARTING if own[START] > lately else 0
        is_shut_out = self.is_shut_out()
        self._look_for_silence(now)
        self._pass_on_faults(now, is_shut_out or is_misfit or is_frozen)
        self.is_uncovered = own[UNCOVERED_AT] > lately
        # One sensor that does not fit is a fault like any other, if the rest can do without it.
        if self.is_uncovered and (is_misfit or (is_shut_out and not self.is_confirmed())):
            own[INCONSISTENT_AT] = now

        status |= REJECTING if self.rejected_at > lately or is_misfit or is_frozen else 0
        status |= DIVERGED if self.diverged_at > lately else 0
        status |= STALE if self.is_silent(0) else 0
        status |= DEGRADED if own[FAULT_AT] > lately else 0
        status |= UNCOVERED if self.is_uncovered else 0
        status |= INCONSISTENT if own[INCONSISTENT_AT] > lately else 0
        return status

    def _look_for_silence(self, now: int) -> None:
        """Cut off from everyone, a node counts as new.

        So it will take up the first estimate that it hears, unless that is newer still.
        """
        self._reviewed_at = now
        is_cut_off: bool = self.slots > 1
        for slot in range(self.slots):
            if now - self.heard_at[slot] > self.plan.patience[slot]:
                self.silent_at[slot] = now
            elif slot > 0:
                is_cut_off = False
        if is_cut_off:
            self.reports[0, START] = now - self.plan.memory + 1

    def _pass_on_faults(self, now: int, is_sensor_down: bool) -> None:
        """Those that it sees in its own slots, then those that it has heard of."""
        own: Vector = self.reports[0]
        own[FAULT] = fault_of(self.plan.numbers[0], self.plan.numbers[0])
        own[FAULT_AT] = NEVER
        for slot in range(self.slots):
            if self.is_silent(slot) or (slot == 0 and is_sensor_down):
                self._note_fault(fault_of(self.plan.numbers[slot], self.plan.numbers[0]), now)
                if not self.plan.expendable[slot]:
                    own[UNCOVERED_AT] = now
        for slot in range(1, self.slots):
            heard: Vector = self.reports[slot]
            self._note_fault(heard[FAULT], min(heard[FAULT_AT], float(now)))
            own[UNCOVERED_AT] = min(max(own[UNCOVERED_AT], heard[UNCOVERED_AT]), float(now))
            own[INCONSISTENT_AT] = min(max(own[INCONSISTENT_AT], heard[INCONSISTENT_AT]), float(now))

    def _note_fault(self, fault: float, at: float) -> None:
        """The report keeps the latest. Two different ones were too many, until the earlier of them ended."""
        own: Vector = self.reports[0]
        if not is_same_fault(own[FAULT], fault):
            own[UNCOVERED_AT] = max(own[UNCOVERED_AT], min(own[FAULT_AT], at))
        if at > own[FAULT_AT]:
            own[FAULT] = fault
            own[FAULT_AT] = at
