"""The ellipsoid observer as a node's law."""

from __future__ import annotations

from collections.abc import Sequence

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.ellipsoid import observer as ellipsoid
from sm_filters_ros.estimators.single_node import LoneLaw
from sm_filters_ros.gains.node import NodeGains


class EllipsoidLaw(LoneLaw):
    """L is the gain file's H, and Ls its `extra.sliding`."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model, linear = self.model, self.node.peers[0].H
        sliding = self.setting("sliding", *linear.shape)
        self.gains = ellipsoid.ObserverGains(
            model.A, self.output, linear, sliding, model.input_gain if model.inputs else None
        )

    def advance(self, estimate: Array, reading: Array, inputs: Array, lead: Array | None) -> Array:
        return ellipsoid.step(self.gains, estimate, reading, inputs) + self.model.c
