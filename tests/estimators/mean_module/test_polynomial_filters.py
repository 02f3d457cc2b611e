from dataclasses import replace

import basin_mean_module as paper
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.mean_module import mean_module, mean_square
from sm_filters_ros.estimators.mean_module.belief import PolynomialPlant, start
from sm_filters_ros.estimators.mean_module.mean_module import MeanModuleFilter
from sm_filters_ros.estimators.mean_module.mean_square import MeanSquareFilter
from sm_filters_ros.estimators.mean_module.stream import DivergenceWarning

pytestmark = pytest.mark.filterwarnings("error")
X, V = Polynomial.variable("x"), Polynomial.variable("v")
both_filters = pytest.mark.parametrize("kind", [MeanModuleFilter, MeanSquareFilter])


def plant_of(rows, output=((1, 0),), process=0.3, sensor=0.5):
    return PolynomialPlant(PolynomialMap.of(rows, ["x", "v"]), output, process, sensor)


@pytest.mark.parametrize(
    ("case", "expected"),
    list(
        zip(
            paper.CASES,
            [(0.147, 1.45, 0.368), (0.272, 1.64, 0.368), (0.37, 1.64, 0.359), (None, 10.8, 2.04)],
            strict=True,
        )
    ),
)
def test_the_mean_module_filter_wins_only_under_small_noise_at_a_fine_step(case, expected):
    for (step, spread), error in zip(paper.FILTERS.values(), expected, strict=True):
        score = paper.score(*paper.simulate(step, spread, *paper.CASES[case], runs=200))
        assert score == ("100.0% diverge" if error is None else pytest.approx(error, rel=0.08))


def test_told_the_true_intensity_the_mean_square_filter_wins_there_too():
    runs = paper.simulate(mean_square.step, 100, 1.0, 1e-4, 400, paper.told_the_truth(1.0, 1e-4))
    assert paper.score(*runs) == pytest.approx(0.026, rel=0.08)


def test_on_a_linear_plant_the_mean_square_filter_is_the_kalman_bucy_filter():
    plant, a = plant_of([V, -2 * X - 0.5 * V]), np.array([[0, 1], [-2, -0.5]])

    def kalman_bucy(t, state):
        m, p = state[:2], state[2:].reshape(2, 2)
        gain = p[0] / 0.5
        riccati = a @ p + p @ a.T + 0.3 * np.eye(2) - np.outer(gain, p[0])
        return [*(a @ m + gain * (np.sin(3 * t) - m[0])), *riccati.flat]

    exact = solve_ivp(kalman_bucy, (0, 1), [1, 0, 1, 0, 0, 1], rtol=1e-11, atol=1e-11).y[:, -1]

    def stepped(count):
        belief = start(plant, [1, 0], 1)
        for k in range(1, count + 1):
            belief = mean_square.step(plant, belief, np.sin([3 * k / count]), 1 / count)
        return np.array([*belief.estimate, *belief.spread.flat])

    coarse, fine = stepped(500), stepped(1000)
    assert_allclose(fine, exact, atol=2e-3)
    assert_allclose(2 * fine - coarse, exact, atol=1e-5)  # what is left once the step's first order is gone


def test_gaussian_means_agree_with_quadrature_at_degree_six():
    polynomials = PolynomialMap.of([X**4 * V**2 - 3 * X * V, V**5 + 2], ["x", "v"])
    mean, root = np.array([0.3, -1.2]), np.array([[0.8, 0], [0.5, 0.6]])
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    points = mean + np.stack(np.meshgrid(nodes, nodes), axis=-1) @ root.T
    expected = np.einsum("i,j,ijk->k", weights, weights, polynomials(points)) / (2 * np.pi)
    assert_allclose(mean_square.gaussian_mean(polynomials, mean, root @ root.T), expected)


