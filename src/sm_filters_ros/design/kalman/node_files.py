"""What each node must know: the plant, and the sensors near enough for their readings to be of use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.arrays import Array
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
from sm_filters_ros.gains.node import MOST_LATE, NodeGains, Peer
from sm_filters_ros.scenario.scenario import Channel, Scenario, Sensor
from sm_filters_ros.sensors.ideal import POLYNOMIAL

MOST_KNOWN = 32  # sensors, so that a node's file, share and work do not grow with the site
_GNSS_NOISE = 0.25  # m, from which a position sensor is taken for a GNSS receiver
_LEAST_EXTENT = 10.0  # m, m/s or m/s^2, of what a vehicle may be doing at the start
_MOST_COMMON_BIAS = 0.2  # m
_QUICK_TURN = 2.0  # rad/s at which a vehicle may be turning at the start


def node_files(scenario: Scenario) -> list[NodeGains]:
    site, model = site_model(scenario), common_model(scenario)
    distances = hops(scenario.heard)
    known = [_nearest(scenario, distances, i) for i in range(len(distances))]
    farthest = int(max(distances[i, each].max() for i, each in enumerate(known)))
    window = max(farthest * (scenario.delay_rounds + 1) - 1, 0) + MOST_LATE
    nodes = []
    for i, (sensor, senders) in enumerate(zip(scenario.sensors, scenario.heard, strict=True)):
        own = replace(
            site,
            sensors=tuple(site.sensors[j] for j in known[i]),
            whole_site=len(known[i]) == np.isfinite(distances[i]).sum(),
            window=window,
        )
        spread = np.array(
            [math.hypot(each.noise, each.drift_size) or np.inf for each in own.sensors[0].channels]
        )
        calibration = calibration_of(scenario, sensor, np.zeros(len(spread)), np.minimum(spread, 1e30))
        peers = tuple(Peer(scenario.nodes[j], j, scenario.sensors[j].request.channels) for j in senders)
        nodes.append(NodeGains(model, calibration, peers, filter=own))
    return signed(nodes)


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
            each.name, first, each.rate, each.gate, tuple(_channel(scenario, each, c) for c in each.channels)
        )
        for each, first in zip(scenario.sensors, firsts, strict=False)
    )
    read = {
        name for sensor in scenario.sensors for each in sensor.channels for name in each.ideal.variables(axes)
    }
    read |= set(axes) if read & set(axes) or plant.heading else set()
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


def _nearest(scenario: Scenario, distances: Array, node: int) -> list[int]:
    """The node, all that it hears, and the next by hops. Of those equally far, the nearest anchors."""
    reachable = np.flatnonzero(np.isfinite(distances[node]))
    count = max(MOST_KNOWN, len(scenario.sensors[node].hears) + 1)
    farthest = np.sort(distances[node, reachable])[:count][-1]
    here = _anchor(scenario.sensors[node])

    def remoteness(other: int) -> tuple[float, float]:
        there = _anchor(scenario.sensors[other])
        return distances[node, other], math.dist(here, there) if here and there else 0.0

    return sorted(np.flatnonzero(distances[node] <= farthest).tolist(), key=remoteness)[:count]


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
            turning = max(
                _QUICK_TURN, 2 * scenario.period * float(plant.drift[-1].slope(plant.disturbances[-1]))
            )
            place, any_yaw, half = max(extent, 10 * noise), math.sqrt(math.pi**2 / 3), math.sqrt(0.5)
            return np.array([place, place, any_yaw, rate, turning, half, half, rate, rate])
        return np.array([max(extent, 10 * noise) if state in model.axes else rate for state in plant.states])
    sizes = 64 * natural_scale(linear_model(scenario))[: len(plant.states)]
    return np.maximum(sizes, [extent * (state in model.axes) for state in plant.states])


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
