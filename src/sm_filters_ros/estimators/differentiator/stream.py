"""Levant's standard and filtering differentiators, and his observer, on a stream of samples.

A spike is off its prediction by over 20 mean residuals plus L x (the longest gap)^(order + 1), and a fourth
in a row is a jump. The explicit step takes any spacing. The implicit step is exact on polynomials under even
sampling, and under 30 % jitter up to order 4. Its convergence with a filter order is tested, not proved.
"""

from __future__ import annotations

import warnings

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.differentiator.bound_watch import BoundWatch
from sm_filters_ros.estimators.differentiator.step import (
    DifferentiatorSettings,
    Estimates,
    Outcome,
    State,
    start,
    step,
)

__all__ = ["Differentiator", "DifferentiatorSettings", "Estimates", "LipschitzWarning", "Outcome"]


class LipschitzWarning(UserWarning):
    """The signal breaks the bound L, and the estimates have fallen behind it."""


class Differentiator:
    """Derivatives of a signal with any number of channels, which the first sample sets.

    Calls of `update` and `process` may be mixed: each goes on where the last one ended.
    """

    def __init__(self, settings: DifferentiatorSettings, initial: ArrayLike | None = None) -> None:
        self.settings = settings
        self._initial = initial
        self._state: State | None = None
        self._watch = BoundWatch(settings, 0)
        self._driven = False
        self.outcomes = np.array(Outcome.MISSING, dtype=np.uint8)  # of the last sample, for each channel

    def update(self, time: float, sample: ArrayLike, control: ArrayLike = 0.0) -> Array:
        """The derivatives at `time`, by order along the last axis.

        For y^(order) = h + u, `control` is the u that acted since the last sample, and the last
        entry of the result is h. A sample that cannot be used gives the prediction.
        """
        samples = np.asarray(sample, dtype=float)[None]
        return self._take(np.array([time], dtype=float), samples, control).derivatives[0]

    def process(self, times: ArrayLike, samples: ArrayLike, controls: ArrayLike = 0.0) -> Estimates:
        """Take a block of samples, a row for each time. Memory is that of the block."""
        times, samples = np.asarray(times, dtype=float), np.asarray(samples, dtype=float)
        return self._take(times, samples, controls)

    @property
    def counts(self) -> dict[Outcome, int]:
        """How many samples, over all channels, met each outcome."""
        state = start(self.settings) if self._state is None else self._state
        return {outcome: int(state["counts"][..., outcome].sum()) for outcome in Outcome}

    @property
    def needed_lipschitz(self) -> float | None:
        """What L must at least be, once it has proved too small."""
        return float(self._watch.needed.max(initial=0.0)) or None

    def _take(self, times: Array, samples: Array, controls: ArrayLike) -> Estimates:
        if self._state is None:
            self._state = start(self.settings, samples.shape[1:], self._initial)
            self._watch = BoundWatch(self.settings, self._state.size)
        self._state, estimates = step(self.settings, self._state, times, samples, controls)
        if len(times):
            self.outcomes = estimates.outcomes[-1, ...].copy()
            # Under a control, L bounds the rate of h, of which the samples alone say nothing.
            self._driven = self._driven or bool(np.count_nonzero(controls))
            if not self._driven:
                self._check_bound(times, samples.reshape(len(times), -1), self._state)
        return estimates

    def _check_bound(self, times: Array, samples: Array, state: State) -> None:
        warned = self._watch.needed.any()
        self._watch.observe(times, samples, state["lagging"].astype(np.int64).ravel())
        if not warned and self._watch.needed.any():
            warnings.warn(
                f"lipschitz = {self.settings.lipschitz:g} is too small: the signal's derivative of order "
                f"{self.settings.order + 1} reaches {self.needed_lipschitz:.3g}, and the estimates lag. "
                "Raise it above that.",
                LipschitzWarning,
                stacklevel=4,
            )
