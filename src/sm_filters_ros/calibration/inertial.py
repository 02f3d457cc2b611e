"""Calibrates an inertial scenario: its IMUs by their own readings, and the rest by way of a plainer twin.

The twin moves at a constant velocity, and has only the sensors that need no attitude.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import yaml

from sm_filters_ros.calibration.findings import Finding
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.several import SeveralLogs
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.scenario.scenario import Scenario, Sensor
from sm_filters_ros.sensors.imu import ACCELEROMETER, GYRO
from sm_filters_ros.sensors.variables import BODY_AXES

NOTE = (
    "of the sensors that need an attitude, only an `imu`'s noise is calibrated. "
    "The others were fitted as if they had no `mount`."
)
_OF_THE_NODE = ("hears", "node", "vehicle")
_LEAST_SAMPLES = 100


def twin_text(text: ScenarioText) -> str:
    """A sensor that needs the attitude becomes a relay."""
    scenario, keys = text.scenario(), text.keys
    axes, plant = scenario.plant.axes, keys["plant"]
    keys.pop("odom_frame", None), keys.pop("simulation", None)
    keys["design"] = {**keys.get("design", {}), "method": "kalman"}
    keys["plant"] = {
        "motion": "constant_velocity",
        "axes": list(axes),
        "acceleration": plant.get("acceleration", 2.0),
    }
    keys["plant"] |= {"area": plant["area"]} if "area" in plant else {}
    placing = [each.name for each in scenario.sensors if each.channels and _needs_no_attitude(each, axes)]
    if not placing:
        raise InputError(f"{scenario.path}: calibration needs a sensor of the position, such as a `range`.")
    for name, sensor in keys["sensors"].items():
        if name in placing:
            keys["sensors"][name] = {key: _without_mount(value) for key, value in sensor.items()}
        else:
            keys["sensors"][name] = {key: sensor[key] for key in _OF_THE_NODE if key in sensor}
            keys["sensors"][name] |= {} if sensor.get("hears") else {"hears": placing[:1]}
    return yaml.safe_dump(keys, sort_keys=False)


def _needs_no_attitude(sensor: Sensor, axes: tuple[str, ...]) -> bool:
    """But for its mount."""
    return all(
        each.section in ("range", "range_difference", "position", "velocity")
        or (each.section == "measures" and each.ideal.variables(axes) - set(BODY_AXES) <= set(axes))
        for each in sensor.channels
    )


def _without_mount(value: Any) -> Any:
    return {key: each for key, each in value.items() if key != "mount"} if isinstance(value, dict) else value


def carry_over(
    before: Mapping[str, Any], after: Mapping[str, Any], text: ScenarioText, place: tuple[str, ...] = ()
) -> None:
    """Make in the text the changes that were made to its twin, but for those of the plant."""
    text.remove((*place, key) for key in before if key not in after)
    for key, value in after.items():
        if isinstance(value, dict) and isinstance(before.get(key), dict) and (place or key != "plant"):
            carry_over(before[key], value, text, (*place, key))
        elif value != before.get(key) and (place or key != "plant"):
            text.set((*place, key), value)


def imu_noises(scenario: Scenario, logs: SeveralLogs, text: ScenarioText) -> Iterator[Finding]:
    """From the steps between successive readings, so that vibration counts. The worst axis speaks for all."""
    imus = [each for each in scenario.sensors if each.request.channels == ACCELEROMETER + GYRO]
    sums = {each.name: np.zeros((2, 6)) for each in imus}
    for chunk in logs.read([each.request for each in imus]) if imus else ():
        for name, samples in chunk.items():
            steps = np.diff(samples.values, axis=0)
            sums[name] += np.nansum(steps**2, axis=0) / 2, np.isfinite(steps).sum(axis=0)
    for imu in imus:
        squares, counts = sums[imu.name]
        if counts.min() >= _LEAST_SAMPLES and squares.reshape(2, 3).any(axis=1).all():
            noises = [
                float(f"{math.sqrt(each):.2g}") for each in (squares / counts).reshape(2, 3).max(axis=1)
            ]
            text.set(["sensors", imu.name, "imu", "noise"], noises)
            for part, channel, noise in zip(
                ("accelerometer", "gyro"), imu.channels[::3], noises, strict=True
            ):
                yield Finding(imu.name, "noise", part, float(channel.noise), noise, None)
