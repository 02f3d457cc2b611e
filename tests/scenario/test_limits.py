"""Without its limit, each of these files would take hours or all the memory."""

import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError

LAUGHS = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20))
COSTLY = "+".join(["(flow + level + 1)^12"] * 50)


def sensors(count, keys="{measures: {h: level}}"):
    return "sensors:\n" + "".join(f"  s{i}: {keys}\n" for i in range(count))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        pytest.param("", "#" * limits.FILE_BYTES, "over the limit of 2,000,000 bytes", id="size"),
        pytest.param("tank", "[" * 40 + "]" * 40, "nested deeper than 32", id="nesting"),
        pytest.param("tank", "[" * 100_000, "nest", id="endless nesting"),
        pytest.param("", LAUGHS, "with aliases expanded", id="aliases"),
        pytest.param("", "a: &a [*a]", "*a is not defined above", id="an alias of itself"),
        pytest.param("^3", "^999999999", "above the limit of 12", id="power"),
        pytest.param("^3", "^7 * level^6", "above the limit of 12", id="degree"),
        pytest.param("-flow^3", "9^9^9^9", "above the limit of 12", id="tower"),
        pytest.param("-flow^3", "((((9^12)^12)^12)^12)^12", "too large", id="coefficient"),
        pytest.param("-flow^3", "(" * 5000, "nests deeper than 32", id="brackets"),
        pytest.param("-flow^3", "flow + " * 2000 + "1", "longer than 10000", id="length"),
        pytest.param("sensors:\n", sensors(limits.SENSORS), "the limit of 2000", id="nodes"),
        pytest.param("level, flow]", "s, " * 65 + "]", "the limit of 64", id="states"),
    ],
)
def test_a_scenario_past_a_limit_is_refused_by_name(tank, old, new, words):
    assert words in tank.refusal(old, new)


def test_expressions_that_are_each_within_the_limits_share_one_budget(tank):
    repeated = sensors(1000, "*a").replace("\n", f"\n  a: &a {{measures: {{h: {COSTLY}}}}}\n", 1)
    assert "steps to expand" in tank.refusal("sensors:\n", repeated)


def test_the_largest_network_loads(tank):
    assert len(tank.load("sensors:\n", sensors(limits.SENSORS - 2)).sensors) == limits.SENSORS


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_a_damaged_scenario_loads_or_is_refused_but_never_crashes(tank, hall, data):
    sample = data.draw(st.sampled_from([tank, hall]))
    word = data.draw(st.sampled_from(sample.text.split()))
    junk = ["", "~", "[]", "{}", "[[1]]", "{a: b}", "-1", "0", "1e400", "1e-400", "x", "true", "*a", "'", "-"]
    with contextlib.suppress(InputError):
        assert sample.load(word, data.draw(st.sampled_from(junk))).period > 0
