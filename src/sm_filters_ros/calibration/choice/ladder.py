"""From the scenario as it stands to the richest model that the log supports, one rung at a time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sm_filters_ros.calibration.choice.held_out import FoldEvidence, folds_of
from sm_filters_ros.calibration.choice.priors import Level, Rung
from sm_filters_ros.calibration.first_path import settled
from sm_filters_ros.calibration.smoother.fit import Prior, Solver
from sm_filters_ros.calibration.smoother.problem import Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Array


class _Clear(NamedTuple):
    """What counts as clear evidence for a rung, on the regions that were held out."""

    gain: float  # in -2 log likelihood, over its dispersion. For one unknown, 7 is three deviations.
    agreement: float  # Student's t of the roots of their gains, which is small if one or two give them all


_CLEAR = {
    Level.COMMON_BIAS: _Clear(2.0, 0.3),
    Level.OWN_BIAS: _Clear(2.0, 1.0),
    **dict.fromkeys([Level.HEIGHT, Level.COMMON_SCALE, Level.OWN_SCALE], _Clear(7.0, 2.0)),
    **dict.fromkeys([Level.CLOCK, Level.ANCHOR], _Clear(20.0, 2.0)),  # rare, and there are many to try
}
_WORTH = 0.01  # the least gain for each reading of an anchor: that of a change by a tenth of its noise
# Of a correction to those, the least part that the path cannot take up. With less, any flaw in the model
# passes for a large correction, as with a common bias under ceiling anchors.
_VISIBLE = 0.01
_UNCHECKED_SCALE = 3.5  # times the gain, unless wheels and positions each show the other's stretching
_TRIED = 2  # of the clocks, and of the anchors: the most promising
_MOST_BLUNDERS = 3
_MOST_FITS = 5

Model = Mapping[Rung, float]  # with each one's dispersion


class Ladder:
    """The `given` rungs are in every model.

    Models are compared about the `values` of `model` with every bias free too. Its noises and outliers are
    then not those of a model that is too simple.
    """

    def __init__(
        self,
        solver: Solver,
        segments: list[Segment],
        start: Values,
        deviations: Prior,
        rungs: Sequence[Rung],
        given: Sequence[Rung] = (),
    ) -> None:
        self._solver, self._segments, self._deviations = solver, segments, deviations
        self._rungs, self._given = [each for each in rungs if each not in given], given
        self._size = len(start.parameters)
        self._wide = np.zeros(self._size, dtype=bool)
        for rung in (*rungs, *given):
            self._wide[list(rung.parameters)] = True
        self._counts = solver.problem.counts(segments)
        self.model: Model = dict.fromkeys(given, 1.0)
        self.values = settled(solver, segments, start, deviations)
        self.refit()

    @property
    def prior(self) -> Prior:
        return self._prior(self.model)

    def climb(self) -> None:
        """The choice is linear about the last fit, so it is made again after each."""
        for _ in range(_MOST_FITS):
            before, self.model = self._fitted(self.model), self._chosen(self.model)
            if before.keys() == self._fitted(self.model).keys():
                return
            self.refit()

    def refuse(self, rung: Rung) -> None:
        """Never take this one."""
        self._rungs.remove(rung)
        self.model = _without(self.model, rung)
        self.refit()

    def values_without(self, rung: Rung) -> Values:
        prior = self._prior(self._fitted(_without(self.model, rung)))
        return self._solver.fit(list(self._segments), self.values, prior, self._deviations).values

    def refit(self) -> None:
        problem, prior = self._solver.problem, self._prior(self._fitted(self.model))
        self.values = self._solver.fit(self._segments, self.values, prior, self._deviations).values
        folds = folds_of(problem, self._segments)
        self._evidence = FoldEvidence(problem, self.values, self._segments, folds, self._wide)

    def _fitted(self, model: Model) -> Model:
        return {**{each: 1.0 for each in self._rungs if each.level <= Level.OWN_BIAS}, **model}

    def _prior(self, model: Model) -> Prior:
        basis = self._basis(model)
        return Prior(self._solver.problem.declared.parameters, (basis @ basis.T).toarray())

    def dispersions(self) -> Array:
        """For each parameter."""
        result = np.ones(self._size)
        for rung, dispersion in self.model.items():
            result[list(rung.parameters)] = np.maximum(result[list(rung.parameters)], dispersion)
        return result

    def if_freed(self, levels: Sequence[Level]) -> Array:
        """With these rungs added: rows of the parameters, their deviations, and those before the log."""
        rungs = [*self.model, *(each for each in self._rungs if each.level in levels)]
        basis = self._basis(dict.fromkeys(rungs, 1.0))
        found = self._solver.problem.declared.parameters + self._evidence.validate(basis).change
        return np.array([found, self._evidence.errors(basis), np.sqrt((basis @ basis.T).diagonal())])

    def _basis(self, model: Model) -> sparse.csr_matrix:
        parts = [rung.basis(self._size, dispersion) for rung, dispersion in model.items()]
        return sparse.hstack([sparse.csr_matrix((self._size, 0)), *parts], "csr")

    def _chosen(self, model: Model) -> Model:
        """Each step takes a rung whose evidence is clear, or drops one that has been explained away."""
        model, dropped = self._dispersed(list(model)), set[Rung]()
        while True:
            removable = [each for each in model if self._can_drop(each, model)]
            margins = {each: self._margin(each, _without(model, each), model) for each in removable}
            if margins and margins[weakest := min(margins, key=margins.__getitem__)] < 0:
                dropped.add(weakest)
                model = self._dispersed(list(_without(model, weakest)))
                continue
            richer = {
                each: self._dispersed(list(dict.fromkeys([*model, each.needs or each, each])))
                for each in self._candidates(model)
                if each not in dropped
            }
            clear = [each for each in richer if self._margin(each, model, richer[each]) >= 0]
            if not clear:
                return model
            model = richer[max(clear, key=lambda each: self._worth(each, richer[each]))]

    def _worth(self, rung: Rung, model: Model) -> tuple[bool, float]:
        """Biases come first. Of the rest, the one that explains most."""
        is_bias = rung.level <= Level.OWN_BIAS
        return is_bias, -rung.level if is_bias else float(
            self._evidence.validate(self._basis(model)).gains.sum()
        )

    def _can_drop(self, rung: Rung, model: Model) -> bool:
        return rung not in self._given and not any(each.needs == rung for each in model)

    def _candidates(self, model: Model) -> Iterator[Rung]:
        spare = [each for each in self._rungs if each not in model]
        yield from (each for each in spare if each.level < Level.CLOCK)
        for level in (Level.CLOCK, Level.ANCHOR):
            own = [each for each in spare if each.level == level]
            if own and sum(each.level == level for each in model) < _MOST_BLUNDERS:
                gains = self._evidence.promise(self._basis(model), [each.basis(self._size) for each in own])
                yield from (own[i] for i in np.argsort(-gains)[:_TRIED])

    def _dispersed(self, rungs: Sequence[Rung]) -> Model:
        """These rungs, each with the dispersion that it shows among the others."""
        validation = self._evidence.validate(self._basis(dict.fromkeys(rungs, 1.0)))
        ends = np.cumsum([each.unknowns for each in rungs])
        return {
            rung: validation.dispersion(slice(end - rung.unknowns, end))
            for rung, end in zip(rungs, ends.tolist(), strict=True)
        }

    def _margin(self, rung: Rung, simpler: Model, richer: Model) -> float:
        """By how much the evidence for a rung is more than clear."""
        with_it, without_it = (self._evidence.validate(self._basis(each)) for each in (richer, simpler))
        gains, clear = with_it.gains - without_it.gains, _CLEAR[rung.level]
        roots = np.sign(gains) * np.sqrt(np.abs(gains))
        agreement = roots.mean() / (roots.std(ddof=1) / len(roots) ** 0.5 + 1e-12)
        needed = clear.gain * richer[rung]
        problem = self._solver.problem
        has_two_rulers = problem.is_rate.any() and (problem.sees_position & ~problem.is_angle).any()
        if rung.level in (Level.COMMON_SCALE, Level.OWN_SCALE) and not has_two_rulers:
            needed *= _UNCHECKED_SCALE
        if readings := self._corrected(rung):
            needed = max(
                needed,
                _WORTH * readings,
                _VISIBLE * self._evidence.size_of(with_it.change - without_it.change),
            )
        return float(min(gains.sum() / needed, agreement / clear.agreement) - 1)

    def _corrected(self, rung: Rung) -> float:
        """How many readings of anchors it corrects."""
        problem = self._solver.problem
        corrected = np.isin(problem.biases, rung.parameters) | np.isin(problem.scales, rung.parameters)
        return float(self._counts @ (problem.is_anchored & (corrected | (rung.level == Level.HEIGHT))))


def _without(model: Model, rung: Rung) -> Model:
    return {each: dispersion for each, dispersion in model.items() if each != rung}
