"""A polynomial plant whose coefficients are functions of the time, as in Basin's papers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sm_filters_ros.algebra.functions import TIME
from sm_filters_ros.algebra.polynomial import Monomial, Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.gains.formulas import Formulas


class Coefficients(NamedTuple):
    drift: PolynomialMap  # of the states
    input_gain: Array
    output: Array
    offset: Array  # of the readings
    process_intensity: Array


class TimeVaryingPlant:
    def __init__(self, formulas: Formulas, states: Sequence[str], inputs: Sequence[str]) -> None:
        (readings,) = formulas.readings.values()
        drift = [row.substitute(dict.fromkeys(inputs, 0)) for row in formulas.drift]
        terms = sorted({(), *(_of_states(monomial, states) for row in drift for monomial in row.terms)})
        self._exponents = np.array([[dict(term).get(name, 0) for name in states] for term in terms])
        self._size = len(states)
        self._drift = _of_time([_coefficient(row, term, states) for row in drift for term in terms])
        self._input_gain = _of_time([row.derivative(name) for row in formulas.drift for name in inputs])
        self._output = _of_time([row.derivative(name) for row in readings for name in states])
        self._offset = _of_time([_coefficient(row, (), states) for row in readings])
        self._noise = _of_time(formulas.noise)

    def at(self, time: float, period: float) -> Coefficients | None:
        """For the round that begins then: the motion's are of its middle. None if one has no value."""
        start, middle, n = np.array([time]), np.array([time + period / 2]), self._size
        drift, input_gain, noise = (each(middle) for each in (self._drift, self._input_gain, self._noise))
        output, offset = self._output(start), self._offset(start)
        if not np.isfinite(np.concatenate([drift, input_gain, noise, output, offset])).all():
            return None
        columns = noise.reshape(-1, n)
        return Coefficients(
            PolynomialMap(self._exponents, drift.reshape(n, -1)),
            input_gain.reshape(n, -1),
            output.reshape(-1, n),
            offset,
            columns.T @ columns,
        )


def _of_time(rows: Sequence[Polynomial]) -> PolynomialMap:
    return PolynomialMap.of(rows, [TIME])


def _of_states(monomial: Monomial, states: Sequence[str]) -> Monomial:
    return tuple(factor for factor in monomial if factor[0] in states)


def _coefficient(row: Polynomial, term: Monomial, states: Sequence[str]) -> Polynomial:
    own = Polynomial(each for each in row.terms.items() if _of_states(each[0], states) == term)
    return own.substitute(dict.fromkeys(states, 1))
