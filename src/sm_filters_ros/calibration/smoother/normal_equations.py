"""One Gauss-Newton step on one segment's path, and what the segment then says of the unknowns that all share.

The path is eliminated exactly, so the likelihood is that of the Kalman filter's innovations. The deviations'
score and information are those of restricted maximum likelihood, with the average information of Gilmour,
Thompson and Cullis (Biometrics, 1995).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from sm_filters_ros.calibration.smoother.banded import BandedSystem, Rows, matrix_of
from sm_filters_ros.calibration.smoother.prediction import Prediction, predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.estimators.kalman.motion.unicycle import YAW_INDEX

_INLIER = 3.5  # deviations
_MOST_DRIFTS = 48  # in one segment. Those of the channels that it hears least count as noise.
_TRUTH_DEVIATION = 0.01  # m or rad. For a plant with no axes, of a hundredth of the state's range.
_LONGEST_STEP, _SHARPEST_STEP = 3.0, 0.7  # m and rad, in one iteration
_REST = 0.1  # m/s, over two seconds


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


def add_segment(
    evidence: Evidence,
    problem: Problem,
    values: Values,
    segment: Segment,
    free: Mask,
    vary: Mask,
    reweigh: bool,
) -> Segment:
    """`free` and `vary` pick the parameters and the deviations. Returns the segment with its better path."""
    prediction, size = predict(problem, values, segment), segment.path.shape[1]
    drifting = _drifting(problem, values, segment)
    width = size + len(drifting)
    readings, scaling, spreads = _reading_rows(problem, values, segment, prediction, drifting)
    rows = [
        readings,
        _motion_rows(problem, values, segment, width),
        *_drift_rows(problem, values, segment, drifting),
    ]
    rows.append(_truth_rows(problem, segment, width))
    system = BandedSystem(rows, segment.knots, width)
    before = np.concatenate([each.residuals for each in rows])
    step = system.solve(system.matrix.T @ before)
    errors, count = before - system.matrix @ step, len(scaling)
    evidence.cost += errors @ errors + sum(each.log_variance for each in rows) + system.log_determinant

    leverages = system.leverages() if vary.any() or free[problem.scales].any() else []
    if free.any():
        slopes = matrix_of(prediction.parameters, prediction.by_parameters * scaling[:, None], len(free))[
            :, free
        ]
        slopes.resize(len(errors), slopes.shape[1])
        _accumulate(evidence.information, system, slopes)
        evidence.gradient += slopes.T @ errors
    if free[problem.scales].any():
        # A larger scale makes the path smaller, and so smoother. Least squares alone would take that for a
        # gain.
        scales = problem.scales[segment.channels]
        shrinking = leverages[0][:, :size].sum(axis=1) / values.parameters[scales]
        evidence.gradient -= np.bincount(scales, shrinking, len(free))[free]
    if vary.any():
        groups = np.concatenate([each.groups for each in rows])
        taken = np.concatenate([each.sum(axis=1) for each in leverages])
        counted = np.concatenate([segment.weights * prediction.inside, np.ones(len(errors) - count)])
        member = matrix_of(groups[:, None] % (len(vary) + 1), np.ones((len(groups), 1)), len(vary) + 1)[
            :, :-1
        ][:, vary]
        evidence.deviation_gradient += member.T @ (errors**2 + taken - counted)
        _accumulate(evidence.deviation_information, system, sparse.diags(2**0.5 * errors) @ member)

    change = step.reshape(segment.knots, width)[:, :size]
    moved = (prediction.by_state * change[prediction.knots]).sum(axis=1) * scaling
    evidence.largest_step = max(evidence.largest_step, float(np.sqrt(np.mean(moved**2))))
    left = errors[:count] / np.maximum(scaling, 1e-300) / spreads
    weights = robust_weights(left) if reweigh else segment.weights
    return replace(segment, path=segment.path + change * _restraint(problem, change), weights=weights)


def robust_weights(errors: Array) -> Array:
    """Dynamic covariance scaling (Agarwal et al., ICRA 2013): 1 for an inlier, and soon 0 beyond."""
    return np.asarray(np.clip(2 * _INLIER**2 / (_INLIER**2 + errors**2), 1e-6, 1.0) ** 2)


def _accumulate(information: Array, system: BandedSystem, columns: sparse.csr_matrix) -> None:
    present = np.flatnonzero(columns.getnnz(axis=0))
    information[np.ix_(present, present)] += system.leftover(columns[:, present])


def _restraint(problem: Problem, change: Array) -> float:
    """Ranges and headings are far from linear over a long step."""
    farthest = np.abs(change[:, problem.axes]).max(initial=0.0) / _LONGEST_STEP * bool(len(problem.places))
    sharpest = np.abs(change[:, YAW_INDEX]).max() / _SHARPEST_STEP if problem.plant.heading else 0.0
    return float(1 / max(farthest, sharpest, 1.0))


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


def _motion_rows(problem: Problem, values: Values, segment: Segment, width: int) -> Rows:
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
        np.where(is_moving(problem, segment)[:-1, None], groups, -1).ravel(),
        float(2 * count * np.log(deviations).sum()),
    )


def is_moving(problem: Problem, segment: Segment) -> Mask:
    knots, second = np.arange(segment.knots), max(round(1 / problem.knot_sec), 1)
    later, earlier = (
        segment.path[np.clip(knots + each, 0, knots[-1])][:, problem.axes] for each in (second, -second)
    )
    return np.asarray(np.linalg.norm(later - earlier, axis=1) > 2 * _REST)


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
