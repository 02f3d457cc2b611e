"""One explanation of the readings: which units lie, and where the vehicle is if they do."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.compiled import Indices, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.settings import MENDING
from sm_filters_ros.estimators.kalman.state import FilterState


class Hypothesis:
    state: FilterState  # a filter that does without the excluded units
    excluded: Indices  # 1 for each of those
    cost: float  # above the leader's
    lineage: int  # the same for all that have branched from one place
    onsets: Vector  # the cost of each unit's fault
    offset_unit: int  # that of the offset which all ranges share, or -1

    # What it paid at the last weighing
    misfit: float  # for readings that were too far from it
    rent: float  # for what it leaves out, or has the vehicle do
    upkeep: (
        float  # for all else, such as being vague. None of that speaks for a place that nothing has found.
    )
    confirmation: float  # what the readings that it believes added to the cost of such a place
    too_wide: bool  # for some reading to be linearised

    def __init__(self, motion: Motion, plan: FilterPlan) -> None:
        self.state = FilterState(motion, plan, plan.coarse_clones, 0)
        self.excluded = np.zeros(plan.units, np.int64)
        self.cost = 0.0
        self.lineage = 0
        self.onsets = plan.onsets
        self.offset_unit = plan.offset_unit
        self.clear_payments()

    def clear_payments(self) -> None:
        self.misfit = self.rent = self.upkeep = self.confirmation = 0.0
        self.too_wide = False

    def copy(self, other: Hypothesis) -> None:
        self.state.copy(other.state)
        for unit in range(len(self.excluded)):
            self.excluded[unit] = other.excluded[unit]
        self.cost = other.cost
        self.lineage = other.lineage
        self.clear_payments()

    def frees_offset(self) -> bool:
        """To leave out that unit is to estimate the offset, such as an antenna's delay gives."""
        return self.offset_unit >= 0 and self.excluded[self.offset_unit] > 0

    def exclusions(self) -> int:
        """Of sensors' units."""
        count = 0
        for unit in range(len(self.excluded)):
            if unit != self.offset_unit:
                count += self.excluded[unit]
        return count

    def switch_from(self, other: Hypothesis) -> float:
        """What it costs for the other's faults to become this one's. It is 0 only if they are the same."""
        cost = 0.0
        for unit in range(len(self.excluded)):
            if self.excluded[unit] != other.excluded[unit]:
                cost += self.onsets[unit] if self.excluded[unit] else MENDING
        return cost

    def only_difference(self, other: Hypothesis) -> int:
        """The one unit by which it differs from the other, if it is such a neighbour. Else -1."""
        if self.lineage != other.lineage:
            return -1
        found = -1
        for unit in range(len(self.excluded)):
            if self.excluded[unit] != other.excluded[unit]:
                if found >= 0:
                    return -1
                found = unit
        return found
