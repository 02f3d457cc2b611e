"""The gain file: one node's gains as ROS 2 parameters.

They are under /**/<node>. Matrices are flat and row-major, and an empty list is left out, since ROS cannot
type one. States, inputs and outputs are measured from their origins. The filter's state is `states`, then
`hidden`. `nodes/descriptions.py` describes each key by its first word, and these are the second words:

    K.<node>, H.<node>  equation (4), with a_ij folded in. For `tracking` they are for one round.
    higher.*            exponents, drift, outputs, C.<node>: the terms above the first degree
    region.*            radius, box
    sensor.*            y is (raw - bias) / scale, then squared if `squared`, less shift. The gate is
                        gate x spread. Also kind, channels, rate, latency, and source.*, as in input.<name>.*
                        A `where` is a list of each key and then its value.
    peer.<node>.*       number, channels; expendable: the network is stable without it; witness: it would
                        notice an error that this node's sensor sees

Format 2 has no matrices, covariance, expendable or witness, and `is_range` for `squared`. In their place:

    plant.*             drift, diffusion, outputs, disturbances, discrete, axes, area
    known.*             for each sensor that the node uses, its own first: name, first_channel, channels,
                        rate, gate. For each channel: kind, noise, drift_size, drift_time, and polynomial
                        or <kind>.<key>.
    filter.*            observed and window: whose past is kept, and for how many rounds; whole_site;
                        start_deviation and tolerance, for each state. It may also hold alert_limit, where
                        the tolerance does not imply that, and confined: the area was declared.

Format 3 is either, with any of: sensor.scale; the hidden states of a unicycle; kinds other than range, whose
`facing` is a unit vector; filter.common_bias; odom_frame and odom_topic.

Format 4 is any of those, in which a node may have no channels, and with any of:

    sensors, own.<name>.*  in place of sensor.*, for a node that is not just the sensor of its name
    fleet.*                name, bias, carried, where.<name>: the vehicles. What is aboard one of them says
                           so in sensor.vehicle, known.vehicle and peer.<node>.vehicles.
    north                  if x is not east; and a source's `turn` and `rotation`
    states, hidden         those of an omnidirectional or an inertial vehicle, whose mounts have three numbers
    formulas.*             drift, outputs, noise, readings.<node>: in place of higher.*, as text
    plant.*, known.*       expressions with functions or the time
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.gains.filter_model import filter_entries, parse_filter
from sm_filters_ros.gains.fleet import fleet_entries, parse_fleet
from sm_filters_ros.gains.formulas import Formulas
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import Model, NodeGains, Peer, SensorCalibration
from sm_filters_ros.gains.parameters import Parameters, parameter_text, request_entries
from sm_filters_ros.sensors.ideal import POLYNOMIAL
from sm_filters_ros.sensors.variables import UNICYCLE
from sm_filters_ros.sources.source import NORTH

FIXED_FORMAT, COMPUTED_FORMAT, GEOMETRIC_FORMAT, SITE_FORMAT = 1, 2, 3, 4
PLANT_FILE = "plant.yaml"
CERTIFICATE_FILE = "certificate.json"


def gain_entries(gains: NodeGains) -> dict[str, Any]:
    model, peers = gains.model, gains.peers
    sensors = {each.name: _sensor_entries(each, bool(gains.filter)) for each in gains.sensors}
    entries = {
        "format": _format_of(gains),
        "network": model.network,
        "node": gains.name,
        "design": model.design,
        "method": model.method,
        "period": model.period,
        "delay_rounds": model.delay_rounds,
        "hears": gains.hears,
        "states": model.states,
        "hidden": model.hidden,
        "origin": model.origin,
        "outputs": model.outputs,
        "inputs": [each.name for each in model.inputs],
        "input_origin": model.input_origin,
        "input": {each.name: request_entries(each) for each in model.inputs},
        "ramped": model.ramped,
        "region": {"radius": model.radius, "box": model.box},
        **({"sensor": sensors[gains.name]} if gains.is_plain else {"sensors": list(sensors), "own": sensors}),
        "peer": {
            peer.name: {"number": peer.number, "channels": peer.channels}
            | ({} if gains.filter else {"expendable": peer.expendable, "witness": peer.cross_check})
            | ({"vehicles": peer.vehicles} if peer.vehicles else {})
            for peer in peers
        },
        "frame": model.frame,
        "child_frame": model.child_frame,
        "odometry": model.odometry,
        **({"odom_frame": model.odom_frame, "odom_topic": model.odom_topic} if model.odom_frame else {}),
        **({"north": model.north} if model.north != NORTH else {}),
        **({"fleet": fleet_entries(model.fleet)} if model.fleet else {}),
    }
    return entries | (filter_entries(gains.filter) if gains.filter else _matrix_entries(gains))


def _sensor_entries(sensor: SensorCalibration, is_computed: bool) -> dict[str, Any]:
    return {
        **request_entries(sensor.request),
        "bias": sensor.bias,
        "is_range" if is_computed else "squared": sensor.is_range,
        "shift": sensor.shift,
        "rate": sensor.rate,
        "latency": sensor.latency,
        "gate": sensor.gate,
        "spread": sensor.spread,
        **({"scale": sensor.scale} if (sensor.scale != 1).any() else {}),
        **({"vehicle": sensor.vehicle} if sensor.vehicle else {}),
    }


def _format_of(gains: NodeGains) -> int:
    """The oldest that can hold them, so that as many releases as possible can read it."""
    if gains.model.fleet or not gains.is_plain or not all(peer.channels for peer in gains.peers):
        return SITE_FORMAT
    if (
        gains.model.motion not in ("", UNICYCLE)
        or gains.model.north != NORTH
        or any(each.source.rotation for each in gains.requests)
    ):
        return SITE_FORMAT
    if gains.model.formulas or (gains.filter and not all(row.is_plain for row in gains.filter.expressions)):
        return SITE_FORMAT
    known = gains.filter.sensors if gains.filter else ()
    kinds = {channel.ideal.kind for sensor in known for channel in sensor.channels}
    if gains.model.heading or kinds - {POLYNOMIAL, "range"} or (gains.calibration.scale != 1).any():
        return GEOMETRIC_FORMAT
    return COMPUTED_FORMAT if gains.filter else FIXED_FORMAT


def _matrix_entries(gains: NodeGains) -> dict[str, Any]:
    model, peers = gains.model, gains.peers
    return {
        "K": {peer.name: peer.K for peer in peers},
        "H": {peer.name: peer.H for peer in peers},
        "M": gains.M,
        "output_origin": model.output_origin,
        "A": model.A,
        "B": model.B,
        "c": model.c,
        "B_ramp": model.B_ramp,
        "C": {peer.name: peer.C for peer in peers},
        "higher": {
            "exponents": model.exponents,
            "drift": model.higher_drift,
            "outputs": model.higher_outputs,
            "C": {peer.name: peer.higher_C for peer in peers},
        },
        **({"formulas": model.formulas.entries()} if model.formulas else {}),
        "extra": gains.extra,
        "covariance": gains.covariance,
    }


def gain_text(gains: NodeGains) -> str:
    comment = f"Gains of {gains.name}, written by `smf design`. Matrices are flat and row-major."
    return parameter_text({gains.name: gain_entries(gains)}, comment)


def parse_gains(values: Parameters) -> NodeGains:
    values.require_format(SITE_FORMAT)
    model, name = _model(values), values.get("node", str)
    computed = METHODS[model.method].computes_gains
    peers = tuple(_peer(values, each) for each in (name, *values.names("hears")))
    keys = {each: f"own.{each}" for each in values.names("sensors")} or {name: "sensor"}
    gains = NodeGains(model, tuple(_sensor(values, *each, computed) for each in keys.items()), peers)
    if not computed and (model.fleet or not gains.is_plain):
        raise values.error("method", "should be kalman, for a fleet or a node with several sensors")
    if gains.is_plain and gains.calibration.request.channels != peers[0].channels:
        raise values.error("sensor.channels", f"differs from peer.{name}.channels")
    if not computed:
        return _with_matrices(values, gains)
    site = parse_filter(values)
    own = [(each.name, len(each.bias), each.vehicle) for each in gains.sensors if len(each.bias)]
    if [(each.name, len(each.channels), each.vehicle) for each in site.sensors[: len(own)]] != own:
        raise values.error("known.name", "should begin with the node itself, and known.channels with its own")
    return replace(gains, filter=site)


def _sensor(values: Parameters, name: str, key: str, is_computed: bool) -> SensorCalibration:
    request = values.request(key, name)
    count = len(request.channels)
    sensor = SensorCalibration(
        request=request,
        bias=values.array(f"{key}.bias", count),
        is_range=values.array(f"{key}.is_range" if is_computed else f"{key}.squared", count) != 0,
        shift=values.array(f"{key}.shift", count),
        rate=values.positive(f"{key}.rate"),
        latency=values.get(f"{key}.latency", float),
        gate=values.get(f"{key}.gate", float),
        spread=values.array(f"{key}.spread", count),
        scale=values.array(f"{key}.scale", count) if f"{key}.scale" in values else np.ones(count),
        vehicle=values.get(f"{key}.vehicle", str, ""),
    )
    if (sensor.scale <= 0).any():
        raise values.error(f"{key}.scale", "should be positive")
    return sensor


def _model(values: Parameters) -> Model:
    states, inputs = values.names("states"), values.names("inputs")
    if not states:
        raise values.error("states", "is missing")
    if not 0 <= values.get("delay_rounds", int) <= limits.DELAY_ROUNDS:
        raise values.error("delay_rounds", f"should be from 0 to {limits.DELAY_ROUNDS}")
    method = values.get("method", str)
    if method not in METHODS:
        raise values.error("method", f'is "{method}", which is none of {listed(METHODS)}')
    return Model(
        network=values.get("network", str),
        design=values.get("design", str),
        method=method,
        period=values.positive("period"),
        delay_rounds=values.get("delay_rounds", int),
        frame=values.get("frame", str),
        child_frame=values.get("child_frame", str),
        states=states,
        hidden=values.names("hidden"),
        origin=values.array("origin", len(states)),
        outputs=values.names("outputs"),
        inputs=tuple(values.request(f"input.{name}", name) for name in inputs),
        input_origin=values.array("input_origin", len(inputs)),
        ramped=values.names("ramped"),
        radius=values.get("region.radius", float),
        box=values.array("region.box", len(states) if "region.box" in values else 0, 2),
        odometry=values.names("odometry"),
        odom_frame=values.get("odom_frame", str, ""),
        odom_topic=values.get("odom_topic", str, ""),
        north=values.get("north", float, NORTH),
        fleet=parse_fleet(values),
    )


def _peer(values: Parameters, name: str) -> Peer:
    channels = values.names(f"peer.{name}.channels")
    if not channels and values.get("format", int) < SITE_FORMAT:
        raise values.error(f"peer.{name}.channels", "is missing")
    return Peer(
        name, values.get(f"peer.{name}.number", int), channels, vehicles=values.names(f"peer.{name}.vehicles")
    )


def _with_matrices(values: Parameters, gains: NodeGains) -> NodeGains:
    size, shown = gains.model.order, len(gains.model.states)
    inputs, outputs = len(gains.model.inputs), len(gains.model.outputs)
    exponents = values.array("higher.exponents", -1, size + inputs).astype(np.int64)
    model = replace(
        gains.model,
        output_origin=values.array("output_origin", outputs),
        A=values.array("A", size, size),
        B=values.array("B", size, inputs),
        c=values.array("c", size),
        B_ramp=values.array("B_ramp", size, inputs if "ramped" in values else 0),
        exponents=exponents,
        higher_drift=values.array("higher.drift", size, len(exponents)),
        higher_outputs=values.array("higher.outputs", outputs, len(exponents)),
        formulas=Formulas.parse(values, gains.model.states, values.names("inputs")),
    )
    peers = tuple(
        replace(
            peer,
            K=values.array(f"K.{peer.name}", size, size),
            H=values.array(f"H.{peer.name}", size, len(peer.channels)),
            C=values.array(f"C.{peer.name}", len(peer.channels), size),
            higher_C=values.array(f"higher.C.{peer.name}", len(peer.channels), len(exponents)),
            expendable=values.get(f"peer.{peer.name}.expendable", bool),
            cross_check=values.get(f"peer.{peer.name}.witness", bool),
        )
        for peer in gains.peers
    )
    extra = {key: values.array(f"extra.{key}", -1) for key in values.under("extra")}
    M, covariance = values.array("M", outputs, size), values.array("covariance", shown, shown)
    return NodeGains(model, gains.sensors, peers, M, covariance, extra)


def gain_paths(folder: Path) -> dict[str, Path]:
    """Each node's file in a gains folder, in the scenario's order."""
    if not (folder / PLANT_FILE).is_file():
        raise InputError(
            f"{folder} is not a gains folder: it has no {PLANT_FILE}. Make one with `smf design`."
        )
    return {name: folder / f"{name}.yaml" for name in Parameters.read(folder / PLANT_FILE).names("nodes")}


def load_gains(folder: str | Path) -> list[NodeGains]:
    """The gains of every node in a folder that `smf design` wrote."""
    paths = gain_paths(Path(folder))
    network = [parse_gains(Parameters.read(path)) for path in paths.values()]
    for gains, (name, path) in zip(network, paths.items(), strict=True):
        if gains.name != name or not set(gains.hears) <= set(paths):
            raise InputError(f"{path} is not the file of {name} in this network. Run `smf design` again.")
        if gains.model.design != network[0].model.design:
            first = paths[network[0].name].name
            raise InputError(f"{path} and {first} come from different designs. Run `smf design` again.")
    return network
