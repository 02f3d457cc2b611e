"""One Gauss-Newton step on one segment's path, and what the segment then says of the unknowns that all share.

The path is eliminated exactly, so the likelihood is that of the Kalman filter's innovations. The deviations'
score and information are those of restricted maximum likelihood, with the average information of Gilmour,
Thompson and Cullis (Biometrics, 1995).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from sm_filters_ros.calibration.smoother.banded import BandedSystem, Rows, matrix_of
from sm_filters_ros.calibration.smoother.prediction import Prediction, predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.calibration.smoother.weights import weights_of
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.estimators.kalman.motion.unicycle import YAW_INDEX

_MOST_DRIFTS = 48  # in one segment. Those of the channels that it hears least count as noise.
_TRUTH_DEVIATION = 0.01  # m or rad. For a plant with no axes, of a hundredth of the state's range.
_LONGEST_STEP, _SHARPEST_STEP = 3.0, 0.7  # m and rad, in one iteration
_HELD_BACK_SEC = 4.0
_REST, _BRIEF_SEC, _CREEPING_SEC = 0.2, 1.0, 8.0  # m by which a vehicle at rest may seem to move, and s


@dataclass
class Evidence:
    """Sums over segments. Gradients are of the log likelihood; the deviations' are by their logarithms."""

    cost: float  # -2 log likelihood
    gradient: Array
    information: Array
    deviation_gradient: Array
    deviation_information: Array
    largest_step: float = 0.0  # of any path, in deviations of a reading

    @staticmethod
    def none(parameters: int, deviations: int) -> Evidence:
        return Evidence(
            0.0,
            np.zeros(parameters),
            np.zeros((parameters,) * 2),
            np.zeros(deviations),
            np.zeros((deviations,) * 2),
        )


