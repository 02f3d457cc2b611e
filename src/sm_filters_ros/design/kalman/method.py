"""Method `kalman`, for the design pipeline. It claims no gamma, and only what the graph shows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.design.kalman.node_files import node_files, site_model
from sm_filters_ros.design.kalman.outlook import Outlook
from sm_filters_ros.design.method import Draft
from sm_filters_ros.design.node_gains import require_same_model
from sm_filters_ros.design.proof.certificate import Certificate
from sm_filters_ros.design.sampled.detectability import is_seen_in_motion
from sm_filters_ros.design.sampled.graph import single_faults, splits
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.gains.filter_model import FilterModel
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.sensors.variables import FORWARD, INERTIAL, SPEED, UNICYCLE


def draft(scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
    if given:
        raise InputError(f"{scenario.path}: method kalman has no gains to analyse. Leave that out.")
    nodes, scenario = node_files(scenario), _of_first_vehicle(scenario)
    site = site_model(scenario)
    progress("Predicting the error")
    figures = Outlook(scenario, nodes[0].model, site).figures()
    figures["tolerance"] = (
        float(site.tolerance.max()) if scenario.plant.vehicle else scenario.design.tolerance
    )
    is_foreseen = not site.dead_reckons and (figures["determined"] == 1 or not is_seen_in_motion(scenario))
    return Draft(
        nodes,
        figures={
            **figures,
            "warnings": (_of_places(figures) if is_foreseen else [])
            + _of_nodes(scenario, figures)
            + _of_heading(scenario, site),
        },
    )


def _of_first_vehicle(scenario: Scenario) -> Scenario:
    """A fleet's error is predicted for that one."""
    if not scenario.fleet:
        return scenario
    own = [each for each in scenario.sensors if each.vehicle in ("", scenario.fleet[0].name)]
    nodes = {each.node for each in own}
    sensors = (replace(each, hears={name: 1.0 for name in each.hears if name in nodes}) for each in own)
    return replace(scenario, sensors=tuple(sensors))


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    require_same_model(nodes, node_files(scenario))
    proof = Proof(
        not_proved=[
            "No gamma is claimed, and no stability: method kalman computes its gains as it runs, so there is "
            "no certificate. The check shows only that the node files match the scenario."
        ]
    )
    faults = proof.figures.setdefault("faults", {})
    heard, every = scenario.heard, single_faults(scenario)
    for kind in ("node", "link"):
        split = {fault.name: splits(heard, fault) for fault in every if fault.kind == kind}
        faults[f"covered_{kind}s"] = [name for name in split if not split[name]]
        faults[f"critical_{kind}s"] = [name for name in split if split[name]]
    return proof


def _of_heading(scenario: Scenario, site: FilterModel) -> list[str]:
    angles = (
        channel.ideal for sensor in site.sensors for channel in sensor.channels if channel.ideal.is_angle
    )
    if (
        scenario.plant.motion in ("", INERTIAL)
        or SPEED in site.observed
        or any(FORWARD[0] in each.variables(()) for each in angles)
    ):
        return []
    if scenario.plant.motion != UNICYCLE:
        return ["No sensor tells the way that it faces. Add `odometry` or a `heading`."]
    return [
        "No sensor tells forward from reverse, so the vehicle is taken to set off forwards. "
        "Add `odometry` or a `heading`."
    ]


def _of_nodes(scenario: Scenario, figures: Mapping[str, Any]) -> list[str]:
    tolerance, nodes = figures["tolerance"] or np.inf, figures.get("nodes", {})
    poor = [name for name in scenario.nodes if name not in nodes or nodes[name]["predicted_rms"] > tolerance]
    if not (poor and figures["determined"]):
        return []
    return [
        f"Readings reach {listed(poor)} too late or not at all, so those nodes will often be `uncovered`. "
        "Add links to `hears`, or shorten the period. If a larger error will do, raise `design.alert_limit`."
    ]


def _of_places(figures: Mapping[str, Any]) -> list[str]:
    if figures["determined"] == 1:
        return []
    fix = "If a larger error will do, raise `design.alert_limit`."
    if "map" not in figures:
        return [
            f"These sensors do not determine the outputs well enough, so nodes will be `uncovered`. {fix}"
        ]
    area, unknown = figures["map"]["area"], np.isnan(np.array(figures["map"]["rms"], dtype=float)).T
    spans = []
    for axis, (low, high), cells, count in zip(
        figures["map"]["axes"], area, np.nonzero(unknown), unknown.shape, strict=False
    ):
        first, last = low + (high - low) * np.array([cells.min(), cells.max() + 1]) / count
        spans.append(f"{axis} from {first:.1f} to {last:.1f}")
    return [
        f"The position is not determined in {max(1 - figures['determined'], 0.001):.1%} of the area, within "
        f"{listed(spans)}. Nodes will be `uncovered` there. Add anchors that reach those places, and that do "
        f"not stand in one line or plane. {fix}"
    ]
