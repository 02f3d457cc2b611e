"""Polynomials in named variables, with exact rational coefficients."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

Monomial = tuple[tuple[str, int], ...]
"""(variable, power) pairs, sorted by variable. The empty monomial is 1."""


def exact(number: float | Fraction) -> Fraction:
    """The decimal that a user wrote: 0.1 is 1/10, not the float nearest to it."""
    return Fraction(repr(float(number))) if isinstance(number, float) else Fraction(number)


def _product(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for name, power in right:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(powers.items()))


class Polynomial:
    """An immutable sum of terms. Arithmetic mixes freely with numbers."""

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]] = ()) -> None:
        total: dict[Monomial, Fraction] = {}
        for monomial, coefficient in terms:
            total[monomial] = total.get(monomial, 0) + coefficient
        self.terms: Mapping[Monomial, Fraction] = {m: c for m, c in total.items() if c}

    @staticmethod
    def of(value: Operand) -> Polynomial:
        return value if isinstance(value, Polynomial) else Polynomial([((), exact(value))])

    @staticmethod
    def variable(name: str) -> Polynomial:
        return Polynomial([(((name, 1),), Fraction(1))])

    @property
    def variables(self) -> set[str]:
        return {name for monomial in self.terms for name, _ in monomial}

    @property
    def constant(self) -> Fraction:
        return self.terms.get((), Fraction(0))

    def slope(self, name: str) -> Fraction:
        """The derivative by `name` at the origin."""
        return self.terms.get(((name, 1),), Fraction(0))

    def degree(self, among: Collection[str] | None = None) -> int:
        """The total degree, counting only the variables `among` if they are given."""
        return max(
            (sum(p for name, p in monomial if among is None or name in among) for monomial in self.terms),
            default=0,
        )

    def derivative(self, name: str) -> Polynomial:
        return Polynomial(
            (tuple((v, p - (v == name)) for v, p in monomial if p - (v == name)), coefficient * power)
            for monomial, coefficient in self.terms.items()
            if (power := dict(monomial).get(name, 0))
        )

    def substitute(self, values: Mapping[str, Operand]) -> Polynomial:
        """Replace variables, all at once."""
        terms: list[tuple[Monomial, Fraction]] = []
        for monomial, coefficient in self.terms.items():
            term = Polynomial([(tuple(pair for pair in monomial if pair[0] not in values), coefficient)])
            for name, power in monomial:
                if name in values:
                    term *= Polynomial.of(values[name]) ** power
            terms.extend(term.terms.items())
        return Polynomial(terms)

    def about(self, point: Mapping[str, Fraction]) -> Polynomial:
        """The same function, with each variable measured from `point`."""
        return self.substitute({name: Polynomial.variable(name) + at for name, at in point.items() if at})

    def __add__(self, other: Operand) -> Polynomial:
        return Polynomial([*self.terms.items(), *Polynomial.of(other).terms.items()])

    def __mul__(self, other: Operand) -> Polynomial:
        factor = Polynomial.of(other).terms.items()
        return Polynomial((_product(m, n), c * d) for m, c in self.terms.items() for n, d in factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return Polynomial((monomial, -coefficient) for monomial, coefficient in self.terms.items())

    def __sub__(self, other: Operand) -> Polynomial:
        return self + -Polynomial.of(other)

    def __rsub__(self, other: Operand) -> Polynomial:
        return -self + other

    def __pow__(self, power: int) -> Polynomial:
        result = Polynomial.of(1)
        for _ in range(power):
            result *= self
        return result

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        """Text that `expression.parse` reads back exactly."""
        terms = (
            "*".join([_number(coefficient), *(name if p == 1 else f"{name}^{p}" for name, p in monomial)])
            for monomial, coefficient in sorted(self.terms.items())
        )
        return " + ".join(terms).replace("+ -", "- ") or "0"


def _number(value: Fraction) -> str:
    if value.denominator > 1 and abs(value) < 1e300 and exact(float(value)) == value:
        return repr(float(value))
    return str(value)


Operand = Polynomial | Fraction | float
