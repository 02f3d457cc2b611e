"""Finds a wrong unit or a swap, before any path is fitted, and mends it in the scenario."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.calibration.blunders.snapshots import Blunder, RangeSnapshots
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import listed
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.sensors.variables import SPEED, YAW_RATE

_PLAIN_MISFIT = 0.3  # m, under which ranges have no such blunder
_LONGEST_GAP_SEC = 1.0  # across which a range is interpolated
_WILDEST_STEP, _QUICKEST_TURN = 0.6, 12.0  # rad between readings, and rad/s
_BEYOND_METRES = 3.0  # times the greatest range difference that there can be
_FASTEST = 100.0  # m/s


def mend_one(problem: Problem, pieces: Sequence[Segment], text: ScenarioText) -> str:
    """Returns a sentence, or "" if there is nothing to mend."""
    return _mend_ranges(problem, pieces, text) or _mend_sizes(problem, pieces, text)


def _mend_ranges(problem: Problem, pieces: Sequence[Segment], text: ScenarioText) -> str:
    facts, channels = problem.deployment.facts(), problem.channels
    ranges = {problem.name_of(i): i for i, each in enumerate(channels) if each.kind == "range"}
    if len(ranges) <= len(problem.axes):
        return ""
    rows = np.array([_at_middle(problem, each, list(ranges.values())) for each in pieces])
    rows = rows[np.isfinite(rows).sum(axis=1) > len(problem.axes)]
    found = _lasting([RangeSnapshots(facts, each) for each in (rows, *np.array_split(rows, 2))])
    if found and found.swapped:
        for name, other in (found.sensors, found.sensors[::-1]):
            keys = channels[ranges[other]].keys
            text.set(("sensors", name, "range", "anchor"), list(keys["anchor"]))
            if keys["height"] != channels[ranges[name]].keys["height"]:
                text.set(("sensors", name, "range", "height"), keys["height"][0])
        return f"{found.diagnosis} Their anchors are exchanged in the new scenario."
    if found and found.factor != 1:
        rescale(problem, text, [ranges[name] for name in found.sensors], found.factor)
        return f"{found.diagnosis} The new scenario scales them by {found.factor:g}."
    return ""


def _lasting(stretches: Sequence[RangeSnapshots]) -> Blunder | None:
    """The one that most snapshots of the whole log show, and of each half."""
    if not all(each.misfit(each.raw) > _PLAIN_MISFIT for each in stretches):
        return None
    found = stretches[0].blunder()
    return found if found and all(each.is_explained_by(found) for each in stretches[1:]) else None


def _at_middle(problem: Problem, piece: Segment, channels: Sequence[int]) -> Array:
    values, middle = np.full(len(channels), np.nan), piece.knots / 2
    for i, own in enumerate(piece.channels == channel for channel in channels):
        times = piece.times[own]
        if (np.abs(times - middle) * problem.knot_sec < _LONGEST_GAP_SEC).any():
            values[i] = np.interp(middle, times, piece.values[own])
    return values


def _mend_sizes(problem: Problem, pieces: Sequence[Segment], text: ScenarioText) -> str:
    """Readings that are larger than they can be."""
    channels, values = (
        np.concatenate([getattr(each, key) for each in pieces]) for key in ("channels", "values")
    )
    found: dict[tuple[str, float], list[int]] = {}
    sizes = {i: float(np.percentile(np.abs(values[channels == i]), 90)) for i in np.unique(channels).tolist()}
    shortest = min((size for i, size in sizes.items() if problem.channels[i].kind == "range"), default=0.0)
    for i, size in sizes.items():
        channel, steps = problem.channels[i], np.abs(wrapped(np.diff(values[channels == i])))
        jittery = problem.is_angle[i] and len(steps) > 20 and np.median(steps) > _WILDEST_STEP
        if jittery or (problem.plant.heading and channel.name == YAW_RATE and size > _QUICKEST_TURN):
            found.setdefault(("degrees", round(math.pi / 180, 9)), []).append(i)
        elif channel.kind == "range_difference":
            if (times := size / math.dist(*channel.ideal.points.values())) > _BEYOND_METRES:
                found.setdefault(("mm", 0.001) if times > 100 else ("cm", 0.01), []).append(i)
        elif channel.kind == "range":  # no two ranges differ by more than their anchors are apart
            longest = shortest + np.linalg.norm(np.ptp(problem.declared.parameters[problem.places], axis=0))
            if (times := np.median(values[channels == i]) / longest) > _BEYOND_METRES**2:
                found.setdefault(("mm", 0.001) if times > 100 else ("cm", 0.01), []).append(i)
        elif problem.plant.heading and channel.name == SPEED and size > _FASTEST:
            found.setdefault(("mm/s", 0.001), []).append(i)
    for (unit, factor), which in found.items():
        rescale(problem, text, which, factor)
        readings = listed(f"the {problem.channels[i].name} of {problem.name_of(i)}" for i in which)
        return f"the unit of {readings} seems to be {unit}. The new scenario scales that by {factor:.4g}."
    return ""


def rescale(problem: Problem, text: ScenarioText, channels: Sequence[int], factor: float) -> None:
    for index in dict.fromkeys(problem.sensors[list(channels)].tolist()):
        sensor, own = problem.scenario.sensors[index], np.flatnonzero(problem.sensors == index)
        for key in ("scale", "offset"):
            given = getattr(sensor.request.source, key) or (1.0,) * len(own) * (key == "scale")
            values = [
                float(f"{value * (factor if i in channels else 1):.9g}")
                for value, i in zip(given, own, strict=False)
            ]
            if values:
                text.set(
                    ("sensors", sensor.name, "source", key), values if len(set(values)) > 1 else values[0]
                )
