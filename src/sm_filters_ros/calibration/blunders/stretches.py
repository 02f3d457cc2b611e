"""Judges a fit stretch by stretch.

A bias or a misplaced anchor is there all the time. A wall, a body or a fault is not, however well a bias
would fit it on the whole.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.calibration.smoother.fit import Solver
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array, Integers, Mask

EXPLAINED = 0.6  # of a misfit, which a better explanation leaves at most
FAR_OFF = 0.3  # m, from which an anchor counts as misplaced
_LEFT = 0.15  # of the power of its lasting errors, which a blunder leaves at most
_BLOCKED, _MOSTLY = 0.25, 0.8  # m of lasting error, more than a line of sight gives; and its share of all
_LASTING_SEC = 0.5
_STRETCHES = 10
_EXCEPTIONS = 0.15  # the share of stretches that may speak against something that holds
_FEWEST_READINGS = 5  # of a channel in a stretch
_STANDS_OUT, _HOPELESS = 3.0, 8.0  # times the usual
_PLAIN = 0.45  # of the usual error, under which a lasting one may be chance


class Stretches:
    def __init__(
        self, solver: Solver, first: Sequence[Segment], fitted: Sequence[Segment], values: Values
    ) -> None:
        """`first` has the filter's path, and `fitted` the same readings with the path of these values."""
        self._solver, self._problem, self._values = solver, solver.problem, values
        self._first, self._fitted = first, fitted
        self._segments = self._refitted(fitted, values)
        self._offsets = self._medians(values, self._segments)

    def could_be_misplaced(self, place: int) -> bool:
        """Whether the fit has moved an anchor far enough to matter, and to where one can be."""
        own = self._problem.places[place]
        move = np.linalg.norm((self._values.parameters - self._problem.declared.parameters)[own])
        return bool(move > FAR_OFF) and not self._is_under_the_floor(own)

    def confirm(self, users: Mask, otherwise: Values) -> bool:
        """Whether a blunder explains these channels throughout. `otherwise` is the best fit without it."""
        if (self.never_fit() | self.contradicted())[users].any():
            return False
        left = self._powers(self._values, self._segments, 0.0)[1]
        before = self._powers(otherwise, self._refitted(self._fitted, otherwise), 0.0)[1]
        return bool((np.abs(left[:, users].sum(axis=1)) < _LEFT * before[:, users].sum(axis=1)).all())

    def contradicted(self) -> Mask:
        """Of each kind, the channel that is corrected most, if that spoils stretches which did fit."""
        problem = self._problem
        declared = replace(self._values, parameters=problem.declared.parameters)
        before = self._medians(declared, self._refitted(self._first, declared))
        corrections = self._offsets - self._medians(declared, self._segments)
        result = np.zeros(len(problem.channels), dtype=bool)
        for family in self._families():
            ours, theirs = _rms(self._offsets[:, family]), _rms(before[:, family])
            spoiled = (theirs < EXPLAINED * ours) & (ours > _PLAIN * self._declared_noise(family))
            if spoiled.sum() > _EXCEPTIONS * np.isfinite(ours).sum():
                result[family[_rms(corrections[:, family].T).argmax()]] = True
        return result

    def fit_badly(self) -> Mask:
        """The channels that are often blocked, or else the one whose lasting errors stand out in its kind.

        No one bias describes such a sensor, and a large noise would only stop the filter from leaving it out.
        """
        whole, lasting = np.mean(self._powers(self._values, self._segments, _LASTING_SEC), axis=1)
        result = self.never_fit()
        if not result.any():
            result = self._problem.is_distance & (lasting > np.maximum(_BLOCKED**2, _MOSTLY * whole))
        for family in self._families() if not result.any() else ():
            worst = family[lasting[family].argmax()]
            usual = max(_STANDS_OUT**2 * np.median(lasting[family]), _PLAIN**2 * np.median(whole[family]))
            result[worst] = lasting[worst] > usual
        return result

    def never_fit(self) -> Mask:
        """The channels that scatter many times as much as their kind, or are that far off at their best."""
        residuals = np.concatenate(
            [predict(self._problem, self._values, each).residuals for each in self._segments]
        )
        channels = np.concatenate([each.channels for each in self._segments])
        result = np.zeros(len(self._problem.channels), dtype=bool)
        for family in self._families():
            own = [residuals[channels == each] for each in family]
            scatter = np.array([np.median(np.abs(np.diff(each))) for each in own])
            at_best = np.array([np.percentile(np.abs(each), 100 * _EXCEPTIONS) for each in own])
            result[family] = np.maximum(scatter, at_best) > _HOPELESS * max(
                np.median(scatter), self._declared_noise(family)
            )
        return result

    def _declared_noise(self, family: Integers) -> float:
        return float(np.median(self._problem.declared.deviations[self._problem.noises[family]]))

    def _is_under_the_floor(self, place: Integers) -> bool:
        """The floor is no higher than the lowest anchor, or z = 0."""
        problem = self._problem
        if len(place) < 3:
            return False
        lowest = problem.declared.parameters[problem.places[:, 2]].min()
        return bool(
            self._values.parameters[place[2]]
            < min(lowest, -float(problem.plant.origin[problem.plant.axes[2]])) - FAR_OFF / 3
        )

    def _families(self) -> Iterator[Integers]:
        """Of the channels that were heard."""
        for family in self._problem.families():
            if len(heard := family[np.isfinite(self._offsets[:, family]).any(axis=0)]):
                yield heard

    def _refitted(self, segments: Sequence[Segment], values: Values) -> list[Segment]:
        """With the path that suits these values, and no stretch left out."""
        result = [
            replace(each, emphasis=np.ones(each.knots), weights=first.weights)
            for each, first in zip(segments, self._first, strict=True)
        ]
        self._solver.cost(result, values, reweigh=True)
        return result

    def _powers(self, values: Values, segments: Sequence[Segment], seconds: float) -> tuple[Array, Array]:
        """The residuals' mean square, and the part of it that lasts: each (halves of the log, channels).

        That part is the mean product of residuals so many seconds apart, to which noise adds nothing.
        Whatever the values, the outliers are those of the fit that is being judged.
        """
        parts = zip(segments, self._segments, strict=True)
        residuals = np.concatenate(
            [predict(self._problem, values, one).residuals * fit.weights**0.5 for one, fit in parts]
        )
        channels = np.concatenate([each.channels for each in segments])
        whole, lasting = np.zeros((2, 2, len(self._problem.channels)))
        times = np.concatenate([each.times for each in segments]) * self._problem.knot_sec
        for channel in np.flatnonzero(np.bincount(channels) >= 2 * _FEWEST_READINGS):
            interval = max(np.median(np.diff(times[channels == channel])), self._problem.knot_sec)
            for half, own in enumerate(np.array_split(residuals[channels == channel], 2)):
                lag = np.clip(round(seconds / interval), 1, len(own) // 2) if self._problem.axes else 1
                whole[half, channel] = np.mean(own**2)
                lasting[half, channel] = np.mean(own[lag:] * own[:-lag])
        return whole, lasting

    def _medians(self, values: Values, segments: Sequence[Segment]) -> Array:
        """Of the residuals: (stretches, channels). NaN where there are too few."""
        rows, total = [], sum(each.knots for each in segments)
        for segment in segments:
            measured = predict(self._problem, values, segment).residuals
            count = max(round(_STRETCHES * segment.knots / total), 1)
            for stretch in range(count):
                within = segment.nearest_knots * count // segment.knots == stretch
                rows.append(row := np.full(len(self._problem.channels), np.nan))
                for channel in np.flatnonzero(np.bincount(segment.channels[within]) >= _FEWEST_READINGS):
                    row[channel] = np.median(measured[within & (segment.channels == channel)])
        return np.array(rows)


def _rms(values: Array) -> Array:
    """Of each row's entries that are there."""
    return np.asarray(np.sqrt(np.nansum(values**2, axis=1) / np.isfinite(values).sum(axis=1)))
