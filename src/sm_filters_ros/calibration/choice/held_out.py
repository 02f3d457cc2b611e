"""Cross-validation over regions of the site.

Real errors belong to places and last for seconds, so a likelihood that takes each reading for independent is
far too sure. Regions are nearly independent. So a model is fitted without each region in turn, and scored on
that one. All of it is linear about the current fit, and costs one pass over the log.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sm_filters_ros.calibration.smoother.normal_equations import Linearisation, is_moving
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array, Integers, Mask

FOLDS = 8
_FEWEST_KNOTS = 10  # of a region


def folds_of(problem: Problem, segments: Sequence[Segment]) -> list[Integers]:
    """For each knot of each segment. A plant with no axes has stretches of time in place of regions.

    The drive is halved again and again across its longest side. On a site that is wider than an anchor is
    heard, that goes on, and the regions are dealt out in turn, so that each anchor is heard in several folds.
    """
    places = np.concatenate([each.path[:, problem.axes] for each in segments])
    places = places if problem.axes else np.arange(len(places), dtype=float)[:, None]
    moving = np.concatenate([is_moving(problem, each) for each in segments])
    moving |= moving.sum() < FOLDS * _FEWEST_KNOTS
    ranges = np.concatenate([each.values[problem.is_range[each.channels]] for each in segments])
    widest = np.median(ranges) if len(ranges) else np.inf

    def regions(knots: Integers, parts: int) -> list[Integers]:
        driven = places[knots[moving[knots]]]
        if len(driven) < 2 * _FEWEST_KNOTS or (parts <= 1 and np.ptp(driven, axis=0).max() < widest):
            return [knots]
        axis = driven.std(axis=0).argmax()
        low = places[knots, axis] < np.median(driven[:, axis])
        return [*regions(knots[low], parts // 2), *regions(knots[~low], parts // 2)] if low.any() else [knots]

    folds = np.zeros(len(places), dtype=np.int64)
    for number, knots in enumerate(regions(np.arange(len(places)), FOLDS)):
        folds[knots] = number % FOLDS
    return np.split(folds, np.cumsum([each.knots for each in segments])[:-1])


@dataclass(frozen=True)
class Validation:
    gains: Array  # the fall of the cost on each fold while it was held out, against the scenario's values
    change: Array  # of the parameters, from the scenario's values
    scatter: Array  # (folds, unknowns): each fold's pull on the estimate
    expected: Array  # the covariance of those pulls' sum, were all readings independent

    def dispersion(self, which: slice) -> float:
        """How many times larger these unknowns' variance is than independent readings would make it."""
        expected, pulls = self.expected[which, which], self.scatter[:, which]
        sizes, directions = np.linalg.eigh(expected)
        seen = sizes > 1e-6 * max(sizes.max(), 1e-300)
        ratios = ((pulls @ directions[:, seen]) ** 2).sum(axis=0) / sizes[seen]
        return max(float(ratios.mean()) * FOLDS / (FOLDS - 1), 1.0) if seen.any() else 1.0


class FoldEvidence:
    """What each fold says of the parameters' change from the scenario's values, with the path eliminated."""

    def __init__(
        self,
        problem: Problem,
        values: Values,
        segments: Sequence[Segment],
        folds: Sequence[Integers],
        free: Mask,
    ) -> None:
        self._free, count = free, int(free.sum())
        self._gradients, self._informations = np.zeros((FOLDS, count)), np.zeros((FOLDS, count, count))
        self._exposure = np.zeros((count, count))
        for segment, own in zip(segments, folds, strict=True):
            linearisation = Linearisation(problem, values, segment)
            linearisation.add_by_fold(free, own, self._gradients, self._informations)
            self._exposure += linearisation.exposure(free)
        self._gradients += self._informations @ (values.parameters - problem.declared.parameters)[free]

    def validate(self, basis: sparse.csr_matrix) -> Validation:
        """The model is that the parameters change by `basis` times unknowns that are standard normal."""
        across = basis[self._free].T
        gradients = (across @ self._gradients.T).T
        informations = np.array([across @ (across @ each).T for each in self._informations])
        precision = informations.sum(axis=0) + np.eye(basis.shape[1])
        others = np.linalg.solve(precision - informations, (gradients.sum(axis=0) - gradients)[..., None])
        gains = np.sum(others * (2 * gradients[..., None] - informations @ others), axis=(1, 2))
        covariance = np.linalg.inv(precision)
        pulls = (gradients - informations @ (covariance @ gradients.sum(axis=0))) @ covariance
        # A fold hides part of its own error from its pull, and more than all from the fit without it.
        jackknife = covariance @ gradients.sum(axis=0) - others[..., 0]
        scatter = ((pulls - pulls.mean(axis=0)) + (jackknife - jackknife.mean(axis=0))) / 2
        return Validation(
            gains, basis @ (covariance @ gradients.sum(axis=0)), scatter, covariance - covariance @ covariance
        )

    def size_of(self, change: Array) -> float:
        """What this change of the parameters would cost, if the path could take up none of it."""
        return float(change[self._free] @ self._exposure @ change[self._free])

    def promise(self, basis: sparse.csr_matrix, additions: Sequence[sparse.csr_matrix]) -> Array:
        """For a first sifting: the gain of each addition to a model, with nothing held out."""
        information, model = self._informations.sum(axis=0), basis[self._free]
        coupling = model.T @ information
        taken = np.linalg.solve(model.T @ coupling.T + np.eye(basis.shape[1]), coupling)
        gradient = self._gradients.sum(axis=0)
        gradient, information = gradient - taken.T @ (model.T @ gradient), information - coupling.T @ taken
        gains = []
        for addition in (each[self._free].T for each in additions):
            pull = addition @ gradient
            precision = addition @ (addition @ information).T + np.eye(len(pull))
            gains.append(pull @ np.linalg.solve(precision, pull))
        return np.array(gains)

    def errors(self, basis: sparse.csr_matrix) -> Array:
        """Each parameter's deviation under a model, were all readings independent."""
        model = basis[self._free]
        precision = model.T @ (model.T @ self._informations.sum(axis=0)).T + np.eye(basis.shape[1])
        return np.asarray(np.sqrt((basis @ np.linalg.inv(precision) * basis.toarray()).sum(axis=1)))
