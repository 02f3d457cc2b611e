"""A second look at sensors that pass the gate, but are off by a steady amount.

A filter absorbs much of such a lie, so that honest sensors fit it no better than the liar does. The medians
of their recent innovations are far less noisy than single readings. If most of those agree closely on
another point, the filter moves there. If that point is only about as good, or takes the word of sensors that
have lied against some that have not, it is a doubt on the position.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.kalman.consensus_fit import OUTLIER_COST, Evidence, consensus_fit, prior_of
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.record import LEAST_LIE

_AUDIT_SEC = 0.5
_CLOSE = 2.0  # deviations of one reading, within which a median agrees
_CLOSE_RANGE = 0.2  # m, likewise
_FEWEST = 3  # voters


class Audit:
    def __init__(self, filters: Filters) -> None:
        self._filters, channels = filters, filters.channels
        self._every, self._last = rounds_in(_AUDIT_SEC, filters.model.period_ns), 0
        self._limits = np.maximum(_CLOSE**2 * channels.total_variances, channels.is_range * _CLOSE_RANGE**2)
        self.doubt = np.zeros((filters.count, len(filters.positions)))  # how far off the position may be
        self.contradicted = np.zeros(filters.count, dtype=bool)

    def forget(self, which: Mask) -> None:
        self.doubt[which], self.contradicted[which] = 0.0, False

    def review(self, now: int, voters: Mask) -> None:
        filters = self._filters
        if now // self._every == self._last or not filters.positions:
            return
        self._last, offsets, failing = now // self._every, filters.records.offsets(), filters.records.failing
        self.forget(np.ones(filters.count, dtype=bool))
        voters = voters & (offsets == offsets) & (filters.channels.gates > 0) & (self._limits > 0)
        uneasy = (voters & ~failing & (offsets**2 > self._limits / 2)).any(axis=1)
        for which in np.flatnonzero(uneasy & (filters.channels.count_sensors(voters) >= _FEWEST)).tolist():
            self._examine(which, now, voters[which], np.nan_to_num(offsets[which]), failing[which])

    def _examine(self, which: int, now: int, voters: Mask, offsets: Array, failing: Mask) -> None:
        filters, limits = self._filters, self._limits[which] + 1e-30
        channels, prior = filters.channels, prior_of(filters.known, filters.belief, which)
        points = np.tile(prior.point, (len(voters), 1))
        values = channels.read(points, which)[0] + offsets
        fit = consensus_fit(
            channels, which, Evidence(voters, values, limits / OUTLIER_COST, limits, points), prior, now
        )
        agreeing, voting, left_out = (
            channels.count_sensors(voters & each, which) for each in (~fit.outliers, True, failing)
        )
        residuals = values - channels.read(points + fit.shift, which)[0]
        lying = fit.outliers & (np.abs(residuals) > LEAST_LIE * channels.is_range[which])
        if 2 * agreeing <= voting:
            self.contradicted[which] = left_out > 1
        elif agreeing > len(channels.axes) and lying.any():
            improvement = OUTLIER_COST * np.minimum(offsets**2 / limits, 1.0) @ voters - fit.cost
            changes_sides = (filters.records.on_probation[which] & voters & ~fit.outliers).any() and (
                fit.outliers & ~failing
            ).any()
            if improvement > OUTLIER_COST / 2 and not (fit.has_rival or changes_sides):
                filters.belief.translate(which, fit.shift)
                filters.records.rewrite(which, voters, residuals)
            else:
                self.doubt[which] = fit.shift[channels.axes]
