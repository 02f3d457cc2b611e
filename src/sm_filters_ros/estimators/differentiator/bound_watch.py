"""Notice that a differentiator's bound L is too small for its signal."""

from __future__ import annotations

from collections import deque

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.limits import LARGEST
from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings

_HISTORY = 2048  # samples
_LAGGING_BETWEEN_CHECKS = 32


def tick_size(samples: Array) -> float:
    """The resolution of a signal so coarse that it often repeats itself; otherwise 0."""
    changes = np.abs(np.diff(samples))
    return float(changes[changes > 0].min()) if 0.1 < np.mean(changes == 0) < 1 else 0.0


def evident_bound(times: Array, samples: Array, degree: int) -> float:
    """A size that the signal's derivative of this degree evidently reaches, whatever its white noise.

    A divided difference equals the derivative somewhere in its span, plus noise that falls as the
    span's power. Adjacent samples show the noise; the upper quartile ignores spikes and jumps.
    """

    def upper_quartile(stride: int) -> float:
        starts = np.linspace(0, len(times) - 1 - degree * stride, 256).astype(int)
        picks = starts[:, None] + stride * np.arange(degree + 1)
        t, differences = times[picks], samples[picks]
        for k in range(1, degree + 1):
            differences = k * np.diff(differences) / (t[:, k:] - t[:, :-k])
        return float(np.quantile(np.abs(differences), 0.75))

    strides = [2**k for k in range(1, 30) if 8 * degree * 2**k <= len(times)]
    if not strides:
        return 0.0
    rounding = tick_size(samples) / 2 * (2 / float(np.median(np.diff(times)))) ** degree
    noise = max(upper_quartile(1), rounding)
    return max(0.0, *(upper_quartile(stride) - 3 * noise / stride**degree for stride in strides))


class BoundWatch:
    """Accuses L only if the estimate lags and the samples break the bound: a start-up lags too."""

    def __init__(self, settings: DifferentiatorSettings, channels: int) -> None:
        self._settings = settings
        self._blocks: deque[tuple[Array, Array]] = deque()
        self._length = 0
        self._checked_at = np.zeros(channels, dtype=np.int64)
        self.needed = np.zeros(channels)  # for each channel; 0 while L is in no doubt

    def observe(self, times: Array, samples: Array, lagging: Integers) -> None:
        """Take (time, channel) samples, and each channel's count of lagging samples so far."""
        self._blocks.append((times, samples))
        self._length += len(times)
        while self._length - len(self._blocks[0][0]) >= _HISTORY:
            self._length -= len(self._blocks.popleft()[0])
        for channel in np.flatnonzero(lagging - self._checked_at >= _LAGGING_BETWEEN_CHECKS):
            self._checked_at[channel] = lagging[channel]
            bound = evident_bound(*self._history(int(channel)), self._settings.order + 1)
            if bound > self._settings.gains[0] * self._settings.lipschitz:
                self.needed[channel] = max(self.needed[channel], bound)
        self._blocks[-1] = (times[-_HISTORY:].copy(), samples[-_HISTORY:].copy())  # callers reuse buffers
        self._length -= max(0, len(times) - _HISTORY)

    def _history(self, channel: int) -> tuple[Array, Array]:
        times = np.concatenate([block[0] for block in self._blocks])
        samples = np.concatenate([block[1][:, channel] for block in self._blocks])
        valid = (np.abs(samples) < LARGEST) & (np.abs(times) < LARGEST)
        times, samples = times[valid], samples[valid]
        rising = np.diff(np.maximum.accumulate(times), prepend=-np.inf) > 0
        return times[rising], np.unwrap(samples[rising]) if self._settings.angle else samples[rising]
