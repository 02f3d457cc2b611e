"""Each refusal names its cause, and what it suggests can be pasted and works."""

import copy
import re

import pytest
import yaml
from design.sos.sos_cases import DUFFING, UAV, changed, designed, small

from sm_filters_ros.core.errors import DesignError, InputError
from sm_filters_ros.design.sos.synthesis import design


@pytest.fixture
def refusal(scenario_of):
    def message(keys, cause):
        with pytest.raises(DesignError, match=cause) as caught:
            designed(scenario_of(keys))
        return str(caught.value)

    return message


def suggested(key, message):
    return yaml.safe_load(re.search(rf"{key}: (\{{.*\}}|[\d.]*\d)", message).group())


def test_global_uav_problem_is_refused_with_a_region_that_works(scenario_of, refusal):
    fix = suggested("region", refusal(changed(UAV, design={"region": None}), "global problem is infeasible"))
    assert fix["region"]["radius"] >= 3
    assert designed(scenario_of(changed(UAV, design=fix)))[0].gamma < 0.1


@pytest.mark.parametrize("region", [{"radius": 5}, {"box": {"x": [-3, 7]}}])
def test_region_too_large_is_shrunk_to_nearly_the_basin_of_attraction(scenario_of, refusal, region):
    keys = small({"x": "-(x-2) + (x-2)^3 + v"}, ["x"], plant={"operating_point": {"x": 2}}, region=region)
    fix = suggested("region", refusal(keys, "region is too large"))
    assert 0.8 < (fix["region"].get("radius") or fix["region"]["box"]["x"][1] - 2) < 1
    designed(scenario_of(changed(keys, design=fix)))


@pytest.mark.parametrize("keys", [UAV, DUFFING])
def test_gamma_too_small_is_answered_with_the_least(scenario_of, refusal, keys):
    fix = suggested("gamma", refusal(changed(keys, design={"gamma": 1e-4}), "gamma 0.0001 is too small"))
    assert designed(scenario_of(changed(keys, design=fix)))[0].gamma <= fix["gamma"]
    refusal(changed(keys, design={"gamma": 0.98 * fix["gamma"]}), "too small")


def test_max_pole_too_small_is_raised(scenario_of, refusal):
    keys = changed(DUFFING, design={"max_pole": 1})
    fix = suggested("max_pole", refusal(keys, "max_pole is too small"))
    assert 1 < fix["max_pole"] < 10
    designed(scenario_of(changed(keys, design=fix)))


def test_gamma_no_better_than_a_silent_filter_is_pointed_out(scenario_of):
    _, proof = designed(scenario_of(changed(UAV, design={"max_pole": 0.1})))
    assert any("always outputs 0" in sentence for sentence in proof.not_proved)


@pytest.mark.parametrize(
    ("drift", "plant"),
    [
        ({"x": "w", "w": "v"}, {}),
        ({"x": "1 + v"}, {}),
        ({"x": "-x + v"}, {"diffusion": {"x": "2*x"}}),
        ({"x": "-x + v"}, {"diffusion": {"x": "0.1"}}),
    ],
)
def test_plant_that_does_not_return_is_sent_to_polynomial(scenario_of, refusal, drift, plant):
    keys = small(drift, ["x"], plant=plant)
    refusal(keys, "does not return to .*method: polynomial")
    designed(scenario_of(changed(keys, design={"method": "polynomial", "region": {"radius": 1}})))


@pytest.mark.parametrize("method", ["sos", "polynomial"])
def test_undetectable_state_is_named(refusal, method):
    refusal(small({"x": "-x + v", "hidden": "v"}, ["x", "x"], method=method), r"hidden\) is undetectable")


def test_operating_point_is_moved_to_the_nearest_equilibrium(scenario_of, refusal):
    keys = small(
        {"x": "2 - x^2 + v", "w": "-w"}, ["x"], plant={"operating_point": {"x": 1}}, region={"radius": 1}
    )
    fix = suggested("operating_point", refusal(keys, "not an equilibrium"))
    assert fix["operating_point"] == pytest.approx({"x": 2**0.5, "w": 0})
    _, proof = designed(scenario_of(changed(keys, plant=fix)))
    assert any("only to rounding" in sentence for sentence in proof.not_proved)


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        (changed(UAV, design={"lyapunov_degree": 12}), "lyapunov_degree: 8"),
        (small({"x": "w", "w": "-x - w + v"}, ["x"] * 100), "at most 64 nodes"),
        (small({f"x{i}": f"-x{i}^9 + v" for i in range(9)}, ["x0"], method="polynomial"), "lower degree"),
    ],
)
def test_problem_too_large_is_refused_before_it_starts(scenario_of, keys, fix):
    started = []
    with pytest.raises(DesignError, match=f"too large.*{fix}"):
        design(scenario_of(keys), started.append)
    assert not started


def test_given_gains_that_are_unstable_or_do_not_fit_are_named(uav):
    scenario, solution, _ = uav
    gains = copy.deepcopy(solution.gains)
    gains.K[0][0] *= -1
    with pytest.raises(DesignError, match="unstable"):
        designed(scenario, gains)
    gains.H[1].pop()
    with pytest.raises(InputError, match="another graph"):
        designed(scenario, gains)
