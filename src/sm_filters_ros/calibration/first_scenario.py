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
_MARGIN = 0.25  # m by which the vehicle may leave the area


def first_scenario(
    site: Site,
    name: str,
    logs: Sequence[Path],
    reading: LogOptions,
    method: str,
    say: Callable[[str], None],
    progress: Callable[[str], None],
) -> Calibration:
    opened = SeveralLogs(logs, reading).logs
    if all(_has_every_anchor(path, log, site) for path, log in opened.items()):  # they are separate drives
        opened = dict(list(opened.items())[:1])
    feeds = match_anchors(opened, site.labels, say)
    wheels = find_wheels(opened) if site.is_flat and method == "kalman" else None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.yaml")
        try:
            path.write_text(site.scenario_text(name, method, has_wheels=bool(wheels)), encoding="utf-8")
            path.write_text(_with_sources(path, site, feeds, wheels).text, encoding="utf-8")
            result = calibrate(Request(path, logs, reading), progress)
            if result.estimate.obstacle == "rough":
                result = calibrate(Request(path, logs, reading, survey=True), progress)
                result.notes.append("several anchors were not where the file says, so all were surveyed.")
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
    _widen_area(result)
    return result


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
