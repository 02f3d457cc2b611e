"""One scalar update at a time: each reading against the filter as it stood when the reading was taken."""

from __future__ import annotations

import math

from sm_filters_ros.core.compiled import Indices
from sm_filters_ros.estimators.kalman.channels import Channel, Probe
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.relay import Reading
from sm_filters_ros.estimators.kalman.settings import (
    HUBER_KNEE,
    LASTING_ERROR,
    MANOEUVRE,
    STEADY_ERROR,
    SURPRISING_NIS,
    TOO_WIDE,
)
from sm_filters_ros.estimators.kalman.state import TINY, FilterState, Row


class Update:
    """`compare` sets the innovation and its variances, and `apply` then corrects the filter by them."""

    channels: list[Channel]
    axes: Indices  # where a point has the position
    noise_factor: float  # on every variance in a test, since sensors may be noisier than declared

    innovation: float
    spread: float  # the variance that the filter's own error gives it
    variance: float  # the reading's, with what the linear model leaves out
    lasting: float  # what a test adds for errors that last
    too_wide: bool  # for the reading to be linearised
    _askew: int
    _row: Row
    _probe: Probe

    def __init__(self, channels: list[Channel], plan: FilterPlan) -> None:
        self.channels = channels
        self.axes = plan.axes
        self.noise_factor = 1.0
        self._askew = plan.askew
        self._row = Row(2 * len(plan.site.observed) + 2)
        self._probe = Probe(len(plan.site.observed))

    def compare(self, state: FilterState, reading: Reading, now: int) -> bool:
        """False if the reading is older than the filter's past, or has no value at its estimate."""
        channel = reading.channel
        age = reading.age(now)
        if not state.holds(age):
            return False
        back = state.bracket(age)
        newer = state.clone(back)
        older = state.clone(back + 1)
        weight = state.weight(back, age)
        probe = self._probe
        for k in range(len(probe.point)):
            part = state.weight_of(k, weight)
            probe.point[k] = state.prior[newer + k] + part * (state.prior[older + k] - state.prior[newer + k])
        probe.time = (now - age) * state.motion.period
        expected = channel.read(probe)
        if math.isnan(expected):
            state.is_undefined = True
            return False
        self._row.count = 0
        for k in range(len(probe.point)):
            part = state.weight_of(k, weight)
            self._row.add(newer + k, (1 - part) * probe.gradient[k])
            self._row.add(older + k, part * probe.gradient[k])
        for k in range(self._row.count):
            entry: int = self._row.entries[k]
            expected += self._row.slopes[k] * (state.mean[entry] - state.prior[entry])
        self.variance = reading.variance
        self.lasting = LASTING_ERROR**2 * reading.variance
        if channel.bias >= 0:  # an old reading has only part of the present bias
            part = math.exp(-abs(age) / channel.drift_rounds)
            expected += part * state.mean[state.first_bias + channel.bias]
            self._row.add(state.first_bias + channel.bias, part)
            self.variance += (1 - part**2) * channel.drift_variance
        if channel.is_range:
            expected += state.mean[len(state.mean) - 1]
            self._row.add(len(state.mean) - 1, 1.0)
        self.too_wide = False
        if channel.distance > 0:
            self._allow_for_curvature(state, channel, older if weight > 0.5 else newer)
        self.innovation = channel.residual(reading.value, expected)
        self.spread = abs(state.between(self._row, self._row))
        return True

    def _allow_for_curvature(self, state: FilterState, channel: Channel, clone: int) -> None:
        """The second-order term of a distance or a direction. Only variance across a range gives it one."""
        across = 0.0
        for i in range(len(self.axes)):
            across += state.entry(clone + self.axes[i], clone + self.axes[i])
            if channel.is_range:
                for j in range(len(self.axes)):
                    both = self._probe.gradient[self.axes[i]] * self._probe.gradient[self.axes[j]]
                    across -= both * state.entry(clone + self.axes[i], clone + self.axes[j])
        curvature = (across / (channel.distance**2 if channel.is_angle else channel.distance)) ** 2 / 2
        self.too_wide = curvature > self.variance and across > (TOO_WIDE * channel.distance) ** 2
        self.variance = max(self.variance, curvature)  # near anchors share it, so a sum would overstate it

    def nis(self) -> float:
        """As the declared noises have it."""
        return self.innovation**2 / (self.spread + self.variance + TINY)

    def misfit(self) -> float:
        """The NIS, allowing for errors that last and for noise above the declared."""
        return self.innovation**2 / (self.noise_factor * (self.spread + self.variance) + self.lasting + TINY)

    def leads(self, channel: Channel, excluded: Indices, now: int) -> bool:
        """Whether it is the best believed sensor of one of the vehicle's rates."""
        for k in range(len(channel.betters)):
            better: Channel = self.channels[channel.betters[k]]
            if better.is_recent(now) and not excluded[better.unit]:
                return False
        return channel.carries

    def apply(self, state: FilterState, reading: Reading, excluded: Indices, now: int) -> bool:
        """False if the gate takes the reading for a spike."""
        channel = reading.channel
        state.surprised[channel.index] = self.misfit() > SURPRISING_NIS
        nis = self.nis() / self.noise_factor
        if not nis < math.inf:
            return False
        variance = self.variance
        if channel.gate > 0:
            # Vehicles start and turn more sharply than declared, and only the sensor of that rate can know.
            if self.leads(channel, excluded, now):
                nis *= (self.spread + variance) / (MANOEUVRE**2 * self.spread + variance + TINY)
            if nis > channel.gate**2:
                return False
            if channel.is_geometric:
                variance *= max(nis / HUBER_KNEE**2, 1.0)
        # Whatever of a sensor's own stated variance does not show as scatter must be an error that lasts.
        steady = max(STEADY_ERROR**2 * reading.variance, reading.stated * (1 - channel.usual_nis))
        if channel.carries:
            steady = 0.0
        state.correct(self._row, self.innovation, variance, channel.index, math.sqrt(steady))
        if channel.rolling >= 0:
            self._keep_on_track(state, reading)
        return True

    def _keep_on_track(self, state: FilterState, reading: Reading) -> None:
        """Wheels that read a speed also say that the vehicle moves neither sideways nor up, as precisely."""
        speed: int = state.clone(0) + reading.channel.rolling
        for k in range(2):
            self._row.count = 0
            self._row.add(speed + 1 + k, 1.0)
            self._row.add(state.first_bias + self._askew + k, -state.mean[speed])
            error = state.value(self._row)
            nis = error**2 / (abs(state.between(self._row, self._row)) + reading.variance)
            variance = reading.variance * max(nis / HUBER_KNEE**2, 1.0)
            state.correct(self._row, -error, variance, reading.channel.index, 0.0)

    def finish(self, state: FilterState, excluded: Indices, now: int) -> None:
        """After a round's readings. If most are surprised, the model is likelier to be wrong than they."""
        state.settle()
        voters = 0
        surprised = 0
        for channel in self.channels:
            if channel.votes and channel.is_recent(now) and not excluded[channel.unit]:
                voters += 1
                surprised += state.surprised[channel.index]
        state.noise_factor = MANOEUVRE**2 if surprised > 1 and 2 * surprised > voters else 1.0
