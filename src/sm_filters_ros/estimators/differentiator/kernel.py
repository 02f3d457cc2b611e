"""The differentiator's arithmetic for one channel, in place: Levant (2018), equations (6), (13), (15).

It is compiled: see `core/compiled.py`.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from sm_filters_ros.core.compiled import Cube, Matrix, Vector, entry

if TYPE_CHECKING:
    from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings

MAX_ORDER = 7  # of order + filter_order: the paper gives no gains beyond it
SHORTEST = 1e-15  # s: stamps that are closer count as equal, since the interval's powers would underflow
GAP = 4.0  # in usual intervals: the longest time for which a sample is held
SPIKE = 20.0  # in mean absolute residuals
SPIKES_IN_A_ROW = 3  # one more, and the signal has really jumped
MEMORY = 16  # samples in the running means, and in a run of one sign that noise will hardly make

# What becomes of a sample.
USED = 0
STARTED = 1
MISSING = 2
SPIKE_REJECTED = 3
JUMPED = 4
OUT_OF_ORDER = 5

# A channel is stored as a row: w, z, a count of each outcome, and then its other attributes.
CHAIN = MAX_ORDER + 1
COUNTS = 2 * CHAIN
SCALARS = COUNTS + OUT_OF_ORDER + 1


class Channel:
    """One signal's differentiator. `run` loads each stored channel into it in turn."""

    order: int
    filter_order: int
    lipschitz: float
    max_gap: float  # 0: chosen from the usual interval
    largest: float  # of a sample, a stamp or a control
    gains: Vector  # lambda_0 ... lambda_n
    differences: Matrix  # from backward differences to derivatives
    implicit: bool
    angle: bool
    reject_spikes: bool

    w: Vector
    z: Vector
    time: float  # that z is an estimate of
    sample: float  # the last one used
    sample_time: float
    usual_interval: float
    usual_residual: float
    used: int  # samples since the last start
    spikes: int  # rejected in a row
    one_sided: int  # signed length of the current run of residuals with one sign
    lagging: int  # samples that lay in long runs
    primed: bool  # z holds the caller's initial guess
    residual: float  # how far the last sample lay from the prediction

    def __init__(self, settings: DifferentiatorSettings, largest: float) -> None:
        self.order = settings.order
        self.filter_order = settings.filter_order
        self.lipschitz = settings.lipschitz
        self.max_gap = settings.max_gap_sec or 0.0
        self.largest = largest
        self.gains = settings.gains
        self.differences = settings.differences
        self.implicit = settings.implicit
        self.angle = settings.angle
        self.reject_spikes = settings.reject_spikes
        self.w = np.zeros(CHAIN)
        self.z = np.zeros(CHAIN)

    @entry
    def run(self, stored: Matrix, times: Vector, samples: Matrix, controls: Matrix, results: Cube) -> None:
        """Take (time, channel) samples. Each result is the outcome, the residual, and the derivatives."""
        for c in range(len(stored)):
            self._load(stored[c])
            for k in range(len(times)):
                outcome = self._take(times[k], samples[k, c], controls[k, c])
                stored[c, COUNTS + outcome] += 1
                results[k, c, 0] = outcome
                results[k, c, 1] = self.residual
                for i in range(self.order + 1):
                    results[k, c, 2 + i] = self.z[i] if self.used else math.nan
            self._store(stored[c])

    def _load(self, row: Vector) -> None:
        for i in range(CHAIN):
            self.w[i] = row[i]
            self.z[i] = row[CHAIN + i]
        self.time = row[SCALARS]
        self.sample = row[SCALARS + 1]
        self.sample_time = row[SCALARS + 2]
        self.usual_interval = row[SCALARS + 3]
        self.usual_residual = row[SCALARS + 4]
        self.used = int(row[SCALARS + 5])
        self.spikes = int(row[SCALARS + 6])
        self.one_sided = int(row[SCALARS + 7])
        self.lagging = int(row[SCALARS + 8])
        self.primed = row[SCALARS + 9] != 0

    def _store(self, row: Vector) -> None:
        for i in range(CHAIN):
            row[i] = self.w[i]
            row[CHAIN + i] = self.z[i]
        row[SCALARS] = self.time
        row[SCALARS + 1] = self.sample
        row[SCALARS + 2] = self.sample_time
        row[SCALARS + 3] = self.usual_interval
        row[SCALARS + 4] = self.usual_residual
        row[SCALARS + 5] = self.used
        row[SCALARS + 6] = self.spikes
        row[SCALARS + 7] = self.one_sided
        row[SCALARS + 8] = self.lagging
        row[SCALARS + 9] = self.primed

    def _take(self, time: float, sample: float, control: float) -> int:
        """Take one stamped sample. Returns what became of it."""
        self.residual = math.nan
        valid: bool = abs(sample) < self.largest
        if not (abs(time) < self.largest and abs(control) < self.largest and (valid or self.used > 0)):
            return MISSING
        if not self.used:
            self._restart(time, sample)
            return STARTED

        tau = time - self.time
        usual = self.usual_interval
        if tau > SHORTEST:
            self.usual_interval = usual + (min(tau, GAP * usual) - usual) / 8.0 if usual else tau
        if self.angle and valid:
            sample -= math.tau * math.floor((sample - self.sample) / math.tau + 0.5)
        silence = time - self.sample_time
        if abs(silence) > self._longest_gap() or not abs(self.z[0]) < 1e3 * self.largest:
            if not valid:
                self.used = 0
                return MISSING
            self._restart(time, sample)
            return STARTED
        if tau <= max(1e-6 * usual, SHORTEST):
            return OUT_OF_ORDER

        self._predict(time, control)
        if not valid:
            return MISSING
        self.residual = sample - self.z[0]
        outcome = self._screen(self.residual)
        if outcome == SPIKE_REJECTED:
            return outcome
        if outcome == JUMPED:
            self.z[0] = sample
        elif self.implicit:
            # A correction sized for a very short interval would turn noise into a huge derivative.
            self._implicit_correction(max(silence, usual / GAP), self.residual)
        self.sample = sample
        self.sample_time = time
        return outcome

    def _restart(self, time: float, sample: float) -> None:
        for i in range(CHAIN):
            self.w[i] = 0.0
            if not self.primed:
                self.z[i] = 0.0 if i else sample
        self.primed = False
        self.time = self.sample_time = time
        self.sample = sample
        self.used = 1
        self.usual_residual = 0.0
        self.spikes = self.one_sided = 0

    def _longest_gap(self) -> float:
        """The silence after which a fresh start is better than a prediction."""
        return self.max_gap if self.max_gap > 0.0 else max(1.0, 20.0 * self.usual_interval)

    def _predict(self, time: float, control: float) -> None:
        """Bring z to `time` with the samples before it."""
        tau = time - self.time
        if not self.implicit and self.time == self.sample_time:
            held = min(tau, GAP * self.usual_interval)
            self._explicit_step(held, control)
            tau -= held
        if tau > 0.0:
            self._coast(tau, control)
        self.time = time

    def _screen(self, residual: float) -> int:
        """Tell a usable sample from a spike, and a spike from a lasting jump."""
        size = abs(residual)
        outcome = USED
        gate = SPIKE * self.usual_residual
        if self.reject_spikes and (size > gate or self.spikes > 0):
            # Further than a signal within the bound can stray in the longest gap: a tick of a
            # quantised signal must pass. The margin is wide until the noise has been seen.
            reach = self.lipschitz * self._longest_gap() ** (self.order + 1.0)
            gate += reach if self.used > MEMORY else 1e3 * reach
            if size > gate:
                if self.spikes < SPIKES_IN_A_ROW:
                    self.spikes += 1
                    return SPIKE_REJECTED
                outcome = JUMPED
            if self.spikes:
                size = gate  # each rejection widens the gate, so that it cannot lock a signal out
        self.spikes = 0
        self.used += 1
        self.usual_residual += (size - self.usual_residual) * (1.0 / MEMORY)
        side = int(sign(residual))
        self.one_sided = self.one_sided + side if side * self.one_sided > 0 else side
        if not -MEMORY <= self.one_sided <= MEMORY:
            self.lagging += 1
        return outcome

    def _coast(self, tau: float, control: float) -> None:
        """Move z along its Taylor polynomial. The control adds to the top derivative, as in (13)."""
        for i in range(self.order):
            slope = self.z[self.order] + control
            for s in range(self.order - i, 1, -1):
                slope = self.z[i + s - 1] + slope * (tau / s)
            self.z[i] += tau * slope

    def _explicit_step(self, tau: float, control: float) -> None:
        """Equation (15): from the time of the held sample to `tau` later."""
        order = self.order
        n = order + self.filter_order
        inflow = self.z[0] - self.sample
        error = self.w[0] if self.filter_order else inflow
        r = (abs(error) / self.lipschitz) ** (1.0 / (n + 1))
        push: float = tau * self.lipschitz * sign(error)  # times r^j as j climbs
        self._coast(tau, control)
        for j in range(order + 1):
            self.z[order - j] -= self.gains[j] * push
            push *= r
        for j in range(order + 1, n + 1):
            old = self.w[n - j]
            self.w[n - j] += tau * inflow - self.gains[j] * push
            inflow = old
            push *= r

    def _implicit_correction(self, tau: float, residual: float) -> None:
        """Complete a backward Euler step of (6), after z has coasted over `tau` to the new sample.

        That step moves backward differences. Only its corrections are converted to derivatives here,
        so z means the same whatever `tau` is, which lets the lower orders bear jitter.
        """
        order = self.order
        n = order + self.filter_order
        error = -residual
        for j in range(self.filter_order - 1, -1, -1):
            self.w[j] += tau * error
            error = self.w[j]
        reach = self.lipschitz
        for _ in range(n + 1):  # faster than a power
            reach *= tau
        size = abs(error) / reach
        r = self._implicit_root(n, size) if size > self.gains[0] else 0.0
        push = self.lipschitz * math.copysign(min(size / self.gains[0], 1.0), error)
        change = 0.0
        for j in range(n + 1):
            change = tau * (change - self.gains[j] * push)
            push *= r * tau
            if j > order:
                self.w[n - j] += change
                continue
            share = change
            for i in range(order - j, -1, -1):
                self.z[i] += self.differences[i, order - j] * share
                share *= tau

    def _implicit_root(self, n: int, size: float) -> float:
        """The r > 0 with r^(n+1) + sum_j gains_j r^j = size. Newton's method falls to it from above."""
        r = min(size ** (1.0 / (n + 1)), (size - self.gains[0]) / self.gains[1] if n else size)
        for _ in range(60):
            value = 1.0
            slope = 0.0
            for j in range(n, -1, -1):
                slope = slope * r + value
                value = value * r + self.gains[j]
            change = (value - size) / slope
            r -= change
            if change <= 1e-5 * r:  # what is left is about its square
                break
        return r


def sign(value: float) -> float:
    return math.copysign(1.0, value) if value else 0.0
