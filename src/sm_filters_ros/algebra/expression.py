"""Read an expression from text. The text is data: it is never evaluated.

sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}
factor  = ("+" | "-") factor | atom [("^" | "**") factor]
atom    = number | name | "pi" | "(" sum ")" | function "(" sum {"," sum} ")"
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from fractions import Fraction

from sm_filters_ros.algebra.functions import CALLABLE, FUNCTIONS, RECIPROCAL, TIME
from sm_filters_ros.algebra.polynomial import Call, Polynomial, call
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


def parse(
    text: str,
    names: Collection[str],
    budget: Budget | None = None,
    constants: Mapping[str, Polynomial] | None = None,
) -> Polynomial:
    """What `text` spells, in the variables `names`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise InputError(f"the expression is longer than {limits.EXPRESSION_LENGTH} characters. Shorten it.")
    parser = _Parser(text.translate(_TYPESET), names, budget or Budget(), constants or {})
    result = parser.sum(depth=0)
    if parser.tokens:
        raise InputError(f'unexpected "{parser.tokens[-1]}". Join terms with + or -, and factors with *.')
    if result.calls:
        _require_modest_calls(result)
    return result


def names_in(text: str) -> set[str]:
    return set(filter(str.isidentifier, _TOKEN.findall(text)))


class _Parser:
    def __init__(
        self, text: str, names: Collection[str], budget: Budget, constants: Mapping[str, Polynomial]
    ) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.names = names
        self.constants = {"pi": Polynomial.of(math.pi), **constants}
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
            result = self.multiply(result, factor if operator == "*" else self.call(RECIPROCAL, factor))
        return result

    def factor(self, depth: int) -> Polynomial:
        if depth > limits.NESTING:
            raise InputError(f"the expression nests deeper than {limits.NESTING} levels. Flatten it.")
        if sign := self.accept("+", "-"):
            return self.factor(depth + 1) * (1 if sign == "+" else -1)
        base = self.atom(depth)
        return self.power(base, self.factor(depth + 1)) if self.accept("^", "**") else base

    def power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        if exponent.variables or exponent.constant.denominator > 2:
            return self.call("exp", self.multiply(exponent, self.call("log", base)))
        count = exponent.constant
        if abs(count.numerator) > limits.DEGREE:
            raise InputError(f"the power is above the limit of {limits.DEGREE}. Lower the degree.")
        if count.denominator == 2:
            base = self.call("sqrt", base)
        if count < 0:
            base = self.call(RECIPROCAL, base)
        result = Polynomial.of(1)
        for _ in range(abs(count.numerator)):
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
        if not token.isidentifier():
            raise InputError(f'unexpected "{token}". Use numbers, names, functions, + - * / ^ and brackets.')
        if token in CALLABLE and self.accept("("):
            return self.call(token, *self.arguments(token, depth))
        if token in self.names:
            return Polynomial.variable(token)
        if token in self.constants:
            return self.constants[token]
        if self.accept("("):
            raise InputError(f'"{token}" is not a known function. {suggest(token, CALLABLE)}')
        if token in CALLABLE:
            raise InputError(f"{token} is a function. Put its argument in brackets, as in {token}(x).")
        known = [name for name in (*self.names, *self.constants) if name not in (TIME, "pi")]
        raise InputError(f'"{token}" is not a name that can be used here. {suggest(token, known)}')

    def arguments(self, function: str, depth: int) -> list[Polynomial]:
        found = [self.sum(depth + 1)]
        while self.accept(","):
            found.append(self.sum(depth + 1))
        if not self.accept(")"):
            raise InputError(
                f'"{function}(" is not closed. Add the ")". Inside {{}}, quote what has a comma.'
            )
        if len(found) != (wanted := FUNCTIONS[function].ufunc.nin):
            example = f"{function}({'y, ' * (wanted - 1)}x)"
            raise InputError(f"{function} has the wrong number of arguments. Write it as in {example}.")
        return found

    def call(self, function: str, *arguments: Polynomial) -> Polynomial:
        for each in arguments:
            _require_modest_calls(each)
            if _call_depth(each) >= limits.NESTED_CALLS:
                raise InputError(f"functions nest deeper than {limits.NESTED_CALLS} levels. Flatten them.")
            self.budget.spend(_unfolded_size(each))
        return _within_limits(call(function, *arguments))

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.budget.spend(len(left.terms) * len(right.terms))
        return _within_limits(left * right)


def _within_limits(polynomial: Polynomial) -> Polynomial:
    if any(sum(power for _, power in monomial) > limits.DEGREE for monomial in polynomial.terms):
        raise InputError(f"the degree is above the limit of {limits.DEGREE}. Lower it.")
    if len(polynomial.terms) > limits.TERMS:
        raise InputError(f"the expression expands past {limits.TERMS} terms. Simplify it.")
    for value in polynomial.terms.values():
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > limits.COEFFICIENT_BITS:
            raise InputError("a coefficient is too large, too small or too long. Round it, or change units.")
    return polynomial


def _call_depth(polynomial: Polynomial) -> int:
    return max((1 + _call_depth(inner) for each in polynomial.calls for inner in each.arguments), default=0)


def _unfolded_size(polynomial: Polynomial) -> int:
    """Its factors, with those of a call's arguments counted at each use, as its derivative has them."""
    sizes = {each: 1 + sum(map(_unfolded_size, each.arguments)) for each in polynomial.calls}
    return sum(
        sizes[factor] if isinstance(factor, Call) else 1 for term in polynomial.terms for factor, _ in term
    )


def _require_modest_calls(polynomial: Polynomial) -> None:
    if _unfolded_size(polynomial) > limits.TERMS or len(repr(polynomial)) > limits.EXPRESSION_LENGTH // 2:
        raise InputError("the expression grows too large when its functions are written out. Simplify it.")
