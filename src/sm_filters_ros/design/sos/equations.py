"""The scenario's equations, exact and measured from the operating point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sm_filters_ros.algebra.polynomial import Call, Polynomial
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sos.sines import (
    calls_in,
    slope_at_origin,
    tangent_of,
    value_of,
    with_secants,
    with_values,
)
from sm_filters_ros.scenario.scenario import Scenario

Table = list[list[Polynomial]]
"""A matrix of polynomials, by rows."""

ROUNDING = 1e-12
"""A sum this small beside its terms is taken to be a zero that was rounded."""


@dataclass(frozen=True)
class Equations:
    """dx = (f + G v) dt + sum_k fw_k dw_k, z = m, y = l + S v: equations (1) and (2).

    v is the plant's disturbances, then each channel's own noise, then the known inputs that do not
    cancel. `G_error` is what is left of G once a node has added its own input term.
    """

    states: tuple[str, ...]
    disturbances: tuple[str, ...]
    f: list[Polynomial]
    G: Table
    G_error: Table
    fw: list[list[Polynomial]]
    m: list[Polynomial]
    l: list[Polynomial]
    S: Table

    @staticmethod
    def of(scenario: Scenario) -> Equations:
        plant, linear_filter = scenario.plant, scenario.design.method == "sos"
        channels = [(sensor.name, channel) for sensor in scenario.sensors for channel in sensor.channels]
        drift = [row.about(plant.origin) for row in plant.drift]
        noises, readings = [], []
        for sensor, channel in channels:
            name = f"the noise of {sensor}.{channel.name}"
            noises += [name] if channel.noise else []
            readings.append(
                channel.expression.about(plant.origin) + Polynomial.variable(name) * channel.noise
            )
        inputs = [u for u in plant.inputs if linear_filter or any(f.derivative(u).variables for f in drift)]
        # Without any disturbance, one that acts on nothing keeps every matrix non-empty.
        v = (*plant.disturbances, *noises, *inputs) or ("nothing at all",)
        quiet = dict.fromkeys((*v, *plant.inputs), 0)

        def at_node(row: Polynomial) -> Polynomial:
            return Polynomial.of(row.constant) if linear_filter else at_estimate(row, plant.states)

        G = [[row.derivative(name) for name in v] for row in drift]
        return Equations(
            states=plant.states,
            disturbances=v,
            f=[row.substitute(quiet) for row in drift],
            G=G,
            G_error=[
                [g - at_node(g) if name in inputs else g for name, g in zip(v, row, strict=True)] for row in G
            ],
            fw=[[row.about(plant.origin) for row in motion] for motion in plant.diffusion],
            m=[row.about(plant.origin) for row in plant.outputs.values()],
            l=[row.substitute(quiet) for row in readings],
            S=[[row.derivative(name) for name in v] for row in readings],
        )

    @property
    def excess_degree(self) -> int:
        """The highest degree in F(x), G(x), M(x), L(x), S(x) and Fw(x)'Fw(x). It is 0 if all is linear."""
        return max(
            *(degree(row) - 1 for row in (*self.f, *self.m, *self.l)),
            *(degree(entry) for row in (*self.G, *self.S) for entry in row),
            *(2 * degree(row) - 2 for motion in self.fw for row in motion),
        )

    @property
    def sines(self) -> list[Call]:
        tables = (self.G, self.S, self.fw, [self.f, self.m, self.l])
        return calls_in(entry for table in tables for row in table for entry in row)

    def slopes(self, rows: Sequence[Polynomial]) -> Array:
        """The Jacobian at the operating point."""
        return np.array([[float(row.slope(x)) for x in self.states] for row in rows])


def constants(table: Table) -> Array:
    return np.array([[float(entry.constant) for entry in row] for row in table])


def estimate_of(state: str) -> str:
    return f"the estimate of {state}"


def degree(row: Polynomial) -> int:
    """With its sines recast."""
    return with_secants(row).degree()


def estimated_value_of(call: Call) -> str:
    return estimate_of(value_of(call))


def at_estimate(row: Polynomial, states: Sequence[str]) -> Polynomial:
    return with_values(row, estimated_value_of).substitute(
        {x: Polynomial.variable(estimate_of(x)) for x in states}
    )


def linear_like(rows: Sequence[Polynomial], states: Sequence[str]) -> Table:
    """F(x) with F(x) x = rows(x) - rows(0): the form (3).

    Each term goes to the column of its lowest power, as in the paper's example. That tends to
    leave even powers in F, which have a sign.
    """
    table = [dict.fromkeys(states, Polynomial()) for _ in rows]
    for entries, row in zip(table, rows, strict=True):
        for monomial, coefficient in (with_secants(row) - row.constant).terms.items():
            state, power = min((each for each in monomial if each[0] in states), key=lambda each: each[1])
            entries[state] += Polynomial([(monomial, coefficient / power)]).derivative(state)
    return [list(entries.values()) for entries in table]


def mean_jacobian(rows: Sequence[Polynomial], states: Sequence[str]) -> Table:
    """J(x, xh) with J (x - xh) = rows(x) - rows(xh): the Jacobian's mean on the line between them.

    A sine counts as one more variable on that line, and its own change is then put in terms of x - xh.
    """
    share = "the share of the way"
    t = Polynomial.variable(share)
    variables = [*states, *map(value_of, calls_in(rows))]
    line = {x: t * Polynomial.variable(x) + (1 - t) * Polynomial.variable(estimate_of(x)) for x in variables}

    def mean(entry: Polynomial) -> Polynomial:
        terms = entry.substitute(line).terms.items()
        return Polynomial((m, c / (dict(m).get(share, 0) + 1)) for m, c in terms).substitute({share: 1})

    def entry(row: Polynomial, x: str) -> Polynomial:
        total = mean(with_values(row).derivative(x))
        for call in row.calls:
            tangent = slope_at_origin(call) + Polynomial.variable(tangent_of(call))
            total += (
                mean(with_values(row).derivative(value_of(call)))
                * tangent
                * mean(call.arguments[0].derivative(x))
            )
        return total

    return [[entry(row, x) for x in states] for row in rows]


def residual_at_origin(scenario: Scenario, rows: Sequence[Polynomial]) -> tuple[Fraction, bool]:
    """The largest value of `rows` at the operating point, and whether all are mere rounding."""
    point = {**dict.fromkeys(scenario.plant.disturbances, Fraction(0)), **scenario.plant.origin}
    terms = [[Polynomial([term]).substitute(point).constant for term in row.terms.items()] for row in rows]
    sums = [(abs(sum(row, Fraction(0))), sum(map(abs, row), Fraction(0))) for row in terms]
    largest = max((total for total, _ in sums), default=Fraction(0))
    return largest, all(total <= Fraction(ROUNDING) * size for total, size in sums)
