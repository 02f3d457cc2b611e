"""Climbs the ladder, and again without each rung that is not possible and each sensor that fits badly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.calibration.blunders.stretches import Stretches
from sm_filters_ros.calibration.choice.ladder import Ladder
from sm_filters_ros.calibration.choice.priors import Level, Rung
from sm_filters_ros.calibration.emphasis import emphasised
from sm_filters_ros.calibration.smoother.fit import Prior, Solver
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.arrays import Mask

_POSSIBLE_SCALES = 4.0  # deviations of their prior


@dataclass(frozen=True)
class Choice:
    ladder: Ladder
    fit_badly: Mask  # channels
    never_fit: Mask
    is_hopeless: bool  # without those, the rest could not check each other


def choose(
    solver: Solver,
    sample: Sequence[Segment],
    start: Values,
    deviations: Prior,
    rungs: Sequence[Rung],
    given: Sequence[Rung],
) -> Choice:
    problem = solver.problem
    fit_badly, never_fit = np.zeros((2, len(problem.channels)), dtype=bool)
    while True:
        first = [each.only(~fit_badly[each.channels]) for each in sample]
        segments = list(first)
        ladder = Ladder(solver, segments, start, deviations, rungs, given)
        segments[:] = [emphasised(problem, ladder.values, each) for each in segments]
        ladder.refit()
        while True:
            ladder.climb()
            stretches = Stretches(solver, first, segments, ladder.values)
            refused = (each for each in ladder.model if not _is_possible(problem, ladder, stretches, each))
            if (rung := next(refused, None)) is None:
                break
            ladder.refuse(rung)
        found = stretches.fit_badly()
        found = found if found.any() or given else stretches.contradicted()
        fit_badly, never_fit = fit_badly | found, never_fit | stretches.never_fit()
        if not found.any():
            return Choice(ladder, fit_badly, never_fit, is_hopeless=False)
        if (problem.sees_position & found).any() and (problem.sees_position & ~fit_badly).sum() <= len(
            problem.axes
        ):
            return Choice(
                Ladder(solver, list(sample), start, deviations, []),
                fit_badly,
                never_fit & False,
                is_hopeless=True,
            )


def _is_possible(problem: Problem, ladder: Ladder, stretches: Stretches, rung: Rung) -> bool:
    found = ladder.values.parameters[list(rung.parameters)]
    if rung.level == Level.ANCHOR:
        place = problem.place_at(rung.parameters[0])
        return stretches.could_be_misplaced(place) and stretches.confirm(
            problem.users_of(place), ladder.values_without(rung)
        )
    if rung.level == Level.CLOCK and not rung.as_one:
        return stretches.confirm(
            problem.clocks[problem.sensors] == rung.parameters[0], ladder.values_without(rung)
        )
    if rung.level == Level.HEIGHT:
        return bool(found[0] < np.median(problem.heights[problem.is_distance]))
    if rung.level in (Level.COMMON_SCALE, Level.OWN_SCALE):  # or else it would stand in for a unit
        limit = _POSSIBLE_SCALES * np.hypot(rung.deviation, rung.needs.deviation if rung.needs else 0.0)
        factors = found / problem.declared.parameters[list(rung.parameters)]
        return bool((np.abs(np.log(factors)) < limit).all())
    return True
