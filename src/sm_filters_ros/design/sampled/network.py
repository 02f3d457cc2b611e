"""The network as it runs, in rounds, for gains of any of the three distributed methods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.node_gains import node_model
from sm_filters_ros.design.sampled.error_system import NetworkErrors, NodeBlocks, dimension
from sm_filters_ros.design.sampled.graph import hops, single_faults
from sm_filters_ros.design.sampled.kalman_limits import natural_scale
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.estimators.fixed_gain.equations import is_same_drift, sampler
from sm_filters_ros.estimators.fixed_gain.polynomial_motion import PolynomialMotion
from sm_filters_ros.scenario.scenario import Scenario

_MOST_ERRORS = 1600  # the dense matrices of this size take minutes and about 3 GB
_MOST_IN_A_LINE, _MOST_HOPS = 100, 50  # a ring of 64 takes two minutes
_MOST_INNOVATIONS = 8000
_MOST_FAULT_WORK = 5e10  # faults times errors cubed, when each fault needs dense matrices of its own
_MOST_CURVATURE = 1e8  # the sum over nodes of the square of their number of gains


@dataclass(frozen=True)
class Sampled:
    errors: NetworkErrors
    gains: Array


def require_tractable(scenario: Scenario, model: LinearModel) -> None:
    size, n = dimension(scenario, model), model.size
    rows = [sum(n + len(model.sensors[j].C) for j in senders) for senders in scenario.heard]
    delay, limit = scenario.delay_rounds, _MOST_ERRORS
    random = scenario.links.loss > 0 or any(each.chance < 1 for each in model.sensors)
    if random or delay:
        limit = min(limit, int((_MOST_FAULT_WORK / max(len(single_faults(scenario)), 1)) ** (1 / 3)))
    if size > limit:
        fix = "Use fewer nodes"
        if delay and size / (delay + 1) * 2 < limit:
            rounds = max(int(limit * (delay + 1) / size) // 2 - 1, 1)
            fix = f"Lengthen the period to {scenario.links.delay / rounds:.6g}, so that less is in flight"
        elif len(rows) * n <= _MOST_ERRORS:
            fix += ", or leave out `links` and slow rates, and try those with `smf simulate`"
        raise DesignError(
            f"{scenario.path}: too large to design: {len(rows)} nodes of {n} states"
            + f", with a delay of {delay} rounds," * bool(delay)
            + f" have {size} errors, and the limit for this network is {limit}. {fix}. "
            "Method kalman has no such limit."
        )
    if sum(rows) > _MOST_INNOVATIONS or sum((n * each) ** 2 for each in rows) > _MOST_CURVATURE:
        links = sum(len(sensor.hears) for sensor in scenario.sensors)
        raise DesignError(
            f"{scenario.path}: too large to design: it has {links} links. Let each node hear fewer."
        )


def require_short_paths(scenario: Scenario) -> None:
    """A fault is felt all along a ring or a chain, so each must be designed for in the whole network."""
    distances = hops(scenario.heard, directed=False)
    farthest = int(distances[np.isfinite(distances)].max())
    if len(distances) > _MOST_IN_A_LINE and farthest > _MOST_HOPS and scenario.design.survive:
        raise DesignError(
            f"{scenario.path}: too slow to design, since some nodes are {farthest} hops apart. "
            "Use method kalman, which has no such limit, or add links across."
        )


def with_own_blocks(scenario: Scenario, model: LinearModel, K: NodeBlocks, H: NodeBlocks) -> NetworkGains:
    """Innovation gains as those of equation (4), by K_ii = A - sum_j K_ij - sum_j H_ij C_j."""
    dynamics = model.A if scenario.design.method == "tracking" else model.continuous[:, : model.size]
    completed = []
    for senders, K_i, H_i in zip(scenario.heard, K, H, strict=True):
        through_readings = sum(gain @ model.sensors[j].C for gain, j in zip(H_i, senders, strict=True))
        completed.append([dynamics - sum(K_i[1:]) - through_readings, *K_i[1:]])
    return NetworkGains(completed, H, [model.M] * len(K))


def sample(
    scenario: Scenario, model: LinearModel, gains: NetworkGains, scale: Array | None = None
) -> Sampled:
    """For the continuous-time methods this is the linearisation, integrated as the nodes do."""
    method, scale = scenario.design.method, natural_scale(model) if scale is None else scale
    holds = [sampler(method, K_i[0], scenario.period) for K_i in gains.K]
    K, H = (
        [[hold @ block for block in row] for hold, row in zip(holds, blocks, strict=True)]
        for blocks in (gains.K, gains.H)
    )
    predictors = None
    if method == "sos":
        predictors = [
            np.eye(model.size) + hold @ F
            for hold, F in zip(holds, own_dynamics(scenario, model, gains), strict=True)
        ]
    elif method == "polynomial":
        predictors = [PolynomialMotion(node_model(scenario, model)[0]).linearised()] * len(holds)
    errors = NetworkErrors(scenario, model, scale, predictors)
    return Sampled(errors, errors.pack(K, H))


def is_state_form(scenario: Scenario, model: LinearModel, gains: NetworkGains) -> bool:
    """Whether each node has the plant's own drift and outputs, so that its state estimates the plant's."""
    drift = model.continuous[:, : model.size]
    return all(
        is_same_drift(own, drift, K_i[0]) and np.allclose(M, model.M, rtol=1e-9, atol=0)
        for own, K_i, M in zip(own_dynamics(scenario, model, gains), gains.K, gains.M, strict=True)
    )


def own_dynamics(scenario: Scenario, model: LinearModel, gains: NetworkGains) -> list[Array]:
    """For each node, sum_j K_ij + sum_j H_ij C_j: the drift that it assumes. In the state form it is F."""
    return [
        np.sum([K + H @ model.sensors[j].C for K, H, j in zip(K_i, H_i, senders, strict=True)], axis=0)
        for senders, K_i, H_i in zip(scenario.heard, gains.K, gains.H, strict=True)
    ]
