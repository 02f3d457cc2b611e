"""The protection radius: how far off the estimate may be, whichever plausible hypothesis holds."""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Matrix
from sm_filters_ros.estimators.kalman.channels import Channel
from sm_filters_ros.estimators.kalman.hypotheses import Hypotheses
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.noise import NoiseWatch
from sm_filters_ros.estimators.kalman.settings import HEADING_LIMIT, INDEPENDENT_SEC, PLAUSIBLE, RECENT_SEC
from sm_filters_ros.estimators.kalman.state import TINY, FilterState
from sm_filters_ros.estimators.kalman.yardstick import Yardstick

UNBOUNDED = 1e6  # the radius of an estimate of which nothing can be said
# A Gaussian error passes the root of  cost x SHAPE x the Frobenius norm of its covariance  with a probability
# of about exp(-cost), in one to three dimensions, and whether it is round or long.
SHAPE = 1.5
INCONSISTENT_FACTOR = 1e4  # on the covariance, which then says nothing


class Bounds:
    """Of an estimate's error."""

    radius: float
    heading: float  # rad

    def __init__(self) -> None:
        self.radius = self.heading = UNBOUNDED

    def are_within(self, yardstick: Yardstick) -> bool:
        return self.radius <= yardstick.alert_limit and (
            self.heading <= HEADING_LIMIT or not yardstick.motion.steers
        )


