"""Sines and cosines as polynomials in further, bounded variables. A proof for all those covers the plant.

Let s be sin or cos of a polynomial a(x), with s0 and d0 its value and its slope at the operating point.

    sos         s(x) = s0 + (d0 + secant) (a(x) - a(0)), where d0 + secant is the slope of the chord
    polynomial  s(x) = s0 + value, and s(x) - s(xh) = (d0 + tangent) (a(x) - a(xh)), by the mean value theorem

Each new variable is 0 at the operating point. Its range over the region is found in ball arithmetic, and is
rounded outwards. The checker finds it again, so a certificate cannot state a narrower one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, fmpq

from sm_filters_ros.algebra.polynomial import Call, Polynomial
from sm_filters_ros.scenario.scenario import Interval, Region

_PIECES = 512  # of an argument's range
_GRID = 256  # to which a range is rounded
_SLACK = 1e-9  # covers the step from balls to doubles


def secant_of(call: Call) -> str:
    return f"the secant of {call}"


def tangent_of(call: Call) -> str:
    return f"the tangent of {call}"


def value_of(call: Call) -> str:
    return f"the value of {call}"


def calls_in(rows: Iterable[Polynomial]) -> list[Call]:
    return sorted({call for row in rows for call in row.calls})


def with_secants(row: Polynomial) -> Polynomial:
    def chord(call: Call) -> Polynomial:
        (angle,) = call.arguments
        slope = slope_at_origin(call) + Polynomial.variable(secant_of(call))
        return value_at_origin(call) + slope * (angle - angle.constant)

    return row.substitute({call: chord(call) for call in row.calls}) if row.calls else row


def with_values(row: Polynomial, name_of: Callable[[Call], str] = value_of) -> Polynomial:
    values: dict[str, Polynomial] = {
        call: value_at_origin(call) + Polynomial.variable(name_of(call)) for call in row.calls
    }
    return row.substitute(values) if values else row


def value_at_origin(call: Call) -> Fraction:
    return Polynomial.variable(call).constant


def slope_at_origin(call: Call) -> Fraction:
    """By its argument."""
    (angle,) = call.arguments
    along = Polynomial.variable(Call(call.function, (angle.constant + Polynomial.variable("angle"),)))
    return along.slope("angle")


def ranges(call: Call, region: Region | None) -> dict[str, Interval]:
    """Of its three variables."""
    (angle,) = call.arguments
    start = _ball(angle.constant) + (arb.pi() / 2 if call.function == "cos" else 0)  # as a sine's argument
    s0, d0 = _ball(value_at_origin(call)), _ball(slope_at_origin(call))
    if region:
        low, high = _range_of(angle - angle.constant, region)
        ends = [_ball(low + (high - low) * Fraction(k, _PIECES)) for k in range(_PIECES + 1)]
        steps = [left.union(right) for left, right in pairwise(ends)]
    else:
        steps = [arb(0, math.inf)]
    return {
        value_of(call): _outwards([(start + step).sin() for step in steps], s0),
        tangent_of(call): _outwards([(start + step).cos() for step in steps], d0),
        secant_of(call): _outwards([(start + step / 2).cos() * (step / 2).sinc() for step in steps], d0),
    }


def _range_of(row: Polynomial, region: Region) -> Interval:
    """Term by term, so it may be wider than the true one."""
    low = high = Fraction(0)
    for monomial, coefficient in row.terms.items():
        ends = [coefficient]
        for name, power in monomial:
            sides = (-region.radius, region.radius) if region.radius else region.box[name]
            products = [end * side**power for end in ends for side in (*sides, 0)]
            ends = [min(products), max(products)]
        low += ends[0]
        high += ends[-1]
    return low, high


def _ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


def _outwards(balls: Sequence[arb], centre: arb) -> Interval:
    """What holds them all, less the centre. None of the three can exceed 1 in size."""
    unit = arb(0, 1)
    offsets = [((ball.intersection(unit) if ball.is_finite() else unit) - centre) * _GRID for ball in balls]
    low = min(math.floor(float(each.lower()) - _SLACK) for each in offsets)
    high = max(math.ceil(float(each.upper()) + _SLACK) for each in offsets)
    return Fraction(min(low, -1), _GRID), Fraction(max(high, 1), _GRID)
