"""Finds a wrong sign, a clock that is far off and a compass that is turned, which no small step would reach.

The sensors of position give a path alone. Each sensor is then slid along it in time, with either sign.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from sm_filters_ros.calibration.blunders.stretches import EXPLAINED
from sm_filters_ros.calibration.blunders.units import rescale
from sm_filters_ros.calibration.choice.priors import common_bias_prior, deviation_prior
from sm_filters_ros.calibration.first_path import primed, settled, stretches_of
from sm_filters_ros.calibration.reading import Recording
from sm_filters_ros.calibration.smoother.fit import Solver
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.editing import ScenarioText

_NEAREST_SEC, _FARTHEST_SEC, _STEP_SEC = 0.25, 5.5, 0.1  # the fit finds a smaller offset by itself
_SMOOTHING_SEC = 1.5  # of the residuals, since a path shows only the slow part of a rate
_STRETCHES = 4  # at most
_PARTS, _FEWEST_READINGS = 4, 20  # of the log, in which a mistake must hold
_NO_WORSE = 1.15  # times a part's misfit
_TURNED = 0.3  # rad, under which the fit finds a compass's offset


@dataclass(frozen=True)
class _Match:
    """How one sensor's readings fit the path best."""

    lag: float  # s to add to its stamps
    flipped: list[int]  # channels
    turned: dict[int, float]  # each compass's offset
    ruled_out: list[float]  # the lags that fit clearly worse than that


def realign(solver: Solver, recording: Recording, text: ScenarioText) -> list[str] | None:
    """Mends the scenario. Returns a sentence for each sign, or None if there was nothing to mend."""
    problem = solver.problem
    stretches = (
        _path_of_positions(replace(solver, is_cautious=True), recording)
        if problem.sees_position.any()
        else []
    )
    if not stretches:
        return None
    ideals = [_ideals(problem, each) for each in stretches]
    matches = {
        sensor: match
        for sensor in range(len(problem.scenario.sensors))
        if (match := _match(problem, stretches, ideals, sensor))
    }
    lags = {sensor: match.lag for sensor, match in matches.items()}
    locating = np.unique(problem.sensors[problem.sees_position]).tolist()
    others = [match for sensor, match in matches.items() if sensor not in locating]
    early = min((each.lag for each in others if each.lag), default=0.0)
    if (
        len(locating) == 1
        and early > 0
        and not any(early in each.ruled_out for each in others if not each.lag)
    ):
        # Stamps come late, so it is the lone fix that is.
        lags = {sensor: lag and lag - early for sensor, lag in lags.items()} | {locating[0]: -early}

    before, sentences = text.text, []
    for sensor, lag in lags.items():
        if lag:
            own = problem.scenario.sensors[sensor]
            offset = round(own.request.source.time_offset + lag, 3)
            text.set(("sensors", own.name, "source", "time_offset"), offset)
    for match in matches.values():
        rescale(problem, text, match.flipped, -1.0)
        sentences += [
            f"the {problem.channels[i].name} of {problem.name_of(i)} has the wrong sign. "
            "The new scenario turns it round."
            for i in match.flipped
        ]
        for i, offset in match.turned.items():
            text.set(("sensors", problem.name_of(i), "heading", "bias"), round(offset, 2))
    return sentences if text.text != before else None


def _path_of_positions(solver: Solver, recording: Recording) -> list[Segment]:
    """A few long stretches, with all their readings."""
    problem = solver.problem
    stretches = stretches_of(problem, recording, problem.sees_position, _STRETCHES)
    fitted = [each.only(problem.sees_position[each.channels]) for each in stretches]
    if not fitted:
        return []
    values = primed(problem, fitted, fitted)
    deviations = deviation_prior(problem, problem.declared, False, True)
    values = settled(solver, fitted, values, deviations)
    solver.fit(fitted, values, common_bias_prior(problem), deviations, passes=3)
    return [replace(each, path=fit.path) for each, fit in zip(stretches, fitted, strict=True)]


def _ideals(problem: Problem, stretch: Segment) -> Array:
    """What each channel should read at each knot, before its bias."""
    points = problem.motion.points(stretch.path)
    ideals = [problem.bank.read(points[:, None], i)[0][:, 0] for i in range(len(problem.channels))]
    return (
        np.transpose(
            [
                np.unwrap(each) if is_angle else each
                for each, is_angle in zip(ideals, problem.is_angle, strict=True)
            ]
        )
        * problem.declared.parameters[problem.scales]
    )


