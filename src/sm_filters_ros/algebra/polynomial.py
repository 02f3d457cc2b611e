"""Polynomials with exact rational coefficients. A factor is a named variable, or a call such as sin(x)."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction

from sm_filters_ros.algebra.functions import FUNCTIONS, RECIPROCAL, TIME, DomainError

UNBOUNDED_DEGREE = 1000  # that of a call

Monomial = tuple[tuple[str, int], ...]
"""(factor, power) pairs, sorted by factor. The empty monomial is 1."""


def exact(number: float | Fraction) -> Fraction:
    """The decimal that a user wrote: 0.1 is 1/10, not the float nearest to it."""
    return Fraction(repr(float(number))) if isinstance(number, float) else Fraction(number)


def _product(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for name, power in right:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(powers.items()))


class Call(str):
    """A function of polynomials. It is also its own text, so that it sorts and compares as a name does."""

    function: str
    arguments: tuple[Polynomial, ...]
    variables: frozenset[str]

    def __new__(cls, function: str, arguments: tuple[Polynomial, ...]) -> Call:
        text = f"{function}({', '.join(map(repr, arguments))})"
        self = super().__new__(cls, f"({text})" if function == RECIPROCAL else text)
        self.function = function
        self.arguments = arguments
        self.variables = frozenset().union(*(each.variables for each in arguments))
        return self

    def __reduce__(self) -> tuple[type, tuple[str, tuple[Polynomial, ...]]]:
        return Call, (self.function, self.arguments)

    def derivative(self, name: str) -> Polynomial:
        partials = FUNCTIONS[self.function].partials(call, *self.arguments)
        pairs = zip(partials, self.arguments, strict=True)
        return sum((partial * argument.derivative(name) for partial, argument in pairs), Polynomial())


def call(function: str, *arguments: Polynomial) -> Polynomial:
    """A function of numbers is worked out to 15 digits, which every machine agrees on. Division is exact."""
    if any(each.variables for each in arguments):
        return Polynomial.variable(Call(function, arguments))
    numbers = [each.constant for each in arguments]
    if function == RECIPROCAL:
        if not numbers[0]:
            raise DomainError("the expression divides by zero.")
        return Polynomial.of(1 / numbers[0])
    floats = [float(max(min(each, Fraction(1e300)), Fraction(-1e300))) for each in numbers]
    value = float(FUNCTIONS[function](*floats))
    if value != value:
        raise DomainError(f"{function}({', '.join(f'{each:g}' for each in floats)}) has no finite value.")
    is_root = function in ("sin", "cos", "tan") and abs(value) < 1e-15 * abs(floats[0]) < 1e-12  # as sin(pi)
    return Polynomial.of(0 if is_root else Fraction(f"{value:.15g}"))


def _variables_of(factor: str) -> frozenset[str] | set[str]:
    return factor.variables if isinstance(factor, Call) else {factor}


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
        return {name for monomial in self.terms for factor, _ in monomial for name in _variables_of(factor)}

    @property
    def calls(self) -> list[Call]:
        """Those that are factors, and not those inside them."""
        return sorted({each for monomial in self.terms for each, _ in monomial if isinstance(each, Call)})

    @property
    def is_plain(self) -> bool:
        """It has no call, and does not depend on the time."""
        return not any(name == TIME or isinstance(name, Call) for term in self.terms for name, _ in term)

    @property
    def all_calls(self) -> list[Call]:
        """Each comes after those inside it."""
        inner = (call for each in self.calls for argument in each.arguments for call in argument.all_calls)
        return list(dict.fromkeys([*inner, *self.calls]))

    @property
    def constant(self) -> Fraction:
        """The value at the origin."""
        plain = self.substitute(dict.fromkeys(self.variables, 0)) if self.calls else self
        return plain.terms.get((), Fraction(0))

    def slope(self, name: str) -> Fraction:
        """The derivative by `name` at the origin."""
        return self.derivative(name).constant if self.calls else self.terms.get(((name, 1),), Fraction(0))

    def degree(self, among: Collection[str] | None = None) -> int:
        """The total degree, counting only the variables `among` if they are given."""

        def of(factor: str) -> int:
            if among is not None and _variables_of(factor).isdisjoint(among):
                return 0
            return UNBOUNDED_DEGREE if isinstance(factor, Call) else 1

        return max((sum(p * of(factor) for factor, p in monomial) for monomial in self.terms), default=0)

    def derivative(self, name: str) -> Polynomial:
        result = self.partial(name)
        for each in self.calls:
            if name in each.variables:
                result += self.partial(each) * each.derivative(name)
        return result

    def partial(self, factor: str) -> Polynomial:
        """The derivative by one factor, as if no other depended on it."""
        return Polynomial(
            (tuple((v, p - (v == factor)) for v, p in monomial if p - (v == factor)), coefficient * power)
            for monomial, coefficient in self.terms.items()
            if (power := dict(monomial).get(factor, 0))
        )

    def substitute(self, values: Mapping[str, Operand]) -> Polynomial:
        """Replace variables, or whole calls, all at once."""
        if changed := [each for each in self.calls if each not in values and each.variables & values.keys()]:
            values = dict(values) | {
                each: call(each.function, *(argument.substitute(values) for argument in each.arguments))
                for each in changed
            }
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
