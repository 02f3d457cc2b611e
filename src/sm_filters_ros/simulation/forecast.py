"""The error to expect of a design, beside that of no filter and that of a central Kalman filter."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import SmfError
from sm_filters_ros.core.timing import settling_sec
from sm_filters_ros.design.sampled.kalman_limits import unfiltered_rms
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.simulation.contest import CENTRAL, central_deployment, hold_contest, simulated_truth
from sm_filters_ros.simulation.plant import simulated_blocks

_RUNS = 4
_MOST_ROUNDS = 1000
_DESIGN = "design"


def with_forecast(scenario: Scenario, deployment: Deployment, summary: dict[str, Any]) -> dict[str, Any]:
    """A design's summary, with `no_filter_rms`, which is None if it has no bound.

    Where the design's own figures are missing, or are only those of a linearisation, they come from a short
    simulation of the scenario instead.
    """
    if "determined" in summary or "nodes" in summary:
        if scenario.plant.vehicle and (scenario.plant.vehicle.order or scenario.plant.heading):
            return summary | {"no_filter_rms": None}
        if scenario.is_linear and not (
            scenario.plant.diffusion or scenario.plant.inputs or scenario.plant.discrete
        ):
            return _judged(summary | {"no_filter_rms": unfiltered_rms(linear_model(scenario))})
    try:
        return _judged(summary | _simulated(scenario, deployment))
    except SmfError as error:
        return _warned(summary, f"The error could not be predicted: {error}")


def _simulated(scenario: Scenario, deployment: Deployment) -> dict[str, Any]:
    if scenario.fleet:
        return {}
    duration = min(scenario.simulation.duration, _MOST_ROUNDS * scenario.period)
    faults = Faults(loss=scenario.links.loss, delay=scenario.links.delay)
    results, constant = hold_contest(
        {_DESIGN: deployment, CENTRAL: central_deployment(scenario)},
        simulated_blocks(deployment.plant_parameters, faults, duration, 0, _RUNS),
        simulated_truth(deployment),
        faults,
        settling_sec(duration) / scenario.period,
    )
    errors = zip(scenario.nodes, results[_DESIGN].by_node, strict=True)
    return {
        "nodes": {name: {"predicted_rms": _plain(error)} for name, error in errors},
        "central_rms": _plain(results[CENTRAL].by_node[0]),
        "no_filter_rms": _plain(constant.by_node[0]),
        "simulated": {"runs": _RUNS, "duration": duration},
    }


def _judged(summary: dict[str, Any]) -> dict[str, Any]:
    errors = {name: node["predicted_rms"] or 0.0 for name, node in summary.get("nodes", {}).items()}
    worst, idle = max(errors, key=errors.__getitem__, default=None), summary.get("no_filter_rms")
    if worst is None or idle is None or errors[worst] <= idle:
        return summary
    advice = "Check that the sensors see more than their own noise."
    if summary["method"] != "kalman":
        advice = "Design with no `objective`, `gamma` or `max_pole`, or try others with `smf compare`."
    return _warned(
        summary,
        f"This design is worse than no filter: {worst} has an rms error of {errors[worst]:.3g}, where a "
        f"constant guess has {idle:.3g}. {advice}",
    )


def _warned(summary: dict[str, Any], warning: str) -> dict[str, Any]:
    return summary | {"warnings": [*summary.get("warnings", ()), warning]}


def _plain(value: np.floating) -> float | None:
    return float(value) if math.isfinite(value) else None
