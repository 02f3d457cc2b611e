"""What a node asks of an estimator, and which estimator each method names."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import Protocol

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.gains.node import NodeGains


class Law(Protocol):
    """An estimator's arithmetic, with no memory of its own. `LinearFilter` explains each member.

    In `step`, an innovation is NaN where nothing arrived, and a result of NaN says that the filter diverged.
    """

    slots: int
    width: int
    estimates_state: bool

    def start(self) -> Array: ...
    def expect(self, estimate: Array) -> Array: ...
    def trend(self, estimate: Array, inputs: Array) -> Array: ...
    def predict(self, estimate: Array, inputs: Array) -> Array: ...
    def coast(self, estimate: Array, inputs: Array) -> Array: ...
    def resume(self, estimate: Array, innovation: Array) -> Array: ...
    def step(self, estimate: Array, innovation: Array, inputs: Array, lead: Array | None = None) -> Array: ...
    def report(self, estimate: Array) -> Array: ...


_LAWS = {  # by name, so that a node imports its own law only
    "tracking": ("fixed_gain.equations", "LinearFilter"),
    "sos": ("fixed_gain.equations", "LinearFilter"),
    "polynomial": ("fixed_gain.equations", "PolynomialFilter"),
    "ellipsoid": ("ellipsoid.equations", "EllipsoidLaw"),
    "mean_module": ("mean_module.equations", "MeanModuleLaw"),
    "mean_square": ("mean_module.equations", "MeanSquareLaw"),
    "differentiator": ("differentiator.equations", "DifferentiatorLaw"),
}


def law_for(nodes: Sequence[NodeGains]) -> Law:
    method = nodes[0].model.method
    if method not in _LAWS:
        raise InputError(f'the gains of {nodes[0].name} name the method "{method}". {suggest(method, _LAWS)}')
    module, name = _LAWS[method]
    law: Law = getattr(import_module(f"{__package__}.{module}"), name)(nodes)
    return law
