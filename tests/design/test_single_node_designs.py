"""Scenarios for the methods that run on one node: what is refused, and what `verify` accepts."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sm_filters_ros.core.errors import DesignError, InputError, VerificationError
from sm_filters_ros.design.node_gains import signed
from sm_filters_ros.design.pipeline import design
from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.gains.file import gain_text, load_gains

SLIDING = {"x1": [0.1, 0], "x2": [0, 0.1]}


def forge(folder, **changes):
    """Change a gain file, and mend the digests, so that only the mathematics can notice."""
    (node,) = signed([replace(load_gains(folder)[0], **changes)])
    (folder / f"{node.name}.yaml").write_text(gain_text(node))
    edit_certificate(folder, lambda entries: entries.update(design=node.model.design))


def edit_certificate(folder, change):
    entries = json.loads((folder / "certificate.json").read_text())
    change(entries)
    (folder / "certificate.json").write_text(json.dumps(entries))


def with_gain(node, linear):
    own = node.peers[0]
    return (replace(own, H=linear, K=node.model.A - linear @ own.C),)


@pytest.mark.parametrize("form", ["ellipsoid", "mean_square"])
@pytest.mark.parametrize("sliding", [None, SLIDING])
def test_the_ellipsoid_files_verify_in_both_forms_with_or_without_a_sliding_gain(
    designed_variant, form, sliding
):
    scenario, folder, summary = designed_variant("tape_drive", design__form=form, design__sliding=sliding)
    figures = verify(scenario, folder).figures
    assert figures["gamma"] is None
    assert 0.9197 < figures["mean_square_error"] == summary["mean_square_error"] < 2.5
    assert (figures["ellipsoid"] is None) == (form == "mean_square")
    assert load_gains(folder)[0].extra["sliding"].any() == bool(sliding)


def test_the_bound_counts_only_on_the_samples_that_every_round_has(designed_variant):
    one, more, two = (
        designed_variant("tape_drive", sensors__encoders__rate=hz)[2]["mean_square_error"]
        for hz in (20, 39, 40)
    )
    assert one == more > two


def test_verifying_an_ellipsoid_needs_no_solver(designed_variant):
    scenario, folder, _ = designed_variant("ellipsoid", design__alpha=0.3)
    program = """