class Linearisation:
    """A segment's equations about its path. `free` picks parameters, and `vary` picks deviations."""

    def __init__(self, problem: Problem, values: Values, segment: Segment) -> None:
        self._problem, self._values, self._segment = problem, values, segment
        self._prediction = predict(problem, values, segment)
        self._moving = is_moving(problem, segment)
        drifting = _drifting(problem, values, segment)
        self._width = width = segment.path.shape[1] + len(drifting)
        readings, self._scaling, self._spreads = _reading_rows(
            problem, values, segment, self._prediction, drifting
        )
        self._rows = [
            readings,
            _motion_rows(problem, values, segment, width, self._moving),
            *_drift_rows(problem, values, segment, drifting),
            _truth_rows(problem, segment, width),
        ]
        self._system = system = BandedSystem(self._rows, segment.knots, width)
        before = np.concatenate([each.residuals for each in self._rows])
        step = system.solve(system.matrix.T @ before)
        self._errors = before - system.matrix @ step
        self._change = step.reshape(segment.knots, width)[:, : segment.path.shape[1]]

    def add_to(self, evidence: Evidence, free: Mask, vary: Mask) -> None:
        errors, system, prediction = self._errors, self._system, self._prediction
        evidence.cost += (
            errors @ errors + sum(each.log_variance for each in self._rows) + system.log_determinant
        )
        moved = (prediction.by_state * self._change[prediction.knots]).sum(axis=1) * self._scaling
        evidence.largest_step = max(evidence.largest_step, float(np.sqrt(moved @ moved / max(len(moved), 1))))
        if free.any():
            slopes = self._slopes(free)
            _accumulate(evidence.information, system, slopes)
            evidence.gradient += slopes.T @ errors - self._shrinking(free, True)
        if vary.any():
            groups = np.concatenate([each.groups for each in self._rows])
            taken = np.concatenate([each.sum(axis=1) for each in self._leverages])
            counted = np.ones(len(errors))
            counted[: len(self._scaling)] = self._segment.weights * prediction.inside
            member = matrix_of(groups[:, None] % (len(vary) + 1), np.ones((len(groups), 1)), len(vary) + 1)
            member = member[:, :-1][:, vary]
            evidence.deviation_gradient += member.T @ (errors**2 + taken - counted)
            _accumulate(evidence.deviation_information, system, sparse.diags(2**0.5 * errors) @ member)

    def add_by_fold(self, free: Mask, folds: Integers, gradients: Array, informations: Array) -> None:
        """The parameters' gradient and information, split by the fold of each equation's knot."""
        slopes, matrix = self._slopes(free), self._system.matrix
        present = np.flatnonzero(slopes.getnnz(axis=0))
        slopes = slopes[:, present]
        yielding = self._system.solve((matrix.T @ slopes).toarray())  # how the path follows each parameter
        of_rows = folds[matrix.indices[matrix.indptr[:-1]] // self._width]
        for fold in np.unique(of_rows):
            own = of_rows == fold
            left = slopes[own].toarray() - matrix[own] @ yielding
            informations[fold][np.ix_(present, present)] += left.T @ left
            gradients[fold, present] += left.T @ self._errors[own]
            gradients[fold] -= self._shrinking(free, own[: len(self._scaling)])

    def exposure(self, free: Mask) -> Array:
        """The parameters' information with the path held."""
        slopes = self._slopes(free)
        return np.asarray((slopes.T @ slopes).toarray())

    def improved(self, reweigh: bool) -> Segment:
        """The segment with its better path."""
        problem, segment = self._problem, self._segment
        path = segment.path + self._change * _restraint(problem, self._change)
        if not reweigh:
            return replace(segment, path=path)
        left = self._errors[: len(self._scaling)] / np.maximum(self._scaling, 1e-300) / self._spreads
        return replace(segment, path=path, weights=weights_of(problem, segment, left))

    @cached_property
    def _leverages(self) -> list[Array]:
        return self._system.leverages()

    def _slopes(self, free: Mask) -> sparse.csr_matrix:
        """Of every equation, by the parameters."""
        scaled = self._prediction.by_parameters * self._scaling[:, None]
        slopes = matrix_of(self._prediction.parameters, scaled, len(free))[:, free]
        slopes.resize(len(self._errors), slopes.shape[1])
        return slopes

    def _shrinking(self, free: Mask, readings: Mask | bool) -> Array | float:
        """A larger scale makes the path smaller, and so smoother. Least squares would take that for a gain.

        This is what the path's own uncertainty takes back. At rest there is no gain, and so no payment.
        """
        if not free[self._problem.scales].any():
            return 0.0
        scales, size = self._problem.scales[self._segment.channels], self._change.shape[1]
        taken = self._leverages[0][:, :size].sum(axis=1) * self._moving[self._prediction.knots] * readings
        return np.bincount(scales, taken / self._values.parameters[scales], len(free))[free].astype(float)


def _accumulate(information: Array, system: BandedSystem, columns: sparse.csr_matrix) -> None:
    present = np.flatnonzero(columns.getnnz(axis=0))
    information[np.ix_(present, present)] += system.leftover(columns[:, present])


def _restraint(problem: Problem, change: Array) -> Array:
    """Ranges and headings are far from linear over a long step. Only the knots about one are held back."""
    excess = (
        np.abs(change[:, problem.axes]).max(axis=1, initial=0.0) / _LONGEST_STEP * bool(len(problem.places))
    )
    if problem.plant.heading:
        excess = np.maximum(excess, np.abs(change[:, YAW_INDEX]) / _SHARPEST_STEP)
    reach = round(_HELD_BACK_SEC / problem.knot_sec) | 1
    return np.asarray(uniform_filter1d(1 / maximum_filter1d(np.maximum(excess, 1.0), reach), reach)[:, None])


def _drifting(problem: Problem, values: Values, segment: Segment) -> Integers:
    counts = np.bincount(segment.channels, minlength=len(problem.channels)) * (
        values.deviations[problem.drifts] > 0
    )
    return np.sort(np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_DRIFTS)])


def _reading_rows(
    problem: Problem, values: Values, segment: Segment, prediction: Prediction, drifting: Integers
) -> tuple[Rows, Array, Array]:
    """Also returns what each row was multiplied by, and each reading's deviation."""
    channels, size = segment.channels, segment.path.shape[1]
    slots = np.full(len(problem.channels), -1)
    slots[drifting] = np.arange(len(drifting))
    white = values.deviations[problem.noises[channels]] ** 2
    variances = (np.maximum(white, segment.reported) + problem.disturbed[channels]) / segment.samples
    variances += (slots[channels] < 0) * values.deviations[problem.drifts[channels]] ** 2 + 1e-24
    scaling = np.sqrt(segment.weights * prediction.inside / variances)
    columns, slopes = np.broadcast_to(np.arange(size), prediction.by_state.shape), prediction.by_state
    if len(drifting):
        columns = np.column_stack([columns, size + np.maximum(slots[channels], 0)])
        slopes = np.column_stack([slopes, slots[channels] >= 0])
    rows = Rows(
        columns + prediction.knots[:, None] * (size + len(drifting)),
        slopes * scaling[:, None],
        prediction.residuals * scaling,
        np.where(white >= segment.reported, problem.noises[channels], -1),
        float(segment.weights @ np.log(variances)),
    )
    return rows, scaling, np.sqrt(variances)


