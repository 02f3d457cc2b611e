"""A first guess of the path, from which least squares can converge.

It is that of one `kalman` filter that reads every sensor, since that starts from nothing and keeps liars out.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.calibration.reading import PIECE_KNOTS, Recording
from sm_filters_ros.calibration.smoother.fit import Prior, Solver
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.calibration.smoother.segments import Segment, Spool, joined
from sm_filters_ros.calibration.smoother.weights import robust_weights
from sm_filters_ros.core.arrays import DEVIATIONS_PER_MAD, Array, Mask
from sm_filters_ros.core.compiled import compiled
from sm_filters_ros.design.kalman.node_files import site_model
from sm_filters_ros.estimators.inputs import KnownInputs
from sm_filters_ros.estimators.kalman.central import CentralFilter
from sm_filters_ros.estimators.kalman.motion.choice import motion_of
from sm_filters_ros.estimators.kalman.motion.unicycle import YAW_INDEX, YAW_RATE_INDEX
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.estimators.kalman.settings import HEADING_LIMIT
from sm_filters_ros.recordings.truth.interpolation import Truth
from sm_filters_ros.sources.binning import average

ROUGH, ROUGH_SURVEY = 0.3, 0.7  # m by which ranges may be off at first
_SEGMENT_SEC = 60.0  # at most
_FEWEST_PIECES, _MOST_PIECES = 24, 120  # of a long segment
_LOCATED = 0.25  # of a state's deviation at the start
_ROUND_SEC = 0.1  # of the filter, for a vehicle
_SETTLING = 4  # passes
_ROUGH_ANGLE = 0.05  # rad


def segments_of(problem: Problem, recording: Recording, roughness: float = ROUGH) -> Iterator[Segment]:
    """The whole log. `roughness` is how many metres the ranges may be off by."""
    size = _pieces_in_a_segment(problem, recording)
    guess = _Guess(problem, np.ones(len(problem.channels), dtype=bool), roughness)
    return guess.paths(_long_segments(recording.pieces, size), recording.rates)


def stretches_of(problem: Problem, recording: Recording, channels: Mask, most: int) -> list[Segment]:
    """A few segments, with the path that these channels give alone."""
    count, size = len(recording.pieces), _pieces_in_a_segment(problem, recording)
    starts = np.unique(np.linspace(0, count - size, min(most, math.ceil(count / size))).astype(int))
    runs = ((recording.pieces[i] for i in range(start, start + size)) for start in starts)
    stretches = (replace(each, continues=False) for run in runs for each in _long_segments(run, size))
    return list(_Guess(problem, channels, ROUGH).paths(stretches, recording.rates))


def _pieces_in_a_segment(problem: Problem, recording: Recording) -> int:
    most = np.clip(round(_SEGMENT_SEC / problem.knot_sec / PIECE_KNOTS), _FEWEST_PIECES, _MOST_PIECES)
    return math.ceil(len(recording.pieces) / math.ceil(len(recording.pieces) / most))


def _long_segments(pieces: Iterable[Segment], size: int) -> Iterator[Segment]:
    run = list[Segment]()
    for piece in pieces:
        if run and (not piece.continues or (len(run) >= size and piece.knots == PIECE_KNOTS)):
            yield joined(run)
            run = []
        run.append(piece)
    yield from [joined(run)] if run else []


def primed(problem: Problem, segments: list[Segment] | Spool, sample: Sequence[Segment]) -> Values:
    """Noises that are wide enough to lock no sensor out. By them it gives each reading a first weight."""
    sigma = problem.declared.deviations.copy()
    residuals = np.concatenate([predict(problem, problem.declared, each).residuals for each in sample])
    channels = np.concatenate([each.channels for each in sample])
    samples = np.concatenate([each.samples for each in sample])
    scatter = np.hypot(sigma[problem.noises], problem.disturbed**0.5) + 1e-12
    for channel in np.unique(channels):
        own, noise = channels == channel, problem.noises[channel]
        spread = DEVIATIONS_PER_MAD * np.median(np.abs(residuals[own]))
        scatter[channel] = max(scatter[channel], spread)
        if not problem.disturbed[channel]:
            sigma[noise] = max(sigma[noise], spread * samples[own].mean() ** 0.5)
    values = replace(problem.declared, deviations=sigma)
    for index, segment in enumerate(segments):
        weights = robust_weights(predict(problem, values, segment).residuals / scatter[segment.channels])
        # The first path has the rates a round late.
        segments[index] = replace(segment, weights=np.where(problem.is_rate[segment.channels], 1.0, weights))
    return values


def settled(solver: Solver, segments: list[Segment], values: Values, deviations: Prior) -> Values:
    """With no parameter free yet. A path that lags or is too smooth would pass for biases."""
    return solver.fit(segments, values, Prior.held_at(values.parameters), deviations, passes=_SETTLING).values


def held_to(truth: Truth, problem: Problem, segment: Segment) -> Segment:
    times, true = segment.start_ns / 1e9 + problem.knot_sec * np.arange(segment.knots), segment.truth.copy()
    for i, state in enumerate(problem.plant.states):
        if state in truth.names:
            true[:, i] = truth.at(times, state, longest_gap=1.0) - float(problem.plant.origin[state])
    return replace(segment, path=np.where(np.isfinite(true), true, segment.path), truth=true)


class _Guess:
    def __init__(self, problem: Problem, channels: Mask, roughness: float) -> None:
        self._problem, self._channels, vehicle = problem, channels, problem.plant.vehicle
        has_motion = bool(vehicle and (vehicle.order or problem.plant.heading))
        self._stride = max(math.floor(_ROUND_SEC / problem.knot_sec + 1e-6), 1) if has_motion else 1
        least = iter(problem.is_distance * roughness + problem.is_angle * _ROUGH_ANGLE)
        site = site_model(problem.scenario)
        sensors = tuple(
            replace(
                sensor,
                gate=5.0,
                channels=tuple(
                    replace(each, noise=max(each.noise, next(least)), drift_size=0.0)
                    for each in sensor.channels
                ),
            )
            for sensor in site.sensors
        )
        model = replace(problem.deployment.model, period=self._stride * problem.knot_sec)
        self._plan = FilterPlan(model, replace(site, sensors=sensors))
        self._filter = compiled(CentralFilter)(motion_of(model, site), self._plan)
        self._inputs = KnownInputs(model, 1)

    def paths(self, segments: Iterable[Segment], rates: Mapping[str, float]) -> Iterator[Segment]:
        """Those in which the vehicle is found, each with its path, and with its samples counted."""
        problem = self._problem
        hertz = np.array([rates.get(problem.name_of(i), 0.0) for i in range(len(problem.channels))])
        for segment in segments:
            samples = segment.samples * np.maximum(hertz[segment.channels] * problem.scenario.period, 1.0)
            path = self._path(segment.only(self._channels[segment.channels]))
            if np.isfinite(path).all() and self._channels[segment.channels].any():
                yield replace(segment, path=path, samples=samples)

    def _path(self, segment: Segment) -> Array:
        """NaN if the vehicle is never found in it."""
        problem, theta = self._problem, self._problem.declared.parameters
        if not segment.continues:
            self._filter.restart()
        rounds, count = -(-segment.knots // self._stride), len(problem.channels)
        slots = segment.nearest_knots // self._stride
        readings = np.full((rounds, count), np.nan)
        for channel in np.unique(segment.channels):
            own = segment.channels == channel
            means = average(
                slots[own], 0 * slots[own], segment.values[own, None], rounds, problem.is_angle[[channel]]
            )[0]
            readings[:, channel] = (means[:, 0] - theta[problem.biases[channel]]) / theta[
                problem.scales[channel]
            ]
        inputs = segment.inputs[:: self._stride] + problem.deployment.model.input_origin
        states, located, oriented = map(np.array, zip(*map(self._step, readings, inputs), strict=True))
        return self._filled(segment.knots, states, located, oriented)

    def _step(self, readings: Array, inputs: Array) -> tuple[Array, bool, bool]:
        """The next round's states; whether it has a position; and whether a heading, if it needs one."""
        plan, size, assumed = self._plan, len(self._plan.model.states), self._inputs.now[0]
        if len(inputs) and (actual := self._inputs.take(inputs[None])) is not None:
            self._filter.amend(assumed, actual[0])
        states, covariance = np.empty(size), np.empty((size, size))
        self._filter.step(readings, self._inputs.now[0], states, covariance)
        deviations, heading = np.sqrt(np.abs(covariance.diagonal())), plan.model.heading
        located = (deviations < _LOCATED * plan.start_deviation)[plan.positions].all()
        return (
            states,
            bool(located),
            not heading or deviations[plan.model.states.index(heading)] < HEADING_LIMIT,
        )

    def _filled(self, knots: int, states: Array, located: Mask, oriented: Mask) -> Array:
        """The filter's states are each of the next round."""
        if not located.any():
            return np.full((knots, states.shape[1]), np.nan)
        times = (np.arange(len(states)) + 1.5) * self._stride - 0.5
        path = np.column_stack(
            [np.interp(np.arange(knots), times[located], each[located]) for each in states.T]
        )
        if self._problem.plant.heading:  # where the heading is not known, the yaw rate carries it there
            turned = np.cumsum(states[:, YAW_RATE_INDEX]) * self._stride * self._problem.knot_sec
            known = oriented if oriented.any() else located
            offsets = np.interp(times, times[known], np.unwrap((states[:, YAW_INDEX] - turned)[known]))
            path[:, YAW_INDEX] = np.interp(np.arange(knots), times, turned + offsets)
        return path
