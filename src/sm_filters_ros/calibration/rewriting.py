"""Puts the findings into the scenario."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from sm_filters_ros.calibration.findings import DRIFT_SIZE, DRIFT_TIME, Finding
from sm_filters_ros.calibration.smoother.problem import POINTS, Problem, as_kalman
from sm_filters_ros.design.kalman.node_files import site_model
from sm_filters_ros.design.kalman.outlook import Outlook
from sm_filters_ros.design.node_gains import common_model
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.scenario.scenario import Scenario

MARK = "# Calibrated by `smf calibrate`.\n"
_LEAST_GATE = 2.5
_FIELDS = {"bias": "bias", "scale": "scale", "noise": "noise", DRIFT_SIZE: "drift_size"}


def marked(text: str) -> str:
    start = text.find("\n") + 1 if text.startswith("# yaml-language-server") else 0
    return text[:start] + MARK * (MARK not in text) + text[start:]


def forget_range_errors(text: ScenarioText) -> bool:
    """Those of an earlier calibration make up for the anchors as they were. Says whether there were any."""
    if MARK not in (before := text.text):
        return False
    names = [sensor.name for sensor in text.scenario().sensors]
    for key in ("bias", "scale", "bias_drift"):
        text.remove(("sensors", name, kind, key) for name in names for kind in ("range", "range_difference"))
    return text.text != before


def write_findings(problem: Problem, findings: Sequence[Finding], text: ScenarioText) -> None:
    """A key that has a value for each of several channels is written whole."""
    values = {(each.channel, each.key, each.part * (each.key in POINTS)): each.written for each in findings}
    for finding in (each for each in findings if not each.kept):
        if finding.channel < 0:
            owner = ["plant"] if finding.owner == "plant" else ["sensors", finding.owner]
            text.set([*owner, *["source"] * (finding.key == "time_offset"), finding.key], finding.value)
            continue
        channel = problem.channels[finding.channel]
        place = ("sensors", finding.owner, *[channel.section] * (channel.section != "measures"))
        siblings = {
            i: each
            for i, each in enumerate(problem.channels)
            if problem.sensors[i] == problem.sensors[finding.channel] and each.section == channel.section
        }
        if finding.key in POINTS:
            points = [
                [
                    values.get((i, finding.key, axis), at)
                    for axis, at in zip(problem.plant.axes, each.keys[finding.key], strict=True)
                ]
                for i, each in siblings.items()
            ]
            is_listed = finding.key == "reference" and channel.name != channel.section
            text.set(
                (*place, finding.key), points if is_listed else points[list(siblings).index(finding.channel)]
            )
        elif finding.key == "height":
            text.set((*place, "height"), finding.value)
        elif finding.key in _FIELDS:
            numbers = [
                values.get((i, finding.key, ""), float(getattr(each, _FIELDS[finding.key])))
                for i, each in siblings.items()
            ]
            value = numbers if len(numbers) > 1 else numbers[0]
            if finding.key == DRIFT_SIZE and all(numbers):
                text.set(
                    (*place, "bias_drift"), {"size": value, "time": values[finding.channel, DRIFT_TIME, ""]}
                )
            elif finding.key in ("bias", "scale") or all(numbers):
                text.set((*place, finding.key), value)


def for_fixed_gains(
    problem: Problem, findings: Sequence[Finding], text: ScenarioText
) -> tuple[list[Finding], float]:
    """Fixed gains take all errors for white noise. Returns the findings with no drifts, and a factor.

    Multiplying the noises and the plant's disturbance by one factor leaves the gains as they are. It is
    chosen so that the covariance is that of a filter which knows of the drifts.
    """
    drifts = {each.channel: each.value for each in findings if each.key == DRIFT_SIZE and not each.kept}
    kept = [each for each in findings if each.key not in (DRIFT_SIZE, DRIFT_TIME)]
    if not drifts:
        return kept, 1.0
    write_findings(problem, findings, trial := copy.deepcopy(text))
    with_drifts = as_kalman(trial.scenario())
    sensors = tuple(
        replace(sensor, channels=tuple(replace(each, drift_size=Fraction(0)) for each in sensor.channels))
        for sensor in with_drifts.sensors
    )
    factor = max(_error_of(with_drifts) / _error_of(replace(with_drifts, sensors=sensors)), 1.0)
    noises = [each for each in kept if each.key == "noise"]
    totals = {each.channel: math.hypot(each.written, drifts.get(each.channel, 0.0)) for each in noises}
    if not (math.isfinite(factor) and any(each.owner == "plant" for each in kept)):
        return [
            _scaled(each, totals[each.channel] / each.written) if each in noises else each for each in kept
        ], 1.0
    kept = [_scaled(each, factor) if each in noises or each.owner == "plant" else each for each in kept]
    for sensor in problem.scenario.sensors:  # so that the gate stays about as wide as it was
        narrowing = [
            max(each.before, totals[each.channel]) / (factor * each.written)
            for each in noises
            if each.owner == sensor.name
        ]
        if sensor.gate > (gate := round(max(sensor.gate * max(narrowing, default=1.0), _LEAST_GATE), 1)):
            kept.append(Finding(sensor.name, "gate", "", sensor.gate, gate, None))
    return kept, factor


def _scaled(finding: Finding, factor: float) -> Finding:
    return replace(
        finding,
        value=float(f"{finding.written * factor:.3g}"),
        error=finding.error and finding.error * factor,
        kept="",
    )


def _error_of(scenario: Scenario) -> float:
    scenario = replace(scenario, design=replace(scenario.design, tolerance=1e5, alert_limit=None))
    return float(
        Outlook(scenario, common_model(scenario), site_model(scenario)).figures().get("central_rms", np.nan)
    )
