"""When a filter finds its position afresh, and what it then does with it.

There are two occasions. Its covariance may be too wide for a reading to be linearised, as at the start and
after a silence. The fit then only gives the point to linearise at. Or its readings contradict it, and it
starts again from the point that most of them agree on.
"""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.angles import angle_of
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.kalman.consensus_fit import Evidence, Fit, Prior, consensus_fit, prior_of
from sm_filters_ros.estimators.kalman.coverage import outside_area
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.record import LEAST_LIE
from sm_filters_ros.estimators.kalman.wheeled.heading import point_along
from sm_filters_ros.estimators.kalman.wheeled.unicycle import FORWARD, YAW

_ATTEMPT_SEC, _MOST_ROUNDS = 0.1, 5  # between attempts
_QUICK_FAILURES, _SLOWER = 5, 5  # after so many attempts in vain, it tries that much less often
_SPEED = 0.5  # m/s that a vehicle is taken to move between readings, and as much again after each failure
_MOST_SPEED = 10.0
_FAR = 3.5  # deviations from the belief, beyond which a fit contradicts it
_AGAIN_SEC = 5.0  # within which a second contradiction is no accident
_MOST_WIDENING = 256.0
_JUMP_SEC = 15.0  # for which a lone fix that has leapt is doubted, at most


