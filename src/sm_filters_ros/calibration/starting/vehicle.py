"""The sensors aboard a vehicle that some logs hold: its position from GNSS, its height, its wheels,
its gyro or its whole IMU.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.calibration.starting.feeds import Feed, first_samples
from sm_filters_ros.recordings.log import Log, TopicInfo
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.matching import LIKELY_TRUTH
from sm_filters_ros.sensors.imu import ACCELEROMETER, GYRO
from sm_filters_ros.sensors.variables import GRAVITY, SPEED, YAW_RATE
from sm_filters_ros.sources.geodetic import NoDatumError, geodetic_places
from sm_filters_ros.sources.imu import IMU
from sm_filters_ros.sources.navigation_messages import NAVIGATION
from sm_filters_ros.sources.stock_messages import NAV_SAT_FIX, ODOMETRY

_RECEIVERS = [NAV_SAT_FIX, *(kind for kind in NAVIGATION if re.search("Gps|GPS|Fix", kind))]
_SPEED, _YAW_RATE = rf"(wheel_?)?{SPEED}|(.*\.)?linear\.x", rf"{YAW_RATE}|(.*\.)?angular\.z"
_GYRO, _ACCELEROMETER = (
    r"(.*\.)?(g|w|gyro?|gyroscope|angular_velocity)[._]?{}",
    r"(.*\.)?(a|acc|accel|accelerometer|linear_acceleration)[._]?{}",
)
_HEIGHT = r"(.*[/._])?(height|alt|altitude|altimeter|agl|z_?range|range_?down|rangefinder)([/_].*)?"
_ONE_NUMBER = {
    "sensor_msgs/msg/Range": "range",
    "std_msgs/msg/Float32": "data",
    "std_msgs/msg/Float64": "data",
}
_HIGHEST = 30.0  # m. Above that, an altitude is above the sea and not above the site's floor.
_IMUS = (IMU, *(kind for kind in NAVIGATION if kind.endswith(("SensorCombined", "/IMU"))))
_UPRIGHT: dict[
    tuple[int, bool], list[float]
] = {  # by the axis that gravity is along, and whether it reads above 0
    **{(0, True): [0, -1.5708, 0], (0, False): [0, 1.5708, 0], (1, True): [1.5708, 0, 0]},
    **{(1, False): [-1.5708, 0, 0], (2, True): [], (2, False): [3.1416, 0, 0]},
}
_LOOKED_AT = 20_000
_Logs = Mapping[Path, Log]


def find_wheels(logs: _Logs, needs_yaw_rate: bool = True) -> Feed | None:
    """Else a speed alone will do, and the source then has one column."""
    for log, topics, file in _contents(logs):
        named = [
            name for name, each in topics.items() if each.type == ODOMETRY and "filtered" not in name.lower()
        ]
        if named:
            name = max(named, key=lambda name: "wheel" in name.lower())
            return Feed(name, {"topic": name, "type": ODOMETRY, **file}, topics[name].rate_hz, log=log)
        speed, yaw_rate = (_columns(topics, each) for each in (_SPEED, _YAW_RATE))
        if speed and (yaw_rate or not needs_yaw_rate):
            return Feed(speed[0], {"column": speed + yaw_rate, **file}, topics[speed[0]].rate_hz, log=log)
    return None


def find_height(logs: _Logs) -> Feed | None:
    """A column or a topic of one number, whose name says so."""
    for log, topics, file in _contents(logs):
        for name, each in topics.items():
            if each.type in ("column", *_ONE_NUMBER) and re.fullmatch(_HEIGHT, name.lower()):
                source = {"column": name} if each.type == "column" else {"topic": name, "type": each.type}
                source |= {"field": _ONE_NUMBER[each.type]} if "topic" in source else {}
                (samples,) = first_samples(log, [source], "measures", ("z",), _LOOKED_AT)
                known = samples.values[np.isfinite(samples.values)]
                if len(known) and abs(np.median(known)) < _HIGHEST:
                    return Feed(name, source | file, each.rate_hz, log=log)
    return None


def find_gnss(logs: _Logs) -> tuple[Feed, tuple[float, ...]] | None:
    """And its first fix, for the datum."""
    for log, topics, file in _contents(logs):
        receivers = [name for name in topics if topics[name].type in _RECEIVERS]
        sources: list[tuple[str, dict[str, Any]]] = [
            (name, {"topic": name, "type": topics[name].type})
            for name in sorted(receivers, key=lambda name: _RECEIVERS.index(topics[name].type))
        ]
        if isinstance(log, MessageLog):
            named = {topic: log.paths(topic) for topic in topics if not (receivers or log.has_topics)}
            sources += [
                (name, {"field": found}) for name, paths in named.items() if (found := _degrees(paths))
            ]
        elif columns := _degrees(list(topics)):
            sources.append((columns[0], {"column": columns}))
        for name, source in sources:
            if datum := _first_fix(log, source):
                return Feed(name, source | file, topics[name].rate_hz, log=log), datum
    return None


def find_gyro(logs: _Logs) -> Feed | None:
    """Its axis is that along which the accelerometer beside it finds gravity, and else z."""
    for log, topics, file in _contents(logs):
        gyros, accelerometers = (
            [_columns(topics, each.format(axis)) for axis in "xyz"] for each in (_GYRO, _ACCELEROMETER)
        )
        if name := next((name for name, each in topics.items() if each.type == IMU), ""):
            common = {"topic": name, "type": IMU}
            axis, sign = _up(log, common | {"field": [f"linear_acceleration.{axis}" for axis in "xyz"]})
            source = common | ({} if (axis, sign) == (2, 1) else {"field": f"angular_velocity.{'xyz'[axis]}"})
        elif gyros[2]:
            has_all = all(gyros) and all(accelerometers)
            axis, sign = _up(log, {"column": [each[0] for each in accelerometers]}) if has_all else (2, 1)
            source = {"column": (name := gyros[axis][0])}
        else:
            continue
        return Feed(name, source | ({"scale": -1} if sign < 0 else {}) | file, topics[name].rate_hz, log=log)
    return None


def find_imu(logs: _Logs) -> tuple[Feed, list[float]] | None:
    """With its `rotation`: the right angles that best turn gravity upward."""
    for log, topics, file in _contents(logs):
        columns = [
            name
            for each in (_ACCELEROMETER, _GYRO)
            for axis in "xyz"
            for name in _columns(topics, each.format(axis))
        ]
        name = next((name for name, each in topics.items() if each.type in _IMUS), "")
        if not name and len(columns) < 6:
            continue
        source: dict[str, Any] = {"topic": name, "type": topics[name].type} if name else {"column": columns}
        (samples,) = first_samples(log, [source], "measures", ACCELEROMETER + GYRO, _LOOKED_AT)
        known = samples.values[np.isfinite(samples.values).all(axis=1)]
        gravity = np.median(known[:, :3], axis=0) if len(known) else np.zeros(3)
        axis = int(np.abs(gravity).argmax())
        if abs(gravity[axis]) > 0.7:  # else its driver has taken gravity out
            source |= {"scale": [round(GRAVITY, 3)] * 3 + [1] * 3} if abs(gravity[axis]) < 3 else {}
            name = name or columns[0]
            return Feed(name, source | file, topics[name].rate_hz, log=log), _UPRIGHT[axis, gravity[axis] > 0]
    return None


def _contents(logs: _Logs) -> Iterator[tuple[Log, dict[str, TopicInfo], dict[str, str]]]:
    """Each log, its topics or columns that are not the truth, and the `file` of a source in it."""
    for path, log in logs.items():
        topics = {
            name: each for name, each in log.topics().items() if each.count and not LIKELY_TRUTH.search(name)
        }
        if len(logs) == 1 or not LIKELY_TRUTH.search(path.stem):
            yield log, topics, {"file": path.name} if len(logs) > 1 else {}


def _columns(topics: Mapping[str, TopicInfo], pattern: str) -> list[str]:
    """The first whose name fits, or none."""
    return [
        name for name, each in topics.items() if each.type == "column" and re.fullmatch(pattern, name.lower())
    ][:1]


def _degrees(names: list[str]) -> list[str]:
    return [names[place] for place in geodetic_places(names)[:2]]


def _first_fix(log: Log, source: dict[str, Any]) -> tuple[float, ...]:
    """Empty if there is none."""
    try:
        first_samples(log, [source | {"type": ""}], "position", ("x", "y"), _LOOKED_AT)
    except NoDatumError as error:
        return error.fix
    return ()


def _up(log: Log, accelerometer: dict[str, Any]) -> tuple[int, int]:
    """The axis that points up or down, and which."""
    (samples,) = first_samples(log, [accelerometer], "measures", ("a", "b", "c"), _LOOKED_AT)
    known = samples.values[np.isfinite(samples.values).all(axis=1)]
    gravity = np.median(known, axis=0) if len(known) else np.zeros(3)
    axis = int(np.abs(gravity).argmax())
    # Some drivers take gravity out. Others give it in g.
    return (axis, int(np.sign(gravity[axis]))) if abs(gravity[axis]) > 0.7 else (2, 1)
