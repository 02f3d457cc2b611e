"""When `tracking` has no answer, it names the cause and something that works."""

import re

import pytest
from design.design_cases import SQUARE, TROLLEY, anchored, changed, linear
from networks import PAIR, write
from wheeled import network

from sm_filters_ros.core.errors import DesignError, InputError

CART = {"p": "v", "v": "w"}
AREA = {"x": [0, 10], "y": [0, 10]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (linear(CART, ["v", "v"]), r"\(p\) is undetectable.*Add a sensor"),
        (linear(CART, ["v", "p", "v"], [[], [0], [1]]), "no information reaches n0.*Let it hear n1"),
        (anchored([*SQUARE, (5, 4)], [[1], [0], [3, 4], [2, 4], [2, 3]]), "only n1 can reach n0.*hear n2"),
        (anchored(SQUARE[:2], area=AREA), "too few.*at least 3"),
        (anchored([(0, 0), (3, 3), (6, 6), (9, 9)]), "in one line.*Move one anchor"),
        (anchored([(*at, 3) for at in [*SQUARE, (5, 4)]], area=AREA | {"z": [0, 2]}), "one plane.*`height`"),
        (linear({"p": "80*p + w"}, ["p", "0*p", "0*p"], links={"loss": 0.6}), "outruns.*lower links.loss"),
    ],
)
def test_the_cause_and_the_fix_are_named(designed, keys, words):
    with pytest.raises(DesignError, match=words):
        designed(keys)


def test_a_nonlinear_plant_is_sent_to_polynomial(designed):
    with pytest.raises(InputError, match=r"drift of p is not linear.*polynomial"):
        designed(linear({"p": "-p^3 + w"}, ["p"]))


def test_gamma_too_small_is_answered_with_one_that_works(designed):
    with pytest.raises(DesignError, match="too small") as refusal:
        designed(linear({"p": "w"}, ["p", "p"], design={"gamma": 1e-3}))
    least = float(re.search(r"Set gamma: (\S+)", str(refusal.value))[1])
    assert designed(linear({"p": "w"}, ["p", "p"], design={"gamma": least})).summary["gamma"] <= least


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        (anchored([(i % 20, i // 20) for i in range(300)]), "fewer nodes"),
        (anchored([(i % 20, i // 20) for i in range(150)], links={"loss": 0.1}), "leave out `links`"),
        (changed(TROLLEY, links={"delay": 1.0}), "Lengthen the period to 0.125"),
    ],
)
def test_a_problem_too_large_is_refused_before_it_starts(designed, keys, fix):
    said = []
    with pytest.raises(DesignError, match=f"too large.*{fix}"):
        designed(keys, progress=said.append)
    assert not said


def test_a_long_ring_is_refused_at_once_and_told_of_kalman(smf, tmp_path):
    ring = network(*[{"position": {"noise": 0.1}}] * 128, plant=PAIR["plant"])
    assert "64 hops apart" in (said := smf("design", write(tmp_path, ring), "-o", tmp_path, code=1).err)
    assert "kalman" in said
