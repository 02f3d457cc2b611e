"""Choose a differentiator's orders and bound from a recording of its signal.

The best settings are those that best predict each sample from the ones before it. White noise adds
the same to every candidate's prediction error, so the ranking needs no ground truth. Noise that is
correlated from sample to sample is taken for signal, and followed.

The candidates have orders 1 to 3 and filter orders 0 to 2. They are ranked on the 50,000 samples that move
most among the first two million.
"""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import LARGEST
from sm_filters_ros.estimators.differentiator.bound_watch import tick_size
from sm_filters_ros.estimators.differentiator.kernel import MAX_ORDER
from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings, start, step

_FEWEST_SAMPLES = 20
_MOST_SAMPLES = 50_000
_START_UP = 0.1  # the part of the recording that is not scored


def suggest_settings(
    times: ArrayLike,
    samples: ArrayLike,
    *,
    order: int | None = None,
    filter_order: int | None = None,
    lipschitz: float | None = None,
    implicit: bool = True,
    angle: bool = False,
) -> DifferentiatorSettings:
    """Settings for one channel. Those that are given are kept, and the rest are chosen."""
    simplest = DifferentiatorSettings(
        order or 0, filter_order or 0, 1.0 if lipschitz is None else lipschitz, implicit, angle
    )
    if None not in (order, filter_order, lipschitz):
        return simplest
    times, samples = _excerpt(np.asarray(times, dtype=float), np.asarray(samples, dtype=float), angle)
    orders = itertools.product(
        (1, 2, 3) if order is None else (order,), (0, 1, 2) if filter_order is None else (filter_order,)
    )
    candidates = [replace(simplest, order=d, filter_order=f) for d, f in orders if d + f <= MAX_ORDER]
    if lipschitz is None:
        candidates = [_with_best_bound(settings, times, samples) for settings in candidates or [simplest]]
    return min(candidates or [simplest], key=lambda settings: _prediction_error(settings, times, samples))


def _excerpt(times: Array, samples: Array, angle: bool) -> tuple[Array, Array]:
    """The usable samples; of a long recording, the stretch that moves most, since L must cover it."""
    if times.ndim != 1 or times.shape != samples.shape:
        raise InputError(f"samples of shape {samples.shape} are not one channel with a time for each.")
    valid = (np.abs(times) < LARGEST) & (np.abs(samples) < LARGEST)
    times, samples = times[valid], np.unwrap(samples[valid]) if angle else samples[valid]
    if len(np.unique(times)) < _FEWEST_SAMPLES or not (np.diff(times) > 0).any():
        raise InputError(
            f"settings cannot be suggested from fewer than {_FEWEST_SAMPLES} samples with rising stamps. "
            "Give the order, the filter order and the Lipschitz bound."
        )
    last = max(0, len(times) - _MOST_SAMPLES)
    stretches = [slice(k, k + _MOST_SAMPLES) for k in (*range(0, last, _MOST_SAMPLES), last)]
    liveliest = max(stretches, key=lambda stretch: _spread(samples[stretch]))
    times, samples = times[liveliest], samples[liveliest]
    # Rounding is correlated noise, whose stairs would be followed. Dither makes it nearly white.
    return times, samples + tick_size(samples) * np.random.default_rng(0).uniform(-1, 1, len(samples))


def _spread(samples: Array) -> float:
    return float(np.ptp(np.quantile(samples, [0.01, 0.99])))


def _with_best_bound(
    settings: DifferentiatorSettings, times: Array, samples: Array
) -> DifferentiatorSettings:
    """Search from an L that crosses the signal's range in the whole recording to one that takes a sample."""
    intervals = np.diff(times)
    interval = float(np.median(intervals[intervals > 0]))
    degree = settings.order + 1
    high = np.log10((_spread(samples) or 1.0) / interval**degree)
    low = high - degree * np.log10(len(times)) - 1
    for points in (16, 7, 5):
        exponents, spacing = np.linspace(low, high, points, retstep=True)
        trials = [replace(settings, lipschitz=float(f"{10**exponent:.2g}")) for exponent in exponents]
        best = int(np.argmin([_prediction_error(trial, times, samples) for trial in trials]))
        low, high = exponents[best] - spacing, exponents[best] + spacing
    return trials[best]


def _prediction_error(settings: DifferentiatorSettings, times: Array, samples: Array) -> float:
    """The mean absolute error, which outliers sway less than the mean square."""
    # Without the gate, whose jumps would hide that an L is too small.
    ungated = replace(settings, reject_spikes=False)
    _, estimates = step(ungated, start(ungated), times, samples)
    errors = np.abs(estimates.residuals[int(_START_UP * len(times)) :])
    errors = errors[~np.isnan(errors)]
    return float(errors.mean()) if len(errors) else np.inf
