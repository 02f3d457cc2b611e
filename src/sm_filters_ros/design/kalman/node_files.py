"""What each node must know: the plant, and the sensors near enough for their readings to be of use."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.node_gains import calibration_of, common_model, signed
from sm_filters_ros.design.sampled.graph import hops
from sm_filters_ros.design.sampled.kalman_limits import natural_scale
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.gains.filter_model import (
    GNSS_TOLERANCE,
    TOLERANCE,
    ChannelModel,
    FilterModel,
    PlantModel,
    SensorModel,
    implied_alert_limit,
)
from sm_filters_ros.gains.node import MOST_LATE, NodeGains, Peer, SensorCalibration
from sm_filters_ros.scenario.scenario import Channel, Scenario, Sensor
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.variables import (
    BODY_AXES,
    BODY_RATES,
    BODY_VELOCITY,
    PITCH,
    ROLL,
    SPEED,
    YAW,
    YAW_RATE,
)

MOST_KNOWN = 32  # sensors, so that a node's file, share and work do not grow with the site
_GNSS_NOISE = 0.25  # m, from which a position sensor is taken for a GNSS receiver
_LEAST_EXTENT = 10.0  # m, m/s or m/s^2, of what a vehicle may be doing at the start
_MOST_COMMON_BIAS = 0.2  # m
_ANY_TILT = 1.0  # rad
_QUICK_TURN = 2.0  # rad/s at which a vehicle may be turning at the start


def node_files(scenario: Scenario) -> list[NodeGains]:
    site, model, groups = site_model(scenario), common_model(scenario), scenario.sensors_by_node
    models = {each.name: each for each in site.sensors}
    known, whole_site, farthest = _known(scenario)
    window = max(farthest * (scenario.delay_rounds + 1) - 1, 0) + MOST_LATE
    peers = [_peer(name, number, own) for number, (name, own) in enumerate(groups.items())]

    def calibration(sensor: Sensor) -> SensorCalibration:
        channels = models[sensor.name].channels if sensor.channels else ()
        spread = np.array([math.hypot(each.noise, each.drift_size) or np.inf for each in channels])
        return calibration_of(scenario, sensor, np.zeros(len(spread)), np.minimum(spread, 1e30))

    return signed(
        [
            NodeGains(
                model,
                tuple(map(calibration, own)),
                tuple(peers[j] for j in senders),
                filter=replace(
                    site,
                    sensors=tuple(models[name] for name in known[i]),
                    whole_site=whole_site[i],
                    window=window,
                ),
            )
            for i, (own, senders) in enumerate(zip(groups.values(), scenario.heard, strict=True))
        ]
    )


def _peer(name: str, number: int, own: Sequence[Sensor]) -> Peer:
    vehicles = tuple(dict.fromkeys(each.vehicle for each in own))
    channels = own[0].request.channels if [each.name for each in own] == [name] else ()
    return Peer(name, number, channels, vehicles=vehicles if all(vehicles) else ())


def _known(scenario: Scenario) -> tuple[list[dict[str, None]], list[bool], int]:
    """For each node, the sensors that it uses, and whether those are all. Last, the most hops to any.

    A vehicle's readings pass only through the nodes that track it.
    """
    groups, heard = list(scenario.sensors_by_node.values()), scenario.heard
    known = [dict.fromkeys(each.name for each in own if each.channels) for own in groups]
    whole_site, farthest = [True] * len(groups), 0
    equipped = {each.vehicle for each in scenario.sensors}
    for vehicle in dict.fromkeys(each.name * (each.name in equipped) for each in scenario.fleet) or [""]:
        present = [[each for each in own if each.vehicle in ("", vehicle)] for own in groups]
        distances = hops([[j for j in senders if j == i or present[j]] for i, senders in enumerate(heard)])
        places = [(j, each) for j, own in enumerate(present) for each in own if each.channels]
        for i in (i for i, own in enumerate(present) if own):
            reachable = [(distances[i, j], each) for j, each in places if distances[i, j] < math.inf]
            if not reachable:
                raise InputError(
                    f"{scenario.path}: no sensor's readings can reach {groups[i][0].node}. Add to its "
                    "`hears`."
                )
            nearest = _nearest(groups[i][0], reachable)
            known[i] |= dict.fromkeys(each.name for _, each in nearest)
            whole_site[i] &= len(nearest) == len(reachable)
            farthest = max(farthest, *(int(distance) for distance, _ in nearest))
    return known, whole_site, farthest


def site_model(scenario: Scenario) -> FilterModel:
    """That of a central filter, which knows every sensor."""
    plant, vehicle = scenario.plant, scenario.plant.vehicle
    axes = plant.axes
    area = [
        [float(end - plant.origin[axis]) for end in ends]
        for axis, ends in (vehicle.area if vehicle else {}).items()
    ]
    model = PlantModel(
        plant.disturbances,
        tuple(row.about(plant.origin) for row in plant.drift),
        tuple(tuple(row.about(plant.origin) for row in column) for column in plant.diffusion),
        plant.discrete,
        tuple(row.about(plant.origin) for row in plant.outputs.values()),
        axes,
        np.reshape(area, (-1, 2)),
    )
    firsts = np.cumsum([0, *(len(sensor.channels) for sensor in scenario.sensors)]).tolist()
    sensors = tuple(
        SensorModel(
            each.name,
            first,
            each.rate,
            each.gate,
            tuple(_channel(scenario, each, c) for c in each.channels),
            each.vehicle,
        )
        for each, first in zip(scenario.sensors, firsts, strict=False)
        if each.channels
    )
    read = {
        name for sensor in scenario.sensors for each in sensor.channels for name in each.ideal.variables(axes)
    }
    read |= set(axes) if read & set(axes) or plant.heading else set()
    read |= set(BODY_VELOCITY) if plant.tilts and SPEED in read else set()  # wheels neither slide nor lift
    variables = plant.states + plant.hidden + plant.disturbances
    observed = tuple(name for name in variables if name in read) or plant.states[:1]
    start = _start_deviation(scenario, model)
    tolerance, design = _tolerance(scenario, start), scenario.design
    limit = design.alert_limit or (design.tolerance or 0.0) / TOLERANCE
    return FilterModel(
        model,
        sensors,
        whole_site=True,
        observed=observed,
        window=1,
        start_deviation=start,
        tolerance=tolerance,
        common_bias=_common_bias(scenario),
        given_alert_limit=0.0 if limit == implied_alert_limit(tolerance.max()) else limit,
        is_confined=bool(vehicle and vehicle.area_is_declared),
    )


def _common_bias(scenario: Scenario) -> float:
    """Until ranges are calibrated, the tag's antenna delay lengthens them all.

    Wheels can tell that from a move.
    """
    channels = [channel for sensor in scenario.sensors for channel in sensor.channels]
    ranges = [each for each in channels if each.kind == "range"]
    if any(each.bias for each in ranges) or not any(each.section == "odometry" for each in channels):
        return 0.0
    return min(
        max((math.hypot(each.noise, each.drift_size) for each in ranges), default=0.0), _MOST_COMMON_BIAS
    )


def _channel(scenario: Scenario, sensor: Sensor, channel: Channel) -> ChannelModel:
    noise = float(channel.noise) / math.sqrt(max(round(sensor.rate * scenario.period, 9), 1))
    ideal, scale = channel.ideal.about(scenario.plant.origin, scenario.plant.axes), float(channel.scale)
    return ChannelModel(ideal, noise / scale, float(channel.drift_size) / scale, float(channel.drift_time))


def _nearest(own: Sensor, reachable: Sequence[tuple[float, Sensor]]) -> list[tuple[float, Sensor]]:
    """Each with its hops: the node's, all that it hears, and the next.

    Of those equally far, the nearest anchors.
    """
    hop_counts = sorted(distance for distance, _ in reachable)
    count = max(MOST_KNOWN, bisect.bisect_right(hop_counts, 1))
    here, farthest = _anchor(own), hop_counts[:count][-1]

    def remoteness(other: tuple[float, Sensor]) -> tuple[float, float]:
        there = _anchor(other[1])
        return other[0], math.dist(here, there) if here and there else 0.0

    ordered = sorted((each for each in reachable if each[0] <= farthest), key=remoteness)
    return ordered[:count] + [each for each in reachable if each[1].vehicle and each not in ordered[:count]]


def _anchor(sensor: Sensor) -> Sequence[float]:
    return next((each.keys["anchor"] for each in sensor.channels if "anchor" in each.keys), ())


def _start_deviation(scenario: Scenario, model: PlantModel) -> Array:
    """Wide enough to say nothing. If it proves too narrow, a node widens it."""
    plant, region = scenario.plant, scenario.design.region
    extent = max(np.ptp(model.area, axis=1).max(initial=0.0), _LEAST_EXTENT)
    if region:
        return np.array(
            [region.radius or max(map(abs, region.box[each])) for each in plant.states], dtype=float
        )
    if plant.vehicle and (plant.vehicle.order or plant.heading):
        noise = max(float(channel.noise) for sensor in scenario.sensors for channel in sensor.channels)
        rate = max(_LEAST_EXTENT, 2 * float(plant.vehicle.intensity), 2 * noise)
        if plant.heading:
            push = plant.drift[plant.states.index(YAW_RATE)].slope(f"w_{YAW_RATE}")
            turning = max(_QUICK_TURN, 2 * scenario.period * float(push))
            place, any_yaw, half = max(extent, 10 * noise), math.sqrt(math.pi**2 / 3), math.sqrt(0.5)
            sizes = {**dict.fromkeys(model.axes, place), **dict.fromkeys(BODY_RATES, turning), YAW: any_yaw}
            sizes |= dict.fromkeys(BODY_AXES, half) | {ROLL: _ANY_TILT, PITCH: _ANY_TILT}
            sizes |= dict.fromkeys(("ax", "ay", "az"), float(plant.vehicle.intensity))
            return np.array([sizes.get(name, rate) for name in plant.states + plant.hidden])
        return np.array([max(extent, 10 * noise) if state in model.axes else rate for state in plant.states])
    natural = 64 * natural_scale(linear_model(scenario))[: len(plant.states)]
    return np.maximum(natural, [extent * (state in model.axes) for state in plant.states])


def _tolerance(scenario: Scenario, start: Array) -> Array:
    """For a vehicle, on its position. Else the outputs' states must be known far better than at the start."""
    plant, design = scenario.plant, scenario.design
    given = design.tolerance or TOLERANCE * (design.alert_limit or 0.0)
    if plant.vehicle:
        axes = plant.vehicle.axes
        return np.where(
            np.isin(plant.states + plant.hidden, axes), given or _position_tolerance(scenario, axes), 0.0
        )
    judged = np.isin(plant.states, [name for row in plant.outputs.values() for name in row.variables])
    return np.where(judged, given or start * math.sqrt(judged.sum()) / 2, 0.0)


def _position_tolerance(scenario: Scenario, axes: Sequence[str]) -> float:
    gnss = any(
        each.kind == POLYNOMIAL and (each.noise >= _GNSS_NOISE or sensor.request.source.datum)
        for sensor in scenario.sensors
        for each in sensor.channels
        if each.expression.variables & set(axes)
    )
    return GNSS_TOLERANCE if gnss else TOLERANCE
