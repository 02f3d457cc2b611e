"""Put a scenario and its designed gains together as what each node needs."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.sampled.linear_model import LinearModel, LinearSensor
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.gains.file import gain_entries
from sm_filters_ros.gains.formulas import Formulas
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.gains.node import Model, NodeGains, Peer, SensorCalibration
from sm_filters_ros.gains.parameters import flatten
from sm_filters_ros.scenario.scenario import Plant, Scenario, Sensor

_UNBOUNDED = 1e100
# Users may edit the other keys (sources, frames, the gate) without touching what is proved.
_PROVED_KEYS = re.compile(
    r"method|period|delay_rounds|states|hidden|outputs|inputs|\w*origin|[ABcM]|ramped|B_ramp|odometry"
    r"|([CKH]|higher|formulas|region|extra)\..*|(sensor|own\.\w+)\.(bias|squared|is_range|shift|scale|vehicle)"
    r"|sensors|fleet\.(name|bias|carried)|peer\..*\.(number|channels|vehicles)"
    r"|plant\..*|known\.(?!gate).*|filter\.(whole_site|observed|window)"
)
_COVARIANCE_TOLERANCE = 0.01  # of the deviations' products; it comes from floating-point solvers


def node_gains(
    scenario: Scenario,
    linear: LinearModel,
    gains: NetworkGains,
    covariances: Sequence[Array],
    covered: Collection[str],
) -> list[NodeGains]:
    """`covariances` holds each node's predicted error, and `covered` the nodes that may die."""
    model, higher_C = node_model(scenario, linear)
    nodes = []
    for i, (sensor, senders, X) in enumerate(zip(scenario.sensors, scenario.heard, covariances, strict=True)):
        own = linear.sensors[i]
        peers = tuple(
            Peer(
                name=scenario.nodes[j],
                number=j,
                channels=scenario.sensors[j].request.channels,
                K=gains.K[i][slot],
                H=gains.H[i][slot],
                C=linear.sensors[j].C,
                higher_C=higher_C[j],
                expendable=scenario.nodes[j] in covered,
                cross_check=_can_cross_check(linear.sensors[j], own, X),
            )
            for slot, j in enumerate(senders)
        )
        calibration = calibration_of(
            scenario, sensor, own.at_origin, _spread(own, X) + _model_error(scenario, own)
        )
        nodes.append(NodeGains(model, (calibration,), peers, gains.M[i], X[: linear.shown, : linear.shown]))
    return signed(nodes)


def calibration_of(scenario: Scenario, sensor: Sensor, shift: Array, spread: Array) -> SensorCalibration:
    return SensorCalibration(
        request=sensor.request,
        bias=np.array([float(channel.bias) for channel in sensor.channels]),
        is_range=np.array([bool(channel.anchor) for channel in sensor.channels], dtype=bool),
        shift=shift,
        rate=sensor.rate,
        latency=max(each.latency for each in scenario.sensors),
        gate=0.0 if scenario.design.form == "free" else sensor.gate,  # its innovations mean nothing
        spread=spread,
        scale=np.array([float(channel.scale) for channel in sensor.channels]),
        vehicle=sensor.vehicle,
    )


def digest(nodes: Sequence[NodeGains]) -> str:
    """Names a design. Nodes send it with each share, and the certificate holds it."""
    model = nodes[0].model
    total = hashlib.sha256(f"{model.method} {model.period!r} {model.delay_rounds}".encode())
    total.update(" ".join(model.ramped).encode())
    for node in nodes:
        total.update(" ".join(peer.name for peer in node.peers).encode())
        if node.filter:
            total.update(
                repr([np.ravel(value).tolist() for value in _proved_entries(node).values()]).encode()
            )
            continue
        arrays = [node.model.A, node.model.origin, node.M, *(node.extra[key] for key in sorted(node.extra))]
        for array in (*arrays, *(each for peer in node.peers for each in (peer.K, peer.H))):
            total.update(np.where(np.abs(array) < 1e-300, 0.0, array).astype("<f8").tobytes())
    return total.hexdigest()[:16]