class Relocation:
    def __init__(self, filters: Filters) -> None:
        self._filters, period_ns = filters, filters.model.period_ns
        self._every = min(rounds_in(_ATTEMPT_SEC, period_ns), _MOST_ROUNDS)
        self._again = np.maximum(
            rounds_in(_AGAIN_SEC, period_ns), 10 * filters.channels.intervals.max(axis=1)
        )
        self._failures, self._waiting_since, self.restarted_at, self._widening = np.zeros((4, filters.count))
        self._started_at = np.full(filters.count, np.inf)
        self.relapsed_at = np.zeros(filters.count)  # when a filter was last contradicted for a second time

    def forget(self, which: Mask) -> None:
        self._failures[which], self._widening[which], self._waiting_since[which] = 0, 1.0, np.inf
        self._started_at[which] = np.inf
        self.restarted_at[which] = self.relapsed_at[which] = -np.inf

    def attempt(self, now: int, trusted: Mask) -> dict[int, Fit]:
        """Move each filter that needs it to the point that most voters agree on. Returns those fits."""
        filters = self._filters
        np.minimum(self._started_at, now, out=self._started_at)
        self._waiting_since[trusted] = np.inf
        if now % self._every or trusted.all():
            return {}
        unused = filters.readings.unused(now).counts > 0
        voters = filters.voters(filters.records.recent(now) | unused)
        wanting = (filters.too_wide & voters.any(axis=1)) | (voters & filters.records.failing).any(axis=1)
        wanting &= ~trusted & ((self._failures < _QUICK_FAILURES) | (now % (_SLOWER * self._every) == 0))
        if not wanting.any():
            return {}
        ages, values, reported = filters.readings.newest(now)
        points, fits = filters.belief.points(filters.belief.place(ages, now)), {}
        for which in np.flatnonzero(wanting).tolist():
            prior = prior_of(filters, which, bool((voters & filters.channels.is_sighting)[which].any()))
            newest = (each[which] for each in (voters, ages, values, reported, points))
            if fit := self._relocate(which, now, self._evidence(which, prior, *newest), prior, unused[which]):
                fits[which] = fit
        return fits

    def _evidence(
        self,
        which: int,
        prior: Prior,
        voters: Mask,
        ages: Array,
        values: Array,
        reported: Array,
        points: Array,
    ) -> Evidence:
        filters = self._filters
        channels, records = filters.channels, filters.records
        longest = np.maximum(1.5 * channels.intervals[which], filters.site.window)
        voters = voters & (ages <= ages[voters].min() + longest)
        disturbed = (channels.read(points, which)[1] * prior.deviations)[:, prior.search == 0] ** 2
        variances = (
            np.maximum(channels.total_variances[which], reported) + disturbed.sum(axis=1)
        ) * records.variance_factor[which]
        speed = min(_SPEED * (1 + self._failures[which]), _MOST_SPEED) * filters.model.period
        moved = speed * (ages - np.median(ages[voters])) * (voters & channels.sees_position[which])
        variances = np.maximum(variances + moved**2, 1e-30)
        least = channels.is_distance[which] * LEAST_LIE**2
        return Evidence(
            voters, values, variances, np.maximum(records.square_gates[which] * variances, least), points
        )

    def _relocate(self, which: int, now: int, evidence: Evidence, prior: Prior, unused: Mask) -> Fit | None:
        filters = self._filters
        records, too_wide = filters.records, bool(filters.too_wide[which])
        failing = records.failing[which]
        fit = consensus_fit(filters.channels, which, evidence, prior, now)
        agreeing, voting, believed = (
            filters.channels.count_sensors(evidence.voters & each, which)
            for each in (~fit.outliers, True, ~failing)
        )
        if 2 * agreeing <= voting:
            self._failures[which] += 1
            if too_wide:  # these readings wait for a fit, and so would never be judged
                records.fail(which, now, evidence.voters & unused)
            return None
        if not (too_wide or agreeing > believed) or self._should_wait(which, now, fit, prior):
            return None
        if voting == 1 and self._outlasts_jump(which, now, evidence.voters):
            return None
        self._failures[which], self._waiting_since[which] = 0, np.inf
        if (fit.shift**2 > _FAR**2 * (prior.deviations**2 + np.diag(fit.covariance))).any():
            self._restart(which, now, prior.point + fit.shift)
            if prior.search[filters.channels.forward].any():
                self._move(which, prior, fit)
        elif too_wide:
            self._move(which, prior, fit)
        records.acquit(which, evidence.voters & ~fit.outliers)
        records.condemn(which, fit.outliers & (failing | (not too_wide)))
        filters.coverage.forget(which)
        return fit

    def _move(self, which: int, prior: Prior, fit: Fit) -> None:
        belief, channels, point = self._filters.belief, self._filters.channels, prior.point + fit.shift
        if prior.search[channels.forward].any():
            point_along(belief, which, float(angle_of(point[channels.forward])), point[channels.axes])
        elif self._filters.model.turns:
            belief.replace(np.array([which]), belief.observed[channels.axes], point[None, channels.axes])
        else:
            belief.move(which, fit.shift)

    def _outlasts_jump(self, which: int, now: int, voters: Mask) -> bool:
        """A lone fix that leaps is doubted while others carry the estimate, for up to half its age."""
        records = self._filters.records
        carried = (records.recent(now)[which] & ~voters & ~records.failing[which]).any()
        if not (carried and (records.jumped[which] & voters).any()):
            return False
        since = self._waiting_since[which] = min(self._waiting_since[which], now)
        age = since - max(self._started_at[which], self.restarted_at[which])
        return bool(now - since < min(age / 2, _JUMP_SEC / self._filters.model.period))

    def _should_wait(self, which: int, now: int, fit: Fit, prior: Prior) -> bool:
        """More readings may yet choose between rivals. If none come, any rival near the area will do."""
        if not fit.has_rival:
            return False
        self._waiting_since[which] = min(self._waiting_since[which], now)
        if now - self._waiting_since[which] < self._filters.model.silence_rounds:
            return True
        if not len(prior.area) or (np.abs(fit.shift) <= 2 * prior.deviations).all():
            return False
        surroundings = prior.area + np.ptp(prior.area, axis=1).max() * np.array([-1, 1])
        return bool(outside_area(surroundings, (prior.point + fit.shift)[self._filters.channels.axes]))

    def _restart(self, which: int, now: int, point: Array) -> None:
        filters = self._filters
        belief, relapse = filters.belief, bool(now - self.restarted_at[which] < self._again[which])
        filters.records.start_again(which, now, relapse)
        if relapse:
            self.relapsed_at[which] = now
        self._widening[which] = min(4 * self._widening[which], _MOST_WIDENING) if relapse else 1.0
        self.restarted_at[which] = now
        states = np.zeros(belief.size) if filters.positions else belief.states[which].copy()
        states[belief.observed[belief.observed_states]] = point[belief.observed_states]
        deviations = filters.site.start_deviation * self._widening[which]
        if filters.model.turns:  # the heading is found afresh too
            states[FORWARD], deviations[YAW:] = 0.0, filters.site.start_deviation[YAW:]
        covariance = np.diag(deviations**2)
        filters.start_from(np.array([which]), states[None], covariance[None], now)