import sys
sys.modules.update(dict.fromkeys(["cvxpy", "clarabel", "scs"]))
from sm_filters_ros.design.proof.verification import verify
from sm_filters_ros.scenario.file import load_scenario
print(verify(load_scenario(sys.argv[1]), sys.argv[2]).figures["mean_square_error"])
"""
    printed = subprocess.check_output([sys.executable, "-c", program, scenario.path, folder], timeout=60)
    assert float(printed) == pytest.approx(6.102, abs=1e-3)


@pytest.mark.parametrize(
    ("forgery", "cause"),
    [
        (lambda node: {"peers": with_gain(node, 1.05 * node.peers[0].H)}, "energy may grow"),
        (lambda node: {"extra": {"sliding": np.full(8, 0.1)}}, "extra.sliding"),
        (lambda node: {"model": replace(node.model, A=node.model.A * 0.99)}, '"A"'),
        (lambda node: {"model": replace(node.model, c=node.model.c + 1)}, '"c"'),
        (lambda node: {"M": 2 * node.M}, '"M"'),
    ],
)
def test_a_forged_observer_fails_though_its_digests_match(designed_variant, forgery, cause):
    scenario, folder, _ = designed_variant("tape_drive")
    forge(folder, **forgery(load_gains(folder)[0]))
    with pytest.raises(VerificationError, match=cause):
        verify(scenario, folder)


def test_a_certificate_that_claims_a_smaller_bound_fails(designed_variant):
    scenario, folder, _ = designed_variant("tape_drive")
    edit_certificate(folder, lambda entries: entries["witness"].update(beta=0.9197))
    with pytest.raises(VerificationError, match="noise is larger"):
        verify(scenario, folder)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("ellipsoid", {"design__remainder__f0": 0.26}),
        ("ellipsoid", {"design__form": "mean_square"}),
        ("ellipsoid", {"design__alpha": 0.5}),
        ("tape_drive", {"design__sliding": SLIDING}),
        ("tape_drive", {"sensors__encoders__noise": 0.4}),
        ("mean_module", {"design__initial_spread": 10}),
        ("mean_module", {"design__method": "mean_square"}),
        ("differentiator", {"design__lipschitz": 3}),
        ("differentiator", {"design__filter_order": 2}),
    ],
)
def test_gains_do_not_verify_against_a_changed_scenario(designed_variant, variant, name, change):
    with pytest.raises(VerificationError, match="not verified"):
        verify(variant(name, **change), designed_variant(name)[1])


def test_an_observer_from_elsewhere_is_certified_if_it_is_stable(variant, tmp_path):
    scenario, given = variant("ellipsoid", design__form="mean_square"), tmp_path / "observer.yaml"
    given.write_text("observer: {ros__parameters: {H: {observer: [0.3, 0.1]}}}")
    assert design(scenario, tmp_path / "gains", analyse=tmp_path)["mean_square_error"] > 3.807
    assert_allclose(load_gains(tmp_path / "gains")[0].peers[0].H.flat, [0.3, 0.1], rtol=0)
    given.write_text("observer: {ros__parameters: {H: {observer: [3.0, 3.0]}}}")
    with pytest.raises(DesignError, match="may be unstable"):
        design(scenario, tmp_path / "unstable", analyse=tmp_path)
    assert not (tmp_path / "unstable").exists()


@pytest.mark.parametrize("name", ["mean_module", "differentiator"])
def test_a_method_with_no_certificate_claims_nothing(designed_variant, name):
    scenario, folder, summary = designed_variant(name)
    edit_certificate(folder, lambda entries: entries.update(gamma=0.1))
    proof = verify(scenario, folder)
    assert (summary["gamma"], proof.figures["gamma"], proof.proved) == (None, None, [])
    assert proof.not_proved[0].startswith("Nothing is proved")


SECOND = {"measures": {"y2": "x"}, "noise": 1}


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("mean_module", {"sensors__other": {**SECOND, "hears": ["sensor"]}}, "other can hear no other"),
        ("mean_module", {"sensors__other": SECOND}, "Move the readings of other into sensor"),
        ("mean_module", {"plant__drift__x": "x^4"}, "stops at 3"),
        ("mean_module", {"plant__drift__x": "x*psi1"}, "psi1 to be added"),
        ("mean_module", {"plant__diffusion": {"x": "x"}}, "diffusion that depends on no state"),
        ("mean_module", {"sensors__sensor__measures__y": "x^2"}, "linear reading"),
        ("mean_module", {"sensors__sensor__measures__y": "x + psi1"}, "independent noises"),
        ("mean_module", {"sensors__sensor__measures__y": "x"}, "noise of its own"),
        ("mean_module", {"design__initial_spread": [1, 2]}, "initial_spread has 2 numbers"),
        ("mean_module", {"design__lipschitz": 1}, "does not apply"),
        ("mean_module", {"simulation__remainder": {"x": {"numerator": 1}}}, "plant has none"),
        ("ellipsoid", {"design": {"method": "tracking"}}, "continuous time"),
        ("ellipsoid", {"plant__drift": {"x1": 0, "x2": 0}}, "Remove one"),
        ("ellipsoid", {"plant__next__x2": None}, '"x2" has no next'),
        ("ellipsoid", {"plant__diffusion": {"x1": 1}}, "as a disturbance"),
        ("ellipsoid", {"design__remainder": None, "plant__next__x2": "x1^2"}, "design.remainder"),
        ("ellipsoid", {"design__remainder__state_mean_square": None}, "state_mean_square"),
        ("ellipsoid", {"design__form": "free"}, 'no form "free"'),
        ("ellipsoid", {"design__sliding": {"x1": [1, 2]}}, "one for each of: y"),
        ("ellipsoid", {"design__sliding": {"x3": 1}}, "not a state"),
        ("ellipsoid", {"sensors__observer__rate": 5}, "every round"),
        ("ellipsoid", {"simulation__remainder__x1__denominator": 0}, "denominator is 0"),
        ("tape_drive", {"design__alpha": 0.5}, "has an alpha"),
        ("uav", {"design__form": "ellipsoid"}, 'no form "ellipsoid"'),
        ("differentiator", {"design__lipschitz": None}, "needs `lipschitz`"),
        ("differentiator", {"design__filter_order": 6}, "sum is at most 7"),
        ("differentiator", {"plant__drift__speed": "2*acceleration"}, "needs acceleration to be"),
        ("differentiator", {"sensors__encoder__measures__position": "2*position"}, "one state"),
        ("differentiator", {"sensors__encoder__measures__speed": "speed"}, "Make them equal"),
        (
            "differentiator",
            {"plant__inputs": ["u"], "plant__drift__acceleration": "u"},
            "takes an input only",
        ),
    ],
)
def test_a_scenario_that_a_method_cannot_serve_is_refused_with_the_fix(
    designed_variant, name, changes, message
):
    with pytest.raises(InputError, match=rf"{name}0\.yaml.*{message}"):
        designed_variant(name, **changes)
