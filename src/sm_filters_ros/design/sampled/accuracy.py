"""Each node's predicted error, beside the two bounds that no filter can beat."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sampled.closed_loop import Unstable, sandwich
from sm_filters_ros.design.sampled.error_system import compact
from sm_filters_ros.design.sampled.graph import hops
from sm_filters_ros.design.sampled.kalman_limits import KalmanBounds
from sm_filters_ros.design.sampled.network import Sampled
from sm_filters_ros.scenario.scenario import Scenario

_LONGEST_CYCLE = 2000  # rounds
_MOST_CYCLES = 50


def accuracy(scenario: Scenario, sampled: Sampled, covariance: Array) -> dict[str, Any]:
    """`covariance` is that of the network's errors, when slow sensors read in random rounds."""
    model = sampled.errors.model

    def rms(node_covariance: Array) -> float:
        return float(np.sqrt(abs(np.trace(model.M @ node_covariance @ model.M.T))))

    if any(sensor.chance < 1 for sensor in model.sensors):
        covariance = _on_schedule(sampled, covariance)
    bounds = KalmanBounds(model)
    # A neighbour's reading is late by the delay, and each further hop adds that and one round.
    lags = np.maximum(hops(scenario.heard) * (scenario.delay_rounds + 1) - 1, 0)
    predicted = [rms(own) for own in sampled.errors.node_covariances(covariance)]
    # The bounds assume a trace of noise everywhere, so for a plant with none they can come out too high.
    limits = [min(rms(bounds.limited(lag)), own) for lag, own in zip(lags, predicted, strict=True)]
    nodes = {
        name: {"predicted_rms": own, "limit_rms": limit}
        for name, own, limit in zip(scenario.nodes, predicted, limits, strict=True)
    }
    return {"central_rms": min(rms(bounds.central()), *limits), "nodes": nodes}


def _on_schedule(sampled: Sampled, X: Array) -> Array:
    """The mean covariance over a cycle, when slow sensors read at even intervals, as real ones do.

    Random rounds leave longer gaps, so they would overstate the error.
    """
    errors, system = sampled.errors, sampled.errors.intact
    G, C, D = compact(system.gain_matrix(sampled.gains)), system.compact_C, system.D
    intervals = [
        Fraction(1 / sensor.chance).limit_denominator(20).numerator for sensor in errors.model.sensors
    ]
    cycle = min(math.lcm(*intervals), _LONGEST_CYCLE)
    cycle *= math.ceil(50 / cycle)
    first, before = np.trace(X), np.inf
    for start in range(0, _MOST_CYCLES * cycle, cycle):
        average = np.zeros_like(X)
        for round_ in range(start, start + cycle):
            mean, chance = errors.arrivals(round_)
            applied = G * mean
            A, B = system.A - applied @ C, system.B - applied @ D
            scatter = 0.0 if chance is None else sandwich(G, chance * (sandwich(C, X) + D @ D.T))
            X = sandwich(compact(A), X) + B @ B.T + scatter
            average += X / cycle
        if not (size := np.trace(average)) < 1e6 * first + 1:
            raise Unstable
        if abs(size - before) <= 1e-3 * size:
            break
        before = size
    return average
