"""The plant and the network as the stacked matrices of (6), in the design's units."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sos.equations import (
    Equations,
    Table,
    estimate_of,
    estimated_value_of,
    linear_like,
    mean_jacobian,
)
from sm_filters_ros.design.sos.matrix import Numbers, PolyMatrix, Powers, rational, rationals, zeros
from sm_filters_ros.design.sos.sines import ranges, value_of, with_secants, with_values
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.scenario.scenario import Interval, Region, Scenario


@dataclass(frozen=True)
class System:
    """For method sos the variables are x. For polynomial they are (x, xh), and F, M, L are mean Jacobians.

    After those come any variables that stand for sines.
    """

    F: PolyMatrix
    G: PolyMatrix
    G_error: PolyMatrix
    M: PolyMatrix
    L: PolyMatrix
    S: PolyMatrix
    diffusion: list[PolyMatrix]  # Fw(x) for sos, and the column fw(x) for polynomial
    region: list[PolyMatrix]  # all are at least 0 on the region
    bounds: list[PolyMatrix]  # likewise, for the variables of sines
    reach: Numbers  # each state over its variable
    zoom: Numbers  # a scalar: see Units
    nodes: int
    number: Callable[[Array], Numbers]  # turns floats into this system's kind of number

    @staticmethod
    def of(scenario: Scenario, equations: Equations, units: Units) -> System:
        """The system in exact rationals."""
        x, linear_filter = equations.states, scenario.design.method == "sos"
        limits = _sine_limits(equations, scenario.design.region)
        names = [*x, *map(estimate_of, x), *limits]
        recast = with_secants if linear_filter else with_values
        factored = linear_like if linear_filter else mean_jacobian
        state, reading, variable = (
            _sizes(e) for e in (units.states, units.readings, units.variables * 2 + [0] * len(limits))
        )
        root_rate, output, disturbance, one = _sizes([units.root_rate, units.output, units.disturbance, 0])

        def scaled(table: Table, rows: Numbers, columns: Numbers) -> PolyMatrix:
            return _matrix([list(map(recast, row)) for row in table], names, variable).map(
                lambda value: value * columns / np.reshape(rows, (-1, 1))
            )

        speed = state * root_rate**2
        F = scaled(factored(equations.f, x), speed, state)
        G = scaled(equations.G, speed, disturbance)
        G_error = scaled(equations.G_error, speed, disturbance)
        M = scaled(factored(equations.m, x), output, state)
        L, S = scaled(factored(equations.l, x), reading, state), scaled(equations.S, reading, disturbance)
        diffusion = [
            scaled(linear_like(fw, x), state * root_rate, state)
            if linear_filter
            else scaled([[row] for row in fw], state * root_rate, one)
            for fw in equations.fw
        ]
        in_use = {names[k] for each in (F, G_error, M, L, S, *diffusion) for m in each.terms for k in m}
        sides = _sides(scenario.design.region, x, set(x) if linear_filter else in_use)
        region = [scaled([[side]], one, one) for side in sides]
        bounds = [scaled([[_between(name, limits[name])]], one, one) for name in limits if name in in_use]
        reach = variable[: len(x)] / state
        zoom, nodes = _sizes([units.zoom])[0], len(scenario.sensors)
        return System(F, G, G_error, M, L, S, diffusion, region, bounds, reach, zoom, nodes, rationals)

    def in_floats(self) -> System:
        def rounded(matrix: PolyMatrix) -> PolyMatrix:
            return matrix.map(lambda value: value.astype(float))

        F, G, G_error, M, L, S = map(rounded, (self.F, self.G, self.G_error, self.M, self.L, self.S))
        diffusion, region, bounds = (
            list(map(rounded, each)) for each in (self.diffusion, self.region, self.bounds)
        )
        reach, zoom = self.reach.astype(float), np.array(float(self.zoom))
        return System(F, G, G_error, M, L, S, diffusion, region, bounds, reach, zoom, self.nodes, np.asarray)

    @property
    def domain(self) -> list[PolyMatrix]:
        """Where the inequalities must hold."""
        return self.region + self.bounds

    @property
    def size(self) -> int:
        return len(self.reach)

    def identity(self, size: int) -> PolyMatrix:
        return PolyMatrix.of(self.number(np.eye(size)))

    def stacked(self, matrix: PolyMatrix) -> PolyMatrix:
        """One copy for each node, top to bottom: the bars of (6)."""
        return matrix.map(lambda value: np.tile(value, (self.nodes, 1)))

    @property
    def own_blocks(self) -> Array:
        """1 on the diagonal blocks of a matrix over all nodes' states, and 0 elsewhere."""
        return np.kron(np.eye(self.nodes), np.ones((self.size, self.size))).astype(float)

    def block(self, node: int) -> slice:
        return slice(node * self.size, (node + 1) * self.size)


def _sizes(exponents: Sequence[int]) -> Numbers:
    return rationals(np.exp2(exponents))


def _matrix(table: Table, names: Sequence[str], sizes: Numbers) -> PolyMatrix:
    shape = (len(table), len(table[0]))
    terms: dict[Powers, Numbers] = {(): zeros(shape, like=sizes)}
    for i, j in np.ndindex(shape):
        for monomial, coefficient in table[i][j].terms.items():
            factors = sorted(names.index(name) for name, power in monomial for _ in range(power))
            value = terms.setdefault(tuple(factors), zeros(shape, like=sizes))
            value[i, j] = math.prod(sizes[factors], start=rational(coefficient))
    return PolyMatrix(terms)


def _sides(region: Region | None, states: Sequence[str], in_use: set[str]) -> Iterator[Polynomial]:
    """The region for x and for xh, projected onto the variables in use."""
    for names in (states, [estimate_of(x) for x in states]):
        used = {x: Polynomial.variable(name) for x, name in zip(states, names, strict=True) if name in in_use}
        if region and region.radius and used:
            yield 1 - sum((x**2 for x in used.values()), Polynomial()) * (1 / region.radius**2)
        elif region:
            yield from (
                _between(name, region.box[x]) for x, name in zip(states, names, strict=True) if x in used
            )


def _between(name: str, ends: Interval) -> Polynomial:
    x, (low, high) = Polynomial.variable(name), ends
    return (x - low) * (high - x) * (4 / (high - low) ** 2)


def _sine_limits(equations: Equations, region: Region | None) -> dict[str, Interval]:
    limits: dict[str, Interval] = {}
    for call in equations.sines:
        own = ranges(call, region)
        limits |= own | {estimated_value_of(call): own[value_of(call)]}
    return limits
