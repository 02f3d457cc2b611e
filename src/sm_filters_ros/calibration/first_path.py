"""A first guess of the path, from which least squares can converge.

It is that of one `kalman` filter that reads every sensor, since that starts from nothing and keeps liars out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sm_filters_ros.calibration.reading import PIECE_KNOTS
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment, Spool, joined
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.design.kalman.node_files import site_model
from sm_filters_ros.estimators.kalman.central import CentralFilter
from sm_filters_ros.estimators.kalman.motion.unicycle import YAW_INDEX, YAW_RATE_INDEX
from sm_filters_ros.recordings.truth.interpolation import Truth
from sm_filters_ros.sources.binning import average

_SEGMENT_SEC, _SEGMENTS = 60.0, 8  # at most so long; and at least so many, so that some can be held out
_FEWEST_PIECES, _MOST_PIECES = 24, 120  # of a long segment
_ROUND_SEC = 0.1  # of the filter, for a vehicle
_ROUGH_ANGLE = 0.05  # rad


def segments_of(problem: Problem, pieces: Spool, rates: Array, roughness: float) -> Iterator[Segment]:
    """`rates` has each channel's. `roughness` is how many metres the ranges may be off by."""
    guess = _Guess(problem, roughness)
    for segment in _long_segments(problem, pieces):
        samples = segment.samples * np.maximum(rates[segment.channels] * problem.scenario.period, 1.0)
        if np.isfinite(path := guess.path(segment)).all() and len(samples):
            yield replace(segment, path=path, samples=samples)


def _long_segments(problem: Problem, pieces: Spool) -> Iterator[Segment]:
    longest = np.clip(round(_SEGMENT_SEC / problem.knot_sec / PIECE_KNOTS), _FEWEST_PIECES, _MOST_PIECES)
    size, run = min(max(len(pieces) // _SEGMENTS, 1), longest), list[Segment]()
    for piece in pieces:
        if run and (not piece.continues or (len(run) >= size and piece.knots == PIECE_KNOTS)):
            yield joined(run)
            run = []
        run.append(piece)
    yield from [joined(run)] if run else []


def held_to(truth: Truth, problem: Problem, segment: Segment) -> Segment:
    times, true = segment.start_ns / 1e9 + problem.knot_sec * np.arange(segment.knots), segment.truth.copy()
    for i, state in enumerate(problem.plant.states):
        if state in truth.names:
            true[:, i] = truth.at(times, state, longest_gap=1.0) - float(problem.plant.origin[state])
    return replace(segment, path=np.where(np.isfinite(true), true, segment.path), truth=true)


class _Guess:
    def __init__(self, problem: Problem, roughness: float) -> None:
        self._problem, vehicle = problem, problem.plant.vehicle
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
        node = problem.deployment.nodes[0]
        model = replace(node.model, period=self._stride * problem.knot_sec)
        self._filter = CentralFilter(replace(node, model=model, filter=replace(site, sensors=sensors)))

    def path(self, segment: Segment) -> Array:
        """NaN if the vehicle is never found in it."""
        problem, theta = self._problem, self._problem.declared.parameters
        if not segment.continues:
            self._filter.start_again()
        rounds, count = -(-segment.knots // self._stride), len(problem.channels)
        slots = np.clip(segment.times.round().astype(np.int64), 0, segment.knots - 1) // self._stride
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
        states, located, oriented = map(np.array, zip(*map(self._filter.step, readings, inputs), strict=True))
        return self._filled(segment.knots, states, located, oriented)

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
