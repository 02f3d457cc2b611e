"""How each sensor has lately behaved, and so how much its next reading counts.

A *score* is a squared innovation over its variance, so that it is 1 on average. On sound Gaussian readings
nothing here acts, and the filter is exactly Kalman's.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.timing import SILENT_READINGS
from sm_filters_ros.estimators.kalman.channels import Channels
from sm_filters_ros.gains.node import Model

_FORGETTING = 0.1  # with each reading
_USUAL_GATE = 5.0  # a wider one makes the limits below wider too
_NO_GATE = 1e50
_WILDEST = 16.0  # one score adds no more than this to the misfit
_SUSPECT = 4.0  # the misfit from which a sensor counts for less
_EXCLUDED = 9.0  # and from which it counts for nothing
_TYPICAL = 4.0  # one score adds no more than this to the scatter, so that outliers do not pass for noise
_LARGEST_FACTOR = 9.0
_USUAL_BIAS = 0.3  # m; real ranges are often off by this much, however small their noise
LEAST_LIE = 0.5  # m; a range that is off by less is taken to be noisier than declared
_PROBATION_SEC = 3.0  # at most. It is as long as the sensor was left out.
_PROBATION_WEIGHT = 0.15  # on its deviation
_JUMP = 2.0  # m
_KEPT = 7  # innovations of each channel


class SensorRecords:
    """`variance_factor` is how many times larger than declared most sensors' errors are.

    It widens the gates and the published covariance alike, and so leaves the gains as they are.
    """

    def __init__(self, model: Model, channels: Channels) -> None:
        self._channels, shape = channels, channels.numbers.shape
        gates = np.where(channels.gates > 0, channels.gates, _NO_GATE)
        self.square_gates, self._leniency = gates**2, np.maximum(gates / _USUAL_GATE, 1.0) ** 2
        self.patience = np.maximum(SILENT_READINGS * channels.intervals, model.silence_rounds)
        self._most_failures = np.where(channels.intervals * model.period > 0.15, 2, 3)
        biased = np.where(channels.is_distance, _USUAL_BIAS**2 / np.maximum(channels.variances, 1e-30), 0.0)
        self.largest_factors = np.maximum(biased, _LARGEST_FACTOR)

        self._longest_probation = np.ceil(_PROBATION_SEC / model.period / channels.intervals)

        self.heard_at = np.full(shape, -np.inf)
        self._probation = np.zeros(shape)  # readings. A liar that passes through the truth seems to fit.
        self._misfit, self._scatter, self._mild_scatter = np.ones((3, *shape))  # running means of scores
        self._failures = np.zeros(shape, dtype=np.int64)  # in a row
        self._innovations, self._entered = np.full((_KEPT, *shape), np.nan), np.zeros(shape, dtype=np.int64)
        self._places = np.arange(self.heard_at.size).reshape(shape)
        self.jumped = np.zeros(shape, dtype=bool)  # it fitted until it last began to fail, and then leapt
        self.suspended = np.zeros(shape, dtype=bool)  # left out, with no vote, until it fits again
        self.variance_factor = np.ones(len(self.heard_at))
        self.overwhelmed = np.zeros(len(self.heard_at), dtype=bool)  # that factor is at its limit

    def forget(self, which: Mask | Integers | int) -> None:
        self._misfit[which] = self._scatter[which] = self._mild_scatter[which] = 1.0
        self.variance_factor[which] = 1.0
        self._failures[which], self.suspended[which], self.overwhelmed[which] = 0, False, False
        self._probation[which], self._innovations[:, which] = 0.0, np.nan

    def condemn(self, which: int, channels: Mask) -> None:
        """Leave these out until they have fitted for a while."""
        self._misfit[which, channels] = (
            _WILDEST * self.variance_factor[which] * self._leniency[which, channels]
        )

    def suspend(self, which: int, channels: Mask) -> None:
        self.condemn(which, channels)
        self.suspended[which] |= channels

    def acquit(self, which: int, channels: Mask) -> None:
        self._misfit[which, channels], self._failures[which, channels] = 1.0, 0
        self._innovations[:, which] = np.nan

    def start_again(self, which: int, now: int, relapse: bool = False) -> None:
        """The estimate that these records were kept against has proved wrong.

        A few sensors that no other checks directly, such as wheels, may be what misled it.
        """
        channels, recent, failing = self._channels, self.recent(now)[which], self.failing[which]
        indirect = recent & ~channels.any_of_sensor(channels.sees_position[which], which)
        suspects = indirect & self.suspended[which]
        fitting, contradicting = (
            channels.count_sensors(each, which) for each in (indirect & ~failing, recent & failing)
        )
        if fitting < contradicting + relapse:
            suspects = indirect & (suspects | ~failing)
        self.forget(which)
        self.suspend(which, suspects)

    def fail(self, which: int, now: int, channels: Mask) -> None:
        self._failures[which] += channels
        self.heard_at[which, channels] = now

    def offsets(self) -> Array:
        """The median of each channel's last few innovations. NaN if it has not had so many."""
        ordered = np.sort(self._innovations, axis=0)
        return np.where(np.isnan(ordered[-1]), np.nan, ordered[_KEPT // 2])

    def rewrite(self, which: int, channels: Mask, offsets: Array) -> None:
        """As if these channels had long been off by so much."""
        scores = 1 + offsets[channels] ** 2 / self._channels.total_variances[which, channels]
        self.acquit(which, channels)
        self.variance_factor[which] = self._mild_scatter[which] = 1.0
        self._misfit[which, channels] = np.minimum(scores, _WILDEST * self._leniency[which, channels])
        self._scatter[which, channels] = np.minimum(scores, _TYPICAL)

    def recent(self, now: int) -> Mask:
        return now - self.heard_at <= self.patience

    @property
    def failing(self) -> Mask:
        return self._channels.any_of_sensor(
            (self._failures >= self._most_failures) | (self._levels() > _EXCLUDED)
        )

    @property
    def excluded(self) -> Mask:
        """For its record, and not just for its last few readings."""
        return self._levels() > _EXCLUDED

    @property
    def on_probation(self) -> Mask:
        return self._probation > 0

    def strain(self, believed: Mask) -> Array:
        """A further factor on the covariance, while the readings in use pull against each other."""
        mean = (self._levels() * believed).sum(axis=1) / np.maximum(believed.sum(axis=1), 1)
        return np.asarray(np.maximum(mean - 1, 1.0) ** 2)

    def weigh(self, now: int, tested: Mask, innovations: Array, scores: Array) -> Array:
        """Enter these readings in the record, and return each one's weight, from 0 to 1."""
        factor, step = self.variance_factor[:, None], _FORGETTING * tested
        failed = self._channels.any_of_sensor(tested & ~(scores <= self.square_gates * factor))
        if np.count_nonzero(failed):
            began = failed & (self._failures == 0)
            self.jumped[began] = ((self._levels() < _SUSPECT) & (np.abs(innovations) > _JUMP))[began]
        self._misfit += step * (np.fmin(scores, _WILDEST * factor * self._leniency) - self._misfit)
        self._scatter += step * (np.fmin(scores, _TYPICAL * factor) - self._scatter)
        mild = self._channels.is_distance & (np.abs(innovations) < LEAST_LIE) & (scores < np.inf)
        self._mild_scatter += step * (np.where(mild, scores, 1.0) - self._mild_scatter)
        self._failures = np.where(tested, (self._failures + 1) * failed, self._failures)
        self.heard_at[tested] = now
        self._entered += tested
        self._innovations.put(
            (self._entered % _KEPT * tested.size + self._places)[tested], innovations[tested]
        )
        levels = self._levels()
        if not (np.count_nonzero(levels >= _SUSPECT) or np.count_nonzero(self._probation)):
            return (tested & ~failed).astype(float)
        excluded = self._channels.any_of_sensor(levels > _EXCLUDED)
        self._probation += tested * (excluded - 1.0 * (levels < _SUSPECT))
        np.minimum(np.maximum(self._probation, 0.0), self._longest_probation, out=self._probation)
        weights = np.where(self.on_probation, _PROBATION_WEIGHT, _SUSPECT / np.maximum(levels, _SUSPECT))
        return (tested & ~failed & ~excluded) * weights**2

    def review(self, voters: Mask) -> None:
        """Set the variance factor by the median voter, or by the better half if they are evenly split.

        Ranges that are a little off all count. Else the filter would settle on the few that happen to agree.
        """
        if np.count_nonzero(self.suspended):
            self.suspended &= self._channels.any_of_sensor(self._levels() > _SUSPECT)
        count, rows = voters.sum(axis=1), np.arange(len(voters))
        median = np.where(voters, self._scatter, np.inf).argsort(axis=1)[rows, (count - 1) // 2]
        scatter, largest = self._scatter[rows, median], self.largest_factors[rows, median]
        mild = (self._mild_scatter * voters).sum(axis=1) / np.maximum(count, 1)
        factor = np.minimum(np.maximum(np.maximum(scatter, mild) - 1, 1.0), largest)
        self.variance_factor = np.where(count > 0, factor, self.variance_factor)
        self.overwhelmed = (count > 0) & (scatter - 1 > largest)

    def _levels(self) -> Array:
        return self._misfit / (self.variance_factor[:, None] * self._leniency)
