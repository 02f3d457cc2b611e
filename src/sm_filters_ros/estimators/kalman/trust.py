"""Whether a node's estimate can be trusted, by its own readings or by a neighbour's word."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.timing import NEVER
from sm_filters_ros.estimators.kalman.audit import Audit
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.relocation import Relocation
from sm_filters_ros.estimators.kalman.wheeled.unicycle import YAW

_RELUCTANCE = 0.8  # of the tolerance, below which an estimate that was not trusted is so again
_INCONSISTENT_FACTOR = 1e4  # on the covariance, which then says nothing
_SUSPICION_GROWTH, _LONGEST_SUSPICION_SEC = 4.0, 20.0
_FARTHEST = 50.0  # m, or the size of the area if that is more
_HEADING_TOLERANCE = 0.25  # rad
_SETTLING_SEC = 3.0


class Trust:
    """Times are round numbers. The first two go into the node's share."""

    def __init__(self, filters: Filters, relocation: Relocation) -> None:
        self._filters, self._relocation, self._audit = filters, relocation, Audit(filters)
        self.determined_round = np.full(filters.count, NEVER)  # by readings, here or where it was copied from
        self.contradicted_round = np.full(filters.count, NEVER)
        self._inherited_round = np.full(filters.count, NEVER)  # the first, as far as neighbours have told it
        self.covered, self.inconsistent, self.trusted, self._precise = np.zeros(
            (4, filters.count), dtype=bool
        )
        self._strain = np.ones(filters.count)
        self._suspicion_sec = np.zeros(filters.count)
        self._reviewed_at = 0
        self._heading_unknown_at = np.zeros(filters.count)
        self.last_seen = np.zeros((filters.count, len(filters.positions)))
        self._farthest = max(float(np.linalg.norm(np.ptp(filters.site.plant.area, axis=1))), _FARTHEST)
        self._only_anchored = (filters.channels.is_anchored | (filters.channels.sensors < 0)).all(axis=1)

    def forget(self, which: Mask) -> None:
        self.determined_round[which] = self.contradicted_round[which] = self._inherited_round[which] = NEVER
        self.covered[which] = self.inconsistent[which] = self.trusted[which] = self._precise[which] = False
        self.last_seen[which] = self._filters.belief.states[which][:, self._filters.positions]
        self._suspicion_sec[which] = 0.0
        self._audit.forget(which)

    def inherit(self, which: Integers, determined_round: Array) -> None:
        self._inherited_round[which] = np.maximum(self._inherited_round[which], determined_round)
        self.determined_round[which] = np.maximum(self.determined_round[which], determined_round)

    def needs_no_fit(self, now: int) -> Mask:
        """It is trusted, or has just taken a neighbour's estimate, which its readings have yet to judge."""
        return self.trusted | (self._inherited_round > now - self._filters.model.silence_rounds)

    def review(self, now: int) -> None:
        filters = self._filters
        belief, coverage, records = filters.belief, filters.coverage, filters.records
        voters, lately = filters.voters(records.recent(now)), now - filters.model.memory_rounds
        self._audit.review(now, voters)
        records.review(voters)
        factors = records.variance_factor[:, None]
        noises = filters.channels.total_variances * factors + 1e-200
        covariance = filters.position_covariance * factors[..., None]
        coverage.review(
            voters, records.failing, belief.mean[:, belief.observed], covariance, noises, self._carried(now)
        )
        coverage.contradicted |= (
            records.overwhelmed | self._audit.contradicted | (self._relocation.relapsed_at > lately)
        )
        coverage.determined &= ~coverage.contradicted

        self._strain = records.strain(voters & ~records.failing)
        variances, tolerance = filters.variances * self._strain[:, None], filters.site.tolerance
        variances[:, filters.positions] += self._audit.possible_offset**2
        size = (variances[:, tolerance > 0] / tolerance[tolerance > 0] ** 2).sum(axis=1)
        self._precise = (size <= np.where(self._precise, 1.0, _RELUCTANCE)) & ~self._suspect(now, voters)
        self.determined_round[coverage.determined & self._precise] = now
        self.contradicted_round[coverage.contradicted] = now
        # A node that knows only some of the sensors may be outvoted among those, and yet be right.
        supported = (coverage.determined | (self._inherited_round > lately)) & (
            filters.partial | ~coverage.contradicted
        )
        self.inconsistent = (self.contradicted_round > lately) & ~(supported & filters.partial)
        self.covered = supported & self._precise & self._heading_will_do(now, variances)
        self.trusted = self.covered & ~self.inconsistent
        seen = self.covered | (supported & ~self.inconsistent)
        self.last_seen[seen] = belief.states[seen][:, filters.positions]

    def _carried(self, now: int) -> Mask | bool:
        filters, records = self._filters, self._filters.records
        if not filters.model.turns:
            return False
        rolling = (filters.channels.is_speed & records.recent(now) & ~records.failing).any(axis=1)
        return rolling & self._has_settled(now)

    def _has_settled(self, now: int) -> Mask:
        """Its heading has stood for a while."""
        self._heading_unknown_at[~self._filters.knows_heading] = now
        since = np.maximum(self._heading_unknown_at, self._relocation.restarted_at)
        return np.asarray((now - since) * self._filters.model.period > _SETTLING_SEC)

    def _heading_will_do(self, now: int, variances: Array) -> Mask | bool:
        """A first fit to a few bearings can be sure of itself, and wrong. Later ones soon show that."""
        filters = self._filters
        if not filters.model.turns:
            return True
        limits = _HEADING_TOLERANCE**2 * np.where(self.covered, 1.0, _RELUCTANCE)
        settled = self._has_settled(now) | ~filters.channels.is_sighting.any(axis=1)
        return np.asarray((variances[:, YAW] <= limits) & ~filters.crabwise & settled)

    def _suspect(self, now: int, voters: Mask) -> Mask:
        """With few ranges to check each other, a lie fits them all at some places. So doubt lingers."""
        filters, axes = self._filters, len(self._filters.positions)
        elapsed, self._reviewed_at = min(max(now - self._reviewed_at, 0), filters.model.silence_rounds), now
        amiss = filters.coverage.contradicted | (
            (self._audit.possible_offset**2).sum(axis=1) > filters.site.tolerance.max() ** 2
        )
        if not (filters.channels.has_anchors and (amiss.any() or self._suspicion_sec.any())):
            return np.zeros(filters.count, dtype=bool)
        agreeing, voting = map(filters.channels.count_sensors, (voters & ~filters.records.failing, voters))
        cleared = ~amiss & ((agreeing > axes + 1 + (agreeing < voting)) | (voting == 0))
        change = elapsed * filters.model.period * np.where(amiss, _SUSPICION_GROWTH, -1.0)
        self._suspicion_sec = np.clip(self._suspicion_sec + change, 0.0, _LONGEST_SUSPICION_SEC) * ~cleared
        return self._suspicion_sec > _SUSPICION_GROWTH

    def covariance(self) -> Array:
        """Of the states: the filter's own, and more for whatever that does not allow for."""
        filters, offset = self._filters, self._audit.possible_offset
        factors = filters.records.variance_factor * np.where(
            self.inconsistent, _INCONSISTENT_FACTOR, self._strain
        )
        covariance = filters.belief.state_covariance * factors[:, None, None]
        if filters.channels.has_anchors:
            offset = offset + filters.coverage.possible_offset * ~self.trusted[:, None]
        if np.count_nonzero(offset):
            rows, columns = np.ix_(filters.positions, filters.positions)
            covariance[:, rows, columns] += offset[:, :, None] * offset[:, None]
        return covariance

    def restrained(self) -> Array:
        """The states. With anchors alone, a position coasts only so far from where it was last seen."""
        states, positions = self._filters.belief.states.copy(), self._filters.positions
        away = states[:, positions] - self.last_seen
        excess = 1 - self._farthest / np.maximum(np.linalg.norm(away, axis=1), self._farthest)
        states[:, positions] -= (excess * (self._only_anchored & ~self.trusted))[:, None] * away
        return states
