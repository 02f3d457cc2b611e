"""The update: every reading that is new to a node, each against the belief at the time when it was taken."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.estimators.kalman.consensus_fit import Fit
from sm_filters_ros.estimators.kalman.filters import Filters

_TOO_WIDE = 0.3  # the position's deviation across a range, over that range
_NEGLIGIBLE = 0.05  # of a range's variance
_LEAST_NOISE = 1e-9  # of an innovation's variance, which keeps the update well conditioned


class Correction:
    """It also counts what became of each node's own readings."""

    def __init__(self, filters: Filters) -> None:
        self._filters, self._own = filters, filters.channels.sensors == 0
        self._rejected, self._used, self._scores = np.zeros((3, *self._own.shape))

    @property
    def own_rejections(self) -> Array:
        return (self._rejected * self._own).max(axis=1)

    @property
    def own_nis(self) -> Array:
        return (self._scores * self._own).sum(axis=1) / np.maximum((self._used * self._own).sum(axis=1), 1)

    def apply(self, now: int, fits: dict[int, Fit]) -> None:
        """`fits` holds those that some filters have just moved to."""
        filters = self._filters
        belief, channels = filters.belief, filters.channels
        counts, ages, values, reported = filters.readings.unused(now)
        if not np.count_nonzero(tested := counts > 0):
            return
        placement = belief.place(ages, now)
        expected, gradients = channels.read(belief.points(placement))
        H, variances = belief.jacobian(placement, gradients), np.maximum(channels.variances, reported)
        as_declared = np.sqrt((channels.variances + 1e-200) / (variances + 1e-200))
        variances /= np.maximum(counts, 1)
        if channels.has_ranges:
            tested &= ~self._allow_for_curvature(expected, gradients, variances, tested, fits)
        belief.add_biases(ages, expected, H, variances)
        HP = H @ belief.covariance
        HPH = HP @ H.swapaxes(1, 2)
        predicted = np.abs(HPH.diagonal(0, 1, 2))
        variances = np.maximum(variances, _LEAST_NOISE * predicted + 1e-200)
        innovations = values - expected
        scores = innovations**2 / (predicted + variances)
        for which, fit in fits.items():  # while the covariance is wide, the gate would let these through
            scores[which, fit.outliers] = np.inf
        weights = filters.records.weigh(now, tested, innovations * as_declared, scores)
        filters.readings.mark_used(tested)
        used = weights > 0
        belief.correct(HP, HPH, np.where(used, innovations, 0.0), np.where(used, weights / variances, 0.0))
        self._rejected += counts * (tested ^ used)
        self._used += used
        self._scores += np.where(used, scores, 0.0)

    def _allow_for_curvature(
        self, ranges: Array, gradients: Array, variances: Array, tested: Mask, fits: dict[int, Fit]
    ) -> Mask:
        """Add what a linearised range leaves out to its variance. Returns those that must wait for a fit."""
        filters, channels = self._filters, self._filters.channels
        covariance = filters.position_covariance
        for which, fit in fits.items():
            covariance[which] = fit.covariance[np.ix_(channels.axes, channels.axes)]
        across = covariance.trace(0, 1, 2)[:, None]  # at most
        held = tested & channels.is_range & ((across / ranges) ** 2 / 2 > _NEGLIGIBLE * variances)
        if np.count_nonzero(held):
            directions = gradients[..., channels.axes]
            across = held * (across - ((directions @ covariance) * directions).sum(axis=-1))
            curvature = np.where(held, (across / ranges) ** 2 / 2, 0.0)
            held &= (curvature > variances) & (across > (_TOO_WIDE * ranges) ** 2)
            held[list(fits)] = False
            variances += curvature
        filters.too_wide = held.any(axis=1)
        return held
