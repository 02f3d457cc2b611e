"""Filter (4) of Shen et al., sampled, in innovation form:

    x_i+ = predict(x_i, u) + sum_j K_ij (x_j - x_i) + sum_j H_ij (y_j - l_j(x_i))

Arrays have leading axes (nodes, runs). A node's *slots* are itself and then the nodes that it
hears, and each slot carries an estimate and a reading, padded to the widest reading.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.integration import hold_integral
from sm_filters_ros.algebra.polynomial_map import PolynomialMap, monomials
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.fixed_gain.polynomial_motion import PolynomialMotion
from sm_filters_ros.gains.node import NodeGains


def sampler(method: str, own_block: Array, period: float) -> Array:
    """What turns a node's gains into corrections for each round.

    Continuous-time gains are stiff. So the node's own block K_ii is integrated exactly, with
    all that it hears held over the period.
    """
    return np.eye(len(own_block)) if method == "tracking" else hold_integral(own_block, period)


def is_same_drift(implied: Array, drift: Array, own_block: Array) -> bool:
    """But for the rounding of gains that are as large as the node's own."""
    return bool(np.abs(implied - drift).max() <= 1e-9 * max(np.abs(own_block).max(), np.abs(drift).max()))


class LinearEquations:
    """Methods `tracking` and `sos`. Matrices are stored transposed, to act on rows."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        self.model = model = nodes[0].model
        n, count = model.size, len(nodes)
        self.slots = max(len(node.peers) for node in nodes)
        self.width = n + max(len(peer.channels) for node in nodes for peer in node.peers)
        says = np.zeros((count, n, self.slots, self.width))
        gain = np.zeros((count, self.slots, self.width, n))
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                end = n + len(peer.channels)
                says[i, :, slot, :end] = np.hstack([np.eye(n), peer.C.T])
                gain[i, slot, :end] = np.hstack([peer.K * (slot > 0), peer.H]).T
        hold = np.array([sampler(model.method, node.peers[0].K, model.period).T for node in nodes])
        self._says = says.reshape(count, n, -1)
        self._gain = gain.reshape(count, -1, n) @ hold
        # Equation (4) has no separate model: for `sos`, the drift is whatever the gains imply.
        implied = np.array(
            [np.sum([peer.K + peer.H @ peer.C for peer in node.peers], axis=0).T for node in nodes]
        )
        self._A = model.A.T if model.method == "tracking" else np.eye(n) + implied @ hold
        self._B, self._c = model.input_gain.T @ hold, model.c[None] @ hold
        self.estimates_state = model.method != "sos" or all(
            is_same_drift(drift.T, model.A, node.peers[0].K)
            for drift, node in zip(implied, nodes, strict=True)
        )
        self._plant_hold = hold_integral(model.A, model.period).T if model.method == "sos" else None
        self._driven = bool(model.inputs) or bool(model.c.any())
        self._trend = (self._A - np.eye(n)) @ says[:, :, 0, n:]

        # Gamma is proved for M xh. So an output is that, even where it has a state's name.
        self._named = [i for i, name in enumerate(model.outputs) if name not in model.states]
        rows = [dict(zip(model.states, np.eye(n), strict=False)) for _ in nodes]
        for row, node in zip(rows, nodes, strict=True):
            row.update(zip(model.outputs, node.M, strict=True))
        self._report = np.array([np.transpose(list(row.values())) for row in rows])
        self._origin = np.concatenate([model.origin, model.output_origin[self._named]])

    def start(self) -> Array:
        return np.zeros(self.model.size)

    def expect(self, estimate: Array) -> Array:
        return estimate @ self._says

    def trend(self, estimate: Array, inputs: Array) -> Array:
        return estimate @ self._trend

    def predict(self, estimate: Array, inputs: Array) -> Array:
        ahead = estimate @ self._A
        return ahead + inputs @ self._B + self._c if self._driven else ahead

    def coast(self, estimate: Array, inputs: Array) -> Array:
        """The prediction of `sos` is not the plant's motion: it counts on being corrected."""
        if self._plant_hold is None:
            return self.predict(estimate, inputs)
        return estimate + (estimate @ self.model.A.T + inputs @ self.model.input_gain.T) @ self._plant_hold

    def step(self, estimate: Array, innovation: Array, inputs: Array, lead: Array | None) -> Array:
        np.putmask(innovation, np.isnan(innovation), 0.0)
        return self.predict(estimate, inputs) + innovation @ self._gain

    def report(self, estimate: Array) -> Array:
        return estimate @ self._report + self._origin


class PolynomialEquations(LinearEquations):
    """Method `polynomial`, the paper's Remark 2: each node runs the plant's own model."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model, n = self.model, self.model.size
        higher = np.zeros((len(nodes), len(model.exponents), self.slots, self.width))
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                higher[i, :, slot, n : n + len(peer.channels)] = peer.higher_C.T
        self._higher_says = higher.reshape(len(nodes), len(model.exponents), self.slots * self.width)
        self._of_states, self._motion = model.exponents[:, :n], PolynomialMotion(model)

    def expect(self, estimate: Array) -> Array:
        return super().expect(estimate) + monomials(self._of_states, estimate) @ self._higher_says

    def trend(self, estimate: Array, inputs: Array) -> Array:
        change = self.expect(self.predict(estimate, inputs)) - self.expect(estimate)
        return change[..., self.model.size : self.width]

    def predict(self, estimate: Array, inputs: Array) -> Array:
        return self._confine(self._motion(estimate, inputs))

    def step(self, estimate: Array, innovation: Array, inputs: Array, lead: Array | None) -> Array:
        return self._confine(super().step(estimate, innovation, inputs, lead))

    def report(self, estimate: Array) -> Array:
        values = super().report(estimate)
        higher = monomials(self._of_states, estimate) @ self.model.higher_outputs[self._named].T
        values[..., len(self.model.states) :] += higher
        return values

    def _confine(self, estimate: Array) -> Array:
        """Outside its region, a polynomial model can blow up within a round."""
        radius, box = self.model.radius, self.model.box
        if radius:
            return estimate * (radius / np.maximum(np.linalg.norm(estimate, axis=-1, keepdims=True), radius))
        return np.clip(estimate, box[:, 0], box[:, 1]) if len(box) else estimate


class FormulaEquations(PolynomialEquations):
    """The same, for a plant with sines and cosines."""

    def __init__(self, nodes: Sequence[NodeGains]) -> None:
        super().__init__(nodes)
        model, n, formulas = self.model, self.model.size, self.model.formulas
        assert formulas is not None
        names = list(dict.fromkeys(peer.name for node in nodes for peer in node.peers))
        channels = [(name, k) for name in names for k in range(len(formulas.readings[name]))]
        self._readings = PolynomialMap.of([formulas.readings[name][k] for name, k in channels], model.states)
        self._outputs = PolynomialMap.of([formulas.outputs[i] for i in self._named], model.states)
        places = np.zeros((len(nodes), len(channels), self.slots, self.width))
        for i, node in enumerate(nodes):
            for slot, peer in enumerate(node.peers):
                for k in range(len(peer.channels)):
                    places[i, channels.index((peer.name, k)), slot, n + k] = 1.0
        self._places = places.reshape(len(nodes), len(channels), -1)
        self._copies = self._says * (np.arange(self.slots * self.width) % self.width < n)

    def expect(self, estimate: Array) -> Array:
        return estimate @ self._copies + self._readings(estimate) @ self._places

    def report(self, estimate: Array) -> Array:
        return np.concatenate([estimate + self.model.origin, self._outputs(estimate)], axis=-1)
