import copy
import json
import subprocess
import sys

import numpy as np
import pytest
from design.sos.sos_cases import DUFFING, UAV, changed

from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.design.proof.sos_check import check

BY_MATHS = "does not prove"


@pytest.fixture(params=["uav", "duffing"])
def case(request):
    scenario, solution, _ = request.getfixturevalue(request.param)
    return scenario, copy.deepcopy(solution.gains), solution.gamma, copy.deepcopy(solution.witness)


def test_witness_survives_json_and_proves_any_higher_gamma(case):
    scenario, gains, gamma, witness = case
    proof = check(scenario, gains, 2 * gamma, json.loads(json.dumps(witness, allow_nan=False)))
    assert str(2 * gamma) in proof.proved[0] and proof.figures["region"] in proof.proved[0]
    assert "continuous time" in proof.proved[0] and "stable" in proof.proved[1]
    assert json.loads(json.dumps(proof.figures, allow_nan=False)) == proof.figures


def test_gamma_lowered_by_one_per_cent_fails(case):
    scenario, gains, gamma, witness = case
    with pytest.raises(VerificationError, match=BY_MATHS):
        check(scenario, gains, 0.99 * gamma, witness)


@pytest.mark.parametrize("name", ["K", "H", "M"])
def test_any_gain_edited_by_one_per_cent_fails(case, name):
    scenario, gains, gamma, witness = case
    for block in gains.M if name == "M" else [block for node in getattr(gains, name) for block in node]:
        at = np.unravel_index(np.abs(block).argmax(), block.shape)
        kept, block[at] = block[at], 1.01 * block[at]
        with pytest.raises(VerificationError, match=f"{BY_MATHS}|linearisation"):
            check(scenario, gains, gamma, witness)
        block[at] = kept


def test_polynomial_gain_edited_along_with_its_linearisation_fails(duffing):
    scenario, solution, _ = duffing
    gains = copy.deepcopy(solution.gains)
    gains.H[0][0][1, 0] += 1.0
    gains.K[0][0][1, 0] -= 1.0
    with pytest.raises(VerificationError, match=BY_MATHS):
        check(scenario, gains, solution.gamma, solution.witness)


def with_drift(keys, old, new):
    return changed(keys, plant={"drift": {x: f.replace(old, new) for x, f in keys["plant"]["drift"].items()}})


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("uav", changed(UAV, design={"region": {"radius": 3.05}})),
        ("uav", with_drift(UAV, "0.1521", "0.155")),
        ("uav", with_drift(UAV, "0.01*v", "0.01*v + 1e-12*s^9")),
        ("uav", changed(UAV, plant={"diffusion": {**UAV["plant"]["diffusion"], "s": "-0.12*s"}})),
        (
            "duffing",
            changed(DUFFING, design={"region": {"box": {"position": [-3.6, 3.6], "speed": [-10, 10]}}}),
        ),
        ("duffing", with_drift(DUFFING, "position^3", "1.02*position^3")),
    ],
)
def test_widened_region_or_changed_plant_fails(request, scenario_of, name, keys):
    _, solution, _ = request.getfixturevalue(name)
    with pytest.raises(VerificationError, match=BY_MATHS):
        check(scenario_of(keys), solution.gains, solution.gamma, solution.witness)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [(changed(UAV, design={"region": None}), "region"), (with_drift(UAV, "-s", "0.1 - s"), "equilibrium")],
)
def test_dropped_region_or_moved_equilibrium_fails(scenario_of, uav, keys, cause):
    with pytest.raises(VerificationError, match=cause):
        check(scenario_of(keys), uav[1].gains, uav[1].gamma, uav[1].witness)


def test_raised_boundary_level_fails(uav):
    scenario, solution, _ = uav
    witness = {**solution.witness, "boundary_level": 1.05 * solution.witness["boundary_level"]}
    with pytest.raises(VerificationError, match=f"{BY_MATHS} the level"):
        check(scenario, solution.gains, solution.gamma, witness)


def paths(value, path=()):
    """Every key, and the last entry of every list."""
    keys = value if isinstance(value, dict) else range(len(value))[-1:] if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from paths(value[key], (*path, key))


def test_truncated_or_garbled_witness_is_refused(case):
    scenario, gains, gamma, witness = case
    for *parents, key in paths(witness):
        for damage in ("cut", None, "text", float("nan")):
            place = broken = json.loads(json.dumps(witness))
            for parent in parents:
                place = place[parent]
            if damage != "cut":
                place[key] = damage
            elif isinstance(place, list) and isinstance(place[key], int):
                continue  # a monomial of a multiplier that is 0 may change, and the proof still stands
            elif key in ("format", "boundary_level") or not place[key]:
                continue  # these have defaults, which claim no more
            else:
                del place[key]
            with pytest.raises(VerificationError):
                check(scenario, gains, gamma, broken)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e308])
def test_wild_numbers_are_refused(case, value):
    scenario, gains, gamma, witness = case
    wild = copy.deepcopy(witness)
    wild["P"][0][0] = value
    with pytest.raises(VerificationError):
        check(scenario, gains, gamma, wild)
    with pytest.raises(VerificationError):
        check(scenario, gains, -value, witness)
    gains.H[0][0][0, 0] = value
    with pytest.raises(VerificationError):
        check(scenario, gains, gamma, witness)


def test_checker_imports_no_solver():
    program = "import sys, sm_filters_ros.design.proof.sos_check; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert "flint" in modules.split()
    assert not {"cvxpy", "clarabel", "scs"} & set(modules.split())