def _match(
    problem: Problem, stretches: Sequence[Segment], ideals: Sequence[Array], sensor: int
) -> _Match | None:
    """None if the path says nothing of this sensor."""
    reach = min(_FARTHEST_SEC, max(each.knots for each in stretches) * problem.knot_sec / 4)
    steps = round(reach / _STEP_SEC)
    lags: Array = _STEP_SEC * np.arange(-steps, steps + 1, dtype=np.float64)
    scans = {
        channel: scan
        for channel in np.flatnonzero(problem.sensors == sensor).tolist()
        if (scan := _scan(problem, stretches, ideals, channel, lags))
    }
    if not scans:
        return None
    # Each channel counts by its misfit against its own usual one, with the sign that suits it best.
    relative = [each.misfits.min(axis=0) / np.median(each.misfits) for each in scans.values()]
    best = int(np.sum(relative, axis=(0, 2)).argmin())
    telling = [each for each in relative if _explains(each[best], np.median(each, axis=0))]
    is_late = any(_explains(each[best], each[steps]) for each in telling)
    best = best if is_late and _NEAREST_SEC < abs(lags[best]) < lags[-1] else steps
    ruled_out = [
        lag for k, lag in enumerate(lags.tolist()) if any(_explains(each[best], each[k]) for each in relative)
    ]
    match = _Match(float(lags[best]), [], {}, ruled_out)
    for channel, scan in scans.items():
        as_it_is, *flipped = scan.misfits[:, best]
        sign = int(any(_explains(each, as_it_is) for each in flipped))
        match.flipped.extend([channel] * sign)
        offset, bias = scan.offsets[sign, best], problem.declared.parameters[problem.biases[channel]]
        if problem.channels[channel].kind == "heading":
            is_steady = np.median(scan.misfits[sign, best]) < _TURNED
            if is_steady and abs(wrapped(offset - bias)) > _TURNED:
                match.turned[channel] = float(offset)
    return match if telling or match.flipped or match.turned else None


def _explains(misfits: Array, others: Array) -> bool:
    """Clearly in half of the parts, and no worse in the rest, where the vehicle may have stood still."""
    return bool((misfits < EXPLAINED * others).mean() >= 0.5 and (misfits < _NO_WORSE * others).all())


@dataclass(frozen=True)
class _Scan:
    """For each sign and each lag."""

    misfits: Array  # in each part of the log
    offsets: Array  # the usual residual, about which the misfit is taken


def _scan(
    problem: Problem, stretches: Sequence[Segment], ideals: Sequence[Array], channel: int, lags: Array
) -> _Scan | None:
    signs = np.array([1.0] if problem.sees_position[channel] else [1.0, -1.0])
    is_angle, parts = problem.is_angle[channel], []
    for stretch, ideal in zip(stretches, ideals, strict=True):
        margin = lags[-1] / problem.knot_sec
        own = (stretch.channels == channel) & (
            np.abs(stretch.times - stretch.knots / 2) < stretch.knots / 2 - margin
        )
        if own.any():
            times = stretch.times[own] + lags[:, None] / problem.knot_sec
            residuals = signs[:, None, None] * stretch.values[own] - np.interp(
                times, np.arange(stretch.knots), ideal[:, channel]
            )
            residuals = np.exp(1j * residuals) if is_angle else residuals
            window = max(
                round(_SMOOTHING_SEC * own.sum() / ((stretch.knots - 2 * margin) * problem.knot_sec)), 1
            )
            parts.append(uniform_filter1d(residuals, window, axis=-1))
    if sum(each.shape[-1] for each in parts) < _FEWEST_READINGS:
        return None
    residuals = np.concatenate(parts, axis=-1)
    if is_angle:
        offsets = np.angle(residuals.sum(axis=-1))
        left = np.angle(residuals * np.exp(-1j * offsets[..., None]))
    else:  # a rate's bias is small, and one that is steady shows its sign only against 0
        offsets = np.median(residuals, axis=-1) * problem.sees_position[channel]
        left = residuals - offsets[..., None]
    # A mean of roots, since the path of positions alone is at times far off in its rates.
    misfits = [
        np.sqrt(np.abs(each)).mean(axis=-1) ** 2 + 1e-12 for each in np.array_split(left, _PARTS, axis=-1)
    ]
    return _Scan(np.stack(misfits, axis=-1), offsets)
