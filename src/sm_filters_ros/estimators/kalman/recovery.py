"""Rivals to the leader: the first fix, a mirror image, another heading, a vehicle that was carried off.

They are all found in one way. The newest readings are fitted from several starts, and each place that most
sensors agree on becomes a hypothesis, once for each heading. Later readings then choose among them.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Vector
from sm_filters_ros.estimators.kalman.costs import cost_of
from sm_filters_ros.estimators.kalman.fit import Fit
from sm_filters_ros.estimators.kalman.hypotheses import Hypotheses
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading, Relay
from sm_filters_ros.estimators.kalman.settings import (
    APART,
    CERTAIN,
    HEADINGS,
    ONSET,
    PLAUSIBLE,
    SEARCH_SEC,
    WEIGHING_SEC,
    WORST_NIS,
)
from sm_filters_ros.estimators.kalman.state import TINY, FilterState, Row
from sm_filters_ros.estimators.kalman.yardstick import Yardstick

STARTS = 8


class Recovery:
    hypotheses: Hypotheses
    relay: Relay
    yardstick: Yardstick
    motion: Motion
    start_deviation: Vector
    is_vehicle: bool
    searched_at: float
    _fit: Fit
    _readings: list[Reading]  # the newest of each channel that has been heard lately
    _age: int  # in rounds, of the fit
    _places: list[FilterState]  # those that this search has found
    _found: int
    _candidate: Hypothesis
    _change: Vector
    _heading: Row

    def __init__(self, hypotheses: Hypotheses, relay: Relay, plan: FilterPlan) -> None:
        self.hypotheses = hypotheses
        self.relay = relay
        self.yardstick = hypotheses.yardstick
        self.motion = hypotheses.yardstick.motion
        self.start_deviation = plan.start_deviation
        self.is_vehicle = plan.is_vehicle
        self.searched_at = -math.inf
        self._fit = Fit(self.motion, plan)
        self._readings = []
        self._places = [FilterState(self.motion, plan, 0, 0) for _ in range(STARTS)]
        self._age = self._found = 0
        self._candidate = Hypothesis(self.motion, plan)
        self._change = np.zeros(self.motion.size)
        self._heading = Row(1)
        self._heading.add(self.motion.heading, 1.0)

    def search(self, now: int, spacing: int, inputs: Vector) -> None:
        """A few times a second, and more often while the vehicle may be elsewhere."""
        interval = WEIGHING_SEC if self.hypotheses.elsewhere < PLAUSIBLE else SEARCH_SEC
        if (now - self.searched_at + 0.5) * self.motion.period < interval or not self._gather(now):
            return
        self.searched_at = now
        self._found = 0
        for start in range(STARTS):
            self._start(start, now)
            if self._fit.solve(self._readings, now, self._age, self.hypotheses.update.noise_factor):
                place: FilterState = self._places[self._found]
                place.restart(self._fit.mean, self._fit.covariance)
                if self._is_new(place):
                    self._found += 1
                    only_turns = self._is_leaders(place)
                    for turn in range(HEADINGS if self.motion.heading >= 0 else 1):
                        if not only_turns:
                            self._propose(place, turn, start == 0, now, spacing, inputs)
                        elif turn and start == 0:
                            self._propose_turn(turn, now, spacing)
        self.hypotheses.elect()

    def _gather(self, now: int) -> bool:
        """False if no sensor of the position has been heard lately."""
        del self._readings[:]
        voters = 0
        ages = 0.0
        for index in range(len(self.hypotheses.channels)):
            reading = self.relay.newest(index)
            if reading.channel.is_recent(now):
                self._readings.append(reading)
                if reading.channel.locates:
                    voters += 1
                    ages += reading.age(now)
        self._age = int(max(ages / voters + 0.5, 0.0)) if voters else 0
        return voters > 0

    def _start(self, start: int, now: int) -> None:
        """The first is the leader's place. The others are spread over the area, and about the leader."""
        motion = self.motion
        yardstick = self.yardstick
        mean = self._fit.mean
        leader = self.hypotheses.leader.state
        is_lost: bool = self.hypotheses.elsewhere < PLAUSIBLE
        draw = float(now & 0xFFFF) * STARTS + start
        for i in range(motion.head):
            mean[i] = (
                leader.mean[i] if motion.is_angle(i) or (i < motion.size and not self.is_vehicle) else 0.0
            )
        for i in range(motion.size):
            self._change[i] = 0.0
            if start and (i == motion.heading or (motion.is_angle(i) and is_lost) or not self.is_vehicle):
                self._change[i] = 2 * self.start_deviation[i] * (evenly(draw, i) - 0.5)
        for axis in range(len(yardstick.positions) if self.is_vehicle else 0):
            i = yardstick.positions[axis]
            mean[i] = leader.mean[i]
            if start % 2 and len(yardstick.area):
                low = yardstick.area[axis, 0]
                mean[i] = low + evenly(draw, i) * (yardstick.area[axis, 1] - low)
            elif start:
                self._change[i] = 2 * self.start_deviation[i] * (evenly(draw, i) - 0.5)
        motion.plus(mean, self._change)

    def _is_new(self, place: FilterState) -> bool:
        for k in range(self._found):
            if self.yardstick.separation(self._places[k], place, False) < APART:
                return False
        return True

    def _propose(
        self, place: FilterState, turn: int, is_own: bool, now: int, spacing: int, inputs: Vector
    ) -> None:
        """`is_own` says that the fit began at the leader."""
        candidate = self._candidate
        state = candidate.state
        state.restart(place.mean, place.covariance)
        if self.motion.heading >= 0:
            self._point_along(state, math.tau * turn / HEADINGS)
        misfit = self._exclude_liars(now)
        if misfit == math.inf:
            return
        for past in range(now - self._age, now):
            state.open_round(past, spacing)
            state.predict(inputs)
        state.open_round(now, spacing)
        candidate.cost = self._entry_cost(is_own) + misfit
        if candidate.cost < CERTAIN or self.hypotheses.leader.rent > 0:
            self.hypotheses.admit(candidate)

    def _is_leaders(self, place: FilterState) -> bool:
        """Whether the leader has this place, and could have come by it facing any way."""
        leader = self.hypotheses.leader
        if self.motion.heading < 0 or self.motion.steers or self.hypotheses.elsewhere < PLAUSIBLE:
            return False
        return self.yardstick.separation(leader.state, place, True) < APART**2

    def _propose_turn(self, turn: int, now: int, spacing: int) -> None:
        """The leader with another heading. It keeps the velocity, which no fit of one moment knows.

        The leader's variance tells how much the vehicle has manoeuvred. It shrinks just as fast about a wrong
        heading, so all turns cost alike, and never so much that the right one could not come back.
        """
        leader = self.hypotheses.leader
        candidate = self._candidate
        candidate.copy(leader)
        candidate.state.restart(leader.state.mean, leader.state.covariance)
        self._point_along(candidate.state, math.tau * turn / HEADINGS)
        candidate.state.open_round(now, spacing)
        narrowing = (math.pi / HEADINGS) ** 2 / (self.yardstick.heading_variance(leader.state) + TINY)
        candidate.cost = min(narrowing / 2, PLAUSIBLE + ONSET)
        self.hypotheses.admit(candidate)

    def _point_along(self, state: FilterState, turn: float) -> None:
        """Narrow its heading to one sector, which is so far round from the fit's."""
        heading = self.motion.heading
        variance = (math.pi / HEADINGS) ** 2
        if turn:
            state.assign(heading, state.mean[heading], variance)
            for i in range(self.motion.size):
                self._change[i] = turn if i == heading else 0.0
            state.shift(self._change)
        else:
            state.correct(self._heading, 0.0, variance, 0, 0.0)
            state.settle()

    def _exclude_liars(self, now: int) -> float:
        """From the candidate. Returns what the other readings cost it, which is infinite unless most fit."""
        reading: Reading
        candidate = self._candidate
        fit = self._fit
        for i in range(self.motion.head):
            fit.mean[i] = candidate.state.mean[i]
        fit.linearise(self._readings, now, self._age, self.hypotheses.update.noise_factor)
        for unit in range(len(candidate.excluded)):
            candidate.excluded[unit] = 0
        for k in range(len(self._readings)):
            reading = self._readings[k]
            if reading.channel.gate > 0 and not fit.nis[k] < WORST_NIS:
                candidate.excluded[reading.channel.unit] = 1
        cost = 0.0
        majority = 0
        for k in range(len(self._readings)):
            reading = self._readings[k]
            if candidate.excluded[reading.channel.unit]:
                majority -= reading.channel.votes
            else:
                majority += reading.channel.votes
                cost += cost_of(fit.nis[k])
        return cost if majority > 0 else math.inf

    def _entry_cost(self, is_own: bool) -> float:
        """That of being anywhere at all, or less if the leader's own covariance reaches the candidate."""
        leader = self.hypotheses.leader
        candidate = self._candidate
        yardstick = self.yardstick
        anywhere = min(self.hypotheses.elsewhere, CERTAIN - ONSET * leader.exclusions())
        cost = anywhere + ONSET * candidate.exclusions()
        square = yardstick.separation(leader.state, candidate.state, True)
        turn = yardstick.turn(leader.state, candidate.state)
        if is_own:  # its place differs from the leader's by noise alone, which makes no rival
            square = 0.0 if turn > math.pi / HEADINGS and square < APART**2 else math.inf
        square += turn**2 / (yardstick.heading_variance(leader.state) + TINY)
        cost = min(cost, square / 2 + candidate.switch_from(leader))
        return cost + ONSET * max(
            yardstick.outside(candidate.state, 0.0) - yardstick.outside(leader.state, 0.0), 0.0
        )


def evenly(draw: float, axis: int) -> float:
    """Between 0 and 1. Successive draws fill a cube evenly, and are the same on every machine."""
    return math.fmod(draw * math.sqrt(4.0 * axis + 3.0), 1.0)
