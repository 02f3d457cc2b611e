"""What must fail `verify`. A forger who recomputes both digests is stopped by the mathematics."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import yaml
from design.design_cases import CONFIG, SQUARE, anchored, linear

from sm_filters_ros.core.errors import DesignError, VerificationError
from sm_filters_ros.design.node_gains import digest, signed
from sm_filters_ros.design.pipeline import design
from sm_filters_ros.design.proof.certificate import fingerprint
from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.design.sos import program
from sm_filters_ros.design.tracking import least_gamma
from sm_filters_ros.design.tracking import synthesis as tracking
from sm_filters_ros.gains.file import CERTIFICATE_FILE, gain_text, load_gains

METHODS = ["trolley", "uav", "duffing"]
forged = pytest.mark.parametrize("forged", [False, True])


@pytest.fixture
def copy_of(shipped, tmp_path):
    return lambda name: (shipped(name).scenario, shutil.copytree(shipped(name).folder, tmp_path / name))


def edit_certificate(folder, **edits):
    path = folder / CERTIFICATE_FILE
    entries = json.loads(path.read_text())
    path.write_text(json.dumps(entries | {key: edit(entries[key]) for key, edit in edits.items()}))


@forged
@pytest.mark.parametrize("name", METHODS)
def test_an_edited_gain_fails(copy_of, name, forged):
    scenario, folder = copy_of(name)
    first, *others = load_gains(folder)
    nodes = [
        replace(first, peers=(replace(first.peers[0], H=1.05 * first.peers[0].H), *first.peers[1:])),
        *others,
    ]
    for node in signed(nodes) if forged else nodes:
        (folder / f"{node.name}.yaml").write_text(gain_text(node))
    if forged:
        edit_certificate(folder, design=lambda _: digest(nodes))
    with pytest.raises(VerificationError, match="not verified") as refusal:
        verify(scenario, folder)
    assert ("written for" in str(refusal.value)) != forged


@pytest.mark.parametrize("name", METHODS)
def test_gamma_lowered_by_one_per_cent_fails(copy_of, name):
    scenario, folder = copy_of(name)
    edit_certificate(folder, gamma=lambda gamma: 0.99 * gamma)
    with pytest.raises(VerificationError, match="not verified"):
        verify(scenario, folder)


@forged
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("uav", "radius: 3", "radius: 4"),
        ("duffing", "position: [-3.5, 3.5]", "position: [-5, 5]"),
        ("trolley", "x: [-3.5, 3.5]", "x: [-7, 7]"),
        ("uav", "0.2132*alpha", "0.4*alpha"),
        ("duffing", "position^3", "2*position^3"),
        ("trolley", "acceleration: 5.0", "acceleration: 6.0"),
    ],
)
def test_a_widened_region_or_a_changed_plant_fails(copy_of, scenario_of, name, old, new, forged):
    _, folder = copy_of(name)
    scenario = scenario_of(yaml.safe_load((CONFIG / f"{name}.yaml").read_text().replace(old, new)))
    if forged:
        edit_certificate(folder, scenario=lambda _: fingerprint(scenario))
    with pytest.raises(VerificationError, match="not verified") as refusal:
        verify(scenario, folder)
    assert ("have changed" in str(refusal.value)) != forged


@pytest.mark.parametrize("name", METHODS)
def test_a_truncated_certificate_fails(copy_of, name):
    scenario, folder = copy_of(name)
    text = (folder / CERTIFICATE_FILE).read_text()
    edit_certificate(folder, witness=lambda witness: witness | {"P": witness["P"][:-1]})
    with pytest.raises(VerificationError):
        verify(scenario, folder)
    (folder / CERTIFICATE_FILE).write_text(text[: len(text) // 2])
    with pytest.raises(VerificationError, match="truncated"):
        verify(scenario, folder)


def test_a_false_claim_to_cover_a_fault_fails(designed):
    made = designed(anchored(SQUARE[:3]))
    edit_certificate(made.folder, covered=lambda names: [*names, "n1"])
    with pytest.raises(VerificationError, match="without n1"):
        verify(made.scenario, made.folder)


def test_a_solvers_inaccurate_answer_writes_no_gain_file(scenario_of, tmp_path, monkeypatch):
    scenario = scenario_of(linear({"p": "v", "v": "-p - v + w"}, ["p", "v"], design={"method": "sos"}))
    honest, random = program.solve, np.random.default_rng(0)

    def inaccurate(problem, solver):
        solved = honest(problem, solver)
        for variable in problem.variables() if solved else ():
            variable.save_value(variable.value * random.normal(1, 0.3, variable.shape))
        return solved

    monkeypatch.setattr(program, "solve", inaccurate)
    with pytest.raises(DesignError):
        design(scenario, tmp_path / "gains")
    assert not list(tmp_path.iterdir())


def test_a_witness_that_just_misses_writes_no_gain_file(scenario_of, tmp_path, monkeypatch):
    honest = tracking.design

    def optimistic(*arguments):
        solution = honest(*arguments)
        return replace(solution, gamma=0.995 * solution.gamma)

    monkeypatch.setattr(tracking, "design", optimistic)
    with pytest.raises(DesignError, match="no gains were written"):
        design(scenario_of(anchored(SQUARE)), tmp_path / "gains")
    assert not list(tmp_path.iterdir())


def test_least_gamma_falls_back_on_descent_when_the_solver_fails(designed, monkeypatch):
    keys = linear({"p": "v", "v": "10*w"}, ["p", "p"], design={"objective": "hinf"})
    by_solver = designed(keys).summary["gamma"]
    monkeypatch.setattr(least_gamma, "solve", lambda *_: False)
    assert designed(keys).summary["gamma"] < 1.1 * by_solver


def test_verify_imports_no_solver(shipped):
    script = """
import sys
from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.scenario.file import load_scenario
for path, folder in zip(sys.argv[1::2], sys.argv[2::2]):
    assert verify(load_scenario(path), folder).proved
print(sorted({"cvxpy", "clarabel", "scs"} & set(sys.modules)))
"""
    paths = [path for name in METHODS for path in (shipped(name).scenario.path, shipped(name).folder)]
    assert subprocess.check_output([sys.executable, "-c", script, *paths], text=True).strip() == "[]"
