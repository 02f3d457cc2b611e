"""What was measured against the truth, as text to paste into the scenario."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import yaml

from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.scenario.parsing.checks import validate
from sm_filters_ros.scenario.parsing.schema import ScenarioKeys
from sm_filters_ros.scenario.parsing.sensor_keys import kinds_of
from sm_filters_ros.scenario.scenario import Channel, Scenario
from sm_filters_ros.sensors.catalogue import KINDS


def paste_text(scenario: Scenario, result: Mapping[str, Any]) -> str:
    """The scenario's whole `sensors:` section, with the measured figures in it. Empty if there are none."""
    if not result:
        return ""
    written = validate(read_yaml(scenario.path), ScenarioKeys).sensors
    lines = ["sensors:"]
    for sensor in scenario.sensors:
        keys = written[sensor.name].model_dump(exclude_unset=True)
        measured, channels = result.get(sensor.name, {}), list(sensor.channels)
        counts = {"measures": len(keys.get("measures", ()))}
        for kind, given in kinds_of(written[sensor.name]).items():
            counts[kind] = len(KINDS[kind].channels(given, scenario.plant.body))
        for kind, count in counts.items():
            own, channels = channels[:count], channels[count:]
            if measured.keys() & {channel.name for channel in own}:
                (keys if kind == "measures" else keys[kind]).update(_settings(scenario, own, measured))
        if set(sensor.hears.values()) == {1.0}:
            keys["hears"] = list(sensor.hears)
        unmeasured = ", ".join(channel.name for channel in sensor.channels if channel.name not in measured)
        lines.append(f"  {_inline(sensor.name)}:" + (f"  # not measured: {unmeasured}" if unmeasured else ""))
        lines += [f"    {key}: {_inline(value)}" for key, value in keys.items()]
    return "\n".join(lines) + "\n"


def _settings(scenario: Scenario, channels: Sequence[Channel], measured: Mapping[str, Any]) -> dict[str, Any]:
    biases, noises = [], []
    for channel in channels:
        bias, noise = float(channel.bias), float(channel.noise)
        if figures := measured.get(channel.name):
            scale = figures["noise"] or noise or abs(figures["bias"]) or 1.0
            digits = 2 - math.floor(math.log10(scale))
            bias = round(figures["bias"], digits) + 0.0
            # A disturbance in the expression already accounts for the scatter.
            if not channel.expression.variables & set(scenario.plant.disturbances):
                noise = round(figures["noise"], digits) or noise
        biases.append(bias)
        noises.append(noise)
    settings = {"bias": biases, "noise": noises} if all(noises) else {"bias": biases}
    return {key: values if len(values) > 1 else values[0] for key, values in settings.items()}


def _inline(value: Any) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6)
    return text.strip()[1:-1]