class Protection:
    """Between assessments, the bounds grow with the published filter's deviations."""

    hypotheses: Hypotheses
    noise: NoiseWatch
    yardstick: Yardstick
    published: FilterState
    bounds: Bounds
    inconsistent: bool  # even the leader does not explain the readings
    _margins: Bounds  # by which the bounds exceed what the published covariance gives
    _strain: float  # a running mean of the leader's misfit, less its confirmation
    _contradicted_at: float

    def __init__(self, hypotheses: Hypotheses, noise: NoiseWatch, published: FilterState) -> None:
        self.hypotheses = hypotheses
        self.noise = noise
        self.yardstick = hypotheses.yardstick
        self.published = published
        self.bounds = Bounds()
        self._margins = Bounds()
        self.forget()

    def forget(self) -> None:
        self.bounds.radius = self.bounds.heading = self._margins.radius = self._margins.heading = UNBOUNDED
        self.inconsistent = False
        self._strain = 0.0
        self._contradicted_at = -math.inf

    def judge(self, now: int) -> None:
        """After a weighing: whether the readings are inconsistent."""
        hypotheses = self.hypotheses
        leader = hypotheses.leader
        weight = min(hypotheses.costs.seconds / INDEPENDENT_SEC, 1.0)
        self._strain += weight * (leader.misfit - leader.confirmation - self._strain)
        if (self._strain > 0 and hypotheses.elsewhere < PLAUSIBLE) or self._is_outvoted(leader, now):
            self._contradicted_at = now
        self.inconsistent = (now - self._contradicted_at) * self.yardstick.motion.period <= 2 * RECENT_SEC

    def _is_outvoted(self, leader: Hypothesis, now: int) -> bool:
        """It leaves out half of the position's sensors, or so many that the rest could not disagree."""
        channel: Channel
        believed = 0
        excluded = 0
        for channel in self.hypotheses.channels:
            if channel.locates and channel.is_recent(now):
                excluded += leader.excluded[channel.unit]
                believed += 1 - leader.excluded[channel.unit]
            elif channel.tells_direction and channel.is_recent(now) and not leader.excluded[channel.unit]:
                believed += 1
        return excluded > 0 and (believed <= excluded or believed <= len(self.yardstick.positions))

    def bound(self, centre: FilterState, bounds: Bounds) -> None:
        """Set the bounds of this estimate's error."""
        hypothesis: Hypothesis
        hypotheses = self.hypotheses
        yardstick = self.yardstick
        if self.inconsistent or hypotheses.elsewhere < PLAUSIBLE:
            bounds.radius = bounds.heading = UNBOUNDED
            return
        # Only the published filter follows lasting errors. Their effect grows as the geometry worsens.
        lasting = self._size(self.published, 1.0) - self._size(self.published, 0.0)
        turning = self._heading_size(self.published, 1.0) / (self._heading_size(self.published, 0.0) + TINY)
        bounds.radius = bounds.heading = 0.0
        for hypothesis in hypotheses.live:
            odds = PLAUSIBLE - max(hypothesis.cost, 0.0)
            if odds > 0:
                state = hypothesis.state
                own = self._size(state, 0.0)
                ratio = own / (self._size(hypotheses.leader.state, 0.0) + TINY)
                size = own + ratio * lasting
                reach = yardstick.length(state, centre) + math.sqrt(odds * size)
                if hypothesis.frees_offset():  # no calibration says that all ranges really share it
                    reach += abs(state.mean[len(state.mean) - 1])
                turn = yardstick.turn(state, centre) + math.sqrt(
                    odds * turning * self._heading_size(state, 0.0)
                )
                bounds.radius = max(bounds.radius, bounded(reach))
                bounds.heading = max(bounds.heading, bounded(turn))

    def hold(self, bounds: Bounds) -> None:
        """Take these to be the bounds of the published estimate, as it is now."""
        self._margins.radius = bounds.radius - math.sqrt(PLAUSIBLE * self._size(self.published, 0.0))
        self._margins.heading = bounds.heading - math.sqrt(
            PLAUSIBLE * self._heading_size(self.published, 0.0)
        )
        self.bounds.radius = bounds.radius
        self.bounds.heading = bounds.heading

    def grow(self) -> None:
        if self.bounds.radius < UNBOUNDED:
            size = self._size(self.published, 0.0)
            self.bounds.radius = bounded(self._margins.radius + math.sqrt(PLAUSIBLE * size))
            size = self._heading_size(self.published, 0.0)
            self.bounds.heading = bounded(self._margins.heading + math.sqrt(PLAUSIBLE * size))

    def covariance(self, result: Matrix, with_rivals: bool) -> None:
        """Of the published states, allowing for noise above the declared."""
        hypothesis: Hypothesis
        motion = self.yardstick.motion
        change = self.yardstick.change
        factor = self.noise.update.noise_factor * (
            INCONSISTENT_FACTOR if self.inconsistent and with_rivals else 1.0
        )
        for i in range(motion.size):
            for j in range(motion.size):
                result[i, j] = factor * self.published.covariance[i, j]
        if motion.heading >= 0 and not motion.steers and self.bounds.heading > HEADING_LIMIT:
            # It may be trusted for its position all the same, so the heading's variance alone must warn.
            vague: float = min(self.bounds.heading**2 / (PLAUSIBLE * SHAPE), math.pi**2 / 3)
            result[motion.heading, motion.heading] = max(result[motion.heading, motion.heading], vague)
        if not with_rivals:
            return
        total = 0.0
        for hypothesis in self.hypotheses.live:
            total += math.exp(-hypothesis.cost)
        for hypothesis in self.hypotheses.live:
            if hypothesis.lineage != self.hypotheses.leader.lineage:
                motion.minus(hypothesis.state.mean, self.published.mean, change)
                weight = math.exp(-hypothesis.cost) / total
                for i in range(motion.size):
                    for j in range(motion.size):
                        result[i, j] += weight * change[i] * change[j]

    def _size(self, state: FilterState, lasting: float) -> float:
        judged = self.yardstick.judged
        scales = self.yardstick.scales
        squares = 0.0
        for i in range(len(judged)):
            for j in range(len(judged)):
                squares += (scales[i] * scales[j] * self._entry(state, judged[i], judged[j], lasting)) ** 2
        return SHAPE * math.sqrt(squares)

    def _heading_size(self, state: FilterState, lasting: float) -> float:
        """It owes only part of its error to the sensors of the position, whose noise is the one measured."""
        heading = self.yardstick.motion.heading
        if heading < 0:
            return 0.0
        return (
            SHAPE
            * abs(self._entry(state, heading, heading, lasting))
            / math.sqrt(self.noise.update.noise_factor)
        )

    def _entry(self, state: FilterState, i: int, j: int, lasting: float) -> float:
        total: float = self.noise.update.noise_factor * state.covariance[i, j]
        if lasting:
            for k in range(len(state.mean), state.covariance.shape[1]):
                total += self.noise.steady_factor * state.covariance[i, k] * state.covariance[j, k]
        return total


def bounded(length: float) -> float:
    return length if length < UNBOUNDED else UNBOUNDED
