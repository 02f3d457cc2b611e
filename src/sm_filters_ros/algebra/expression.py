"""Read a polynomial from text. The text is data: it is never evaluated.

sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}
factor  = ("+" | "-") factor | atom [("^" | "**") whole number]
atom    = number | name | "(" sum ")"
"""

from __future__ import annotations

import re
from collections.abc import Collection
from fractions import Fraction

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError, suggest

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3}(?![0-9]))?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|[^\W\d]\w*|\*\*|\S")
_TYPESET = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}", "--**")


class Budget:
    """The work that expressions may still take. Those of one file share it, since aliases repeat them."""

    def __init__(self) -> None:
        self._left = limits.EXPANSION

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise InputError(f"the expressions take over {limits.EXPANSION} steps to expand. Simplify them.")


def parse(text: str, names: Collection[str], budget: Budget | None = None) -> Polynomial:
    """The polynomial that `text` spells, in the variables `names`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"the expression is longer than {limits.EXPRESSION_LENGTH} characters. Shorten it.")
    parser = _Parser(text.translate(_TYPESET), names, budget or Budget())
    result = parser.sum(depth=0)
    if parser.tokens:
        raise InputError(f'unexpected "{parser.tokens[-1]}". Join terms with + or -, and factors with *.')
    return result


class _Parser:
    def __init__(self, text: str, names: Collection[str], budget: Budget) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.names = names
        self.budget = budget
        budget.spend(len(self.tokens))

    def accept(self, *choices: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in choices else None

    def sum(self, depth: int) -> Polynomial:
        parts = [self.product(depth)]
        while sign := self.accept("+", "-"):
            parts.append(self.product(depth) if sign == "+" else -self.product(depth))
        return _within_limits(Polynomial(term for part in parts for term in part.terms.items()))

    def product(self, depth: int) -> Polynomial:
        result = self.factor(depth)
        while operator := self.accept("*", "/"):
            factor = self.factor(depth)
            if operator == "/":
                if factor.variables:
                    culprit = min(factor.variables)
                    raise InputError(f'dividing by "{culprit}" is not polynomial. Divide by numbers only.')
                if not factor:
                    raise InputError("the expression divides by zero. Correct the divisor.")
                factor = Polynomial.of(1 / factor.constant)
            result = self.multiply(result, factor)
        return result

    def factor(self, depth: int) -> Polynomial:
        if depth > limits.NESTING:
            raise InputError(f"the expression nests deeper than {limits.NESTING} levels. Flatten it.")
        if sign := self.accept("+", "-"):
            return self.factor(depth + 1) * (1 if sign == "+" else -1)
        base = self.atom(depth)
        if not self.accept("^", "**"):
            return base
        power = self.factor(depth + 1)
        if power.variables or power.constant.denominator != 1 or power.constant < 0:
            raise InputError("that power is not polynomial. Use whole powers: 0, 1, 2, ...")
        if power.constant > limits.DEGREE:
            raise InputError(f"the power is above the limit of {limits.DEGREE}. Lower the degree.")
        result = Polynomial.of(1)
        for _ in range(int(power.constant)):
            result = self.multiply(result, base)
        return result

    def atom(self, depth: int) -> Polynomial:
        if not self.tokens:
            raise InputError("the expression ends too early. Add the missing number or name.")
        token = self.tokens.pop()
        if token == "(":
            inner = self.sum(depth + 1)
            if not self.accept(")"):
                raise InputError('a "(" is not closed. Add the ")", and join factors with *.')
            return inner
        if _NUMBER.fullmatch(token):
            if len(token) > limits.COEFFICIENT_BITS // 3:
                raise InputError("a number has too many digits. Round it.")
            return _within_limits(Polynomial.of(Fraction(token)))
        if token in self.names:
            return Polynomial.variable(token)
        if not token.isidentifier():
            raise InputError(f'unexpected "{token}". Use numbers, names, + - * / ^ and brackets.')
        if self.accept("("):
            raise InputError(f"{token}(...) is not polynomial. Write its Taylor polynomial instead.")
        raise InputError(f'"{token}" is not a name that can be used here. {suggest(token, self.names)}')

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.budget.spend(len(left.terms) * len(right.terms))
        return _within_limits(left * right)


def _within_limits(polynomial: Polynomial) -> Polynomial:
    if polynomial.degree() > limits.DEGREE:
        raise InputError(f"the degree is above the limit of {limits.DEGREE}. Lower it.")
    if len(polynomial.terms) > limits.TERMS:
        raise InputError(f"the expression expands past {limits.TERMS} terms. Simplify it.")
    for value in polynomial.terms.values():
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > limits.COEFFICIENT_BITS:
            raise InputError("a coefficient is too large, too small or too long. Round it, or change units.")
    return polynomial
