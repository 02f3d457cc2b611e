"""The ellipsoid observer as a node's method."""

from __future__ import annotations

from collections.abc import Sequence

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.ellipsoid import observer
from sm_filters_ros.estimators.fixed_gain.estimator import FixedGainEstimator
from sm_filters_ros.estimators.interface import Estimator
from sm_filters_ros.estimators.single_node import SingleNodeEquations
from sm_filters_ros.gains.node import NodeGains


class EllipsoidEquations(SingleNodeEquations):
    """L is the gain file's H, and Ls its `extra.sliding`."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model, linear = self.model, self.node.peers[0].H
        sliding = self.setting("sliding", *linear.shape)
        self.gains = observer.ObserverGains(
            model.A, self.output, linear, sliding, model.input_gain if model.inputs else None
        )

    def advance(self, estimate: Array, reading: Array, inputs: Array, lead: Array | None) -> Array:
        return observer.step(self.gains, estimate, reading, inputs) + self.model.c


def estimator(nodes: Sequence[NodeGains], runs: int) -> Estimator:
    """Its gains are fixed, so it needs the fallback as much as a network does."""
    return FixedGainEstimator(EllipsoidEquations(nodes), nodes, runs)