def _motion_rows(problem: Problem, values: Values, segment: Segment, width: int, moving: Mask) -> Rows:
    """A vehicle at rest says nothing of how roughly it moves, so those rows are in no group."""
    surprises, jacobian, whitening, sources = problem.motion.transitions(segment.path, segment.inputs)
    (count, size), groups = surprises.shape, np.append(problem.disturbances, -1)[sources]
    deviations = np.append(values.deviations, 1.0)[groups]
    whitening = np.broadcast_to(whitening / deviations[:, None], (count, size, size))
    columns = width * np.arange(count)[:, None] + np.concatenate([np.arange(size), width + np.arange(size)])
    return Rows(
        columns,
        np.concatenate([-whitening @ jacobian, whitening], axis=-1).reshape(-1, 2 * size),
        -(whitening @ surprises[..., None]).ravel(),
        np.where(moving[:-1, None], groups, -1).ravel(),
        float(2 * count * np.log(deviations).sum()),
    )


def is_moving(problem: Problem, segment: Segment) -> Mask:
    """For each knot. A vehicle that creeps shows it only over a longer time, both before and after."""
    knots, places = np.arange(segment.knots), segment.path[:, problem.axes]

    def travels(since: float, until: float) -> Mask:
        start, end = (
            np.clip(knots + round(each / problem.knot_sec), 0, knots[-1]) for each in (since, until)
        )
        return np.asarray(np.linalg.norm(places[end] - places[start], axis=1) > _REST)

    brief = max(_BRIEF_SEC, problem.knot_sec)
    return travels(-brief, brief) | (travels(-_CREEPING_SEC, 0) & travels(0, _CREEPING_SEC))


def _drift_rows(problem: Problem, values: Values, segment: Segment, drifting: Integers) -> list[Rows]:
    """Each drift is Gauss-Markov. They are linear, so the step is their whole value."""
    if not len(drifting):
        return []
    size, sizes = segment.path.shape[1], values.deviations[problem.drifts[drifting]]
    width = size + len(drifting)
    kept = np.tile(np.exp(-problem.knot_sec / values.drift_times[drifting]), (segment.knots, 1))
    kept[0] = 0.0
    kicks = (sizes * np.sqrt(1 - kept**2)).ravel()
    columns = width * np.arange(segment.knots)[:, None] + size + np.arange(len(drifting))
    pairs = np.column_stack([np.vstack([columns[:1], columns[:-1]]).ravel(), columns.ravel()])
    slopes = np.column_stack([-kept.ravel(), np.ones(kept.size)]) / kicks[:, None]
    groups = np.tile(problem.drifts[drifting], segment.knots)
    return [Rows(pairs, slopes, np.zeros(kept.size), groups, float(2 * np.log(kicks).sum()))]


def _truth_rows(problem: Problem, segment: Segment, width: int) -> Rows:
    """The truth, where it is known.

    The first knot is also held loosely, which keeps the equations regular.
    """
    size, (knots, states) = segment.path.shape[1], np.nonzero(np.isfinite(segment.truth))
    widths = problem.site.start_deviation[:size]
    errors = (segment.truth - segment.path)[knots, states]
    errors = np.where(bool(problem.plant.heading) & (states == YAW_INDEX), wrapped(errors), errors)
    deviations = _TRUTH_DEVIATION * np.where(problem.plant.vehicle is None, widths[states] / 100, 1.0)
    deviations = np.concatenate([deviations, 10 * widths])
    columns = np.concatenate([knots * width + states, np.arange(size)])
    residuals = np.concatenate([errors, np.zeros(size)]) / deviations
    return Rows(columns[:, None], 1 / deviations[:, None], residuals, np.full(len(columns), -1), 0.0)
