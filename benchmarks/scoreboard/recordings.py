"""The real recordings, each with the scenario that a user might write for it.

Those with no licence are used where `convert/convert.py` has written them, in folders of their names
under $SMF_CONVERTED. The rest are in $SMF_DATA.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import DATA, ROOT

from scoreboard.trial import WRONG_WITH_GNSS_M, Trial, truth_in
from sm_filters_ros.core.yaml_file import read_yaml

CONVERTED = Path(os.environ.get("SMF_CONVERTED", DATA / "converted"))
_JACKAL_END = (1.0206, 3.4292)  # as robot_localization's own test expects it
_IN_THE_AIR_M = 0.5
Keys = dict[str, Any]


def _converted(name: str) -> Path:
    return CONVERTED / name.partition(",")[0]


def _bundled(name: str) -> Keys:
    return dict(read_yaml(ROOT / "config" / f"{name}.yaml").data)


def ring(plant: Keys, period: float, sensors: Mapping[str, Keys], reach: int = 1) -> Keys:
    """A ring, in which each hears `reach` others on either side."""
    names = list(sensors)
    steps = [step for step in range(-reach, reach + 1) if step]
    linked = {
        name: sensors[name] | {"hears": sorted({names[(i + step) % len(names)] for step in steps} - {name})}
        for i, name in enumerate(names)
    }
    return {"name": "site", "period": period, "plant": plant, "sensors": linked}


def _anchors(folder: Path) -> dict[int, list[float]]:
    rows = np.loadtxt(folder / "anchors.csv", delimiter=",", skiprows=1)
    return {int(row[0]): row[1:].tolist() for row in rows}


def _trial(name: str, keys: Keys, logs: Sequence[Path], truth: Path, **rules: float) -> Trial:
    return Trial.of(name, keys, logs, truth_in(truth), **rules)


def _trolley(name: str, calibrated: bool, node: str | None = None) -> Trial:
    keys, folder = _bundled("trolley"), DATA / "trolley"
    for sensor in () if calibrated else keys["sensors"].values():
        sensor["range"] |= {"bias": 0.0, "noise": 0.1}
    for sensor in keys["sensors"].values():
        sensor["node"] = node
    return _trial(name, keys, [folder / "ranges.csv"], folder / "truth.csv", start_sec=2.0)


def _trolley_tag(name: str, tag: int) -> Trial:
    """Uncalibrated, at 20 Hz."""
    keys, folder = _bundled("trolley") | {"period": 0.05}, DATA / "trolley/three-tags"
    keys["plant"]["acceleration"] = 2.0
    for number, sensor in enumerate(keys["sensors"].values()):
        sensor["range"] |= {"bias": 0.0, "noise": 0.1}
        sensor["source"] = {"column": "range", "where": {"tag": tag, "anchor": f"anchor{number}"}}
    return _trial(name, keys, [folder / "ranges.csv"], folder / f"truth-tag{tag}.csv", start_sec=2.0)


def _outdoor(name: str) -> Trial:
    folder = DATA / "outdoor" / name
    keys = read_yaml(folder / "scenario.yaml").data
    return _trial(name, keys, [folder / "ranges.csv"], folder / "truth.csv", start_sec=2.0)


def _wheeled(folder: Path, log: str, kind: str, settings: Keys, wheels: Keys, rate: float) -> dict[str, Keys]:
    sensors = {
        f"a{number}": {
            kind: {"anchor": anchor, **settings},
            "rate": rate,
            "source": {"file": log, "column": kind, "where": {"id": number}},
        }
        for number, anchor in _anchors(folder).items()
    }
    return sensors | {"wheels": {"odometry": wheels, "source": {"file": "odometry.csv"}}}


def _labyrinth(name: str) -> Trial:
    folder = DATA / "labyrinth"
    sensors = _wheeled(folder, "ranges.csv", "range", {"noise": 0.1}, {"noise": [0.03, 0.08]}, rate=2)
    keys = ring({"motion": "unicycle", "acceleration": 2.0, "yaw_acceleration": 5.0}, 0.1, sensors)
    logs = [folder / "ranges.csv", folder / "odometry.csv"]
    return _trial(name, keys, logs, folder / "truth.csv", start_sec=20.0)


def _car(name: str) -> Trial:
    folder = DATA / "car"
    rules = {"start_sec": 2.0, "wrong_m": WRONG_WITH_GNSS_M}
    return _trial(name, _bundled("car_gnss"), [folder / "gnss.csv"], folder / "truth.csv", **rules)


def _bearings(name: str) -> Trial:
    folder = _converted(name)
    sensors = _wheeled(folder, "sightings.csv", "bearing", {"noise": 0.02}, {"noise": [0.05, 0.15]}, rate=4)
    area = {"x": [-1, 6], "y": [-6, 6]}
    plant = {"motion": "unicycle", "acceleration": 0.5, "yaw_acceleration": 2.0, "area": area}
    logs = [folder / "sightings.csv", folder / "odometry.csv"]
    return _trial(name, ring(plant, 0.1, sensors, 3), logs, folder / "truth.csv", start_sec=60.0)


def _mower(name: str) -> Trial:
    """With the scale that the beacons are known to have."""
    folder = _converted(name)
    beacon = {"noise": 0.5, "scale": 1.07}
    sensors = _wheeled(folder, "ranges.csv", "range", beacon, {"noise": [0.1, 0.03]}, rate=1)
    keys = ring({"motion": "unicycle", "acceleration": 1.0, "yaw_acceleration": 1.0}, 0.1, sensors)
    logs = [folder / "ranges.csv", folder / "odometry.csv"]
    return _trial(name, keys, logs, folder / "truth.csv", start_sec=120.0)


def _flight(name: str, log: str, sensors: Mapping[str, Keys], period: float) -> Trial:
    plant = {"motion": "constant_velocity", "axes": list("xyz"), "acceleration": 2.0}
    folder, keys = _converted(name), ring(plant, period, sensors)
    return _trial(name, keys, [folder / log], folder / "truth.csv", least_height=_IN_THE_AIR_M)


def _flight_ranges(name: str) -> Trial:
    sensors = {
        f"a{number}": {
            "range": {"anchor": anchor, "noise": 0.15},
            "rate": 10,
            "source": {"column": "range", "where": {"anchor": number}},
        }
        for number, anchor in _anchors(_converted(name)).items()
    }
    return _flight(name, "ranges.csv", sensors, 0.05)


def _flight_tdoa(name: str, period: float) -> Trial:
    anchors = _anchors(_converted(name))
    sensors = {
        f"pair{a}": {
            "range_difference": {"anchor": anchors[(a + 1) % 8], "reference": anchors[a], "noise": 0.3},
            "source": {"column": "tdoa", "where": {"a": a, "b": (a + 1) % 8}},
        }
        for a in anchors
    }
    return _flight(name, "tdoa.csv", sensors, period)


def _dead_reckoned(name: str, keys: Keys, bag: Path, end: tuple[float, float]) -> Trial:
    """The truth is the end point alone, so the score is the error there."""
    trial = Trial.of(name, keys, [bag], {})
    last = trial.stamps[-1] + np.array([-0.5, 0.5]) * trial.deployment.model.period
    return replace(trial, truth={"t": last, "x": np.full(2, end[0]), "y": np.full(2, end[1])})


def _jackal(name: str) -> Trial:
    imu = {"topic": "/imu/data", "type": "sensor_msgs/msg/Imu"}
    wheels = {"topic": "/jackal_velocity_controller/odom", "type": "nav_msgs/msg/Odometry"}
    sensors = {
        "wheels": {"odometry": {"noise": [0.03, 0.17]}, "rate": 50, "source": wheels},
        "gyro": {"gyro": {"noise": 0.005}, "rate": 50, "source": imu},
        "compass": {"heading": {"noise": 0.005}, "rate": 50, "source": imu},
    }
    plant = {"motion": "unicycle", "acceleration": 1.0, "yaw_acceleration": 2.0}
    return _dead_reckoned(name, ring(plant, 0.02, sensors), DATA / "bags/jackal/test2.bag", _JACKAL_END)


def _husky(name: str) -> Trial:
    """It has no truth but its own fixes, which show how closely it follows them."""
    keys = _bundled("husky")
    trial = Trial.of(name, keys, [DATA / "bags/husky/test1.bag"], {})
    block = trial.block
    times = block.rounds * trial.deployment.model.period + block.lead_ns[:, 0] / 1e9
    fixes = block.readings[:, 0, 0]
    there = np.isfinite(fixes[:, 0])
    truth = {"t": times[there], "x": fixes[there, 0], "y": fixes[there, 1]}
    return replace(trial, truth=truth, start_sec=20.0, wrong_m=keys["design"]["tolerance"] / 0.45)


def recordings() -> dict[str, Callable[[], Trial]]:
    """Those that are at hand."""
    licensed: dict[str, Callable[[str], Trial]] = {
        "trolley": partial(_trolley, calibrated=True),
        "trolley, one node": partial(_trolley, calibrated=True, node="robot"),
        "trolley, uncalibrated": partial(_trolley, calibrated=False),
        **{f"trolley, tag {tag}": partial(_trolley_tag, tag=tag) for tag in range(3)},
        "obstructed": _outdoor,
        "blackout": _outdoor,
        "labyrinth": _labyrinth,
        "car": _car,
        "husky": _husky,
        "jackal": _jackal,
    }
    converted = {
        "bearings": _bearings,
        "mower": _mower,
        "flight-ranges": _flight_ranges,
        "flight-tdoa": partial(_flight_tdoa, period=0.01),  # as on the trolley's ring
        "flight-tdoa, 20 Hz": partial(_flight_tdoa, period=0.05),
    }
    found = (licensed if DATA.is_dir() else {}) | {
        name: make for name, make in converted.items() if _converted(name).is_dir()
    }
    return {name: partial(make, name) for name, make in found.items()}
