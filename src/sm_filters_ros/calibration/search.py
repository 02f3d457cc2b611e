"""Which unknowns a log calls for: it starts from biases and noises, and adds what the likelihood supports."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sm_filters_ros.calibration import priors
from sm_filters_ros.calibration.smoother.fit import Fit, Prior, Solver
from sm_filters_ros.calibration.smoother.problem import Values
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import Array, Integers, Mask

_CONVINCING, _DRIFT_CONVINCING = 12.0, 15.0  # falls in the cost, which is -2 log likelihood
_DRIFT_KNOWN = 0.35  # the deviation of its size's logarithm
_SUSPICIOUS, _GUILTY = 0.1, 0.3  # falls in the cost, for each reading of one sensor
_FAR_OFF, _LATE_SEC = 0.3, 0.04  # m and s that count as a blunder
_MOST_BLUNDERS = 3
_SAME = 1e-5  # the deviation between scales that are taken to be one
_DRIFT_SEC, _TIME_STEP = 2.0, 2.5  # where the search for a drift's time constant starts, and its factor
_APART_SEC, _LONGEST_DRIFT_SEC = 0.5, 60.0


class Suspect(NamedTuple):
    """An anchor's place, or a sensor's clock."""

    guilty: list[int]  # the list that its number joins, if it is a blunder
    number: int
    parameters: Integers
    deviation: float  # of their prior, once they are free
    least: float  # the change that counts as a blunder
    readings: int


class Search:
    """`fit` is the best so far, under the priors `parameters` and `deviations`."""

    def __init__(
        self, solver: Solver, segments: list[Segment], start: Values, parameters: Prior, moves: bool
    ) -> None:
        self._solver, self._problem, self._segments, self._moves = solver, solver.problem, segments, moves
        self.parameters = parameters
        self.deviations = priors.deviation_prior(self._problem, self._problem.declared, False, moves)
        self.fit = solver.fit(segments, start, self.parameters, self.deviations)
        self.misplaced: list[int] = []  # places
        self.late: list[int] = []  # sensors
        self.scale_errors = np.zeros(len(self._problem.channels))  # of those that were tried
        self.time_error = 0.0  # of the drifts' time constant's logarithm; 0 if none was found
        self.drifts_are_mixed = False  # of quick and slow parts

    def refit(self, segments: list[Segment] | Spool | None = None, passes: int = 15) -> None:
        chosen = self._segments if segments is None else segments
        self.fit = self._solver.fit(chosen, self.fit.values, self.parameters, self.deviations, passes)

    def look_for_blunders(self) -> None:
        """An anchor that stands elsewhere, or a clock that is off.

        Each stays free, so as not to mislead the rest.
        """
        suspects = self._suspects()
        for _ in range(min(_MOST_BLUNDERS, len(suspects))):
            gain_of = self._linear_gains(np.concatenate([each.parameters for each in suspects]))
            freed = [priors.freed(self.parameters, each.parameters, 0.0, each.deviation) for each in suspects]
            gains = [gain_of(prior)[0] for prior in freed]
            trials = [
                (self._trial(freed[i]), i)
                for i in np.argsort(gains)[::-1][:2]
                if gains[i] > max(_SUSPICIOUS * suspects[i].readings, _CONVINCING)
            ]
            if not trials:
                return
            (fit, prior, segments), best = min(trials, key=lambda each: each[0][0].cost)
            suspect = suspects.pop(best)
            size = np.linalg.norm((fit.values.parameters - prior.mean)[suspect.parameters])
            if (
                self.fit.cost - fit.cost < max(_GUILTY * suspect.readings, 4 * _CONVINCING)
                or size < suspect.least
            ):
                return
            self.fit, self.parameters, self._segments[:] = fit, prior, segments
            suspect.guilty.append(suspect.number)

    def _suspects(self) -> list[Suspect]:
        problem, counts, suspects = self._problem, self._problem.counts(self._segments), []
        for i, own in enumerate(problem.places):
            if not self.parameters.free[own].any():
                users = np.any([each == i for each in problem.place_of.values()], axis=0)
                suspects.append(Suspect(self.misplaced, i, own, priors.ASTRAY, _FAR_OFF, counts[users].sum()))
        for i, own in enumerate(problem.clocks[:, None]):
            suspects.append(
                Suspect(self.late, i, own, priors.CLOCK, _LATE_SEC, counts[problem.sensors == i].sum())
            )
        return suspects

    def choose_scales(self, allowed: Mask) -> None:
        """For each family: none, one for all, or one each."""
        problem, before = self._problem, self.parameters
        families = [problem.scales[each] for each in problem.families() if allowed[each].all()]
        if not families:
            return
        gain_of, everything = self._linear_gains(np.concatenate(families)), np.arange(len(before.mean))
        for own in families:  # the wheels' scale and the ranges' can stand in for each other
            self.parameters = priors.freed(self.parameters, own, priors.COMMON_SCALE, _SAME)
        for own in families:
            none = self.parameters.without(np.isin(everything, own))
            options = [
                none,
                *(priors.freed(none, own, priors.COMMON_SCALE, each) for each in (_SAME, priors.OWN_SCALE)),
            ]
            gains, errors = zip(*map(gain_of, options), strict=True)
            best = int(np.argmax(np.subtract(gains, _CONVINCING * np.arange(3))))
            self.parameters, self.scale_errors[own - problem.scales[0]] = options[best], errors[1][own]
        if not np.array_equal(self.parameters.covariance, before.covariance):
            self.refit()

    def prefer(self, other: Prior) -> None:
        """Take this prior on the same parameters, if the log calls for it."""
        if self._linear_gains(np.flatnonzero(other.free))(other)[0] > _CONVINCING:
            self.parameters = other
            self.refit()

    def look_for_drift(self) -> None:
        """Errors that persist. Their time constant is the same for all.

        Real errors mix quick and slow parts, and the slow are those that a filter cannot average away. So the
        time constant is fitted to readings that are well apart.
        """
        problem, white = self._problem, self.fit
        can = (
            priors.can_drift(problem)
            & self.deviations.free[problem.noises]
            & ~priors.fits_no_path(problem, white.values)
        )
        if not can.any():
            return
        sizes, segments = white.values.deviations.copy(), list(self._segments)
        samples = np.median(np.concatenate([each.samples for each in segments]))
        sizes[problem.drifts[can]] = 0.6 * sizes[problem.noises[can]] / samples**0.5
        centre = replace(
            white.values, deviations=np.where(self.deviations.free, np.exp(self.deviations.mean), sizes)
        )
        prior = priors.deviation_prior(problem, centre, can, self._moves)
        latest = replace(white.values, deviations=sizes)

        def fit_at(seconds: float, start: Values, chosen: list[Segment]) -> Fit:
            times = np.where(can, seconds, start.drift_times)
            return self._solver.fit(
                chosen, replace(start, drift_times=times), self.parameters, prior, passes=8
            )

        first, apart = (_DRIFT_SEC, _APART_SEC) if problem.axes else (20 * problem.knot_sec, 0.0)
        whole = fit_at(first, latest, segments)
        if white.cost - whole.cost < _DRIFT_CONVINCING / 3:
            return
        thinned = [_thinned(each, can, apart / problem.knot_sec) for each in segments]
        seconds, error = _line_search(
            lambda seconds: fit_at(seconds, whole.values, thinned).cost, first, 2 * problem.knot_sec
        )
        fit = fit_at(seconds, whole.values, segments)
        if (
            white.cost - fit.cost > _DRIFT_CONVINCING
            and np.median(fit.deviation_errors[problem.drifts[can]]) < _DRIFT_KNOWN
        ):
            self.fit, self.deviations, self._segments[:], self.time_error = fit, prior, segments, error
            quicker = fit_at(seconds / _TIME_STEP**0.5, fit.values, list(segments))
            self.drifts_are_mixed = fit.cost - quicker.cost > _CONVINCING / 3

    def _trial(self, prior: Prior) -> tuple[Fit, Prior, list[Segment]]:
        segments = list(self._segments)
        return self._solver.fit(segments, self.fit.values, prior, self.deviations, passes=10), prior, segments

    def _linear_gains(self, more: Integers) -> Callable[[Prior], tuple[float, Array]]:
        """From one pass: the fall in the cost under a prior that frees some `more`, and the errors then."""
        values, wide = self.fit.values, self.parameters.free.copy()
        wide[more] = True
        evidence = self._solver.sweep(
            self._segments, values, wide, np.zeros(len(values.deviations), dtype=bool)
        )

        def cost_of(prior: Prior) -> tuple[float, Array]:
            own, back = prior.free[wide], np.where(prior.free, 0.0, prior.mean - values.parameters)[wide]
            gradient = evidence.gradient - evidence.information @ back
            _, covariance, cost = prior.update(
                values.parameters, gradient[own], evidence.information[np.ix_(own, own)]
            )
            errors = np.zeros(len(wide))
            errors[prior.free] = np.sqrt(covariance.diagonal())
            return cost - float(back @ (evidence.gradient + gradient)), errors

        present = cost_of(self.parameters)[0]
        return lambda prior: (present - (found := cost_of(prior))[0], found[1])


def _thinned(segment: Segment, channels: Mask, knots: float) -> Segment:
    """Of these channels, only the first reading in each stretch of so many knots."""
    stretches = np.column_stack([segment.channels, segment.times.round() // max(knots, 1.0)])
    kept = ~channels[segment.channels]
    kept[np.unique(stretches, axis=0, return_index=True)[1]] = True
    return segment.only(kept)


def _line_search(cost: Callable[[float], float], first: float, least: float) -> tuple[float, float]:
    """The time of least cost, by a parabola through three steps, and the deviation of its logarithm."""
    costs, best = {0: cost(first)}, 0
    while steps := [
        k
        for k in (best - 1, best + 1)
        if k not in costs and least < first * _TIME_STEP**k < _LONGEST_DRIFT_SEC
    ]:
        costs[steps[0]] = cost(first * _TIME_STEP ** steps[0])
        best = min(costs, key=costs.__getitem__)
    low, middle, high = (costs.get(k, costs[best]) for k in (best - 1, best, best + 1))
    bend = max(low + high - 2 * middle, 1.0)
    return first * _TIME_STEP ** (best + (low - high) / (2 * bend)), float(
        np.log(_TIME_STEP) * (2 / bend) ** 0.5
    )
