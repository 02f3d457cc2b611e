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
from sm_filters_ros.estimators.kalman.offer import Offer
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
    oldest_share: int  # rounds
    memory: int  # rounds for which a link that has lost a share counts as lossy
    is_partial: bool  # it does not know every sensor of the site

    # Of the node's own readings
    rejected: Vector  # for each channel
    used: int
    total_nis: float

    _lineage: int  # of the hypothesis that the published filter last started from
    _offer: Offer
    _bounds: Bounds
    _readings: list[Reading]  # that are being weighed
    _lateness: float  # the age that they have lately reached
    _links: int  # from which a share came in the last round
    _lossy_until: float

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
        self.oldest_share = max(plan.model.share_ages)
        self.memory = plan.model.memory_rounds
        self.is_partial = not plan.site.whole_site
        self.rejected = np.zeros(len(plan.site.sensors[0].channels))
        self.used = 0
        self.total_nis = 0.0
        self._offer = Offer(motion.size)
        self._bounds = Bounds()
        self._readings = []
        self.restart()

    def is_trusted(self) -> bool:
        return self.protection.bounds.are_within(self.yardstick.alert_limit)

    # Starting again

    def restart(self) -> None:
        """From no knowledge."""
        self.relay.forget()
        self.noise.forget()
        self.recovery.searched_at = self._lossy_until = -math.inf
        self._lateness = 0.0
        self._links = 0
        for i in range(self.motion.size):
            self._offer.states[i] = 0.0
        self._start_from(self._offer.states, self.start_covariance, 0.0)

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

    def amend(self, change: Vector) -> None:
        """The last prediction, now that the inputs are known better."""
        hypothesis: Hypothesis
        self.state.shift(change)
        for hypothesis in self.hypotheses.live:
            hypothesis.state.shift(change)

    # The round

    def pack(self, now: int, extension: Vector) -> None:
        offer = self._offer
        offer.sent = now
        offer.bounds.radius = self.protection.bounds.radius
        offer.bounds.heading = self.protection.bounds.heading
        self.protection.covariance(offer.covariance, not self.is_trusted())
        offer.pack(extension)
        self.relay.pack(now, now < self._lossy_until, extension, offer.length())

    def correct(self, now: int, shares: Matrix, extensions: Matrix, joining: int, inputs: Vector) -> None:
        """By the share in each slot but the first. `joining` is a slot to start again from, or -1."""
        self._hear(now, shares, extensions, joining)
        self.state.open_round(now, self.spacing)
        self._use_readings(now)
        if self._is_weighing(now):
            self._weigh(now, inputs)
            self._choose_source()
        offered = self._offer.bounds
        if joining >= 0 and offered.radius < UNBOUNDED:
            if offered.are_within(self.yardstick.alert_limit) or not self.is_trusted():
                self._take_offer(now, inputs, True)
        elif self.following and offered.radius < self.protection.bounds.radius:
            self._take_offer(now, inputs, False)

    def predict(self, now: int, inputs: Vector) -> None:
        self.state.predict(inputs)
        self.hypotheses.predict(inputs)
        if self._is_weighing(now) and not self.following:
            self._assess()
        else:
            self.protection.grow()

    def _is_weighing(self, now: int) -> bool:
        return (now + 1) % self.stride == 0

    def _hear(self, now: int, shares: Matrix, extensions: Matrix, joining: int) -> None:
        self._offer.withdraw()
        links = 0
        for slot in range(1, len(extensions) if extensions.shape[1] >= self._offer.length() else 0):
            sent = extensions[slot, 0]
            if now - self.oldest_share <= sent <= now:
                links += 1
                self.relay.merge(now, int(sent), extensions[slot], self._offer.length())
                if slot == joining or (joining < 0 and self.is_partial):
                    self._offer.unpack(shares[slot], extensions[slot])
        if links < self._links:
            self._lossy_until = now + self.memory
        self._links = links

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
                if channel.sensor == 0 and taken:
                    self.used += 1
                    self.total_nis += nis
                elif channel.sensor == 0:
                    self.rejected[channel.index] += 1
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
            limit = self.yardstick.alert_limit
            self.following = other.radius < BETTER * own.radius or (
                other.are_within(limit) and not own.are_within(limit)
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
            is_placed = offer.bounds.radius <= self.yardstick.alert_limit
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
