"""A Gaussian over the present and the last few rounds, so that a late reading is used at its own time.

    the head | a ring of clones of the observed variables, the newest of them of this round | biases

This is stochastic cloning (Roumeliotis and Burdick, 2002). Nothing else writes to the mean or the covariance.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Matrix, Vector
from sm_filters_ros.estimators.kalman.motion.base import Motion
from sm_filters_ros.estimators.kalman.plan import FilterPlan

LEAST_NOISE = 1e-9  # of an innovation's variance, which keeps an update well conditioned
TINY = 1e-200


class Row:
    """The entries of one reading's H that are not 0."""

    count: int
    entries: Indices
    slopes: Vector

    def __init__(self, most: int) -> None:
        self.count = 0
        self.entries = np.zeros(most, np.int64)
        self.slopes = np.zeros(most)

    def add(self, entry: int, slope: float) -> None:
        if slope != 0:
            self.entries[self.count] = entry
            self.slopes[self.count] = slope
            self.count += 1


class FilterState:
    """The covariance may have a further column for each channel: what its lasting error does to the mean."""

    motion: Motion
    observed: Indices  # among the motion's variables
    mean: Vector
    prior: Vector  # the mean as the round opened
    covariance: Matrix
    stamps: Indices  # the round of each clone
    newest: int  # in the ring
    filled: int  # how many clones are in use
    first_bias: int
    bias_variances: Vector
    bias_decays: Vector  # in a round
    noise_factor: float  # on the covariance of the process noise
    surprised: Indices  # 1 for each channel whose last reading was unexpected
    is_undefined: bool  # some sensor's expression has no value at this estimate
    _rows: Matrix
    _change: Vector
    _gains: Matrix  # of the corrections that the covariance has yet to show; 0 in the other rows
    _pending: int

    def __init__(self, motion: Motion, plan: FilterPlan, clones: int, lasting: int) -> None:
        self.motion = motion
        self.observed = np.array([motion.names.index(name) for name in plan.site.observed], np.int64)
        self.first_bias = motion.head + clones * len(self.observed)
        total = self.first_bias + len(plan.bias_variances)
        self.mean = np.zeros(total)
        self.prior = np.zeros(total)
        self.covariance = np.zeros((total, total + lasting))
        self.stamps = np.zeros(clones, np.int64)
        self.newest = self.filled = 0
        self.bias_variances = plan.bias_variances.copy()
        self.bias_decays = plan.bias_decays
        self.noise_factor = 1.0
        self.surprised = np.zeros(len(plan.channels), np.int64)
        self.is_undefined = False
        self._rows = np.zeros((max(motion.size, len(self.observed)), total + lasting))
        self._change = np.zeros(motion.size)
        self._gains = np.zeros((4, total + lasting))
        self._pending = 0

    # Starting

    def restart(self, states: Vector, covariance: Matrix) -> None:
        """From this estimate alone, with no past."""
        for i in range(len(self.mean)):
            self._set(i, 0.0, 1.0 if i < self.motion.head else 0.0)
        for i in range(self.motion.size):
            self.mean[i] = states[i]
            for j in range(self.motion.size):
                self.covariance[i, j] = covariance[i, j]
        for k in range(len(self.bias_variances)):
            self.covariance[self.first_bias + k, self.first_bias + k] = self.bias_variances[k]
        self.filled = 0
        self.noise_factor = 1.0
        self.is_undefined = False
        for k in range(len(self.surprised)):
            self.surprised[k] = 0

    def assign(self, index: int, value: float, variance: float) -> None:
        """Set one state, and forget the past."""
        self._set(index, value, variance)
        self.filled = 0

    def shift(self, change: Vector) -> None:
        self.motion.plus(self.mean, change)

    def copy(self, other: FilterState) -> None:
        """Of one with the same layout."""
        for i in range(len(self.mean)):
            self.mean[i] = other.mean[i]
            self.prior[i] = other.prior[i]
            for j in range(self.covariance.shape[1]):
                self.covariance[i, j] = other.covariance[i, j]
        for k in range(len(self.stamps)):
            self.stamps[k] = other.stamps[k]
        self.newest = other.newest
        self.filled = other.filled
        self._copy_settings(other)

    def take(self, other: FilterState, spacing: int) -> None:
        """As `copy`, of one with other clones. Ours are interpolated between those."""
        now = other.stamp(0)
        self.newest = 0
        self.filled = min((now - other.stamp(other.filled - 1)) // spacing + 1, len(self.stamps))
        for back in range(len(self.stamps)):
            self.stamps[self._slot(back)] = now - back * spacing
        one = Row(2)
        two = Row(2)
        for i in range(len(self.mean)):
            self._find_in(other, i, one)
            self.mean[i] = other.value(one)
            for j in range(i + 1):
                self._find_in(other, j, two)
                self.covariance[i, j] = self.covariance[j, i] = other.between(one, two)
        self._copy_settings(other)

    def _find_in(self, other: FilterState, entry: int, row: Row) -> None:
        row.count = 0
        if entry < self.motion.head:
            row.add(entry, 1.0)
        elif entry >= self.first_bias:
            row.add(entry - self.first_bias + other.first_bias, 1.0)
        else:
            variable = (entry - self.motion.head) % len(self.observed)
            age = float(other.stamp(0) - self.stamps[(entry - self.motion.head) // len(self.observed)])
            back = other.bracket(age)
            weight = other.weight_of(variable, other.weight(back, age))
            row.add(other.clone(back) + variable, 1 - weight)
            row.add(other.clone(back + 1) + variable, weight)

    def _copy_settings(self, other: FilterState) -> None:
        self.noise_factor = other.noise_factor
        for k in range(len(self.bias_variances)):
            self.bias_variances[k] = other.bias_variances[k]
        for k in range(len(self.surprised)):
            self.surprised[k] = other.surprised[k]

    def _set(self, entry: int, value: float, variance: float) -> None:
        for j in range(self.covariance.shape[1]):
            self.covariance[entry, j] = 0.0
        for i in range(len(self.mean)):
            self.covariance[i, entry] = 0.0
        self.mean[entry] = value
        self.covariance[entry, entry] = variance

    # The clones. `back` counts from the newest.

    def _slot(self, back: int) -> int:
        return self.newest - back + (len(self.stamps) if back > self.newest else 0)

    def clone(self, back: int) -> int:
        """Its first entry."""
        return self.motion.head + self._slot(back) * len(self.observed)

    def stamp(self, back: int) -> int:
        return self.stamps[self._slot(back)]

    def holds(self, age: float) -> bool:
        """Whether the clones reach so many rounds back."""
        return age <= self.stamp(0) - self.stamp(self.filled - 1) + 0.5

    def bracket(self, age: float) -> int:
        """The newer of the two clones about this age."""
        now = self.stamp(0)
        back = 0
        while back + 2 < self.filled and now - self.stamp(back + 1) <= age:
            back += 1
        return back

    def weight(self, back: int, age: float) -> float:
        """That of the older clone, in the line through both."""
        if self.filled < 2:
            return 0.0
        newer = self.stamp(back)
        return min((age - (self.stamp(0) - newer)) / (newer - self.stamp(back + 1)), 1.0)

    def weight_of(self, variable: int, weight: float) -> float:
        """A disturbance is held, so it does not move in a line. Those come last."""
        if variable < len(self.observed) - self.motion.head + self.motion.size:
            return weight
        return 1.0 if weight > 0.5 else 0.0

    def open_round(self, now: int, spacing: int) -> None:
        """Clone the present. It overwrites the last clone, unless that is `spacing` from the one before."""
        is_spaced: bool = self.filled < 2 or self.stamp(0) - self.stamp(1) >= spacing
        if self.filled == 0 or (is_spaced and self.stamp(0) != now):
            self.newest = (self.newest + 1) % len(self.stamps)
            self.filled = min(self.filled + 1, len(self.stamps))
        self.stamps[self.newest] = now
        self.motion.observe(self.mean)
        first = self.clone(0)
        for k in range(len(self.observed)):
            self.mean[first + k] = self.motion.variables[self.observed[k]]
            self._combine(self.motion.slopes, self.observed[k], k)
        self._place_rows(first, len(self.observed))
        for k in range(len(self.mean)):
            self.prior[k] = self.mean[k]
        for k in range(len(self.observed)):
            for j in range(k + 1):
                corner = self._along(k, self.motion.slopes, self.observed[j])
                self.covariance[first + k, first + j] = self.covariance[first + j, first + k] = corner

    # The filter

    def value(self, row: Row) -> float:
        total = 0.0
        for k in range(row.count):
            total += row.slopes[k] * self.mean[row.entries[k]]
        return total

    def entry(self, i: int, j: int) -> float:
        """Of the covariance, even before `settle`."""
        total: float = self.covariance[i, j]
        for k in range(self._pending):
            total -= self._gains[k, i] * self._gains[k, j]
        return total

    def between(self, one: Row, other: Row) -> float:
        """The covariance of two combinations of the entries."""
        total = 0.0
        for k in range(one.count):
            for j in range(other.count):
                total += one.slopes[k] * other.slopes[j] * self.covariance[one.entries[k], other.entries[j]]
        for k in range(self._pending):
            total -= self._pending_along(k, one) * self._pending_along(k, other)
        return total

    def correct(self, row: Row, innovation: float, variance: float, channel: int, lasting: float) -> None:
        """The Kalman update with one reading, whose lasting error has this deviation. Call `settle` last.

        It takes g g' from the covariance, where g = P H' / sqrt(H P H' + R). That waits until there are
        four, since one pass through the matrix takes nearly as long for one as for four.
        """
        total = len(self.mean)
        width = self.covariance.shape[1]
        spread = abs(self.between(row, row))
        scale = 1 / math.sqrt(spread + max(variance, LEAST_NOISE * spread + TINY))
        new = self._pending
        for k in range(row.count):
            entry: int = row.entries[k]
            slope: float = row.slopes[k] * scale
            for j in range(width):
                self._gains[new, j] += slope * self.covariance[entry, j]
        for k in range(new):
            slope = self._pending_along(k, row) * scale
            for j in range(width):
                self._gains[new, j] -= slope * self._gains[k, j]
        if width > total:
            self._gains[new, total + channel] -= lasting * scale
        for i in range(self.motion.size):
            self._change[i] = self._gains[new, i] * innovation * scale
        self.motion.plus(self.mean, self._change)
        for i in range(self.motion.size, total):
            self.mean[i] += self._gains[new, i] * (innovation * scale)
        self._pending += 1
        if self._pending == len(self._gains):
            self.settle()

    def settle(self) -> None:
        """Bring the covariance up to date with the corrections."""
        width = self.covariance.shape[1]
        for i in range(len(self.mean) if self._pending else 0):
            a: float = self._gains[0, i]
            b: float = self._gains[1, i]
            c: float = self._gains[2, i]
            d: float = self._gains[3, i]
            for j in range(width):
                pair: float = a * self._gains[0, j] + b * self._gains[1, j]
                self.covariance[i, j] -= pair + (c * self._gains[2, j] + d * self._gains[3, j])
        for k in range(self._pending):
            for j in range(width):
                self._gains[k, j] = 0.0
        self._pending = 0

    def _pending_along(self, k: int, row: Row) -> float:
        total = 0.0
        for j in range(row.count):
            total += row.slopes[j] * self._gains[k, row.entries[j]]
        return total

    def loosen_last_bias(self, variance: float) -> None:
        """Give it this variance in place of the one that it was taken to have."""
        last = len(self.bias_variances) - 1
        entry = self.first_bias + last
        if variance > self.bias_variances[last]:
            self.covariance[entry, entry] += variance - self.bias_variances[last]
        elif variance < self.bias_variances[last]:
            row = Row(1)
            row.add(entry, 1.0)
            self.correct(row, -self.mean[entry], variance, 0, 0.0)
            self.settle()
        self.bias_variances[last] = variance

    def predict(self, inputs: Vector) -> None:
        motion = self.motion
        motion.predict(self.mean, inputs)
        for i in range(motion.size):
            self._combine(motion.jacobian, i, i)
        self._place_rows(0, motion.size)
        for i in range(motion.size):
            for j in range(i + 1):
                corner = self._along(i, motion.jacobian, j) + self.noise_factor * motion.noise[i, j]
                self.covariance[i, j] = self.covariance[j, i] = corner
        for i in range(motion.size, motion.head):
            self._set(i, 0.0, 1.0)
        for k in range(len(self.bias_variances)):
            if self.bias_variances[k] > 0:
                self._decay(self.first_bias + k, self.bias_decays[k], self.bias_variances[k])

    def _decay(self, entry: int, decay: float, variance: float) -> None:
        """One round of a Gauss-Markov process."""
        self.mean[entry] *= decay
        for j in range(self.covariance.shape[1]):
            self.covariance[entry, j] *= decay
        for i in range(len(self.mean)):
            self.covariance[i, entry] *= decay
        self.covariance[entry, entry] += (1 - decay**2) * variance

    def _combine(self, slopes: Matrix, which: int, row: int) -> None:
        """Set a spare row to the covariance of all entries with one combination of the head."""
        width = self.covariance.shape[1]
        for j in range(width):
            self._rows[row, j] = 0.0
        for k in range(self.motion.head):
            slope = slopes[which, k]
            if slope != 0:
                for j in range(width):
                    self._rows[row, j] += slope * self.covariance[k, j]

    def _along(self, row: int, slopes: Matrix, which: int) -> float:
        total = 0.0
        for k in range(self.motion.head):
            total += self._rows[row, k] * slopes[which, k]
        return total

    def _place_rows(self, first: int, count: int) -> None:
        """Make the spare rows those of some entries, and their columns too."""
        for k in range(count):
            for j in range(self.covariance.shape[1]):
                self.covariance[first + k, j] = self._rows[k, j]
            for i in range(len(self.mean)):
                self.covariance[i, first + k] = self._rows[k, i]
