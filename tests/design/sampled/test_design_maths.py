"""The numerical kernels against plain, slow references."""

from fractions import Fraction

import numpy as np
import pytest
from design.design_cases import linear

from sm_filters_ros.design.proof.impulse_check import ImpulseCheck
from sm_filters_ros.design.proof.intervals import Interval
from sm_filters_ros.design.proof.sampled_check import proves_decay, proves_stability
from sm_filters_ros.design.sampled.closed_loop import ClosedLoop, stability_witness
from sm_filters_ros.design.sampled.graph import single_faults
from sm_filters_ros.design.tracking.descent import Term, evaluate


@pytest.fixture(scope="module")
def lossy(designed):
    return designed(linear({"p": "v", "v": "10*w"}, ["p", "p", "v"], links={"loss": 0.3})).sampled()


def second_moment_map(system, gains):
    """E[F (x) F] for the random loop F, and the same for its noise input."""
    G, loop = system.gain_matrix(gains), []
    for free, seen in ((system.A, system.C), (system.B, system.D)):
        mean = free - G * system.mean @ seen
        scatter = np.kron(G, G) * system.covariance.ravel() @ np.kron(seen, seen)
        loop.append(np.kron(mean, mean) + scatter)
    return loop


def test_covariance_under_loss_solves_the_kronecker_equation(lossy):
    system = lossy.errors.intact
    step, noise = second_moment_map(system, lossy.gains)
    expected = np.linalg.solve(np.eye(len(step)) - step, noise @ np.eye(system.B.shape[1]).ravel())
    assert ClosedLoop(system, lossy.gains).covariance().ravel() == pytest.approx(expected, rel=1e-7)


def test_mean_square_stability_is_proved_exactly_when_it_holds(lossy):
    system, verdicts = lossy.errors.intact, set()
    for factor in np.linspace(0.5, 4, 36):
        radius = np.abs(np.linalg.eigvals(second_moment_map(system, factor * lossy.gains)[0])).max()
        assert proves_stability(system, factor * lossy.gains) == (radius < 1)
        verdicts.add(radius < 1)
    assert verdicts == {True, False}


def test_a_wrong_lyapunov_matrix_proves_nothing(lossy):
    system = lossy.errors.intact
    P = stability_witness(system, lossy.gains)
    assert proves_decay(system, lossy.gains, P, 0.9)
    assert not proves_decay(system, lossy.gains, P, 1.1)
    assert not proves_decay(system, 5 * lossy.gains, P)


@pytest.mark.parametrize("gamma", [None, 100.0])
def test_gradient_is_the_slope_of_the_cost(lossy, gamma):
    term, gains = Term(lossy.errors.intact, gamma=gamma), 0.7 * lossy.gains
    step = 1e-3 * gains * np.random.default_rng(0).uniform(size=len(gains))
    for _ in range(4):  # each solution starts from the last, and so they converge
        above, below, here = (evaluate(term, gains + sign * step) for sign in (1, -1, 0))
    assert (above.value - below.value) / 2 == pytest.approx(here.gradient @ step, rel=0.05)


def test_impulse_check_agrees_with_the_eigenvalues_under_each_fault(designed):
    count, cart = 40, {"p": "v", "v": "20*w", "q": "r", "r": "-q + 20*w"}
    readings = [("p", "q")[i % 2] for i in range(count)]
    chain = [[j for j in (i - 1, i + 1) if 0 <= j < count] for i in range(count)]
    made = designed(linear(cart, readings, chain, design={"survive": []}))
    sampled, verdicts = made.sampled(), []
    check = ImpulseCheck(sampled.errors, sampled.gains)
    for fault in single_faults(made.scenario)[::20]:
        system = sampled.errors.with_fault(fault)
        radius = np.abs(np.linalg.eigvals(system.A - system.gain_matrix(sampled.gains) @ system.C)).max()
        verdicts.append(check.proves_stable(fault))
        assert verdicts[-1] == (radius < 1 - 1e-6) or (not verdicts[-1] and radius > 0.995), fault
    assert set(verdicts) == {True, False}


def test_interval_product_holds_the_exact_one():
    random = np.random.default_rng(0)
    left, right = (random.normal(size=(6, 6)) * 10.0 ** random.integers(-8, 8, (6, 6)) for _ in range(2))
    product, exact = Interval.around(left) @ Interval.around(right), np.vectorize(Fraction)
    assert (abs(exact(left) @ exact(right) - exact(product.middle)) <= exact(product.radius)).all()


@pytest.mark.parametrize(("offset", "definite"), [(1e-10, True), (0.0, False), (-1e-17, False)])
def test_definiteness_is_not_fooled_by_rounding(offset, definite):
    factor = np.random.default_rng(0).integers(-9, 9, (8, 7)).astype(float)
    assert Interval.around(factor @ factor.T + offset * np.eye(8)).is_positive_definite() == definite