def signed(nodes: Sequence[NodeGains]) -> list[NodeGains]:
    model = replace(nodes[0].model, design=digest(nodes))
    return [replace(node, model=model) for node in nodes]


def require_same_model(written: Sequence[NodeGains], expected: Sequence[NodeGains]) -> None:
    """Each node must run the very model that the scenario gives."""
    for node, model_node in zip(written, expected, strict=True):
        entries = _proved_entries(node)
        for key, value in _proved_entries(model_node).items():
            if not np.array_equal(entries.get(key, ()), value):
                raise VerificationError(f'"{key}" in {node.name}.yaml is not what the scenario gives')


def _proved_entries(node: NodeGains) -> dict[str, Any]:
    return {key: value for key, value in flatten(gain_entries(node)) if _PROVED_KEYS.fullmatch(key)}


def require_same_covariance(written: Sequence[NodeGains], expected: Sequence[Array]) -> None:
    """Nodes publish it, and judge their own condition by it. Any hidden states come last."""
    for node, covariance in zip(written, expected, strict=True):
        shown = covariance[: len(node.covariance), : len(node.covariance)]
        sizes = np.sqrt(np.abs(np.diag(shown)))
        allowed = _COVARIANCE_TOLERANCE * np.outer(sizes, sizes) + 1e-12 * sizes.max() ** 2
        if not (np.abs(node.covariance - shown) <= allowed).all():
            raise VerificationError(f'"covariance" in {node.name}.yaml is not what the design gives')


def _spread(sensor: LinearSensor, X: Array) -> Array:
    return np.sqrt(np.abs(np.diag(sensor.C @ X @ sensor.C.T)) + (sensor.S**2).sum(axis=1) + sensor.noise**2)


def _model_error(scenario: Scenario, sensor: LinearSensor) -> Array | float:
    """A filter that knows only part of its plant has innovations that no covariance predicts.

    So the usual gate passes every reading that the region of `sos` allows, and for the
    differentiator, what a signal within its bound can do in a second.
    """
    if scenario.design.lipschitz:
        return scenario.design.lipschitz / 5
    region = scenario.design.region
    if scenario.design.method != "sos" or region is None:
        return 0.0
    reach = (
        float(region.radius)
        if region.radius
        else [float(high - low) / 2 for low, high in region.box.values()]
    )
    return (np.abs(sensor.C) * reach).sum(axis=1) / 5


def _can_cross_check(other: LinearSensor, own: LinearSensor, X: Array) -> bool:
    """It sees some of the same states, and its gate is at most twice as coarse."""

    def sharpness(sensor: LinearSensor) -> float:
        return float(
            (np.diag(sensor.C @ X @ sensor.C.T) / np.maximum(_spread(sensor, X), 1e-150) ** 2).max(
                initial=0.0
            )
        )

    return bool((other.C.any(axis=0) & own.C.any(axis=0)).any()) and 4 * sharpness(other) >= sharpness(own)


