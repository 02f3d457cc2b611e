"""A node's test of its own readings.

A fixed gate locks out: once the estimate is wrong, it rejects the readings that would mend it.
This one widens with each rejection until readings pass again, and narrows as they come to fit.
It stays shut only while neighbours that would notice the same error find the estimate right.
If too few sensors are left to know that, the fallback's covariance grows, and with it the gate.
"""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Vector
from sm_filters_ros.core.scalars import larger
from sm_filters_ros.network.gated.plan import ScreenPlan

MEMORY_SEC = 0.1  # of the width and the rejection level
DOUBLING_SEC = 0.05  # of rejections that double the gate
AT_REST = 0.01  # the rejection level below which the gate is the design's again
WARY_SEC = 3.0  # for which a new gate refuses what cannot be read anywhere in the region
UNSET = 1e300  # a new gate lets the first reading through


class Gate:
    """Scores are squared innovations, scaled so that the design's own gate is at 1."""

    plan: ScreenPlan
    rejection_level: float  # the recent share of scores above 1
    _width: float  # the largest score that passes
    _wary: (
        float  # for how many more readings. Meanwhile the others find the vehicle, and can shut a liar out.
    )
    _forgetting: float
    _growth: float

    def __init__(self, plan: ScreenPlan) -> None:
        self.plan = plan
        self._forgetting = min(plan.interval / MEMORY_SEC, 0.5)
        self._growth = 4.0 ** min(plan.interval / DOUBLING_SEC, 5.0)
        self.reopen()

    def reopen(self) -> None:
        self._width = UNSET
        self.rejection_level = 0.0
        self._wary = math.ceil(WARY_SEC / self.plan.interval)

    def narrow(self) -> None:
        self._width = 1.0
        self.rejection_level = 0.0

    def settle(self) -> None:
        """Once the estimate is no longer new, even a first reading is tested against it."""
        if self._width == UNSET:
            self.narrow()

    def is_at_rest(self) -> bool:
        """Its readings have all passed for a while."""
        return self.rejection_level == 0 and self._width == 1

    def pass_round(self) -> None:
        """With no reading to judge."""
        if self._wary > 0:
            self._width = min(self._width, self.plan.plausible)

    def rejects(self, reading: Vector, innovation: Vector, excess: Vector, is_confirmed: bool) -> bool:
        """`excess` is the estimator's `excess_error`. The neighbours may have confirmed the estimate."""
        plan: ScreenPlan = self.plan
        size: float = math.nan
        score: float = math.nan
        for i in range(len(plan.limits)):
            square: float = (innovation[i] / plan.limits[i]) ** 2
            # A squared range's noise grows with the range.
            growth: float = 1.0
            if plan.is_range[i]:
                growth = larger(1.0, (reading[i] - innovation[i] + plan.shifts[i]) / plan.typical[i])
            size = larger(size, square)
            score = larger(score, square / (growth + excess[i] ** 2))
        if math.isnan(score):
            self.pass_round()
            return False
        return self._judge(score, self._wary > 0 and size > plan.plausible, is_confirmed)

    def _judge(self, score: float, is_absurd: bool, is_confirmed: bool) -> bool:
        wanted: float = larger(score, score * self.plan.gate**2)  # would put this reading at one sigma
        if self._width == UNSET:
            self._width = wanted
        self.pass_round()
        is_outside: bool = score > 1 or is_absurd
        if not is_outside and self.rejection_level == 0:
            self._wary = 0.0
            self.narrow()
            return False
        is_rejected: bool = score > self._width or is_absurd
        is_rejected = is_rejected and (self.plan.persists or self.rejection_level == 0)
        self._wary -= 1
        self.rejection_level += self._forgetting * ((1.0 if is_outside else 0.0) - self.rejection_level)
        if is_outside and is_confirmed:
            self._width *= 1 - self._forgetting
        elif is_rejected:
            self._width = min(wanted, self._growth * self._width)
        else:
            self._width += self._forgetting * (wanted - self._width)
        self._width = max(self._width, 1.0)
        if not is_outside and self.rejection_level < AT_REST:
            self.narrow()
        return is_rejected
