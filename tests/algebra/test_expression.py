from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sm_filters_ros.algebra.expression import parse
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError

POINT = {"x": Fraction(3, 7), "y": Fraction(-5, 2)}
LEAVES = [*POINT.items(), ("2", Fraction(2)), ("0.1", Fraction(1, 10)), ("25e-2", Fraction(1, 4))]
PIECES = [*"xyz()+-*/^., 019e", "**", "12", "1e308", "__import__", "sin(", "²", "٣", "\0", "\n", "'", "["]


def _grown(parts):
    """Pairs of a text and its value at POINT."""
    return st.one_of(
        st.builds(lambda a, b: (f"({a[0]} + {b[0]})", a[1] + b[1]), parts, parts),
        st.builds(lambda a, b: (f"({a[0]}-{b[0]})", a[1] - b[1]), parts, parts),
        st.builds(lambda a, b: (f"{a[0]}*{b[0]}", a[1] * b[1]), parts, parts),
        st.builds(lambda a: (f"-{a[0]}/4", -a[1] / 4), parts),
    )


POWERS = st.builds(lambda a, n: (f"{a[0]}^{n}", a[1] ** n), st.sampled_from(LEAVES), st.integers(0, 2))


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(LEAVES) | POWERS, _grown, max_leaves=6))
def test_an_expression_has_its_exact_value_and_survives_printing(pair):
    polynomial = parse(pair[0], POINT)
    assert polynomial.substitute(POINT).constant == pair[1]
    assert parse(repr(polynomial), POINT) == polynomial


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_is_a_polynomial_or_an_input_error(text):
    try:
        polynomial = parse(text, POINT)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert polynomial.variables <= set(POINT)
        assert polynomial.calls or polynomial.degree() <= limits.DEGREE


@pytest.mark.parametrize(
    ("text", "value"), [("-2^2", -4), ("2^3^2", 512), ("8/4/2", 1), ("1-2-3", -4), ("1/2*4", 2), ("2*-3", -6)]
)
def test_operators_bind_as_in_mathematics(text, value):
    assert parse(text, ()).constant == value


def test_python_in_an_expression_is_never_run(tmp_path):
    with pytest.raises(InputError, match="not a known function"):
        parse(f"open({str(tmp_path / 'proof')!r}, 'w')", POINT)
    assert not (tmp_path / "proof").exists()
