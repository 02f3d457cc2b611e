"""Iterates over the segments until the paths, the parameters and the deviations have all settled."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sm_filters_ros.calibration.smoother.normal_equations import Evidence, Linearisation
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import Array, Mask

_LARGEST_CHANGE = 1.0  # of a deviation's logarithm, in one iteration
_SETTLED = 0.5  # deviations


class NoPathError(ArithmeticError):
    """The readings have led the fit to where its numbers are not finite, or mean nothing."""


@dataclass(frozen=True)
class Prior:
    """What is believed before the log is seen. An unknown whose variance is 0 is not fitted."""

    mean: Array
    covariance: Array

    @property
    def free(self) -> Mask:
        return np.asarray(self.covariance.diagonal() > 0)

    @staticmethod
    def held_at(mean: Array) -> Prior:
        return Prior(mean, np.zeros((len(mean), len(mean))))

    def update(self, values: Array, gradient: Array, information: Array) -> tuple[Array, Array, float]:
        """Newton's step on the free unknowns, their covariance, and what all that adds to the cost.

        The prior is never inverted, since unknowns that move as one make it singular.
        """
        prior, offset = self.covariance[np.ix_(self.free, self.free)], (values - self.mean)[self.free]
        shrinkage = np.eye(len(offset)) + prior @ information
        covariance, pull = np.linalg.solve(shrinkage, prior), gradient + information @ offset
        change = covariance @ pull
        cost = offset @ (gradient + pull) - pull @ change + np.linalg.slogdet(shrinkage)[1]
        return change - offset, np.asarray(covariance, dtype=float), float(cost)


@dataclass(frozen=True)
class Fit:
    values: Values
    covariance: Array  # of the parameters; 0 for those that were not fitted
    deviation_errors: Array  # the deviation of each deviation's logarithm; likewise
    cost: float  # -2 log of the marginal likelihood, so that models of any size can be compared


@dataclass(frozen=True)
class Solver:
    problem: Problem
    tick: Callable[[], None]  # with each segment
    # Where errors last, the path absorbs those of a few sensors, whose noises then fall to nothing.
    # A cautious solver takes no sensor for better than declared, or than the usual one of its kind.
    is_cautious: bool = False

    def sweep(
        self, segments: list[Segment] | Spool, values: Values, free: Mask, vary: Mask, reweigh: bool = True
    ) -> Evidence:
        """One pass, which improves the segments in place."""
        evidence = Evidence.none(int(free.sum()), int(vary.sum()))
        for index in range(len(segments)):
            linearisation = Linearisation(self.problem, values, segments[index])
            linearisation.add_to(evidence, free, vary)
            if not np.isfinite(evidence.cost):
                raise NoPathError
            segments[index] = linearisation.improved(reweigh)
            self.tick()
        return evidence

    def fit(
        self,
        segments: list[Segment] | Spool,
        values: Values,
        parameters: Prior,
        deviations: Prior,
        passes: int = 15,
        reweigh: bool = True,
    ) -> Fit:
        """The prior of the deviations is on their logarithms. Parameters that are not free go to its mean."""
        free, vary = parameters.free, deviations.free
        values = replace(values, parameters=np.where(free, values.parameters, parameters.mean))
        last = np.zeros(free.sum() + vary.sum())
        for _ in range(passes):
            evidence = self.sweep(segments, values, free, vary, reweigh)
            step, covariance, cost = parameters.update(
                values.parameters, evidence.gradient, evidence.information
            )
            # The average information is too small far from the best, and where a deviation hardly matters.
            curvature = evidence.deviation_information + np.diag(np.abs(evidence.deviation_gradient))
            logs = np.log(np.maximum(values.deviations, 1e-300))
            change, spread, more = deviations.update(logs, evidence.deviation_gradient, curvature)
            change = self._levelled(logs, vary, np.clip(change, -_LARGEST_CHANGE, _LARGEST_CHANGE))
            sizes = np.concatenate(
                [step / np.sqrt(covariance.diagonal()), change / np.sqrt(spread.diagonal())]
            )
            part, last = 0.5 if sizes @ last < 0 else 1.0, sizes  # the two steps can chase each other
            theta, sigma = values.parameters.copy(), values.deviations.copy()
            theta[free] += part * step
            sigma[vary] *= np.exp(part * change)
            values = replace(values, parameters=theta, deviations=sigma)
            if max(np.abs(sizes).max(initial=0.0), evidence.largest_step) < _SETTLED:
                break
        whole, errors = np.zeros(parameters.covariance.shape), np.zeros(len(vary))
        whole[np.ix_(free, free)], errors[vary] = covariance, np.sqrt(spread.diagonal())
        return Fit(values, whole, errors, evidence.cost + cost + more)

    def _levelled(self, logs: Array, vary: Mask, change: Array) -> Array:
        problem, wanted = self.problem, logs.copy()
        wanted[vary] += change
        for family in problem.families() if self.is_cautious else ():
            if len(own := problem.noises[family][vary[problem.noises[family]]]):
                declared = np.log(problem.declared.deviations[own])
                wanted[own] = np.maximum(wanted[own], declared + max(np.median(wanted[own] - declared), 0.0))
        return np.asarray((wanted - logs)[vary])

    def cost(self, segments: list[Segment] | Spool, values: Values, reweigh: bool = False) -> float:
        """With only the paths fitted."""
        free = np.zeros(len(values.parameters), dtype=bool)
        vary = np.zeros(len(values.deviations), dtype=bool)
        for _ in range(8):
            evidence = self.sweep(segments, values, free, vary, reweigh)
            if evidence.largest_step < _SETTLED / 3:
                break
        return evidence.cost