def test_vector_rates_are_equations_seven_and_eight_in_tensors():
    rng = np.random.default_rng(0)
    a1, a2, a3 = rng.normal(size=(2, 2)), np.zeros((2, 2, 2)), np.zeros((2, 2, 2, 2))
    a2[0, 0, 1] = a2[0, 1, 0] = 1.5
    a3[1, 0, 0, 1] = a3[1, 0, 1, 0] = a3[1, 1, 0, 0] = -2
    rows = [a1[0, 0] * X + a1[0, 1] * V + 3 * X * V + 1, a1[1, 0] * X + a1[1, 1] * V - 6 * X**2 * V]
    a, q, m, y = rng.normal(size=(2, 2)), rng.normal(size=(2, 2)), rng.normal(size=2), rng.normal(size=2)
    plant = plant_of(rows, a)
    nu = np.linalg.solve(a, y) - m
    s = q @ np.diag(np.abs(nu))
    m_rate, q_rate = mean_module.rates(plant, m, q, y - a @ m)
    closure = np.tensordot(a2, s) + 3 * np.tensordot(a3 @ m, s)
    assert_allclose(m_rate, plant.drift(m) + closure + q @ a.T @ a @ np.sign(nu) / 0.5)
    assert_allclose(
        q_rate, (a1 + 2 * a2 @ m + np.tensordot(a3, s + 3 * np.outer(m, m))) @ q + 0.3 * np.eye(2)
    )


def test_a_right_estimate_is_left_alone_when_outputs_are_fewer_than_states():
    plant, m = plant_of([0 * X, 0 * V], [[1, 1]]), np.array([3.0, -1.0])
    assert_allclose(mean_module.step(plant, start(plant, m, 1), plant.output @ m, 0.01).estimate, m)


def test_only_the_mean_square_filter_corrects_an_unmeasured_cause():
    plant = plant_of([0 * X + V, 0 * V], [[1, 0]], 0.01, 0.01)
    filters = [kind(plant, [0, 0], 1, 0.01) for kind in (MeanModuleFilter, MeanSquareFilter)]
    sliding, square = ([each.update(t, [t]) for t in np.arange(0, 2, 0.01)][-1] for each in filters)
    assert sliding[1] == 0
    assert square[1] == pytest.approx(1, abs=0.05)


def test_divergence_is_reported_never_returned_and_recovered_from():
    estimator, rng = MeanModuleFilter(paper.PLANT, [4], 100, 1e-3), np.random.default_rng(0)
    with pytest.warns(DivergenceWarning):
        estimates = [estimator.update(k * 1e-3, 1 + rng.normal(0, 1e-3**-0.5)) for k in range(600)]
    first = [estimate is None for estimate in estimates].index(True)
    assert estimates[first + 1] is not None
    assert max(abs(estimate[0]) for estimate in estimates if estimate is not None) < 500
    assert estimator.counts["diverged"] == estimator.counts["restarts"] > 0


@both_filters
def test_bad_samples_bad_stamps_and_gaps_are_survived_and_counted(kind):
    estimator = kind(plant_of([-X + 1, -V], np.eye(2), 0.01, 0.01), [0, 0], 0.1, 0.01)
    faults = {50: np.nan, 60: np.inf, 70: 1e308, 80: 100.0}
    for k in range(100):
        assert np.abs(estimator.update(k * 0.01, [faults.get(k, 1.0), 0])).max() < 1.2
    assert [estimator.update(time, [1, 0]) for time in (0.99, 0.5, np.nan)] == [None] * 3
    for time in (6.0, 3e7, 0.0):
        assert_allclose(estimator.update(time, [1, 0]), [1, 0], atol=0.15)
    assert +estimator.counts == {"missing": 4, "outliers": 1, "out_of_order": 2, "restarts": 2}


def test_the_mean_square_filter_is_stable_at_a_coarse_step():
    estimator = MeanSquareFilter(replace(paper.PLANT, measurement_intensity=1e-4), [4], 1e6, 0.1)
    assert [estimator.update(0.1 * k, 1.0) for k in range(20)][-1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "build",
    [
        lambda: MeanModuleFilter(plant_of([X**4, V]), [0, 0], 1, 0.1),
        lambda: MeanSquareFilter(paper.PLANT, [0], -1, 0.1),
        lambda: MeanSquareFilter(paper.PLANT, [0], 1, 0),
        lambda: MeanSquareFilter(paper.PLANT, [0], 1, 0.1).update(0, [1, 2]),
        lambda: plant_of([X, V], sensor=0),
        lambda: plant_of([X, V], [[1, 0, 0]]),
    ],
)
def test_what_cannot_work_is_refused(build):
    with pytest.raises(InputError):
        build()
