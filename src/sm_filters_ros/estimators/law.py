"""What a node asks of an estimator, and which estimator each method names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from sm_filters_ros.arrays import Array
from sm_filters_ros.errors import InputError, suggest
from sm_filters_ros.estimators.distributed import LinearFilter, PolynomialFilter
from sm_filters_ros.model.gains import NodeGains


class Law(Protocol):
    """An estimator's arithmetic, with no memory of its own. `LinearFilter` explains each member."""

    slots: int
    width: int

    def start(self) -> Array: ...
    def expect(self, estimate: Array) -> Array: ...
    def trend(self, estimate: Array, inputs: Array) -> Array: ...
    def predict(self, estimate: Array, inputs: Array) -> Array: ...
    def step(self, estimate: Array, innovation: Array, inputs: Array) -> Array: ...
    def report(self, estimate: Array) -> Array: ...


_LAWS: dict[str, Callable[[Sequence[NodeGains]], Law]] = {
    "tracking": LinearFilter,
    "sos": LinearFilter,
    "polynomial": PolynomialFilter,
}


def law_for(nodes: Sequence[NodeGains]) -> Law:
    method = nodes[0].model.method
    if method not in _LAWS:
        raise InputError(f'the gains of {nodes[0].name} name the method "{method}". {suggest(method, _LAWS)}')
    return _LAWS[method](nodes)
