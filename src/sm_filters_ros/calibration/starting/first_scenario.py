"""A calibrated scenario from a drive, and the anchors' positions if there are any."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.calibration.inertial import imu_noises
from sm_filters_ros.calibration.pipeline import Calibration, Request, calibrate
from sm_filters_ros.calibration.starting.differences import match_differences
from sm_filters_ros.calibration.starting.feeds import Feed, described, feeds_of
from sm_filters_ros.calibration.starting.ranges import match_anchors
from sm_filters_ros.calibration.starting.tags import split_tags
from sm_filters_ros.calibration.starting.vehicle import (
    find_gnss,
    find_gyro,
    find_height,
    find_imu,
    find_wheels,
)
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import Log, LogOptions
from sm_filters_ros.recordings.several import SeveralLogs
from sm_filters_ros.scenario.editing import ScenarioText, on_one_node
from sm_filters_ros.scenario.outdoors import GNSS, GYRO, outdoor_text
from sm_filters_ros.scenario.site import HEIGHT, WHEELS, Site
from sm_filters_ros.sensors.variables import INERTIAL

_PERIODS = (0.01, 0.02, 0.025, 0.04, 0.05, 0.1)  # s
_INERTIAL_PERIOD = 0.05  # s at least. A shorter one costs much, and gains little.
_JITTER = 0.9  # a period may be this much of the readings' interval
_MARGIN = 0.25  # m by which the vehicle may leave the area
_Draft = tuple[str, dict[str, Feed]]  # a scenario with no sources, and what feeds each sensor


def first_scenario(
    site: Site | None,
    name: str,
    logs: Sequence[Path],
    reading: LogOptions,
    method: str,
    say: Callable[[str], None],
    progress: Callable[[str], None],
    tag: str | None = None,
    one_node: bool = False,
) -> Calibration:
    opened = SeveralLogs(logs, reading).logs
    text, feeds = (
        _among_anchors(site, name, opened, method, say, tag) if site else _outdoors(name, opened, method)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.yaml")
        try:
            path.write_text(text, encoding="utf-8")
            path.write_text(_with_sources(path, feeds, sets_period=bool(site)).text, encoding="utf-8")
            if one_node:
                path.write_text(on_one_node(path), encoding="utf-8")
            result = calibrate(Request(path, logs, reading), progress)
            if site and result.estimate.obstacle == "rough":
                result = calibrate(Request(path, logs, reading, survey=True), progress)
                result.notes.append("several anchors were not where the file says, so all were surveyed.")
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
    if site:
        _widen_area(result)
    scenario = result.problem.scenario
    if site and len(scenario.plant.axes) == 3 and method == "kalman" and not scenario.fleet:
        _add_imu(result, SeveralLogs(logs, reading))
    return result


def _add_imu(result: Calibration, logs: SeveralLogs) -> None:
    """If the logs hold one. Every node hears it, since it is of most use while it is fresh."""
    if not (found := find_imu(logs.logs)):
        return
    (feed, rotation), text, scenario = found, result.text, result.problem.scenario
    name, nodes = (
        "imu" + "_unit" * any(each.name.casefold() == "imu" for each in scenario.sensors),
        scenario.nodes,
    )
    text.set(["plant", "motion"], INERTIAL)
    text.remove([("plant", "acceleration")])
    text.set(["period"], max(scenario.period, _INERTIAL_PERIOD))
    for sensor in scenario.sensors:
        text.set(["sensors", sensor.name, "rate"], sensor.rate)
        if len(nodes) > 1:
            text.set(["sensors", sensor.name, "hears"], [*sensor.hears, name])
    entry: dict[str, Any] = {
        "imu": {"noise": [0.2, 0.015]} | ({"rotation": rotation} if rotation else {}),
        "source": feed.source,
    }
    entry |= {"rate": round(feed.rate_hz, 1)} if feed.rate_hz else {}
    text.set(["sensors", name], entry | ({"hears": list(nodes)} if len(nodes) > 1 else {"node": nodes[0]}))
    result.findings[:] = [
        *(each for each in result.findings if each.owner != "plant"),
        *imu_noises(text.scenario(), logs, text),
    ]
    result.warnings[:] = [
        each for each in result.warnings if f"{feed.source.get('file')} feeds no" not in each
    ]
    turned = f", with `rotation: {rotation}`" * bool(rotation)
    result.notes.append(
        f"the logs hold an IMU, so the motion is `inertial`{turned}. Check that its x points forward."
    )


def _among_anchors(
    site: Site, name: str, logs: Mapping[Path, Log], method: str, say: Callable[[str], None], tag: str | None
) -> _Draft:
    if len(logs) > 1 and all(_has_every_anchor({path: log}, site) for path, log in logs.items()):
        logs = dict(list(logs.items())[:1])  # they are separate drives
    found, tags = feeds_of(logs), list[dict[Any, Any]]()
    if differences := match_differences(found, site, say):
        feeds = {site.names[anchor]: feed for anchor, feed in differences.feeds.items()}
    else:
        found, tags = split_tags(found, site.labels, tag)
        feeds = dict(zip(site.names, match_anchors(found, site.labels, say), strict=True))
    if tags and method != "kalman":
        raise InputError(
            f"the logs hold {len(tags)} tags, and a fleet needs --method kalman. Pick one with --tag."
        )
    aboard = ""
    if site.is_flat and method == "kalman" and not tags:
        height = find_height(logs) if site.lacks_height else None
        if feed := height or find_wheels(logs):
            aboard = HEIGHT if height else WHEELS
            feeds[site.name_of(aboard)] = feed
    text = site.scenario_text(name, method, aboard, differences.references if differences else None)
    return text + site.vehicles_text(tags), feeds


def _outdoors(name: str, logs: Mapping[Path, Log], method: str) -> _Draft:
    if not (found := find_gnss(logs)):
        raise InputError(
            f"the logs have no fix of GNSS. They hold:{described(feeds_of(logs))}\n"
            "If those are ranges, give the anchors' positions with --anchors CSV."
        )
    gnss, datum = found
    wheels = find_wheels(logs, needs_yaw_rate=False) if method == "kalman" else None
    has_yaw_rate = bool(wheels and len(wheels.source.get("column", "..")) == 2)
    if wheels and not has_yaw_rate and wheels.log is gnss.log:  # that speed is the receiver's own
        wheels = None
    gyro = find_gyro(logs) if wheels else None
    feeds = {sensor: feed for sensor, feed in {GNSS: gnss, WHEELS: wheels, GYRO: gyro}.items() if feed}
    return outdoor_text(name, method, datum, feeds.keys(), has_yaw_rate), feeds


def _has_every_anchor(logs: Mapping[Path, Log], site: Site) -> bool:
    try:
        feeds = feeds_of(logs)
        return bool(
            match_differences(feeds, site, lambda _: None)
            or match_anchors(feeds, site.labels, lambda _: None)
        )
    except InputError:
        return False


def _with_sources(path: Path, feeds: Mapping[str, Feed], sets_period: bool) -> ScenarioText:
    text = ScenarioText(path)
    interval = 1 / max((each.rate_hz for each in feeds.values() if each.rate_hz), default=1.0)
    if sets_period:
        text.set(["period"], next((each for each in _PERIODS if each >= _JITTER * interval), _PERIODS[-1]))
    for name, feed in feeds.items():
        text.set(["sensors", name, "source"], feed.source)
    return text


def _widen_area(result: Calibration) -> None:
    problem = result.problem
    # Only where the fit used readings: elsewhere the path is a guess.
    seen = [
        each.path[each.times.astype(int).clip(0, each.knots - 1)]
        for each in result.segments
        if len(each.times)
    ]
    ends = np.concatenate([np.percentile(each[:, problem.axes], [1, 99], axis=0) for each in seen])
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
