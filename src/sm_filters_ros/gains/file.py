"""The gain file: one node's gains as ROS 2 parameters. docs/formats.md lists the keys."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import Model, NodeGains, Peer, SensorCalibration
from sm_filters_ros.gains.parameters import Parameters, parameter_text, request_entries

FORMAT = 1
PLANT_FILE = "plant.yaml"
CERTIFICATE_FILE = "certificate.json"


def gain_entries(gains: NodeGains) -> dict[str, Any]:
    model, calibration, peers = gains.model, gains.calibration, gains.peers
    return {
        "format": FORMAT,
        "network": model.network,
        "node": gains.name,
        "design": model.design,
        "method": model.method,
        "period": model.period,
        "delay_rounds": model.delay_rounds,
        "hears": gains.hears,
        "K": {peer.name: peer.K for peer in peers},
        "H": {peer.name: peer.H for peer in peers},
        "M": gains.M,
        "states": model.states,
        "hidden": model.hidden,
        "origin": model.origin,
        "outputs": model.outputs,
        "output_origin": model.output_origin,
        "inputs": [each.name for each in model.inputs],
        "input_origin": model.input_origin,
        "input": {each.name: request_entries(each) for each in model.inputs},
        "A": model.A,
        "B": model.B,
        "c": model.c,
        "ramped": model.ramped,
        "B_ramp": model.B_ramp,
        "C": {peer.name: peer.C for peer in peers},
        "higher": {
            "exponents": model.exponents,
            "drift": model.higher_drift,
            "outputs": model.higher_outputs,
            "C": {peer.name: peer.higher_C for peer in peers},
        },
        "extra": gains.extra,
        "region": {"radius": model.radius, "box": model.box},
        "sensor": {
            **request_entries(calibration.request),
            "bias": calibration.bias,
            "squared": calibration.squared,
            "shift": calibration.shift,
            "rate": calibration.rate,
            "latency": calibration.latency,
            "gate": calibration.gate,
            "spread": calibration.spread,
        },
        "peer": {
            peer.name: {
                "number": peer.number,
                "channels": peer.channels,
                "expendable": peer.expendable,
                "witness": peer.cross_check,
            }
            for peer in peers
        },
        "frame": model.frame,
        "child_frame": model.child_frame,
        "odometry": model.odometry,
        "covariance": gains.covariance,
    }


def gain_text(gains: NodeGains) -> str:
    comment = f"Gains of {gains.name}, written by `smf design`. Matrices are flat and row-major."
    return parameter_text({gains.name: gain_entries(gains)}, comment)


def parse_gains(values: Parameters) -> NodeGains:
    values.require_format(FORMAT)
    model, name = _model(values), values.get("node", str)
    peers = tuple(_peer(values, model, each) for each in (name, *values.names("hears")))
    count, shown = len(peers[0].channels), len(model.states)
    calibration = SensorCalibration(
        request=values.request("sensor", name),
        bias=values.array("sensor.bias", count),
        squared=values.array("sensor.squared", count) != 0,
        shift=values.array("sensor.shift", count),
        rate=values.positive("sensor.rate"),
        latency=values.get("sensor.latency", float),
        gate=values.get("sensor.gate", float),
        spread=values.array("sensor.spread", count),
    )
    if calibration.request.channels != peers[0].channels:
        raise values.error("sensor.channels", f"differs from peer.{name}.channels")
    M = values.array("M", len(model.outputs), model.order)
    extra = {key: values.array(f"extra.{key}", -1) for key in values.under("extra")}
    return NodeGains(model, calibration, peers, M, values.array("covariance", shown, shown), extra)


def _model(values: Parameters) -> Model:
    states, hidden, outputs, inputs = (values.names(key) for key in ("states", "hidden", "outputs", "inputs"))
    if not states:
        raise values.error("states", "is missing")
    if not 0 <= values.get("delay_rounds", int) <= limits.DELAY_ROUNDS:
        raise values.error("delay_rounds", f"should be from 0 to {limits.DELAY_ROUNDS}")
    method = values.get("method", str)
    if method not in METHODS:
        raise values.error("method", f'is "{method}", which is none of {listed(METHODS)}')
    size = len(states) + len(hidden) * (not METHODS[method].single_node)
    exponents = values.array("higher.exponents", -1, size + len(inputs)).astype(np.int64)
    return Model(
        network=values.get("network", str),
        design=values.get("design", str),
        method=method,
        period=values.positive("period"),
        delay_rounds=values.get("delay_rounds", int),
        frame=values.get("frame", str),
        child_frame=values.get("child_frame", str),
        states=states,
        hidden=hidden,
        origin=values.array("origin", len(states)),
        outputs=outputs,
        output_origin=values.array("output_origin", len(outputs)),
        inputs=tuple(values.request(f"input.{name}", name) for name in inputs),
        input_origin=values.array("input_origin", len(inputs)),
        A=values.array("A", size, size),
        B=values.array("B", size, len(inputs)),
        c=values.array("c", size),
        ramped=values.names("ramped"),
        B_ramp=values.array("B_ramp", size, len(inputs) if "ramped" in values else 0),
        exponents=exponents,
        higher_drift=values.array("higher.drift", size, len(exponents)),
        higher_outputs=values.array("higher.outputs", len(outputs), len(exponents)),
        radius=values.get("region.radius", float),
        box=values.array("region.box", len(states) if "region.box" in values else 0, 2),
        odometry=values.names("odometry"),
    )


def _peer(values: Parameters, model: Model, name: str) -> Peer:
    channels = values.names(f"peer.{name}.channels")
    if not channels:
        raise values.error(f"peer.{name}.channels", "is missing")
    return Peer(
        name=name,
        number=values.get(f"peer.{name}.number", int),
        channels=channels,
        K=values.array(f"K.{name}", model.order, model.order),
        H=values.array(f"H.{name}", model.order, len(channels)),
        C=values.array(f"C.{name}", len(channels), model.order),
        higher_C=values.array(f"higher.C.{name}", len(channels), len(model.exponents)),
        expendable=values.get(f"peer.{name}.expendable", bool),
        cross_check=values.get(f"peer.{name}.witness", bool),
    )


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