def node_model(scenario: Scenario, linear: LinearModel) -> tuple[Model, list[Array]]:
    """What all nodes have in common, and each sensor's coefficients above the first degree."""
    plant, method, n = scenario.plant, scenario.design.method, linear.size
    dynamics = linear.sampled if METHODS[method].discrete else linear.continuous
    readings = [[channel.expression for channel in sensor.channels] for sensor in scenario.sensors]
    groups = [
        list(plant.drift) + [Polynomial()] * (n - linear.shown),
        list(plant.outputs.values()),
        *readings,
    ]
    calm = dict.fromkeys(plant.disturbances, 0)
    is_linear_filter = method in ("tracking", "sos")
    has_formulas = not (is_linear_filter or all(row.is_plain for row in scenario.expressions))
    rows = [
        Polynomial() if is_linear_filter or has_formulas else row.substitute(calm).about(plant.origin)
        for rows in groups
        for row in rows
    ]
    every = PolynomialMap.of(rows, linear.states + plant.inputs)
    higher = every.exponents.sum(axis=1) > 1
    drift, outputs, *higher_C = np.split(
        every.coefficients[:, higher], np.cumsum([len(each) for each in groups])[:-1]
    )
    model = replace(
        common_model(scenario),
        hidden=linear.states[linear.shown :],
        output_origin=np.array([float(row.about(plant.origin).constant) for row in plant.outputs.values()]),
        A=dynamics[:, :n],
        B=dynamics[:, n:-1],
        c=dynamics[:, -1] * (method != "sos"),  # for sos the origin is an equilibrium
        B_ramp=linear.B_ramp if METHODS[method].discrete or not plant.ramped else dynamics[:, n:-1] / 2,
        exponents=every.exponents[higher],
        higher_drift=drift * (not METHODS[method].discrete),
        higher_outputs=outputs,
        formulas=_formulas(scenario) if has_formulas else None,
    )
    if plant.vehicle and model.hidden and not len(model.box):
        # Ranges are sized for the area, and are still of use up to about twice its width.
        widths = {axis: float(high - low) for axis, (low, high) in plant.vehicle.area.items()}
        model = replace(
            model, box=np.outer([widths.get(state, _UNBOUNDED) for state in plant.states], [-1, 1])
        )
    return model, higher_C


def _formulas(scenario: Scenario) -> Formulas:
    """A disturbance of variance 1 that is held for a period acts like white noise of intensity `period`."""
    plant = scenario.plant

    def calm(row: Polynomial) -> Polynomial:
        return row.substitute(dict.fromkeys(plant.disturbances, 0)).about(plant.origin)

    def less_origin(row: Polynomial) -> Polynomial:
        return calm(row) - calm(row).constant

    held = [
        row.derivative(name) * math.sqrt(scenario.period)
        for name in plant.disturbances
        for row in plant.drift
    ]
    white = [row for column in plant.diffusion for row in column]
    return Formulas(
        drift=tuple(map(calm, plant.drift)),
        outputs=tuple(map(calm, plant.outputs.values())),
        readings={
            each.name: tuple(less_origin(c.expression) for c in each.channels) for each in scenario.sensors
        },
        noise=(*held, *white) if METHODS[scenario.design.method].single_node else (),
    )


def common_model(scenario: Scenario) -> Model:
    """What every method needs, with no matrices."""
    plant, region = scenario.plant, scenario.design.region
    wheels = [sensor.request for sensor in scenario.sensors if sensor.request.kind == "odometry"]
    return Model(
        network=scenario.name,
        design="",
        method=scenario.design.method,
        period=scenario.period,
        delay_rounds=scenario.delay_rounds,
        frame=scenario.frame,
        child_frame=scenario.child_frame,
        states=plant.states,
        hidden=plant.hidden,
        origin=np.array([float(plant.origin[name]) for name in plant.states]),
        outputs=tuple(plant.outputs),
        inputs=scenario.inputs,
        input_origin=np.array([float(plant.origin[name]) for name in plant.inputs]),
        ramped=plant.ramped,
        radius=float(region.radius or 0) if region else 0.0,
        box=np.array(list(region.box.values()) if region else [], dtype=float).reshape(-1, 2),
        odometry=_odometry(plant),
        odom_frame=scenario.odom_frame,
        odom_topic=next(
            (each.source.topic for each in wheels if scenario.odom_frame and not scenario.fleet), ""
        ),
        north=scenario.north,
        fleet=scenario.fleet,
    )


def _odometry(plant: Plant) -> tuple[str, ...]:
    if plant.vehicle is None:
        return ()
    axes = plant.vehicle.axes
    named = set(axes) <= set("xyz")
    position = [axis * (axis in axes) for axis in "xyz"] if named else [*axes, "", ""][:3]
    state_named = {Polynomial.variable(state): state for state in plant.states}
    velocity = [
        state_named.get(plant.drift[plant.states.index(axis)], "") if axis else "" for axis in position
    ]
    return (*position, *velocity)
