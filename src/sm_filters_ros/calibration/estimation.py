"""From segments with a first path to the values that a log supports, and those that it does not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orth
from scipy.special import chdtrc

from sm_filters_ros.calibration import drive, priors
from sm_filters_ros.calibration.search import Search
from sm_filters_ros.calibration.smoother.fit import Fit, Prior, Solver
from sm_filters_ros.calibration.smoother.normal_equations import robust_weights
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import DEVIATIONS_PER_MAD, Array, Mask
from sm_filters_ros.sensors.kind import SPEED

_SAMPLE_KNOTS, _FEWEST_SEGMENTS = 4000, 8  # on which the model is chosen, however long the log
_DETERMINED = 0.65  # of a parameter's deviation before the log
_DEVIATION_DETERMINED = 0.3  # of a deviation's logarithm
_CHANCE, _BIASED = 0.01, 2.0  # the second is of squared misfits
_MODEL_ERROR = 0.01


@dataclass(frozen=True)
class Estimate:
    found: Values  # the best estimates
    errors: Array  # the standard deviations of their parameters
    deviation_errors: Array  # of their logarithms
    time_error: float  # likewise
    drifts_are_mixed: bool  # no one time constant describes them
    determined: Mask  # the parameters
    deviations_determined: Mask
    helps: tuple[bool, bool]  # on the held-out part: the parameters, and the deviations
    misfits: Array  # (2, channels): the rms residuals there, before and after
    obstacle: str  # "still", "afar" or "rough", if the drive as a whole shows little
    misplaced: list[int]  # places
    late: list[int]  # sensors


def estimate(problem: Problem, spool: Spool, survey: bool, progress: Callable[[str], None]) -> Estimate:
    """It leaves the best path in the spool."""
    stage = ["Fitting the biases and the noises"]
    solver = Solver(problem, lambda: progress(stage[0]))
    count = max(_SAMPLE_KNOTS // spool[0].knots, _FEWEST_SEGMENTS)
    start = _prime(problem, spool, spool.spread(count))
    sample = spool.spread(count)
    held = [i for i in range(len(sample)) if i % 4 == 2] or [len(sample) - 1]
    held_out, training = [sample[i] for i in held], [each for i, each in enumerate(sample) if i not in held]
    true, still = drive.has_truth(sample), drive.stood_still(problem, sample)
    obstacle = "" if true else "still" if still else "afar" if drive.seen_from_afar(problem, sample) else ""

    search = Search(
        solver, training, start, _first_prior(problem, sample, survey and not obstacle), not still
    )
    if not (obstacle or still):
        scalable = priors.has_scale(problem) & ~(problem.is_distance & survey & (not true))
        scalable &= problem.is_distance | (not survey) | true  # a survey takes its size from the ranges
        search.choose_scales(scalable)
        stage[0] = "Looking for blunders"
        search.look_for_blunders()
        stage[0] = "Looking for errors that persist"
        search.look_for_drift()
        search.choose_scales(search.parameters.free[problem.scales])  # a drift may explain one away
        if survey:
            search.prefer(priors.with_range_biases(problem, search.parameters, alike=False))
        obstacle = "rough" * (len(search.misplaced) > 1)

    stage[0] = "Testing the result on the part that was left out"
    errors = _errors(problem, search, true)
    deviation_errors = _deviation_errors(problem, search.fit, training)
    determined = search.parameters.free & (
        errors < _DETERMINED * np.sqrt(search.parameters.covariance.diagonal())
    )
    unheard = problem.counts(training) == 0
    determined[[*problem.biases[unheard], *problem.scales[unheard]]] = False  # whatever their kin suggest
    known = search.deviations.free & (deviation_errors < _DEVIATION_DETERMINED) & (obstacle in ("", "still"))
    blundered = np.zeros(len(errors), dtype=bool)
    blundered[problem.places[search.misplaced]] = blundered[problem.clocks[search.late]] = True
    first = search.fit
    if not obstacle:
        known[problem.drifts] = search.deviations.free[problem.drifts] & ~unheard
        search.parameters = search.parameters.without(~determined & ~blundered)
        search.deviations = search.deviations.without(~known)
        search.fit = replace(first, values=_declared_but(problem, first.values, known))
        search.refit()
    helps, misfits = _test(solver, held_out, search.fit.values, blundered)
    if obstacle == "still" and np.nansum(misfits[0] ** 2) > _BIASED * np.nansum(misfits[1] ** 2):
        known &= search.fit.values.deviations > problem.declared.deviations  # the noise covers the biases

    stage[0] = "Fitting the whole log"
    solver.cost(spool, search.fit.values, reweigh=True)
    search.refit(spool, passes=5)
    shrinking = np.sqrt(sum(each.knots for each in training) / sum(each.knots for each in spool))
    exact = (
        determined == (first.covariance.diagonal() > 0)
    ).all()  # nothing was held, which would flatter the rest
    errors = _errors(problem, search, true) if exact else np.where(determined, errors * shrinking, errors)
    errors[problem.scales] = np.where(errors[problem.scales] > 0, errors[problem.scales], search.scale_errors)
    determined &= ~blundered & (not obstacle)
    helps = helps[0] and _differs(problem, search.fit, determined), helps[1]
    return Estimate(
        found=search.fit.values,
        errors=errors,
        deviation_errors=np.where(known, _deviation_errors(problem, search.fit, spool), deviation_errors),
        time_error=search.time_error,
        drifts_are_mixed=search.drifts_are_mixed,
        determined=determined,
        deviations_determined=known,
        helps=helps,
        misfits=misfits if helps[0] else misfits[[0, 0]],
        obstacle=obstacle,
        misplaced=search.misplaced,
        late=search.late,
    )


def _differs(problem: Problem, fit: Fit, which: Mask) -> bool:
    """From the scenario's values, by more than chance. Else a scenario that is right would only lose."""
    change = (fit.values.parameters - problem.declared.parameters)[which]
    score = change @ np.linalg.pinv(fit.covariance[np.ix_(which, which)], hermitian=True) @ change
    return bool(which.any() and chdtrc(which.sum(), score) < _CHANCE)


