import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.algebra.functions import CALLABLE
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.kalman.polynomials import Polynomials

NAMES = ["x", "y", "t"]
SYMBOLS = dict(zip(NAMES, sympy.symbols(NAMES, real=True), strict=True))
FORMS = [
    *(f"{name}({{}})" for name in CALLABLE if name != "atan2"),
    "atan2({}, {})",
    "({})/({})",
    "({})^-2",
    "({})^1.5",
    "({})^({})",
]
INNER = st.builds(
    str.format, st.sampled_from([*FORMS, "{}*{}"]), *[st.sampled_from(["x", "y", "x*y + 2", "t - pi*x"])] * 2
)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=6)
@given(INNER, INNER, st.integers(0, 1000))
def test_values_and_derivatives_are_sympy_s(form, first, second, seed):
    text, point = "y*" + form.format(f"{first} + x", second), np.random.default_rng(seed).uniform(0.2, 0.9, 3)
    theirs = sympy.sympify(text, SYMBOLS)
    rows = [theirs, *(theirs.diff(SYMBOLS[name]) for name in "xy")]
    ours = parse(text, NAMES)
    values = PolynomialMap.of([ours, ours.derivative("x"), ours.derivative("y")], NAMES)(point)
    assume(np.abs(values).max() < 1e6)
    expected = [complex(row.evalf(subs=dict(zip(SYMBOLS.values(), point, strict=True)))).real for row in rows]
    assert values == pytest.approx(expected, rel=1e-8, abs=1e-10)

    of_filter, slopes = Polynomials([ours], NAMES[:2]), np.zeros(2)
    of_filter.move_to(point[:2], point[2])
    of_filter.gradient(0, slopes, False)
    assert [of_filter.value(0), *slopes] == pytest.approx(expected, rel=1e-8, abs=1e-10)
    assert parse(repr(ours), NAMES) == ours == pickle.loads(pickle.dumps(ours))


@pytest.mark.parametrize(
    ("text", "x"), [("log(x)", 0), ("sqrt(x)", -1), ("1/x", 0), ("exp(x)", 1e3), ("sin(log(x))", -1)]
)
def test_outside_its_domain_a_function_gives_no_number(text, x):
    row, point = parse(text, ["x"]), np.array([float(x)])
    of_filter, as_map = Polynomials([row], ["x"]), PolynomialMap.of([row], ["x"])
    of_filter.move_to(point, 0.0)
    assert math.isnan(of_filter.value(0)) and np.isnan(as_map(point)).all()
    assert as_map.undefined_call(point).endswith(f"({x:.3g})")


def test_functions_of_numbers_are_numbers_and_a_name_may_hide_one():
    assert parse("sin(pi) + cos(2*pi) + sqrt(4) + 2^-1", ()).constant == 3.5
    assert parse("pi*sin + sin(0)", ["pi", "sin"]).variables == {"pi", "sin"}


def nested(form, depth):
    text = "x"
    for _ in range(depth):
        text = form.format(text)
    return text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nested("sin({})", limits.NESTED_CALLS + 1), "nest deeper"),
        (nested("sin({})", 1500), "nests deeper"),
        (nested("1/(1 + {})", limits.NESTED_CALLS + 1), "nest deeper"),
        (nested("sin((x + y + {})^4)", limits.NESTED_CALLS), "grows too large"),
        ("sin(x)^12*x", "degree"),
        ("exp(exp(exp(9)))", "no finite value"),
        ("log(0)", "no finite value"),
        ("atan2(x)", "wrong number of arguments"),
        ("sine(x)", 'Did you mean "sin"'),
        ("sin x", "in brackets"),
        ("sign(x)", "not a known function"),
    ],
    ids=lambda each: each[:24],
)
def test_the_limits_hold_for_calls(text, words):
    with pytest.raises(InputError, match=words):
        parse(text, NAMES)


def test_the_deepest_nesting_that_is_allowed_has_a_modest_derivative():
    assert len(parse(nested("tanh(x*{})", limits.NESTED_CALLS), NAMES).derivative("x").terms) < limits.TERMS
