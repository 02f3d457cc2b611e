"""For fixed gains: a sensor that passes the gate, but keeps differing from the estimate.

The watch looks at the node's latest reading, a few times a second.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.core.scalars import larger
from sm_filters_ros.network.gated.plan import ScreenPlan
from sm_filters_ros.network.repeat_watch import UNDER_WAY, RepeatWatch

MISFIT = 3.0  # mean deviations of a sensor's accepted readings; sound ones have under 1
WILDEST = 8.0  # deviations; one reading counts for no more
LEAST_DEVIATION = 0.5 / MISFIT  # m; real ranges are often biased by several times their noise
FORGETTING = 0.25  # of the misfit, with each reading


class MisfitWatch:
    plan: ScreenPlan
    repeats: RepeatWatch
    is_misfit: bool
    _level: float  # a running mean of the deviations
    _reading: Vector  # the latest since the last review, or NaN
    _innovation: Vector
    _spreads: Vector  # at that reading

    def __init__(self, plan: ScreenPlan) -> None:
        self.plan = plan
        self.repeats = RepeatWatch(plan.sensor)
        self._reading, self._innovation, self._spreads = np.full((3, len(plan.spreads)), math.nan)
        self.forget()

    def forget(self) -> None:
        self._level = 0.0
        self.is_misfit = False

    def see(self, reading: Vector, innovation: Vector) -> None:
        for i in range(len(self._reading)):
            self._reading[i] = reading[i]
            self._innovation[i] = innovation[i]

    def review(
        self, estimate: Vector, offsets: Matrix, is_judged: bool, is_settled: bool, is_confirmed: bool
    ) -> None:
        """A node `is_judged` if its estimate ought to fit the latest reading, which it has used.

        One that is not yet settled is still closing the gap from where it started.
        """
        plan: ScreenPlan = self.plan
        size: float = math.nan
        misfit: float = math.nan
        for i in range(len(self._reading)):
            self._spreads[i] = plan.spreads[i]
            is_range: bool = plan.has_ranges and plan.is_range[i]
            if is_range:
                growth: float = math.sqrt(abs(self._reading[i] + plan.shifts[i]) / plan.typical[i])
                self._spreads[i] *= max(growth, 0.1)
            deviations: float = abs(self._innovation[i]) / self._spreads[i]
            size = larger(size, deviations)
            misfit = larger(misfit, self._range_misfit(estimate, i) if is_range else deviations)
        self.repeats.look(self._reading, size, self._spreads, self._is_under_way(estimate), is_confirmed)
        if is_judged and not (math.isnan(size) or self.repeats.is_frozen):
            self._level += FORGETTING * (min(larger(misfit, self._apart(offsets)), WILDEST) - self._level)
        self.is_misfit = is_settled and self._level > MISFIT
        for i in range(len(self._reading)):
            self._reading[i] = self._innovation[i] = math.nan

    def _apart(self, offsets: Matrix) -> float:
        """A node that leans on a lying sensor fits it well, but then differs from its neighbours."""
        most = 0.0
        for i in range(len(self.plan.positions)):
            deviation: float = max(self.plan.position_deviations[i], LEAST_DEVIATION)
            for slot in range(len(self.plan.numbers)):
                most = larger(most, abs(offsets[slot, self.plan.positions[i]]) / deviation)
        return most

    def _is_under_way(self, estimate: Vector) -> bool:
        speed = 0.0
        for i in range(len(self.plan.velocities)):
            gap: float = abs(estimate[self.plan.velocities[i]]) - UNDER_WAY * self.plan.velocity_deviations[i]
            speed = larger(speed, gap)
        return speed > 0

    def _range_misfit(self, estimate: Vector, channel: int) -> float:
        """Against the true distance to the estimate, since rho takes up much of a misfit."""
        measured: float = self._reading[channel] + self.plan.shifts[channel]
        expected: float = measured - self._innovation[channel] - estimate[self.plan.rho]
        for i in range(len(self.plan.positions)):
            expected += estimate[self.plan.positions[i]] ** 2
        error: float = math.sqrt(abs(measured)) - math.sqrt(abs(expected))
        return abs(error) / max(self.plan.range_deviations[channel], LEAST_DEVIATION)
