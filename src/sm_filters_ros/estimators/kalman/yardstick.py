"""How vague an estimate is, and how far from another.

Lengths are in the *judged* states: a vehicle's position, or else the states that the outputs depend on.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.settings import APART, AREA_MARGIN
from sm_filters_ros.estimators.kalman.state import TINY, FilterState


class Yardstick:
    motion: Motion
    judged: Indices
    scales: Vector  # of each of those
    alert_limit: float
    positions: Indices
    area: Matrix  # no rows if there is none
    change: Vector  # between the two estimates that were last compared

    def __init__(self, motion: Motion, plan: FilterPlan) -> None:
        self.motion = motion
        self.judged = plan.judged
        self.scales = plan.scales
        self.alert_limit = plan.site.alert_limit
        self.positions = plan.positions
        self.area = plan.area
        self.change = np.zeros(motion.size)

    def variance(self, state: FilterState) -> float:
        """The mean square of its error's length."""
        total = 0.0
        for k in range(len(self.judged)):
            total += self.scales[k] ** 2 * state.covariance[self.judged[k], self.judged[k]]
        return abs(total)

    def heading_variance(self, state: FilterState) -> float:
        heading = self.motion.heading
        return abs(state.covariance[heading, heading]) if heading >= 0 else 0.0

    def length(self, one: FilterState, other: FilterState) -> float:
        self.motion.minus(one.mean, other.mean, self.change)
        total = 0.0
        for k in range(len(self.judged)):
            total += (self.scales[k] * self.change[self.judged[k]]) ** 2
        return math.sqrt(total)

    def turn(self, one: FilterState, other: FilterState) -> float:
        if self.motion.heading < 0:
            return 0.0
        self.motion.minus(one.mean, other.mean, self.change)
        return abs(self.change[self.motion.heading])

    def separation(self, one: FilterState, other: FilterState, judged_only: bool) -> float:
        """Squared deviations, in the state in which they differ most."""
        self.motion.minus(one.mean, other.mean, self.change)
        most = 0.0
        for k in range(len(self.judged) if judged_only else self.motion.size):
            i = self.judged[k] if judged_only else k
            square = self.change[i] ** 2 / (abs(one.covariance[i, i] + other.covariance[i, i]) + TINY)
            if not square <= most:
                most = square
        return most

    def pose_separation(self, one: FilterState, other: FilterState) -> float:
        """The same, of the judged states and the heading."""
        turn = self.turn(one, other) ** 2 / (self.heading_variance(one) + self.heading_variance(other) + TINY)
        return self.separation(one, other, True) + turn

    def is_vaguer(self, one: FilterState, other: FilterState) -> bool:
        """By far."""
        if self.heading_variance(one) > APART**2 * self.heading_variance(other):
            return True
        return self.variance(one) > APART**2 * self.variance(other)

    def stands_for(self, one: FilterState, other: FilterState) -> bool:
        """Whether the other estimate adds nothing to the one."""
        return self.separation(one, other, False) < 1 and not self.is_vaguer(one, other)

    def outside(self, state: FilterState, least_margin: float) -> float:
        """From 0 within the area, to 1 clearly beyond it. An area with no width says nothing of that axis."""
        most = 0.0
        for axis in range(len(self.area)):
            place = state.mean[self.positions[axis]]
            margin: float = AREA_MARGIN * (self.area[axis, 1] - self.area[axis, 0])
            if margin > 0:
                margin = max(margin, least_margin)
                most = max(most, (self.area[axis, 0] - place) / margin, (place - self.area[axis, 1]) / margin)
        return min(most, 1.0) ** 2
