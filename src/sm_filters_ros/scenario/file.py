"""Load a scenario file."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from sm_filters_ros.core import limits
from sm_filters_ros.core.yaml_file import Document, read_yaml
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.scenario.overrides import Overrides
from sm_filters_ros.scenario.parsing.checks import Checker, validate
from sm_filters_ros.scenario.parsing.design_section import build_design
from sm_filters_ros.scenario.parsing.expression_checks import (
    define_parameters,
    require_use,
    with_defined_origin,
)
from sm_filters_ros.scenario.parsing.layout_section import build_fleet, by_node, nodes_by_name
from sm_filters_ros.scenario.parsing.mountings import Mountings, StaticFrames
from sm_filters_ros.scenario.parsing.plant_section import build_plant
from sm_filters_ros.scenario.parsing.schema import ScenarioKeys
from sm_filters_ros.scenario.parsing.sensor_keys import kinds_of
from sm_filters_ros.scenario.parsing.sensor_section import build_sensor, build_source, points_in
from sm_filters_ros.scenario.parsing.simulation_section import build_simulation
from sm_filters_ros.scenario.parsing.single_node_checks import check_single_node
from sm_filters_ros.scenario.scenario import Links, Scenario
from sm_filters_ros.sources.source import SourceRequest


def load_scenario(
    path: str | Path, static_frames: StaticFrames | None = None, overrides: Overrides | None = None
) -> Scenario:
    """Read and check a scenario, or raise an InputError that names the file, the line and the fix."""
    document = read_yaml(Path(path))
    document = overrides.apply(document) if overrides else document
    keys = validate(document, ScenarioKeys)
    scenario = _build(document, keys, static_frames, is_simulated=False)
    simulated = (
        _build(document, keys, static_frames, is_simulated=True) if keys.simulation.parameters else None
    )
    return replace(scenario, simulated=simulated, overrides=" ".join(document.options.values()))


def _build(
    document: Document, keys: ScenarioKeys, static_frames: StaticFrames | None, is_simulated: bool
) -> Scenario:
    check = Checker(document)
    define_parameters(check, keys, is_simulated)
    check.ros_name(("name",), keys.name)
    for section, delay in (("links", keys.links.delay), ("simulation", keys.simulation.delay or 0.0)):
        message = f"the delay is over {limits.DELAY_ROUNDS} periods. Give it in seconds, or raise the period."
        check.require(delay <= limits.DELAY_ROUNDS * keys.period, (section, "delay"), message)

    kinds = [given for sensor in keys.sensors.values() for given in kinds_of(sensor).values()]
    anchors = [
        point
        for given in kinds
        for name in ("anchor", "reference")
        if name in given
        for point in points_in(given[name])
    ]
    plant = build_plant(check, keys.plant, anchors, keys.period)
    message = "`odom_frame` needs the vehicle's heading. Use `motion: unicycle`, with method kalman."
    check.require(plant.heading or not keys.odom_frame, ("odom_frame",), message)
    message = "`odom_frame` lies between `frame` and `child_frame`. Give it a name of its own."
    check.require(keys.odom_frame not in {keys.frame, keys.child_frame} - {""}, ("odom_frame",), message)
    inputs = []
    for name, each in keys.plant.inputs.items():
        source = build_source(check, ("plant", "inputs", name), keys, each.source if each else None, (name,))
        inputs.append(SourceRequest(name, "measures", (name,), source))
    nodes = nodes_by_name(check, keys)
    mountings = Mountings(check, keys.child_frame, plant.tilts, static_frames)
    sensors = by_node([build_sensor(check, keys, plant, name, nodes, mountings) for name in keys.sensors])
    message = "no entry of `sensors` measures anything. Give one a kind, such as `range`."
    check.require(any(sensor.channels for sensor in sensors), ("sensors",), message)
    plant = with_defined_origin(check, keys, plant)
    fleet = build_fleet(check, keys, plant, sensors)
    scenario = Scenario(
        path=document.path,
        name=keys.name,
        period=keys.period,
        frame=keys.frame,
        child_frame=keys.child_frame,
        plant=plant,
        inputs=tuple(inputs),
        sensors=sensors,
        links=Links(keys.links.loss, keys.links.delay),
        design=build_design(check, keys, plant),
        simulation=build_simulation(check, keys, plant, nodes),
        odom_frame=keys.odom_frame,
        fleet=fleet,
        north=float(keys.north),
    )
    require_use(check, document.options, keys.plant.parameters)
    if METHODS[scenario.design.method].single_node and not is_simulated:
        check_single_node(check, scenario)
    return scenario
