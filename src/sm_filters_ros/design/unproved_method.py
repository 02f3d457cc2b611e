"""Methods `mean_square`, `mean_module` and `differentiator`, whose gain files only restate the scenario."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.method import Draft
from sm_filters_ros.design.node_gains import require_same_covariance, require_same_model
from sm_filters_ros.design.proof.certificate import Certificate
from sm_filters_ros.design.sampled.kalman_limits import KalmanBounds
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.design.single_node_gains import outer, reading_covariance, single_node_gains
from sm_filters_ros.design.solution import Progress, Proof
from sm_filters_ros.estimators.differentiator.equations import differentiator_memory
from sm_filters_ros.estimators.differentiator.step import DifferentiatorSettings
from sm_filters_ros.estimators.mean_module.equations import belief_memory
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario


def draft(scenario: Scenario, given: Path | None, progress: Progress) -> Draft:
    if given:
        raise InputError(
            f"{scenario.path}: method {scenario.design.method} has no gains to analyse. Leave that out."
        )
    return Draft(_gains(scenario))


def prove(
    scenario: Scenario, nodes: Sequence[NodeGains], certificate: Certificate, progress: Progress
) -> Proof:
    expected = _gains(scenario)
    require_same_model(nodes, expected)
    require_same_covariance(nodes, [node.covariance for node in expected])
    statement = f"Nothing is proved: method {scenario.design.method} has no certificate."
    return Proof(not_proved=[f"{statement} The check shows only that the gain file matches the scenario."])


def _gains(scenario: Scenario) -> list[NodeGains]:
    return (_differentiator if scenario.design.method == "differentiator" else _polynomial_filter)(scenario)


def _polynomial_filter(scenario: Scenario) -> list[NodeGains]:
    """A disturbance of variance 1 that is held for a period acts like white noise of intensity `period`."""
    model = linear_model(scenario)
    plant = scenario.plant
    period = scenario.period
    (sensor,) = scenario.sensors
    noise = reading_covariance(model.sensors[0])
    if np.linalg.matrix_rank(noise / np.maximum(np.diag(noise), 1e-300)) < len(noise):
        raise InputError(
            f"{scenario.path}: each reading of {sensor.name} needs noise of its own. Add `noise`."
        )
    held = np.array([[*map(row.slope, plant.disturbances)] for row in plant.drift], dtype=float)
    white = np.array([[row.constant for row in column] for column in plant.diffusion], dtype=float)
    spread = np.diag(scenario.design.initial_spread)
    extra = {
        "process_intensity": outer(held) * period + outer(white.reshape(-1, model.size).T),
        "measurement_intensity": noise * period,
        "initial_spread": spread,
    }

    try:  # a guide for the gate and for odometry: the steady Kalman filter of the linearised plant
        values, vectors = np.linalg.eigh(extra["process_intensity"] * period)
        sensors = (
            replace(model.sensors[0], S=np.zeros_like(model.sensors[0].C), noise=np.sqrt(np.diag(noise))),
        )
        covariance = KalmanBounds(
            replace(model, G=vectors * np.sqrt(np.abs(values)), sensors=sensors)
        ).central()
    except (np.linalg.LinAlgError, ValueError):  # the linearisation hides an unstable state
        covariance = spread
    if scenario.design.method == "mean_module":  # it chatters by one step of its sliding term
        C = model.sensors[0].C
        covariance = covariance + np.diag(np.abs(spread @ C.T @ np.linalg.solve(noise, C)).sum(axis=1) ** 2)
    memory = belief_memory(plant.states, sensor.request.channels)
    return single_node_gains(scenario, model, covariance, extra, memory)


def _differentiator(scenario: Scenario) -> list[NodeGains]:
    """Its model is a chain of integrators for each reading. What drives the chain's end is unknown to it."""
    plant, design, (sensor,) = scenario.plant, scenario.design, scenario.sensors
    chains = np.array(
        [[*map(plant.states.index, plant.derivatives(each.expression))] for each in sensor.channels]
    )
    order = chains.shape[1] - 1
    try:
        settings = DifferentiatorSettings(
            order, design.filter_order, design.lipschitz or 0.0, design.implicit
        )
    except InputError as error:
        raise InputError(f"{scenario.path}: {error}") from None
    drift = tuple(Polynomial() if i in chains[:, -1] else row for i, row in enumerate(plant.drift))
    scenario = replace(scenario, plant=replace(plant, drift=drift))
    model = linear_model(scenario)

    # The errors' order of magnitude, by homogeneity: L^(i / (n + 1)) noise^(1 - i / (n + 1)).
    sampling = settings.lipschitz * max(scenario.period, 1 / sensor.rate) ** (order + 1)
    noise = np.maximum(np.sqrt(np.diag(reading_covariance(model.sensors[0]))), sampling)[:, None]
    deviations = np.zeros(model.size)
    deviations[chains] = noise * (settings.lipschitz / noise) ** (np.arange(order + 1) / (order + 1))
    extra = {key: np.array(getattr(settings, key)) for key in ("filter_order", "lipschitz", "implicit")}
    extra |= {"chains": chains, "control": model.continuous[chains[:, max(order - 1, 0)], model.size : -1]}
    memory = differentiator_memory(settings, sensor.request.channels)
    return single_node_gains(scenario, model, np.diag(deviations**2), extra, memory)
