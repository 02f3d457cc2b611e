"""Turn a scenario's `sensors` keys into sensors."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import exact
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import suggest
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.scenario.parsing.mountings import Mountings
from sm_filters_ros.scenario.parsing.schema import ScenarioKeys
from sm_filters_ros.scenario.parsing.sensor_keys import MOST_LATENCY_SEC, DriftKeys, SensorKeys, kinds_of
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.scenario.scenario import Channel, Plant, Sensor
from sm_filters_ros.sensors.catalogue import KINDS
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.kind import Form, GeometricKind, Kind
from sm_filters_ros.sensors.variables import BODY_VELOCITY, YAW
from sm_filters_ros.sources.source import NORTH, Source, SourceRequest


def build_sensor(
    check: Checker,
    scenario: ScenarioKeys,
    plant: Plant,
    name: str,
    nodes: Mapping[str, str],
    mountings: Mountings,
) -> Sensor:
    """`nodes` gives the node that each name stands for."""
    keys, place = scenario.sensors[name], ("sensors", name)
    check.ros_name(place, name)
    taken = name in limits.RESERVED_NAMES or name in plant.inputs
    check.require(
        not taken, place, f'"{name}" names an input or one of the built-in nodes. Rename the sensor.'
    )
    for other in keys.hears:
        if other not in nodes:
            advice = suggest(other, (each for each in nodes if each != name))
            raise check.error(
                (*place, "hears", other), f'{name} hears "{other}", which is not a sensor. {advice}'
            )

    kinds = ["measures"] * bool(keys.measures) + list(kinds_of(keys))
    relays = keys.hears and not keys.model_fields_set & {"source", "bias_drift"}
    message = (
        f"{name} measures nothing. Give it one of: measures, {', '.join(KINDS)}. A relay has only `hears`."
    )
    check.require(kinds or relays, place, message)
    channels = _measures(check, place, keys, plant)
    rotations = set()
    for kind, written in kinds_of(keys).items():
        given = mountings.resolved((*place, kind), written)
        rotations |= {tuple(given["rotation"])} if given.get("rotation") else set()
        built = _of_kind(check, (*place, kind), KINDS[kind], given, plant)
        channels += _drifting(check, (*place, kind), getattr(keys, kind).bias_drift, built)
    channels = list(map(_with_usual_drift, _drifting(check, place, keys.bias_drift, channels)))
    names = tuple(channel.name for channel in channels)
    for twice in (each for each in names if names.count(each) > 1):
        both = " and ".join(f"`{each.section}`" for each in channels if each.name == twice)
        raise check.error(
            place, f"two readings of {name} share a name: {both} read {twice}. Give each a node."
        )

    kind = (
        kinds[0]
        if len(kinds) == 1
        else next((each for each in ("odometry", "imu") if each in kinds), "measures")
    )
    source = build_source(check, place, scenario, keys.source, names)
    if rotations:
        message = (
            "a `rotation` turns whole Imu messages. Give the source a `topic` and no `field`, and the sensor "
            "one rotation."
        )
        is_whole = kinds == ["imu"] or (source.topic and not source.fields)
        check.require(len(rotations) == 1 and is_whole, place, message)
        source = replace(source, rotation=rotations.pop())
    # Stamps that are moved back were most likely put on as the readings arrived.
    made_late = -source.time_offset if -MOST_LATENCY_SEC <= source.time_offset < 0 else 0.0
    return Sensor(
        name=name,
        channels=tuple(channels),
        hears={nodes[other]: weight for other, weight in keys.hears.items() if nodes[other] != nodes[name]},
        rate=keys.rate or 1 / scenario.period,
        latency=keys.latency if "latency" in keys.model_fields_set else made_late,
        gate=keys.gate,
        request=SourceRequest(name, kind, names, source),
        node=nodes[name],
        vehicle=keys.vehicle or "",
    )


def build_source(
    check: Checker, place: Place, scenario: ScenarioKeys, keys: SourceKeys | None, channels: tuple[str, ...]
) -> Source:
    datum = scenario.datum
    with check.at((*place, "source")):
        origin = (datum.latitude, datum.longitude, datum.altitude) if datum else None
        source = (keys or SourceKeys.model_validate({})).build(channels, origin)
    return source if source == Source() else replace(source, turn=math.radians(scenario.north - NORTH))


def _drifting(check: Checker, place: Place, keys: DriftKeys | None, channels: list[Channel]) -> list[Channel]:
    if keys is None:
        return channels
    kind = KINDS.get(channels[0].section) if channels else None
    sizes = kind.for_each_channel(keys.size) if kind else keys.size
    sizes = check.spread((*place, "bias_drift", "size"), sizes, len(channels))
    return [
        each if each.drift_size else replace(each, drift_size=exact(size), drift_time=exact(keys.time))
        for each, size in zip(channels, sizes, strict=True)
    ]


def _with_usual_drift(channel: Channel) -> Channel:
    usual = KINDS[channel.section].usual_drifts.get(channel.name) if channel.section in KINDS else None
    if channel.drift_size or not usual:
        return channel
    return replace(channel, drift_size=exact(usual[0]), drift_time=exact(usual[1]))


def _measures(check: Checker, place: Place, keys: SensorKeys, plant: Plant) -> list[Channel]:
    for key in ("noise", "bias"):
        message = f'"{key}" here applies to `measures` only. Move it inside the kind, such as `range`.'
        check.require(keys.measures or not getattr(keys, key), (*place, key), message)
    noise = check.spread((*place, "noise"), keys.noise, len(keys.measures))
    bias = check.spread((*place, "bias"), keys.bias, len(keys.measures))
    channels = []
    for index, (name, text) in enumerate(keys.measures.items()):
        where = (*place, "measures", name)
        check.identifier(where, name)
        expression = check.expression(
            where,
            text,
            (*plant.states, *BODY_VELOCITY * plant.tilts, TIME),
            () if plant.tilts else plant.disturbances,
        )
        message = "an angle wraps, and so is no polynomial. Use the kind `heading`."
        check.require(not (plant.heading and YAW in expression.variables), where, message)
        channels.append(Channel(name, expression, exact(noise[index]), exact(bias[index])))
    return channels


def _of_kind(
    check: Checker, place: Place, kind: Kind, keys: Mapping[str, Any], plant: Plant
) -> list[Channel]:
    _check_fit(check, place, kind, keys, plant)
    keys = {**keys, "mount": [*keys["mount"], 0.0][:3]} if plant.tilts and keys.get("mount") else keys
    with check.at(place):
        ideals = kind.channels(keys, plant.body)
    for name, expression in ideals.items():
        message = f"{name} depends on an input. Use `measures` for this sensor."
        check.require(not expression.variables & set(plant.inputs), place, message)
    noises, biases, scales = (
        check.spread(
            (*place, key),
            kind.for_each_channel(given) if isinstance(given := keys.get(key, usual), list) else [given],
            len(ideals),
        )
        for key, usual in (("noise", 0.0), ("bias", 0.0), ("scale", 1.0))
    )
    channels = [
        Channel(
            name,
            ideals[name],
            exact(noise),
            exact(bias),
            scale=exact(scale),
            kind=kind.borrowed.get(name, POLYNOMIAL),
            section=kind.name,
        )
        for name, noise, bias, scale in zip(ideals, noises, biases, scales, strict=True)
    ]
    if not isinstance(kind, GeometricKind):
        return channels
    numbers: dict[str, tuple[Any, ...]] = {
        name: _numbers(kind.keys[name].form, keys[name]) if name in keys else (0.0,) * size
        for name, size in kind.sizes(len(plant.axes), plant.tilts).items()
    }
    listed = {name: points for name, points in numbers.items() if isinstance(points[0], list)}
    return [
        replace(
            each, kind=kind.name, keys=numbers | {name: tuple(points[i]) for name, points in listed.items()}
        )
        for i, each in enumerate(channels)
    ]


def points_in(value: list[Any]) -> list[list[float]]:
    """Those of a key that holds one point, or a list of them."""
    return value if value and isinstance(value[0], list) else [value]


def _check_fit(check: Checker, place: Place, kind: Kind, keys: Mapping[str, Any], plant: Plant) -> None:
    axes = plant.axes
    message = f"a sensor of the kind `{kind.name}` needs roll and pitch. Use `motion: inertial`."
    check.require(plant.tilts or not kind.needs_tilt, place, message)
    message = "a `mount` has a height only with `motion: inertial`. Give metres forward and to the left."
    check.require(plant.tilts or len(keys.get("mount") or ()) < 3, (*place, "mount"), message)
    what = "a `mount`" if "mount" in keys else f"a sensor of the kind `{kind.name}`"
    fixed = " For a sensor that stands still, give its `facing`." * ("facing" in kind.keys.keys() - keys)
    message = f"{what} needs the vehicle's heading. Use `motion: unicycle`, with method kalman.{fixed}"
    check.require(plant.heading or not kind.needs_heading(keys), place, message)
    check.require(axes, place, f"a {kind.name} sensor needs a position. Give the plant `axes`.")
    check.among((*place, "axes"), keys.get("axes", ()), axes, "an axis")
    for name in (name for name, key in kind.keys.items() if key.form is Form.POINT):
        for point in points_in(keys[name]):
            message = f"the {name} has {len(point)} coordinates. Give one for each of {', '.join(axes)}."
            check.require(len(point) == len(axes), (*place, name), message)


def _numbers(form: Form, value: Any) -> tuple[Any, ...]:
    if form is Form.DIRECTION:
        return round(math.cos(value), 15), round(math.sin(value), 15)  # alike on every machine
    return tuple(value) if isinstance(value, list) else (value,)
