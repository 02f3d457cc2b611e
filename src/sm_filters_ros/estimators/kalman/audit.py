"""A second look at sensors that pass the gate, but are off by a steady amount.

A filter absorbs much of such a lie, so that honest sensors fit it no better than the liar does. The medians
of their recent innovations are far less noisy than single readings. If most of those agree closely on
another point, the filter moves there. If that point is only about as good, or takes the word of sensors that
have lied against some that have not, it is a possible offset of the position.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.kalman.consensus_fit import OUTLIER_COST, Evidence, consensus_fit, prior_of
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.protection import common_bias_offset, steady_offset
from sm_filters_ros.estimators.kalman.record import LEAST_LIE

_AUDIT_SEC = 0.5
_CLOSE = 2.0  # deviations of one reading, within which a median agrees
_CLOSE_RANGE = 0.2  # m, likewise
_FEWEST = 3  # voters
_OF_MEDIAN = 0.25  # its variance, over that of one reading


class Audit:
    def __init__(self, filters: Filters) -> None:
        self._filters, channels = filters, filters.channels
        self._every, self._last = rounds_in(_AUDIT_SEC, filters.model.period_ns), 0
        self._limits = np.maximum(
            _CLOSE**2 * channels.total_variances, channels.is_distance * _CLOSE_RANGE**2
        )
        # How far off the position may be.
        self.possible_offset = np.zeros((filters.count, len(filters.positions)))
        self.contradicted = np.zeros(filters.count, dtype=bool)

    def forget(self, which: Mask) -> None:
        self.possible_offset[which], self.contradicted[which] = 0.0, False

    def review(self, now: int, voters: Mask) -> None:
        filters = self._filters
        if now // self._every == self._last or not filters.positions:
            return
        self._last, offsets, failing = now // self._every, filters.records.offsets(), filters.records.failing
        self.forget(np.ones(filters.count, dtype=bool))
        voters = (
            voters
            & (offsets == offsets)
            & (filters.channels.gates > 0)
            & ~filters.channels.is_sighting  # an offset in those may as well be the heading's
            & (filters.channels.total_variances > 0)
        )
        uneasy = (voters & ~failing & (offsets**2 > self._limits / 2)).any(axis=1)
        for which in np.flatnonzero(uneasy).tolist():
            own = voters[which], np.nan_to_num(offsets[which]), failing[which]
            self.possible_offset[which] = self._protection(which, *own)
            if filters.channels.count_sensors(voters[which], which) >= _FEWEST:
                self._examine(which, now, *own)

    def _protection(self, which: int, voters: Mask, offsets: Array, failing: Mask) -> Array:
        filters, channels = self._filters, self._filters.channels
        points = np.tile(filters.belief.mean[which, filters.belief.observed], (len(voters), 1))
        gradients = channels.read(points, which)[1][:, channels.axes]
        variances = channels.total_variances[which]
        believed = voters & ~failing & channels.sees_position[which]
        ranges = voters & channels.is_range[which]
        if not believed.any() or len(channels.axes) < len(filters.positions):
            return np.zeros(len(filters.positions))
        weights = np.sqrt(variances[believed].min() / variances[believed] + 1e-12)
        noise = _OF_MEDIAN * variances[believed].min()
        offset = steady_offset(gradients[believed] * weights[:, None], offsets[believed] * weights, noise)
        if (ranges & failing).any():
            return _longer(
                offset,
                common_bias_offset(gradients[ranges], offsets[ranges], 2 * self._limits[which, ranges].max()),
            )
        return offset

    def _examine(self, which: int, now: int, voters: Mask, offsets: Array, failing: Mask) -> None:
        filters, limits = self._filters, self._limits[which] + 1e-30
        channels, prior = filters.channels, prior_of(filters, which)
        points = np.tile(prior.point, (len(voters), 1))
        values = channels.read(points, which)[0] + offsets
        fit = consensus_fit(
            channels, which, Evidence(voters, values, limits / OUTLIER_COST, limits, points), prior, now
        )
        agreeing, voting, left_out = (
            channels.count_sensors(voters & each, which) for each in (~fit.outliers, True, failing)
        )
        residuals = channels.residuals(values, channels.read(points + fit.shift, which)[0], which)
        lying = fit.outliers & (np.abs(residuals) > LEAST_LIE * channels.is_distance[which])
        if 2 * agreeing <= voting:
            self.contradicted[which] = left_out > 1
        elif agreeing > len(channels.axes) and (
            lying.any() or not (fit.outliers.any() or filters.model.turns)
        ):
            improvement = OUTLIER_COST * np.minimum(offsets**2 / limits, 1.0) @ voters - fit.cost
            changes_sides = (filters.records.on_probation[which] & voters & ~fit.outliers).any() and (
                fit.outliers & ~failing
            ).any()
            if improvement > OUTLIER_COST / 2 and not (fit.has_rival or changes_sides):
                filters.belief.translate(which, fit.shift)
                filters.records.rewrite(which, voters, residuals)
                self.possible_offset[which] = 0.0
            else:
                self.possible_offset[which] = _longer(self.possible_offset[which], fit.shift[channels.axes])


def _longer(one: Array, other: Array) -> Array:
    return one if one @ one > other @ other else other
