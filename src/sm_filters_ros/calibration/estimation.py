"""From segments with a first path to the values that a log supports, and those that it does not."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orth

from sm_filters_ros.calibration import drive
from sm_filters_ros.calibration.choice import priors
from sm_filters_ros.calibration.choice.drifts import Drifts, look_for_drifts
from sm_filters_ros.calibration.choice.priors import Level
from sm_filters_ros.calibration.choice.search import choose
from sm_filters_ros.calibration.emphasis import emphasised
from sm_filters_ros.calibration.first_path import primed
from sm_filters_ros.calibration.smoother.fit import Fit, Solver
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import Array, Mask

_SAMPLE_KNOTS, _FEWEST_SEGMENTS = 4000, 8  # on which the model is chosen, however long the log
_DETERMINED = 0.65  # of a parameter's deviation before the log
_DEVIATION_DETERMINED = 0.3  # of a deviation's logarithm
_MODEL_ERROR = 0.01
_LATE_SEC = 0.04  # under which a clock is left alone


@dataclass(frozen=True)
class Estimate:
    found: Values  # the best estimates, with all errors taken for white noise
    suggested: Array  # their parameters, and what the log makes of those that were held
    errors: Array  # the standard deviations of those; 0 for those that were never in question
    supported: Mask  # the parameters that the log calls for
    determined: Mask  # those that it would have shown to be wrong
    deviation_errors: Array  # of their logarithms
    drifts: Drifts | None
    misfits: Array  # (2, channels): the rms residuals, before and after
    obstacle: str  # one that `remarks` explains, if the drive as a whole shows little
    misplaced: list[int]  # places
    fit_badly: Mask  # channels
    never_fit: Mask  # those of them that fit at no time
    left_out: Spool  # their readings, segment by segment
    went_straight: bool
    correction: float  # the rms change that the new parameters make to the readings of distance

    def is_determined(self, error: float) -> bool:
        """Of a deviation, whose logarithm has this error."""
        return 0 < error < _DEVIATION_DETERMINED and self.obstacle in ("", "still")


def sample_of(spool: Spool) -> list[Segment]:
    return spool.spread(max(_SAMPLE_KNOTS // spool[0].knots, _FEWEST_SEGMENTS))


def estimate(problem: Problem, spool: Spool, survey: bool, progress: Callable[[str], None]) -> Estimate:
    """It leaves the best path in the spool."""
    stage = ["Choosing what to correct"]
    solver = Solver(problem, lambda: progress(stage[0]))
    sample = sample_of(spool)
    true, still = drive.has_truth(sample), drive.stood_still(problem, sample)
    obstacles = {
        "still": still,
        "unchecked": drive.has_no_spare_anchor(problem, sample),
        "afar": drive.seen_from_afar(problem, sample),
    }
    obstacle = next((name for name, holds in obstacles.items() if holds and not true), "")
    start = primed(problem, spool, sample)
    deviations = priors.deviation_prior(problem, problem.declared, False, not still)
    rungs = [] if obstacle else priors.rungs_of(problem, sample, survey, true)
    rungs = [each for each in rungs if not still or each.level <= Level.OWN_BIAS]
    given = priors.survey_rungs(problem) if survey and not obstacle else []
    choice = choose(replace(solver, is_cautious=True), sample_of(spool), start, deviations, rungs, given)
    ladder, fit_badly = choice.ladder, choice.fit_badly
    misplaced = [problem.place_at(each.parameters[0]) for each in ladder.model if each.level == Level.ANCHOR]
    obstacle = obstacle or "rough" * (len(misplaced) > 1) or "faulty" * choice.is_hopeless
    freed = ladder.if_freed([Level.COMMON_BIAS, Level.OWN_BIAS])
    freed[:, problem.scales] = ladder.if_freed([Level.COMMON_BIAS, Level.COMMON_SCALE])[:, problem.scales]
    suggested, errors, before = freed

    stage[0] = "Fitting the whole log"
    left_out = Spool()
    for index, segment in enumerate(spool):
        unused = fit_badly[segment.channels] & (not choice.is_hopeless)
        left_out.append(segment.only(unused))
        segments = [segment.only(~unused)]
        solver.cost(segments, ladder.values, reweigh=True)
        spool[index] = emphasised(problem, ladder.values, segments[0])
    errors_last = drive.errors_last(problem, ladder.values, sample_of(spool))
    fit = replace(solver, is_cautious=errors_last).fit(
        spool, ladder.values, ladder.prior, deviations, passes=6
    )
    free = ladder.prior.free
    errors = np.where(free, _errors(problem, fit, free, true) * np.sqrt(ladder.dispersions()), errors)
    determined = np.where(before > 0, errors < _DETERMINED * before, free)
    unheard = problem.counts(spool) == 0
    silent = unheard & ~fit_badly  # one that fits badly takes what its kind has in common
    determined[[*problem.biases[silent], *problem.scales[silent]]] = False

    stage[0] = "Looking for errors that persist"
    sample = sample_of(spool)
    if not (obstacle or true) and drive.stood_still(problem, sample):  # the first path only leapt about
        obstacle = "still"
    can_drift = priors.can_drift(problem) & deviations.free[problem.noises] & ~unheard
    drifts = (
        None
        if obstacle or not errors_last
        else look_for_drifts(solver, sample, fit.values, can_drift, not still)
    )
    as_written = replace(fit.values, parameters=problem.declared.parameters)
    values = fit.values if true else _on_the_position_s_clock(problem, spool, fit.values)
    errors[problem.clocks] = errors[problem.clocks].max()
    supported = free & (not obstacle)
    supported[problem.clocks] = np.abs(values.parameters[problem.clocks]) > _LATE_SEC
    return Estimate(
        found=values,
        suggested=np.where(free, values.parameters, suggested),
        errors=errors,
        supported=supported,
        determined=determined,
        deviation_errors=_deviation_errors(problem, fit, spool),
        drifts=drifts,
        misfits=np.array([_misfits(solver, sample, each) for each in (as_written, fit.values)]),
        obstacle=obstacle,
        misplaced=misplaced,
        fit_badly=fit_badly,
        never_fit=choice.never_fit,
        left_out=left_out,
        went_straight=drive.went_straight(problem, sample),
        correction=_correction(problem, sample, fit.values),
    )


def _on_the_position_s_clock(problem: Problem, spool: Spool, values: Values) -> Values:
    """Only differences between clocks show. Those of the position stay, but for a lone one that is late."""
    locating = problem.clocks[np.unique(problem.sensors[problem.sees_position])]
    shift = float(np.median(values.parameters[locating])) if len(locating) else 0.0
    if not shift or (len(locating) == 1 and shift < 0):
        return values
    for index, segment in enumerate(spool):
        times = segment.times + shift / problem.knot_sec
        spool[index] = replace(segment, start_ns=segment.start_ns - round(1e9 * shift), times=times)
    parameters = values.parameters.copy()
    parameters[problem.clocks] -= shift
    return replace(values, parameters=parameters)


def _errors(problem: Problem, fit: Fit, free: Mask, true: bool) -> Array:
    """Anchors alone fix their shape, but not its place or its turn. So the errors are of the shape."""
    covariance, places = fit.covariance.copy(), problem.places
    anchored = problem.place_of["anchor"] >= 0
    if len(places) and free[places].all() and not (true or (problem.sees_position & ~anchored).any()):
        points, axes = fit.values.parameters[places], np.eye(places.shape[1])
        motions = [np.tile(axis, len(points)) for axis in axes]
        motions += [
            (np.outer(points @ one, other) - np.outer(points @ other, one)).ravel()
            for i, one in enumerate(axes)
            for other in axes[:i]
        ]
        rigid = orth(np.column_stack(motions))
        shape, own = np.eye(places.size) - rigid @ rigid.T, np.ix_(places.ravel(), places.ravel())
        covariance[own] = shape @ covariance[own] @ shape
    return np.sqrt(np.abs(covariance.diagonal()))


def _deviation_errors(problem: Problem, fit: Fit, segments: list[Segment] | Spool) -> Array:
    """A noise that no other sensor checks is known only through the motion's model, which is never exact."""
    errors = fit.deviation_errors.copy()
    own = errors[problem.noises]
    errors[problem.noises] = np.hypot(own, _MODEL_ERROR * problem.counts(segments) * own**2)
    return errors


def _correction(problem: Problem, sample: Sequence[Segment], values: Values) -> float:
    """Infinite if it is of other readings too, since only distances compare with the path's."""
    changed = values.parameters != problem.declared.parameters
    if changed[[*problem.biases[~problem.is_distance], *problem.scales[~problem.is_distance]]].any():
        return np.inf
    changes = np.concatenate(
        [
            predict(problem, values, each).residuals - predict(problem, problem.declared, each).residuals
            for each in sample
        ]
    )
    return float(np.sqrt(np.mean(changes**2)))


def _misfits(solver: Solver, sample: Sequence[Segment], values: Values) -> Array:
    """With a path of their own, and the same outliers."""
    problem, segments = solver.problem, list(sample)
    solver.cost(segments, values)
    residuals = np.concatenate([predict(problem, values, each).residuals for each in segments])
    channels, weights = (
        np.concatenate([getattr(each, key) for each in segments]) for key in ("channels", "weights")
    )
    squares, counts = (
        np.bincount(channels, weights * each, len(problem.channels)) for each in (residuals**2, 1.0)
    )
    return np.asarray(np.sqrt(squares / np.where(counts > 0, counts, np.nan)))
