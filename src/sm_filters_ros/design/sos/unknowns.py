"""What a design seeks, as one vector, and the conditions and cost that it adds to the proof's."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.design.sos.basis import monomials
from sm_filters_ros.design.sos.inequalities import (
    Candidate,
    conditions,
    error_input,
    innovation_form,
    varying_inputs,
)
from sm_filters_ros.design.sos.layout import Filter, Layout
from sm_filters_ros.design.sos.matrix import Condition, Numbers, PolyMatrix, symmetric
from sm_filters_ros.design.sos.system import System
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.scenario.scenario import Scenario

_TIE_BREAK = 1e-3  # the weight of a figure that is not the objective, but should not be left loose


class Unknowns:
    """Each matrix is an array of indices into the vector, with 0 for an entry that is always zero."""

    def __init__(
        self, scenario: Scenario, system: System, units: Units, given: Filter | None, full_P: bool = False
    ) -> None:
        self._system, self._given, self._settings = system, given, scenario.design
        self._rate = 4.0**units.root_rate
        self._intensity = scenario.period * self._rate / 4.0**units.disturbance  # of a held, unit-variance v
        self._gamma_unit = 2.0 ** (units.output - units.disturbance)
        self.count = 1
        layout, n, nodes = Layout(scenario, units), system.size, system.nodes
        linear_filter = scenario.design.method == "sos"
        own = system.own_blocks
        self._free_form = linear_filter and scenario.design.form == "free"
        self.least_rms = scenario.design.objective == "rms" and not given

        self._P = self._symmetric(np.ones_like(own) if full_P else own)
        self._gamma_squared = self._new(np.ones((1, 1)))
        terms = monomials(range(n), scenario.design.lyapunov_degree) if linear_filter else []
        self._Q = {monomial: self._symmetric(np.ones((n, n))) for monomial in terms}
        size = n + len(varying_inputs(system))
        self._bounds = [self._symmetric(np.ones((size, size))) for _ in range(0 if linear_filter else nodes)]
        self._floor = self._new(np.full((1, 1), bool(system.diffusion) and not linear_filter))
        sought = not given
        self._X = self._new(sought * (layout.pattern("K") - (0 if self._free_form else own)))
        self._Y = self._new(sought * layout.pattern("H"))
        self._M = self._new(sought * self._free_form * layout.pattern("M"))
        heard = [(layout.pattern("H")[[i * n]] @ np.abs(system.S.constant)).ravel() for i in range(nodes)]
        driving = np.abs(system.G_error.constant).sum(axis=0)
        self._felt = [np.flatnonzero(row + driving) for row in heard] if self.least_rms else []
        self._variances = [self._symmetric(np.ones((len(felt),) * 2)) for felt in self._felt]

    def _new(self, pattern: Array) -> Integers:
        index = np.zeros(pattern.shape, dtype=np.int64)
        index[pattern != 0] = self.count + np.arange(np.count_nonzero(pattern))
        self.count += int(np.count_nonzero(pattern))
        return index

    def _symmetric(self, pattern: Array) -> Integers:
        lower = self._new(np.tril(pattern))
        return np.maximum(lower, lower.T)

    def candidate(self, point: Array) -> Candidate:
        """`point` may have a leading axis."""
        system, given = self._system, self._given
        P, X, Y, M = (_take(point, index) for index in (self._P, self._X, self._Y, self._M))
        if given:
            X, Y, M = P @ given.K, P @ given.H, given.M
        elif not self._free_form:
            X, M = innovation_form(system, P, X, Y), np.kron(np.eye(system.nodes), system.M.constant)
        return Candidate(
            P=PolyMatrix.of(P),
            X=PolyMatrix.of(X),
            Y=PolyMatrix.of(Y),
            M=PolyMatrix.of(M),
            gamma_squared=_take(point, self._gamma_squared),
            Q=PolyMatrix({m: _take(point, index) for m, index in self._Q.items()}) if self._Q else None,
            node_bounds=[PolyMatrix.of(_take(point, index)) for index in self._bounds],
            noise_floor=PolyMatrix.of(_take(point, self._floor)),
        )

    def network(self, point: Array) -> Filter:
        """The gains, by (25)."""
        if self._given:
            return self._given
        c = self.candidate(point)
        K, H = (np.linalg.solve(c.P.constant, product.constant) for product in (c.X, c.Y))
        if not self._free_form:
            K = innovation_form(self._system, np.eye(len(K)), K, H)
        return Filter(K, H, c.M.constant)

    def conditions(self, point: Array) -> list[Condition]:
        system, c = self._system, self.candidate(point)
        needed = conditions(system, c)
        if not self._given:
            # Slightly inside max_pole, since this one is met only to the solver's tolerance.
            X = c.X.map(lambda value: value * self._rate / (0.999 * self._settings.max_pole))
            needed.append(Condition("poles", symmetric([[c.P], [X, c.P]])))
        if self._settings.stable_in_silence and not self._given:
            # With no reading, a node expects its own: H drops out of its block.
            X = PolyMatrix.of(innovation_form(system, c.P.constant, c.X.constant, 0 * c.Y.constant))
            needed.append(
                Condition("silence", symmetric([[X.map(lambda value: -value - value.swapaxes(-1, -2))]]))
            )
        if self.least_rms and self._settings.gamma:
            limit = (0.999 * self._settings.gamma / self._gamma_unit) ** 2
            needed.append(Condition("gamma", PolyMatrix.of(1 - c.gamma_squared / limit)))
        inputs = PolyMatrix.of(error_input(system, c).constant)
        for i, (felt, index) in enumerate(zip(self._felt, self._variances, strict=True)):
            own, variance = system.block(i), PolyMatrix.of(_take(point, index))
            above = symmetric([[variance], [inputs.part(own, felt), c.P.part(own, own)]])
            needed.append(Condition(f"variance {i}", above))  # variance > B_i' P_i B_i
        return needed

    def cost(self) -> Array:
        """gamma^2, or the guaranteed H2 cost of unit-variance disturbances held over each period."""
        cost = np.zeros(self.count)
        cost[self._gamma_squared] = _TIE_BREAK if self.least_rms else 1.0
        cost[self._floor] = 1 / self._intensity if self.least_rms else _TIE_BREAK
        for index in self._variances:
            cost[index.diagonal()] = 1.0
        if self.least_rms and self._Q:  # v also moves the state, which then drives the errors
            G = self._system.G.constant / self._system.zoom
            np.add.at(cost, self._Q[()], G @ G.T)
        cost[0] = 0.0
        return cost


def _take(point: Array, index: Integers) -> Numbers:
    return point[..., index] * (index > 0)
