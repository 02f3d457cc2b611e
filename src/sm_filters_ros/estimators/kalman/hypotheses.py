"""Which sensors to believe: a filter for each plausible set of liars, and Viterbi's recursion over them.

This is solution separation, as in advanced RAIM (Blanch and others, 2015). The cheapest hypothesis is the
*leader*. Its *neighbours*, which differ from it by one unit, stand ready, since any fault may begin or
end at any time. `recovery` adds *rivals*, which put the vehicle somewhere else.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.estimators.kalman.channels import Channel
from sm_filters_ros.estimators.kalman.costs import Costs, cost_of
from sm_filters_ros.estimators.kalman.hypothesis import Hypothesis
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading
from sm_filters_ros.estimators.kalman.settings import CERTAIN, LEAD, MANY, MENDING, SLACK, VAGUE, WORST_NIS
from sm_filters_ros.estimators.kalman.state import FilterState
from sm_filters_ros.estimators.kalman.update import Update
from sm_filters_ros.estimators.kalman.yardstick import Yardstick


class Hypotheses:
    live: list[Hypothesis]
    leader: Hypothesis
    elsewhere: float  # the cost of the vehicle's being at some place that none of them has
    channels: list[Channel]
    update: Update
    yardstick: Yardstick
    costs: Costs
    offset_variance: float  # of what all ranges share, while that unit is believed
    _plan: FilterPlan
    _most: int  # beside the leader
    _spare: list[Hypothesis]  # those that were dropped, so that few are ever made
    _wanted: Indices  # 1 for each unit whose neighbour is missing
    _lineages: int

    def __init__(self, update: Update, yardstick: Yardstick, plan: FilterPlan) -> None:
        self.leader = Hypothesis(yardstick.motion, plan)
        self.live = [self.leader]
        self.elsewhere = 0.0
        self.channels = update.channels
        self.update = update
        self.yardstick = yardstick
        self.costs = Costs(update, yardstick, plan)
        self.offset_variance = plan.site.common_bias**2
        self._plan = plan
        self._most = plan.most_hypotheses
        self._spare = []
        self._wanted = np.zeros(plan.units, np.int64)
        self._lineages = 0

    def restart(self, states: Vector, covariance: Matrix, elsewhere: float) -> None:
        """With this estimate alone, and every sensor believed."""
        for k in range(len(self.live) - 1, -1, -1):
            self._drop(k)
        for unit in range(len(self.leader.excluded)):
            self.leader.excluded[unit] = 0
        self.set_offset(self.leader.state, self.leader)
        self.leader.state.restart(states, covariance)
        self.elsewhere = elsewhere

    def set_offset(self, state: FilterState, hypothesis: Hypothesis) -> None:
        """Let this filter estimate the ranges' offset, or not, as the hypothesis has it."""
        if hypothesis.offset_unit >= 0:
            freedom = (VAGUE * self.yardstick.alert_limit) ** 2 if hypothesis.frees_offset() else 0.0
            state.loosen_last_bias(self.offset_variance + freedom)

    def predict(self, inputs: Vector) -> None:
        for hypothesis in self.live:
            hypothesis.state.predict(inputs)

    def weigh(self, readings: list[Reading], now: int) -> None:
        """By each channel's newest reading. The filters have opened this round."""
        self._branch(self.leader, now)
        for k in range(len(self.live)):  # and from any for which the readings have begun to speak
            parent: Hypothesis = self.live[k]
            if parent.lineage == self.leader.lineage and parent.cost < parent.switch_from(self.leader) - LEAD:
                self._branch(parent, now)
        self.costs.test(self.leader, self.leader, readings, now)
        for hypothesis in self.live:
            if hypothesis is not self.leader:
                self.costs.test(hypothesis, self.leader, readings, now)
            self._correct(hypothesis, readings, now)
            self.costs.charge(hypothesis, now)
        best = self._cheapest()
        self.elsewhere += best.confirmation + best.upkeep
        self.elect()
        if best.too_wide:  # such a filter may settle anywhere
            self.elsewhere = min(self.elsewhere, 0.0)

    def elect(self) -> None:
        """Choose the leader, and drop those that are beaten."""
        self.leader = self._cheapest()
        least = self.leader.cost
        for hypothesis in self.live:
            hypothesis.cost -= least
        self.elsewhere = min(max(self.elsewhere - least, -2 * LEAD), CERTAIN)
        for k in range(len(self.live) - 1, -1, -1):
            if self._is_beaten(self.live[k]):
                self._drop(k)

    def admit(self, candidate: Hypothesis) -> None:
        """A copy of a rival, unless one as cheap stands for it, or there is no room."""
        self._lineages += 1
        candidate.lineage = self._lineages
        if not self._is_beaten(candidate) and self._make_room(candidate.cost):
            self._add(candidate)

    def _cheapest(self) -> Hypothesis:
        """The leader has a start on the rest, so that equals do not take turns."""
        best = self.leader
        least = best.cost - LEAD
        for hypothesis in self.live:
            if hypothesis.cost < least:
                best = hypothesis
                least = hypothesis.cost
        return best

    def _branch(self, parent: Hypothesis, now: int) -> None:
        """Give it a neighbour for each unit that it leaves out, or that has been heard and may lie.

        Of many sensors only those that surprise it get one, or the work would grow with their square.
        """
        for unit in range(len(self._wanted)):
            self._wanted[unit] = parent.excluded[unit]
        are_many = self._believed(parent, now) > MANY
        for channel in self.channels:
            if channel.gate > 0 and channel.is_recent(now):
                if parent.state.surprised[channel.index] or not (are_many and channel.locates):
                    self._wanted[channel.unit] = 1
                if channel.is_range:
                    self._wanted[parent.offset_unit] = 1
        for hypothesis in self.live:
            unit = hypothesis.only_difference(parent)
            if unit >= 0:
                self._wanted[unit] = 0
        for unit in range(len(self._wanted)):
            if self._wanted[unit] and (
                self._make_room(0.0) if parent is self.leader else len(self.live) <= self._most
            ):
                branch = self._add(parent)
                branch.excluded[unit] = 1 - parent.excluded[unit]
                branch.cost = parent.cost + branch.switch_from(parent)
                self.set_offset(branch.state, branch)

    def _believed(self, hypothesis: Hypothesis, now: int) -> int:
        """How many channels of the position it has used lately."""
        count = 0
        for channel in self.channels:
            if channel.locates and channel.is_recent(now) and not hypothesis.excluded[channel.unit]:
                count += 1
        return count

    def _correct(self, hypothesis: Hypothesis, readings: list[Reading], now: int) -> None:
        reading: Reading
        state = hypothesis.state
        for reading in readings:
            channel = reading.channel
            if hypothesis.excluded[channel.unit] or not self.update.compare(state, reading, now):
                continue
            if not self.update.apply(state, reading, hypothesis.excluded, now) and channel.is_yaw_rate:
                hypothesis.misfit += channel.weight * cost_of(WORST_NIS)  # another sensor of it disagrees
        self.update.finish(state, hypothesis.excluded, now)

    def _is_beaten(self, hypothesis: Hypothesis) -> bool:
        """It would be cheaper to start it afresh, or another that is no dearer says the same."""
        if not hypothesis.cost <= hypothesis.switch_from(self.leader) + CERTAIN:
            return True
        for other in self.live:
            if other.lineage == hypothesis.lineage:
                margin = hypothesis.cost - other.cost - SLACK
                if margin > MENDING and margin > hypothesis.switch_from(other):
                    return True
            elif (other is self.leader or other.cost <= hypothesis.cost) and self._stands_for(
                other, hypothesis
            ):
                return True
        return False

    def _stands_for(self, one: Hypothesis, other: Hypothesis) -> bool:
        return one.switch_from(other) == 0 and self.yardstick.stands_for(one.state, other.state)

    def _make_room(self, cost: float) -> bool:
        """For one of this cost, by dropping the dearest if need be. The leader and its neighbours stay."""
        if len(self.live) <= self._most:
            return True
        dearest = -1
        for k in range(len(self.live)):
            hypothesis: Hypothesis = self.live[k]
            may_go = hypothesis is not self.leader and hypothesis.only_difference(self.leader) < 0
            if may_go and hypothesis.cost > cost:
                dearest = k
                cost = hypothesis.cost
        if dearest >= 0:
            self._drop(dearest)
        return dearest >= 0

    def _add(self, original: Hypothesis) -> Hypothesis:
        hypothesis: Hypothesis = (
            self._spare.pop() if self._spare else Hypothesis(self.yardstick.motion, self._plan)
        )
        hypothesis.copy(original)
        self.live.append(hypothesis)
        return hypothesis

    def _drop(self, place: int) -> None:
        if self.live[place] is not self.leader:
            self._spare.append(self.live.pop(place))
