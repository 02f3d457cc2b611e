import json
from dataclasses import replace

import numpy as np
import pytest
import velazquez_poznyak_2021 as paper
from numpy.testing import assert_allclose

from sm_filters_ros.core.errors import DesignError, InputError, VerificationError
from sm_filters_ros.design.ellipsoid.problem import QuasiLinearPlant
from sm_filters_ros.design.ellipsoid.synthesis import design_observer
from sm_filters_ros.design.proof.ellipsoid_check import verify_observer
from sm_filters_ros.estimators.ellipsoid.observer import EllipsoidObserver, ObserverGains

TAPE = paper.TAPE_DRIVE
KALMAN_GAIN, RICCATI = paper.kalman_predictor(TAPE)
UNIT_NOISES = [
    lambda rng, shape: rng.exponential(size=shape) - 1,
    lambda rng, shape: rng.choice([-1.0, 1.0], shape),
    lambda rng, shape: rng.laplace(scale=0.5**0.5, size=shape),
]


@pytest.fixture(scope="module")
def sliding_design():
    return design_observer(TAPE, "mean_square", sliding=0.3 * KALMAN_GAIN)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_on_the_tape_drive_the_design_is_the_kalman_predictor(solver):
    design = design_observer(TAPE, "mean_square", solver=solver)
    assert RICCATI <= design.bound.mean_square_error == pytest.approx(0.9198, abs=2e-4)
    assert_allclose(design.gains.linear, KALMAN_GAIN, atol=2e-3)


@pytest.mark.parametrize(
    ("plant", "form", "alpha", "bound", "observed"),
    [
        (paper.EXAMPLE_1, "mean_square", None, 3.807, 0.602),
        (paper.EXAMPLE_1, "ellipsoid", 0.3, 6.102, 0.585),
        (TAPE, "ellipsoid", 0.6, 1.771, 1.197),
    ],
)
def test_both_examples_give_their_bounds_and_errors(plant, form, alpha, bound, observed):
    design = design_observer(plant, form, alpha=alpha)
    states, estimates = paper.simulate(plant, design.gains, None if plant is TAPE else paper.example_1_motion)
    assert design.bound.mean_square_error == pytest.approx(bound, rel=1e-3)
    assert np.sum((estimates - states)[100:] ** 2, axis=-1).mean() == pytest.approx(observed, rel=0.03)


@pytest.mark.parametrize("solver", ["clarabel", "scs"])
def test_the_search_finds_a_better_alpha_than_a_round_one(solver):
    assert 1.76 < design_observer(TAPE, solver=solver).bound.mean_square_error < 1.770


def test_a_fixed_sliding_gain_is_kept_and_costs_accuracy(sliding_design):
    assert_allclose(sliding_design.gains.sliding, 0.3 * KALMAN_GAIN)
    assert sliding_design.bound.mean_square_error == pytest.approx(1.203, rel=1e-3)


@pytest.mark.parametrize("seed", range(9))
def test_the_bound_holds_on_random_plants_with_a_sliding_term_and_other_noise(seed):
    rng = np.random.default_rng(seed)
    n, m, bend = 3, 1 + seed // 3, 0.2 * (seed % 2)
    a = rng.normal(size=(n, n))
    a *= 0.9 / np.abs(np.linalg.eigvals(a)).max()
    process, sensor = (np.cov(rng.normal(0, 0.3, (size, 9))) for size in (n, m))
    plant = QuasiLinearPlant(a, rng.normal(size=(m, n)), process, sensor, f0=n * bend**2)
    design = design_observer(plant, sliding=rng.normal(0, 0.05, (n, m)))
    states, estimates = paper.simulate(
        plant, design.gains, lambda x: x @ a.T + bend * np.sign(x), UNIT_NOISES[seed % 3]
    )
    errors = (estimates - states)[100:]
    assert 0.02 < np.sum(errors @ design.bound.ellipsoid * errors, axis=-1).mean() < 1.02  # 2 % for sampling
    assert np.sum(errors**2, axis=-1).mean() < design.bound.mean_square_error


