"""Turn a scenario's `sensors` keys into sensors."""

from __future__ import annotations

from dataclasses import replace

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import suggest
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.schema import DirectKeys, DriftKeys, RangeKeys, ScenarioKeys, SensorKeys
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.scenario.scenario import Channel, Plant, Sensor
from sm_filters_ros.sources.source import Source, SourceRequest

KINDS = ("measures", "range", "position", "velocity")  # in the order of a sensor's channels


def build_sensor(check: Checker, scenario: ScenarioKeys, plant: Plant, name: str) -> Sensor:
    keys, place = scenario.sensors[name], ("sensors", name)
    check.ros_name(place, name)
    taken = name in limits.RESERVED_NAMES or name in plant.inputs
    check.require(
        not taken, place, f'"{name}" names an input or one of the built-in nodes. Rename the sensor.'
    )
    for other in keys.hears:
        if other not in scenario.sensors:
            advice = suggest(other, (each for each in scenario.sensors if each != name))
            raise check.error(
                (*place, "hears", other), f'{name} hears "{other}", which is not a sensor. {advice}'
            )

    kinds = [kind for kind in KINDS if getattr(keys, kind)]
    check.require(kinds, place, f"{name} measures nothing. Give it one of: {', '.join(KINDS)}.")
    channels = _measures(check, place, keys, plant)
    for kind in (each for each in kinds if each != "measures"):
        own, where = getattr(keys, kind), (*place, kind)
        built = [_range(check, where, own, plant)] if kind == "range" else _direct(check, where, own, plant)
        channels += _drifting(check, where, own.bias_drift, built)
    channels = _drifting(check, place, keys.bias_drift, channels)
    names = tuple(channel.name for channel in channels)
    check.require(len(set(names)) == len(names), place, f"two readings of {name} share a name. Rename one.")

    kind = kinds[0] if len(kinds) == 1 else "measures"
    return Sensor(
        name=name,
        channels=tuple(channels),
        hears={other: weight for other, weight in keys.hears.items() if other != name},
        rate=keys.rate or 1 / scenario.period,
        latency=keys.latency,
        gate=keys.gate,
        request=SourceRequest(name, kind, names, build_source(check, place, scenario, keys.source, names)),
    )


def build_source(
    check: Checker, place: Place, scenario: ScenarioKeys, keys: SourceKeys | None, channels: tuple[str, ...]
) -> Source:
    datum = scenario.datum
    with check.at((*place, "source")):
        origin = (datum.latitude, datum.longitude, datum.altitude) if datum else None
        return (keys or SourceKeys.model_validate({})).build(channels, origin)


def _drifting(check: Checker, place: Place, keys: DriftKeys | None, channels: list[Channel]) -> list[Channel]:
    if keys is None:
        return channels
    sizes = check.spread((*place, "bias_drift", "size"), keys.size, len(channels))
    return [
        each if each.drift_size else replace(each, drift_size=exact(size), drift_time=exact(keys.time))
        for each, size in zip(channels, sizes, strict=True)
    ]


def _measures(check: Checker, place: Place, keys: SensorKeys, plant: Plant) -> list[Channel]:
    for key in ("noise", "bias"):
        message = f'"{key}" here applies to `measures` only. Move it inside range, position or velocity.'
        check.require(keys.measures or not getattr(keys, key), (*place, key), message)
    noise = check.spread((*place, "noise"), keys.noise, len(keys.measures))
    bias = check.spread((*place, "bias"), keys.bias, len(keys.measures))
    channels = []
    for index, (name, text) in enumerate(keys.measures.items()):
        where = (*place, "measures", name)
        check.identifier(where, name)
        expression = check.polynomial(where, text, plant.states, plant.disturbances)
        channels.append(Channel(name, expression, exact(noise[index]), exact(bias[index])))
    return channels


def _axes(check: Checker, place: Place, plant: Plant) -> tuple[str, ...]:
    if plant.vehicle is None:
        raise check.error(place, f"a {place[-1]} sensor needs a position. Give the plant `axes`.")
    return plant.vehicle.axes


def _range(check: Checker, place: Place, keys: RangeKeys, plant: Plant) -> Channel:
    axes = _axes(check, place, plant)
    message = f"the anchor has {len(keys.anchor)} coordinates. Give one for each of {', '.join(axes)}."
    check.require(len(keys.anchor) == len(axes), (*place, "anchor"), message)
    message = "with three axes, the anchor's third coordinate is its height. Remove `height`."
    check.require(len(axes) < 3 or "height" not in keys.model_fields_set, (*place, "height"), message)
    anchor = tuple(exact(value) for value in keys.anchor)
    squares = ((Polynomial.variable(axis) - at) ** 2 for axis, at in zip(axes, anchor, strict=True))
    squared = sum(squares, Polynomial.of(exact(keys.height) ** 2))
    return Channel("range", squared, exact(keys.noise), exact(keys.bias), anchor, exact(keys.reach or 0))


def _direct(check: Checker, place: Place, keys: DirectKeys, plant: Plant) -> list[Channel]:
    check.among((*place, "axes"), keys.axes, _axes(check, place, plant), "an axis")
    axes = keys.axes or _axes(check, place, plant)
    noise = check.spread((*place, "noise"), keys.noise, len(axes))
    bias = check.spread((*place, "bias"), keys.bias, len(axes))
    channels = []
    for index, axis in enumerate(axes):
        name, expression = axis, Polynomial.variable(axis)
        if place[-1] == "velocity":
            name, expression = f"v{axis}", plant.drift[plant.states.index(axis)]
            message = f"the rate of {axis} depends on an input. Use `measures` for this sensor."
            check.require(not expression.variables & set(plant.inputs), place, message)
        channels.append(Channel(name, expression, exact(noise[index]), exact(bias[index])))
    return channels
