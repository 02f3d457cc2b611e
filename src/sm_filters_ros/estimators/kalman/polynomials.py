"""Expressions in floating point, one at a time, with their gradients by reverse differentiation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.algebra.functions import FUNCTIONS, TIME
from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.compiled import Indices, Matrix, Vector

# The places of `FUNCTIONS`
SIN = 0
COS = 1
TAN = 2
TANH = 3
EXP = 4
LOG = 5
SQRT = 6
ABS = 7
ATAN2 = 8
LARGEST_EXPONENT = 700.0


class Polynomials:
    """Each row is a sum of terms. A term is its coefficient times some factors, which may repeat.

    The factors are the variables, the time, and then the calls. The calls' arguments are further rows.
    A row is NaN where one of its calls has no value.
    """

    count: int  # of the rows that were given
    first_term: Indices  # of each row, and then the number of terms
    first_factor: Indices  # of each term, likewise
    coefficients: Vector
    factors: Indices
    functions: Indices  # of each call, after those inside it
    first_argument: Indices  # its row
    _values: Vector  # of the factors
    _adjoints: Vector  # the derivative by each factor
    _partials: Matrix  # of each call, by its arguments

    def __init__(self, rows: Sequence[Polynomial], variables: Sequence[str]) -> None:
        calls = list(dict.fromkeys([call for row in rows for call in row.all_calls]))
        names = [*variables, TIME, *calls]
        every = [*rows, *[argument for call in calls for argument in call.arguments]]
        terms = [term for row in every for term in sorted(row.terms.items())]
        products = [[name for name, power in monomial for _ in range(power)] for monomial, _ in terms]
        self.count = len(rows)
        self.first_term = np.cumsum([0] + [len(row.terms) for row in every], dtype=np.int64)
        self.first_factor = np.cumsum([0] + [len(product) for product in products], dtype=np.int64)
        self.coefficients = np.array([coefficient for _, coefficient in terms], dtype=np.float64)
        self.factors = np.array([names.index(name) for product in products for name in product], np.int64)
        self.functions = np.array([list(FUNCTIONS).index(call.function) for call in calls], np.int64)
        self.first_argument = np.cumsum([len(rows)] + [len(call.arguments) for call in calls], dtype=np.int64)
        self._values, self._adjoints = np.zeros((2, len(names)))
        self._partials = np.zeros((len(calls), 2))

    def move_to(self, point: Vector, time: float) -> None:
        """For the values and gradients that follow."""
        for i in range(len(point)):
            self._values[i] = point[i]
        self._values[len(point)] = time
        for k in range(len(self.functions)):
            self._values[len(point) + 1 + k] = self._call(k)

    def value(self, row: int) -> float:
        total = 0.0
        for term in range(self.first_term[row], self.first_term[row + 1]):
            total += self._product(term, -1)
        return total

    def gradient(self, row: int, slopes: Vector, bound: bool) -> None:
        """Set `slopes`. With `bound` no term cancels another, so that they hold nearer the origin too."""
        for i in range(len(self._adjoints)):
            self._adjoints[i] = 0.0
        self._spread(row, 1.0, bound)
        for k in range(len(self.functions) - 1, -1, -1):
            weight: float = self._adjoints[len(slopes) + 1 + k]
            for j in range(self.first_argument[k + 1] - self.first_argument[k] if weight != 0 else 0):
                self._spread(self.first_argument[k] + j, weight * self._partials[k, j], bound)
        for i in range(len(slopes)):
            slopes[i] = self._adjoints[i]

    def _spread(self, row: int, weight: float, bound: bool) -> None:
        for term in range(self.first_term[row], self.first_term[row + 1]):
            for factor in range(self.first_factor[term], self.first_factor[term + 1]):
                slope = weight * self._product(term, factor)
                self._adjoints[self.factors[factor]] += abs(slope) if bound else slope

    def _product(self, term: int, without: int) -> float:
        product = self.coefficients[term]
        for factor in range(self.first_factor[term], self.first_factor[term + 1]):
            if factor != without:
                product *= self._values[self.factors[factor]]
        return product

    def _call(self, k: int) -> float:
        """Returns its value, and sets its partial derivatives. At a cusp those are 0."""
        function = self.functions[k]
        x = self.value(self.first_argument[k])
        value: float = math.nan
        slope: float = math.nan
        if not math.isfinite(x):
            value = math.nan
        elif function == SIN:
            value = math.sin(x)
            slope = math.cos(x)
        elif function == COS:
            value = math.cos(x)
            slope = -math.sin(x)
        elif function == TAN:
            value = math.tan(x)
            slope = 1 + value * value
        elif function == TANH:
            value = math.tanh(x)
            slope = 1 - value * value
        elif function == EXP:
            value = slope = math.exp(x) if x < LARGEST_EXPONENT else math.nan
        elif function == LOG:
            if x > 0:
                value = math.log(x)
                slope = 1 / x
        elif function == SQRT:
            if x >= 0:
                value = math.sqrt(x)
                slope = 0.5 / value if x > 0 else 0.0
        elif function == ABS:
            value = abs(x)
            slope = x / value if value > 0 else 0.0
        elif function == ATAN2:
            across = self.value(self.first_argument[k] + 1)
            square: float = x * x + across * across
            value = math.atan2(x, across)
            slope = across / square if square > 0 else 0.0
            self._partials[k, 1] = -x / square if square > 0 else 0.0
        elif x != 0:  # the reciprocal
            value = 1 / x
            slope = -value * value
        self._partials[k, 0] = slope
        return value