@pytest.mark.parametrize("scale", [1e-8, 1e6])
def test_the_bound_scales_with_the_noise(scale):
    plant = replace(TAPE, process_covariance=0.1 * scale, measurement_covariance=0.1 * scale)
    assert design_observer(plant, "mean_square").bound.mean_square_error == pytest.approx(
        RICCATI * scale, 1e-4
    )


def test_the_printed_theorem_accepts_an_observer_that_diverges():
    inequality_19, gains = paper.counterexample()
    assert np.linalg.eigvalsh(inequality_19)[-1] < 0
    states, estimates = paper.simulate(paper.EXAMPLE_1, gains, runs=10, rounds=40)
    assert np.abs(estimates - states)[-1].max() > 1e6


def test_the_published_ellipsoid_of_the_tape_drive_is_too_small_for_any_observer():
    assert np.diag(TAPE.process_covariance) @ paper.PUBLISHED_TAPE_ELLIPSOID_DIAGONAL > 1.85


def test_a_witness_survives_json(sliding_design):
    witness = json.loads(json.dumps(sliding_design.witness))
    bound = verify_observer(TAPE, sliding_design.gains, witness)
    assert bound.mean_square_error == sliding_design.bound.mean_square_error


@pytest.mark.parametrize(
    "change",
    [
        {"beta": 1.2},
        {"alpha": 1.0},
        {"alpha": 0.1},
        {"g": [-1.0]},
        {"S": [[0, 0], [0, 0]]},
        {"P": "x"},
        {"N": None},
    ],
)
def test_a_changed_witness_is_refused(sliding_design, change):
    with pytest.raises(VerificationError):
        verify_observer(TAPE, sliding_design.gains, sliding_design.witness | change)


@pytest.mark.parametrize("name", ["linear", "sliding", "transition", "input"])
def test_changed_gains_are_refused(sliding_design, name):
    gains = replace(sliding_design.gains, **{name: 1.01 * getattr(sliding_design.gains, name)})
    with pytest.raises(VerificationError):
        verify_observer(TAPE, gains, sliding_design.witness)


@pytest.mark.parametrize("change", [{"process_covariance": 0.1001}, {"f0": 1e-9}])
def test_a_harder_plant_is_refused(sliding_design, change):
    with pytest.raises(VerificationError):
        verify_observer(replace(TAPE, **change), sliding_design.gains, sliding_design.witness)


@pytest.mark.parametrize("form", ["ellipsoid", "mean_square"])
def test_a_hidden_unstable_mode_gets_no_gains(form):
    with pytest.raises(DesignError, match="unstable mode"):
        design_observer(QuasiLinearPlant(np.diag([1.1, 0.5]), [[0, 1]], 1, 1), form)


@pytest.mark.parametrize("options", [{"form": "elipsoid"}, {"solver": "x"}, {"alpha": 1}, {"sliding": [[1]]}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        design_observer(TAPE, **options)


def test_the_observer_takes_the_step_of_equation_seven_and_skips_what_is_missing():
    observer = EllipsoidObserver(
        ObserverGains(0.5 * np.eye(2), np.eye(2), np.eye(2), 0.1 * np.eye(2), [[1], [0]])
    )
    assert_allclose(observer.update([3, -4], [2]), [3 + 0.5 + 2, -4 - 0.5])
    assert_allclose(observer.update([np.nan, 1e308], [np.inf]), [5.5 / 2 + 2, -4.5 / 2])
    assert observer.missing == 3
    with pytest.raises(InputError):
        observer.update([1, 2, 3])


def test_an_unmeasured_unstable_plant_never_overflows_the_estimate():
    observer = EllipsoidObserver(ObserverGains([[1e3]], [[1]], [[1e3]], [[0]]), [1])
    assert np.isfinite([observer.update([np.nan]) for _ in range(200)]).all()
    assert observer.restarts
