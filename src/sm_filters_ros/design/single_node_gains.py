"""The gain file of a method that runs on one node."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.node_gains import node_gains, signed
from sm_filters_ros.design.sampled.linear_model import LinearModel, LinearSensor
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.scenario.scenario import Scenario


def single_node_gains(
    scenario: Scenario,
    model: LinearModel,
    covariance: Array,
    extra: Mapping[str, Array],
    memory: tuple[str, ...] = (),
    linear: Array | None = None,
) -> list[NodeGains]:
    """`linear` is the fixed gain L of a method that has one. As in equation (4), H = L and K = A - L C."""
    C = model.sensors[0].C
    K, H = (np.zeros_like(model.A), np.zeros_like(C.T)) if linear is None else (model.A - linear @ C, linear)
    (node,) = node_gains(scenario, model, NetworkGains([[K]], [[H]], [model.M]), [covariance], ())
    flat = {key: np.asarray(value, dtype=float).ravel() for key, value in extra.items()}
    return signed([replace(node, model=replace(node.model, hidden=memory), extra=flat)])


def outer(factor: Array) -> Array:
    """factor @ factor.T, summed in one order on every machine, since `smf verify` compares it exactly."""
    return sum((np.outer(column, column) for column in factor.T), np.zeros((len(factor), len(factor))))


def reading_covariance(sensor: LinearSensor) -> Array:
    return outer(sensor.S) + np.diag(sensor.noise**2)
