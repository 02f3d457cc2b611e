"""One node, for one vehicle: its sensors and its neighbours feed its filter, and give it a status."""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.core.limits import RUNAWAY
from sm_filters_ros.core.status_bits import (
    DEGRADED,
    DIVERGED,
    INCONSISTENT,
    OUTSIDE,
    REJECTING,
    STALE,
    STARTING,
    UNCOVERED,
)
from sm_filters_ros.estimators.kalman.channels import Channel, Probe
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.round import NodeFilter
from sm_filters_ros.network.kalman.neighbours import END_PLACE, HEAD, SENT_PLACE, Neighbours
from sm_filters_ros.network.kalman.plan import NodePlan
from sm_filters_ros.network.kalman.sensor import OwnSensor
from sm_filters_ros.network.repeat_watch import UNDER_WAY


class KalmanNode:
    filter: NodeFilter
    sensors: list[OwnSensor]
    neighbours: Neighbours
    is_located: bool  # it has been trusted since it started
    restarted_at: int

    _motion: Motion
    _always_offers: bool  # since others follow it, or are woken by it
    _memory: int
    _starting: int  # rounds
    _started_at: float  # of its estimate, which may be a neighbour's
    _diverged_at: float
    _flags: int  # of the last review
    _is_confined: bool  # to its area
    _region_radius: float
    _region_box: Matrix
    _farthest: float  # that a position may coast from where it was last seen
    _last_seen: Vector
    _velocities: Indices
    _covariance: Matrix
    _probe: Probe

    def __init__(
        self, motion: Motion, plan: NodePlan, sensors: list[OwnSensor], neighbours: Neighbours
    ) -> None:
        self.filter = NodeFilter(motion, plan.filter)
        self.sensors = sensors
        self.neighbours = neighbours
        self._motion = motion
        self._always_offers = self.filter.is_partial or plan.model.vehicle is not None
        self._memory = plan.model.memory_rounds
        self._starting = plan.starting
        self._is_confined = plan.site.is_confined
        self._region_radius = plan.model.radius
        self._region_box = np.array(plan.model.box)
        self._farthest = plan.filter.farthest
        self._last_seen = np.zeros(motion.size)
        self._velocities = np.array(plan.velocities, np.int64)
        self._covariance = np.zeros((motion.size, motion.size))
        self._probe = Probe(len(plan.site.observed))

    def restart(self, now: int) -> None:
        self.filter.restart()
        self.neighbours.restart(now)
        for sensor in self.sensors:
            sensor.restart(now)
        self.is_located = False
        self.restarted_at = now
        self._started_at = now
        self._diverged_at = -math.inf
        self._flags = STARTING
        self._see_here()

    def impose(self, now: int, states: Vector, variances: Vector) -> None:
        self.filter.impose(states, variances)
        self.neighbours.take_precedence(now)
        self._started_at = self.neighbours.start_round
        self._see_here()

    def _see_here(self) -> None:
        for i in range(self._motion.size):
            self._last_seen[i] = self.filter.state.mean[i]

    # The round

    def pack(self, now: int, share: Vector) -> None:
        self.neighbours.pack(now, share)
        lossy: bool = now < self.neighbours.lossy_until
        offers: bool = self._always_offers or self.neighbours.may_want_offer(now)
        share[END_PLACE] = self.filter.pack(now, lossy, offers, share, HEAD)

    def advance(self, now: int, shares: Matrix, inputs: Vector) -> bool:
        """False if the filter has run away, or has left a function's domain. It is then started again."""
        neighbours = self.neighbours
        elder = neighbours.listen(now, shares)
        if elder >= 0:
            self._started_at = min(self._started_at, neighbours.start_round)
        for slot in range(1, neighbours.slots()):
            share: Vector = shares[slot]
            if neighbours.is_usable(now, share):
                may_follow: bool = (
                    elder < 0 and self.filter.is_partial and not neighbours.is_junior(now, slot, share)
                )
                self.filter.hear(
                    now,
                    int(share[SENT_PLACE]),
                    share,
                    HEAD,
                    int(share[END_PLACE]),
                    may_follow or slot == elder,
                )
        self.filter.correct(now, elder >= 0, inputs)
        self.filter.predict(now, inputs)
        for i in range(self._motion.size):
            if self.filter.state.is_undefined or not abs(self.filter.state.mean[i]) < RUNAWAY:
                self.restart(now + 1)
                self._diverged_at = now + 1
                self._flags |= DIVERGED
                return False
        return True

    def review(self, now: int) -> None:
        """A few times a second: look at its sensors and its links."""
        self._motion.observe(self.filter.state.mean)
        self._probe.place(self._motion.variables, self.filter.state.observed)
        self._probe.time = now * self._motion.period
        lately = now - self._memory
        flags = 0
        has_fault = False
        count = 0
        silent = 0
        for sensor in self.sensors:
            if sensor.count:
                sensor.review(self.filter, self._probe, now, sensor.repeats.is_fix and self._is_under_way())
                count += 1
                silent += sensor.is_silent
                has_fault = has_fault or sensor.is_down()
                if sensor.rejected_at > lately or sensor.is_misfit or sensor.repeats.is_frozen:
                    flags |= REJECTING
        self.neighbours.review(now, has_fault)
        flags |= STALE if 0 < silent == count else 0
        flags |= DEGRADED if self.neighbours.fault_round > lately else 0
        flags |= DIVERGED if self._diverged_at > lately else 0
        self._flags = flags | (STARTING if self._started_at > now - self._starting else 0)

    def _is_under_way(self) -> bool:
        self.filter.protection.covariance(self._covariance, not self.filter.is_trusted())
        for k in range(len(self._velocities)):
            i = self._velocities[k]
            if self.filter.state.mean[i] ** 2 > UNDER_WAY**2 * self._covariance[i, i]:
                return True
        return False

    # What it publishes

    def judge(self) -> int:
        """Returns its status. The filter's verdict counts at once, and does not wait for a review."""
        node = self.filter
        if not node.is_trusted():
            flags: int = self._flags | UNCOVERED | (0 if self.is_located else STARTING)
            return flags | (INCONSISTENT if node.protection.inconsistent and not node.following else 0)
        self.is_located = self.is_located or not self._flags & STARTING
        return self._flags | (OUTSIDE if self._is_outside() else 0)

    def _is_outside(self) -> bool:
        state = self.filter.state
        if self._is_confined and self.filter.yardstick.outside(state, self.filter.yardstick.alert_limit) >= 1:
            return True
        square = 0.0
        for i in range(self._motion.size):
            square += state.mean[i] ** 2
            if len(self._region_box) and not self._region_box[i, 0] < state.mean[i] < self._region_box[i, 1]:
                return True
        return 0 < self._region_radius**2 <= square

    def show(self, shown: Vector) -> None:
        """With anchors alone, the position that is shown coasts only so far from where it was last seen."""
        positions = self.filter.yardstick.positions
        for i in range(self._motion.size):
            shown[i] = self.filter.state.mean[i]
        square = 0.0
        for axis in range(len(positions)):
            i = positions[axis]
            if self.filter.protection.bounds.radius < self._farthest / 2:
                self._last_seen[i] = shown[i]
            square += (shown[i] - self._last_seen[i]) ** 2
        for axis in range(len(positions) if square > self._farthest**2 else 0):
            i = positions[axis]
            shown[i] = self._last_seen[i] + (shown[i] - self._last_seen[i]) * self._farthest / math.sqrt(
                square
            )

    def left_out(self, now: int) -> set[int]:
        """The sensors, by their places among those that it knows."""
        channel: Channel
        places = set()
        for channel in self.filter.channels:
            if channel.is_recent(now) and self.filter.hypotheses.leader.excluded[channel.unit]:
                places.add(channel.sensor)
        for sensor in self.sensors:
            if sensor.repeats.is_frozen:
                channel = self.filter.channels[sensor.first]
                places.add(channel.sensor)
        return places
