"""`smf init --from`: a calibrated scenario from the anchors' positions and a drive."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.calibration.matching import Feed, find_wheels, match_anchors
from sm_filters_ros.calibration.pipeline import Calibration, Request, calibrate
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import Log, LogOptions
from sm_filters_ros.recordings.several import SeveralLogs
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.scenario.site import Site

_PERIODS = (0.01, 0.02, 0.025, 0.04, 0.05, 0.1)  # s
_JITTER = 0.9  # a period may be this much of the readings' interval
_MOST_FOR_FIXED_GAINS = 16  # anchors, beyond which the design is slow
_MOST_MISSED = 0.2  # of an anchor's rounds
_MARGIN = 0.25  # m by which the vehicle may leave the area


def first_scenario(
    site: Site,
    name: str,
    logs: Sequence[Path],
    reading: LogOptions,
    method: str | None,
    say: Callable[[str], None],
    progress: Callable[[str], None],
) -> tuple[Calibration, str]:
    """Also returns the reason for the method, unless that was given."""
    opened = SeveralLogs(logs, reading).logs
    if all(_has_every_anchor(path, log, site) for path, log in opened.items()):  # they are separate drives
        opened = dict(list(opened.items())[:1])
    feeds = match_anchors(opened, site.labels, say)
    wheels = find_wheels(opened) if site.is_flat and method in (None, "kalman") else None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.yaml")

        def calibrated(method: str) -> Calibration:
            path.write_text(site.scenario_text(name, method, has_wheels=bool(wheels)), encoding="utf-8")
            path.write_text(_with_sources(path, site, feeds, wheels).text, encoding="utf-8")
            try:
                result = calibrate(Request(path, logs, reading), progress)
                if result.estimate.obstacle != "rough":
                    return result
                result = calibrate(Request(path, logs, reading, survey=True), progress)
                result.notes.append("several anchors were not where the file says, so all were surveyed.")
                return result
            except InputError as error:
                raise InputError(str(error).replace(str(path), path.name)) from None

        result = calibrated(method or "kalman")
        reason = "" if method else _why_kalman(result)
        if not (method or reason):
            result = calibrated("tracking")
            reason = (
                "every anchor answers in every round, and errors do not persist, so fixed gains are "
                "as accurate and come with a proof"
            )
    _widen_area(result)
    return result, reason


def _has_every_anchor(path: Path, log: Log, site: Site) -> bool:
    try:
        return bool(match_anchors({path: log}, site.labels, lambda _: None))
    except InputError:
        return False


def _with_sources(path: Path, site: Site, feeds: Sequence[Feed], wheels: Feed | None) -> ScenarioText:
    text, every = ScenarioText(path), [*feeds, *[wheels] * bool(wheels)]
    rates = [each.rate_hz for each in every if each and each.rate_hz]
    interval = 1 / max(rates, default=1.0)
    text.set(["period"], next((each for each in _PERIODS if each >= _JITTER * interval), _PERIODS[-1]))
    for name, feed in zip([*site.names, site.wheels], [*feeds, wheels], strict=True):
        if feed:
            text.set(["sensors", name, "source"], feed.source)
    return text


def _why_kalman(result: Calibration) -> str:
    problem = result.problem
    rounds = sum(each.knots for each in result.segments)
    heard = problem.counts(result.segments)
    slow = any(
        each.key == "rate" and each.written * problem.scenario.period < 1 - _MOST_MISSED
        for each in result.findings
    )
    reasons = {
        "the log has wheel odometry": bool(problem.plant.heading),
        "the site is large": len(problem.channels) > _MOST_FOR_FIXED_GAINS,
        "the anchors stand in a cluster, far from the vehicle": result.estimate.obstacle == "afar",
        "anchors are often silent": slow or np.min(heard) < (1 - _MOST_MISSED) * rounds,
        "the ranges' errors persist, and it estimates them": result.estimate.time_error > 0,
        "some sensor is faulty": result.has_faults,
        "few anchors check each other": len(problem.channels) <= len(problem.axes) + 2,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _widen_area(result: Calibration) -> None:
    problem = result.problem
    ends = np.concatenate(
        [np.percentile(each.path[:, problem.axes], [1, 99], axis=0) for each in result.segments]
    )
    for i, (axis, (low, high)) in enumerate(
        problem.plant.vehicle.area.items() if problem.plant.vehicle else ()
    ):
        driven = ends[:, i] + float(problem.plant.origin[axis])
        if driven.min() < low - _MARGIN or driven.max() > high + _MARGIN:
            sides = [
                min(float(low), float(np.floor(driven.min()))),
                max(float(high), float(np.ceil(driven.max()))),
            ]
            result.text.set(["plant", "area", axis], sides)
