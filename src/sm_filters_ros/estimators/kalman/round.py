"""One node's round: merge, update, weigh the hypotheses, predict, pack.

Each node runs an extended Kalman filter on readings that are flooded along the graph. In the terms of
filter (4) of Shen et al., H is the Kalman gain on each reading that is new to the node, and K is zero but
for a node that takes a neighbour's estimate. For a linear plant with no loss, each node is therefore the
Kalman filter on exactly the readings that can have reached it.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Matrix, Vector
from sm_filters_ros.estimators.kalman.channels import Channel, channel_of
from sm_filters_ros.estimators.kalman.hypotheses import Hypotheses
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.noise import NoiseWatch
from sm_filters_ros.estimators.kalman.offer import NO_OFFER, Offer
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED, Bounds, Protection
from sm_filters_ros.estimators.kalman.recovery import Recovery
from sm_filters_ros.estimators.kalman.relay import Reading, Relay
from sm_filters_ros.estimators.kalman.settings import APART, BETTER, CERTAIN
from sm_filters_ros.estimators.kalman.state import FilterState
from sm_filters_ros.estimators.kalman.update import Update
from sm_filters_ros.estimators.kalman.yardstick import Yardstick

OVERFLOWING = 1e4  # times a state's deviation at the start, beyond which its covariance is of no use


class NodeFilter:
    """Between rounds, `state` is the published estimate of the round to come."""

    motion: Motion
    channels: list[Channel]
    relay: Relay
    state: FilterState
    update: Update
    yardstick: Yardstick
    hypotheses: Hypotheses
    noise: NoiseWatch
    recovery: Recovery
    protection: Protection
    following: bool  # the estimate is a neighbour's

    start_covariance: Matrix
    spacing: int  # rounds between the published filter's clones
    stride: int  # and between weighings
    memory: int  # rounds, over which the readings' lateness is taken
    is_partial: bool  # it does not know every sensor of the site

    dead_reckons: bool
    _first_states: Vector
    _first_covariance: Matrix
    _lineage: int  # of the hypothesis that the published filter last started from
    _offer: Offer
    _bounds: Bounds
    _readings: list[Reading]  # that are being weighed
    _lateness: float  # the age that they have lately reached
    _heads: Matrix  # the one before the last prediction, or NaN; and room for three more

    def __init__(self, motion: Motion, plan: FilterPlan) -> None:
        self.motion = motion
        self.channels = [channel_of(each) for each in plan.channels]
        self.relay = Relay(self.channels, plan.site.window)
        self.state = FilterState(motion, plan, plan.clones, len(plan.channels))
        self.update = Update(self.channels, plan)
        self.yardstick = Yardstick(motion, plan)
        self.hypotheses = Hypotheses(self.update, self.yardstick, plan)
        self.noise = NoiseWatch(self.update, plan)
        self.recovery = Recovery(self.hypotheses, self.relay, plan)
        self.protection = Protection(self.hypotheses, self.noise, self.state)
        self.start_covariance = np.diag(plan.start_deviation**2)
        self.spacing = plan.spacing
        self.stride = plan.stride
        self.memory = plan.model.memory_rounds
        self.is_partial = not plan.site.whole_site
        self.dead_reckons = plan.dead_reckons
        self._first_states = plan.first_states
        self._first_covariance = np.diag(plan.first_deviation**2)
        self._offer = Offer(np.array(plan.model.origin))
        self._heads = np.zeros((4, motion.head))
        self._bounds = Bounds()
        self._readings = []
        self.restart()

    def is_trusted(self) -> bool:
        return self.protection.bounds.are_within(self.yardstick)

    # Starting again

    def restart(self) -> None:
        """From no knowledge."""
        self.relay.forget()
        self.noise.forget()
        self.recovery.searched_at = -math.inf
        self._lateness = 0.0
        self._heads[0, 0] = math.nan
        self._offer.withdraw()
        self._start_from(self._first_states, self._first_covariance, CERTAIN if self.dead_reckons else 0.0)

    def _start_from(self, states: Vector, covariance: Matrix, elsewhere: float) -> None:
        self.hypotheses.restart(states, covariance, elsewhere)
        self.hypotheses.set_offset(self.state, self.hypotheses.leader)
        self.state.restart(states, covariance)
        self.protection.forget()
        self.following = False
        self._lineage = self.hypotheses.leader.lineage

    def impose(self, states: Vector, variances: Vector) -> None:
        """The user's values, with NaN for states not given. Only a whole position rules out other places."""
        hypothesis: Hypothesis
        is_whole = True
        self._heads[0, 0] = math.nan
        for i in range(self.motion.size):
            if not math.isnan(states[i]):
                self.state.assign(i, states[i], variances[i])
                for hypothesis in self.hypotheses.live:
                    hypothesis.state.assign(i, states[i], variances[i])
        for k in range(len(self.yardstick.judged)):
            is_whole = is_whole and not math.isnan(states[self.yardstick.judged[k]])
        if is_whole:
            self.hypotheses.elsewhere = CERTAIN
            self.protection.forget()
            self.following = False
        if not self.following:
            self._assess()

    def amend(self, assumed: Vector, actual: Vector) -> None:
        """The last prediction, now that its inputs are known better."""
        hypothesis: Hypothesis
        heads = self._heads
        if math.isnan(heads[0, 0]):
            return
        for i in range(self.motion.head):
            heads[1, i] = heads[2, i] = heads[0, i]
        self.motion.predict(heads[1], assumed)
        self.motion.predict(heads[2], actual)
        self.motion.minus(heads[2], heads[1], heads[3])
        self.state.shift(heads[3])
        for hypothesis in self.hypotheses.live:
            hypothesis.state.shift(heads[3])

    # The round

    def pack(self, now: int, lossy: bool, offers: bool, share: Vector, first: int) -> int:
        """Write its estimate, if it `offers` that, and the readings. Returns the place after them."""
        if not offers:
            share[first] = NO_OFFER
            return self.relay.pack(now, lossy, share, first + 1)
        offer = self._offer
        offer.bounds.radius = self.protection.bounds.radius
        offer.bounds.heading = self.protection.bounds.heading
        for i in range(self.motion.size):
            offer.states[i] = self.state.mean[i]
        self.protection.covariance(offer.covariance, not self.is_trusted())
        offer.pack(share, first)
        offer.withdraw()
        return self.relay.pack(now, lossy, share, first + offer.length())

    def hear(self, now: int, sent: int, share: Vector, first: int, end: int, may_follow: bool) -> None:
        """What a neighbour packed in the round `sent`."""
        offers: bool = share[first] != NO_OFFER
        self.relay.merge(now, sent, share, first + (self._offer.length() if offers else 1), end)
        if may_follow and offers:
            self._offer.unpack(sent, share, first)

    def correct(self, now: int, is_joining: bool, inputs: Vector) -> None:
        """By all that it has heard. One that `is_joining` starts again from the estimate among that."""
        self.motion.time = now * self.motion.period
        self.state.open_round(now, self.spacing)
        self._use_readings(now)
        if self._is_weighing(now):
            self._weigh(now, inputs)
            self._choose_source()
        offered = self._offer.bounds
        if is_joining and offered.radius < UNBOUNDED:
            if offered.are_within(self.yardstick) or not self.is_trusted() or self.dead_reckons:
                self._take_offer(now, inputs, True)
        elif self.following and offered.radius < self.protection.bounds.radius:
            self._take_offer(now, inputs, False)
        self._offer.withdraw()

    def predict(self, now: int, inputs: Vector) -> None:
        for i in range(self.motion.head):
            self._heads[0, i] = self.state.mean[i]
        self.state.predict(inputs)
        self.hypotheses.predict(inputs)
        if self._is_weighing(now) and not self.following:
            self._assess()
        else:
            self.protection.grow()

    def _is_weighing(self, now: int) -> bool:
        return (now + 1) % self.stride == 0

    def _use_readings(self, now: int) -> None:
        reading: Reading
        update = self.update
        excluded = self.hypotheses.leader.excluded
        for reading in self.relay.readings:
            if reading.used or not self.relay.is_due(reading, now):
                continue
            reading.used = True
            channel = reading.channel
            if update.compare(self.state, reading, now):
                nis = update.nis()
                taken = not excluded[channel.unit] and update.apply(self.state, reading, excluded, now)
                if taken:
                    channel.used += 1
                    channel.total_nis += nis
                else:
                    channel.rejected += 1
        update.finish(self.state, excluded, now)

    def _weigh(self, now: int, inputs: Vector) -> None:
        hypothesis: Hypothesis
        hypotheses = self.hypotheses
        if self._overflows(self.state) or self._overflows(hypotheses.leader.state):
            self._start_from(self.state.mean.copy(), self.start_covariance, 0.0)
            self.state.open_round(now, self.spacing)
        spacing = self._gather(now)
        for hypothesis in hypotheses.live:
            hypothesis.state.open_round(now, spacing)
        self.noise.see(hypotheses.leader, self._readings, now)
        hypotheses.weigh(self._readings, now)
        self.protection.judge(now)
        self.recovery.search(now, spacing, inputs)

    def _gather(self, now: int) -> int:
        """Each channel's newest reading, if it is new. Returns the spacing of clones that reaches them."""
        del self._readings[:]
        self._lateness *= 1 - 1.0 / self.memory
        for index in range(len(self.channels)):
            reading = self.relay.newest_used(index)
            if reading.used and not reading.weighed:
                reading.weighed = True
                reading.channel.note_weighing(now, self.motion.period)
                self._readings.append(reading)
                self._lateness = max(self._lateness, reading.age(now))
        gaps = len(self.hypotheses.leader.state.stamps) - 1
        if self._lateness <= gaps * self.stride + 0.5:
            return 1
        return int((self._lateness - self.stride) / (gaps - 1)) + 1

    def _overflows(self, state: FilterState) -> bool:
        for i in range(self.motion.size):
            if not state.covariance[i, i] < OVERFLOWING**2 * self.start_covariance[i, i]:
                return True
        return False

    def _choose_source(self) -> None:
        """The published filter goes on, unless it has strayed from the leader or a neighbour knows better."""
        leader = self.hypotheses.leader
        was_following = self.following
        if self.is_partial:
            own = self._bounds
            self.protection.bound(leader.state, own)
            other = self._offer.bounds
            if was_following and self.protection.bounds.radius < other.radius:
                other = self.protection.bounds
            self.following = other.radius < BETTER * own.radius or (
                other.are_within(self.yardstick) and not own.are_within(self.yardstick)
            )
            if self.following and not was_following:
                self.protection.bounds.radius = UNBOUNDED
        if self.following:
            return
        separation = self.yardstick.pose_separation(self.state, leader.state) / self.update.noise_factor
        strayed = not separation < APART**2 or self.yardstick.is_vaguer(self.state, leader.state)
        if was_following or strayed or leader.lineage != self._lineage:
            self.state.take(leader.state, self.spacing)
            self._lineage = leader.lineage
        self.hypotheses.set_offset(self.state, leader)

    def _take_offer(self, now: int, inputs: Vector, for_good: bool) -> None:
        """It comes after the node's own update, when every reading that it holds has been marked as used."""
        offer = self._offer
        if for_good:
            is_placed = self.dead_reckons or offer.bounds.radius <= self.yardstick.alert_limit
            self._start_from(offer.states, offer.covariance, CERTAIN if is_placed else 0.0)
        else:
            self.state.restart(offer.states, offer.covariance)
        self.protection.hold(offer.bounds)
        for past in range(offer.sent, now):
            self.state.open_round(past, self.spacing)
            self.state.predict(inputs)
            if for_good:
                self.hypotheses.predict(inputs)
        self.state.open_round(now, self.spacing)
        if for_good:
            self.hypotheses.leader.state.open_round(now, 1)

    def _assess(self) -> None:
        self.protection.bound(self.state, self._bounds)
        self.protection.hold(self._bounds)