def _prime(problem: Problem, spool: Spool, sample: list[Segment]) -> Values:
    """Values that are wide enough to lock no sensor out, and a first weight for each reading by them."""
    theta, sigma = problem.declared.parameters.copy(), problem.declared.deviations.copy()
    residuals = np.concatenate([predict(problem, problem.declared, each).residuals for each in sample])
    channels, samples = (
        np.concatenate([getattr(each, key) for each in sample]) for key in ("channels", "samples")
    )
    scatter = np.hypot(sigma[problem.noises], problem.disturbed**0.5) + 1e-12
    for channel in np.unique(channels):
        own = residuals[channels == channel]
        if problem.channels[channel].kind == "heading":
            theta[problem.biases[channel]] += (centre := np.angle(np.exp(1j * own).sum()))
            own = np.angle(np.exp(1j * (own - centre)))
        scatter[channel] = max(scatter[channel], spread := DEVIATIONS_PER_MAD * np.median(np.abs(own)))
        if not problem.disturbed[channel]:
            sigma[problem.noises[channel]] = max(
                sigma[problem.noises[channel]], spread * samples[channels == channel].mean() ** 0.5
            )
    values = replace(problem.declared, parameters=theta, deviations=sigma)
    is_rate = ~problem.sees_position & ~problem.is_angle  # the first path has them a round late
    for index, segment in enumerate(spool):
        weights = robust_weights(predict(problem, values, segment).residuals / scatter[segment.channels])
        spool[index] = replace(segment, weights=np.where(is_rate[segment.channels], 1.0, weights))
    return values


def _first_prior(problem: Problem, sample: list[Segment], survey: bool) -> Prior:
    """Wheels that read exactly 0 at rest have no bias in their speed."""
    prior = priors.parameter_prior(problem, survey)
    unbiased = np.zeros(len(problem.declared.parameters), dtype=bool)
    for i, channel in enumerate(problem.channels):
        if problem.plant.heading and channel.name == SPEED:
            unbiased[problem.biases[i]] = any((each.values[each.channels == i] == 0).any() for each in sample)
    return prior.without(unbiased)


def _declared_but(problem: Problem, values: Values, known: Mask) -> Values:
    return replace(values, deviations=np.where(known, values.deviations, problem.declared.deviations))


def _errors(problem: Problem, search: Search, true: bool) -> Array:
    """Anchors alone fix their shape, but not its place or its turn.

    So their errors are those of the shape.
    """
    covariance, places = search.fit.covariance.copy(), problem.places
    anchored = problem.place_of["anchor"] >= 0
    if (
        len(places)
        and search.parameters.free[places].all()
        and not (true or (problem.sees_position & ~anchored).any())
    ):
        points, axes = search.fit.values.parameters[places], np.eye(places.shape[1])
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
    counts = problem.counts(segments)
    own = errors[problem.noises]
    errors[problem.noises] = np.hypot(own, _MODEL_ERROR * counts * own**2)
    return errors


def _test(
    solver: Solver, held_out: list[Segment], values: Values, blundered: Mask
) -> tuple[tuple[bool, bool], Array]:
    """By the likelihood of the same readings under each model. Outliers are those of the new one."""
    problem = solver.problem
    declared = np.where(blundered, values.parameters, problem.declared.parameters)
    solver.cost(held_out, values, reweigh=True)  # for the weights alone
    new, rivals = solver.cost(held_out, values), [list(held_out) for _ in range(3)]
    old_parameters = solver.cost(rivals[0], replace(values, parameters=declared))
    old_deviations = solver.cost(rivals[1], replace(problem.declared, parameters=values.parameters))
    as_written = replace(values, parameters=problem.declared.parameters)
    solver.cost(rivals[2], as_written)
    misfits = np.array([_misfits(problem, as_written, rivals[2]), _misfits(problem, values, held_out)])
    return (new < old_parameters, new < old_deviations), misfits


def _misfits(problem: Problem, values: Values, segments: list[Segment]) -> Array:
    residuals = np.concatenate([predict(problem, values, each).residuals for each in segments])
    channels, weights = (
        np.concatenate([getattr(each, key) for each in segments]) for key in ("channels", "weights")
    )
    squares, counts = (
        np.bincount(channels, weights * each, len(problem.channels)) for each in (residuals**2, 1.0)
    )
    return np.asarray(np.sqrt(squares / np.where(counts > 0, counts, np.nan)))
