"""The update: every reading that is new to a node, each against the belief at the time when it was taken."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, any_of
from sm_filters_ros.estimators.kalman.consensus_fit import Fit
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.wheeled.dead_reckoning import Manoeuvres
from sm_filters_ros.estimators.kalman.wheeled.heading import point_along
from sm_filters_ros.estimators.kalman.wheeled.unicycle import POSITION
from sm_filters_ros.estimators.kalman.wheeled.wander import Wander

_TOO_WIDE = 0.3  # the position's deviation over the distance to an anchor
_NEGLIGIBLE = 0.05  # of a reading's variance
_HUBER = 1.5  # deviations
_PARKED = 1e-3  # on the variance of wheels that stand still
_LEAST_NOISE = 1e-9  # of an innovation's variance, which keeps the update well conditioned


class Correction:
    """It also counts what became of each node's own readings."""

    def __init__(self, filters: Filters) -> None:
        self._filters, self._own = filters, filters.channels.sensors == 0
        self._rejected, self._used, self._scores = np.zeros((3, *self._own.shape))
        self._manoeuvres = Manoeuvres(filters) if filters.model.turns else None
        self._wander = Wander(filters) if filters.model.turns else None

    def forget(self, which: Mask) -> None:
        if self._manoeuvres and self._wander:
            self._manoeuvres.forget(which)
            self._wander.forget(which)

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
        if filters.model.turns:
            tested &= ~self._ask_compass(tested, values)
        placement = belief.place(ages, now)
        points = belief.points(placement)
        expected, gradients = channels.read(points)
        H, variances = belief.jacobian(placement, gradients), np.maximum(channels.variances, reported)
        as_declared = np.sqrt((channels.variances + 1e-200) / (variances + 1e-200))
        variances /= np.maximum(counts, 1)
        if self._manoeuvres:
            variances[self._manoeuvres.parked(values)] *= _PARKED
        if channels.has_anchors:
            tested &= ~self._allow_for_curvature(
                channels.distances(points, expected), gradients, variances, tested, fits
            )
        belief.add_biases(ages, expected, H, variances)
        innovations, taken = channels.residuals(values, expected), tested
        HP, HPH, predicted = self._spread(H)
        if self._manoeuvres:
            spreads = predicted + variances
            slipping = self._manoeuvres.slipping(now, tested, innovations, spreads)
            if self._manoeuvres.follow(now, tested, ages, values, innovations, spreads):
                slipping |= self._manoeuvres.slipping(now, tested, innovations, spreads)
                HP, HPH, predicted = self._spread(H)
            tested = tested & ~slipping
        variances = np.maximum(variances, _LEAST_NOISE * predicted + 1e-200)
        scores = innovations**2 / (predicted + variances)
        for which, fit in fits.items():  # while the covariance is wide, the gate would let these through
            scores[which, fit.outliers] = np.inf
        weights = filters.records.weigh(now, tested, innovations * as_declared, scores)
        filters.readings.mark_used(taken, now)
        if filters.model.turns:  # Dead reckoning remembers a range for long, so its heavy tail matters.
            limits = _HUBER**2 * filters.records.variance_factor[:, None]
            weights *= np.where(channels.is_range, np.sqrt(limits / np.fmax(scores, limits)), 1.0)
        used = weights > 0
        before, weights = belief.mean.copy(), np.where(used, weights / variances, 0.0)
        belief.correct(HP, HPH, np.where(used, innovations, 0.0), weights)
        if self._wander:
            shift = belief.mean - before
            residuals = innovations - (H @ shift[..., None])[..., 0]
            self._wander.note_wheels(taken, values)
            self._wander.see(now, shift[:, POSITION], gradients[..., channels.axes], residuals, weights)
        self._rejected += counts * (taken ^ used)
        self._used += used
        self._scores += np.where(used, scores, 0.0)

    def _spread(self, H: Array) -> tuple[Array, Array, Array]:
        HP = H @ self._filters.belief.covariance
        HPH = HP @ H.swapaxes(1, 2)
        return HP, HPH, np.abs(HPH.diagonal(0, 1, 2))

    def _ask_compass(self, tested: Mask, values: Array) -> Mask:
        """A filter with no heading takes that of a compass. Returns the readings that must wait for one."""
        filters = self._filters
        waiting = tested & filters.channels.is_compass & ~filters.knows_heading[:, None]
        believed = waiting & ~filters.records.suspended
        for which in np.flatnonzero(believed.any(axis=1)).tolist():
            point_along(filters.belief, which, float(values[which, believed[which].argmax()]))
            waiting[which] = False
        return waiting

    def _allow_for_curvature(
        self, distances: Array, gradients: Array, variances: Array, tested: Mask, fits: dict[int, Fit]
    ) -> Mask:
        """Add what a linearised reading leaves out to its variance. Returns those that wait for a fit."""
        filters, channels = self._filters, self._filters.channels
        covariance = filters.position_covariance
        for which, fit in fits.items():
            covariance[which] = fit.covariance[np.ix_(channels.axes, channels.axes)]
        across = covariance.trace(0, 1, 2)[:, None]  # at most
        radii = np.where(channels.is_angle, distances**2, distances) if channels.has_angles else distances
        held = tested & channels.is_anchored & ((across / radii) ** 2 / 2 > _NEGLIGIBLE * variances)
        if np.count_nonzero(held):
            # Along it, a range is straight.
            directions = gradients[..., channels.axes] * channels.is_range[..., None]
            across = held * (across - ((directions @ covariance) * directions).sum(axis=-1))
            curvature = np.where(held, (across / radii) ** 2 / 2, 0.0)
            held &= (curvature > variances) & (across > (_TOO_WIDE * distances) ** 2)
            held[list(fits)] = False
            variances += curvature
        if channels.has_angles:
            held |= tested & channels.is_sighting & ~filters.knows_heading[:, None]
        filters.too_wide = any_of(held)
        return held
