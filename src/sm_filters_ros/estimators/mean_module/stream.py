"""Stamped samples through a polynomial filter's step: gaps, bad stamps, and starting afresh.

An outlier's residual is beyond twice the first one plus 10 deviations. That deviation is one sample's,
sqrt(BB' / step), with a step's process noise and, for the mean-square filter, the estimate's own variance.
A smaller error is not called divergence, even while it grows. A gap is bridged by prediction, and an outlier
straight after one restarts the filter. The drift is integrated by Euler's method, in up to 200 substeps.
"""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.checked_arrays import vector
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import LARGEST
from sm_filters_ros.estimators.mean_module.belief import Belief, PolynomialPlant, start

_LONGEST_STEP = 2.0  # in periods; a longer interval is a gap, bridged by prediction
_LONGEST_GAP = 1000.0  # in periods, either way in time; after it the filter starts afresh


class DivergenceWarning(UserWarning):
    """A filter's estimate ran away from its measurements."""


class PolynomialFilter:
    """The streaming form of a filter. `counts` holds missing, outliers, out_of_order, restarts, diverged."""

    _step: Callable[[PolynomialPlant, Belief, Array, float], Belief]

    def __init__(
        self, plant: PolynomialPlant, estimate: ArrayLike, spread: ArrayLike, period_sec: float
    ) -> None:
        if not 0 < period_sec < math.inf:
            raise InputError(f"period_sec is {period_sec}. Give the usual time between samples.")
        self.plant, self.period_sec = plant, period_sec
        self.belief = self._initial = start(plant, estimate, spread)
        self.counts: Counter[str] = Counter()
        self._time: float | None = None

    def update(self, time: float, measurement: ArrayLike) -> Array | None:
        """The estimate at `time`, or None if the stamp is unusable or the filter has diverged.

        After a divergence, the next good sample starts the filter afresh from what it measures.
        """
        sample = vector("the measurement", measurement, len(self.plant.output))
        present = bool(np.all(np.abs(sample) < LARGEST))
        elapsed = self.period_sec if self._time is None else time - self._time
        lost = self.belief.diverged or abs(elapsed) > _LONGEST_GAP * self.period_sec
        if not abs(time) < LARGEST or (lost and not present):
            self.counts["missing"] += 1
            return None
        if lost:
            self._restart(sample)
            elapsed = self.period_sec
        elif elapsed <= 0:
            self.counts["out_of_order"] += 1
            return None
        self._time = time
        self._advance(sample, elapsed)
        self.counts["missing"] += not present
        self.counts["outliers"] += bool(present and self.belief.outliers)
        if not self.belief.diverged:
            return self.belief.estimate.copy()
        self.counts["diverged"] += 1
        if self.counts["diverged"] == 1:
            message = "Check the model, the noise intensities and the initial spread."
            warnings.warn(
                f"{type(self).__name__} diverged at t = {time:.3f}. {message}", DivergenceWarning, 2
            )
        return None

    def _advance(self, sample: Array, elapsed: float) -> None:
        steps = round(elapsed / self.period_sec) if elapsed > _LONGEST_STEP * self.period_sec else 1
        nothing = np.full_like(sample, np.nan)
        for remaining in range(steps, 0, -1):
            self.belief = self._step(
                self.plant, self.belief, sample if remaining == 1 else nothing, elapsed / steps
            )
        if steps > 1 and self.belief.outliers:  # the plant may have gone anywhere in the gap
            self._restart(sample)

    def _restart(self, sample: Array) -> None:
        guess = self._initial.estimate
        residual = np.where(np.abs(sample) < LARGEST, sample - self.plant.output @ guess, 0.0)
        measured = guess + self.plant.output_inverse @ residual
        self.belief = replace(self._initial, estimate=measured)
        self.counts["restarts"] += 1
