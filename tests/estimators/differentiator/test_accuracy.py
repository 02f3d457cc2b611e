import levant_2018 as paper
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose, assert_array_equal

from sm_filters_ros.estimators.differentiator.step import start, step
from sm_filters_ros.estimators.differentiator.stream import Differentiator
from sm_filters_ros.estimators.differentiator.stream import DifferentiatorSettings as Settings

TABLE_I = [
    [1.1],
    [1.1, 1.5],
    [1.1, 2.12, 2],
    [1.1, 3.06, 4.16, 3],
    [1.1, 4.57, 9.30, 10.03, 5],
    [1.1, 6.75, 20.26, 32.24, 23.72, 7],
    [1.1, 9.91, 43.65, 101.96, 110.08, 47.69, 10],
    [1.1, 14.13, 88.78, 295.74, 455.40, 281.37, 84.14, 12],
]
ALL_ORDERS = [(order, filter_order) for order in range(8) for filter_order in range(8 - order)]
both_steps = pytest.mark.parametrize("implicit", [False, True])


def test_gains_are_those_of_table_one():
    for n, row in enumerate(TABLE_I):
        assert_allclose(Settings(n, 0, 1).gains, row, atol=0.006)


def test_four_uneven_steps_give_the_check_vector():
    class AsPrinted(Settings):
        gains = np.array(TABLE_I[3])

    settings = AsPrinted(2, 1, 2)
    times, samples = [0, 0.1, 0.15, 0.35, 0.45], [1, 1.2, 0.9, 1.1, 0]
    state, estimates = step(settings, start(settings, initial=[0, 0, 0]), times, samples)
    assert state["w"][0] == pytest.approx(-0.111954922, abs=1e-9)
    assert_allclose(estimates.derivatives[-1], [0.844141360, 1.150613973, 0.77], atol=1e-9, rtol=0)


@both_steps
def test_scaling_signal_and_bound_scales_the_estimates(implicit):
    times = np.arange(0, 3, 0.01)
    samples = np.sin(times) + np.random.default_rng(0).normal(0, 0.1, len(times))
    plain, scaled = (
        Differentiator(Settings(2, 2, 2 * k, implicit)).process(times, k * samples) for k in (1, 100)
    )
    assert_allclose(scaled.derivatives, 100 * plain.derivatives, atol=1e-7)


def test_without_noise_errors_fall_with_orders_four_three_two_and_one():
    coarse, fine = (paper.noise_free_errors(np.arange(0, 30, tau)) for tau in (1e-3, 2.5e-4))
    assert np.all(coarse < 2 * np.array([1.8e-9, 6.9e-7, 1.5e-4, 0.019]))
    assert_allclose(np.log(coarse / fine) / np.log(4), [4, 3, 2, 1], atol=0.15)


def test_uneven_steps_lose_no_accuracy():
    times = np.cumsum(np.random.default_rng(0).uniform(1e-4, 1e-3, 54_500))
    assert np.all(paper.noise_free_errors(times) < 3 * np.array([6.7e-10, 3.2e-7, 9.5e-5, 0.016]))


def test_noise_five_times_the_signal_is_filtered():
    assert np.all(paper.rms_errors(*paper.noisy_run(1e-4)) < [0.25, 0.7, 1.2, 1.25])


@both_steps
def test_every_pair_of_orders_converges_and_raises_no_warning(implicit, recwarn):
    times = np.arange(0, 60, 2e-3)
    for order, filter_order in ALL_ORDERS:
        truth = paper.signal(times, order)
        estimates = Differentiator(Settings(order, filter_order, 3, implicit)).process(times, truth[:, 0])
        assert np.abs(estimates.derivatives - truth)[-2000:].max() < 0.25, (order, filter_order)
    assert not recwarn


@pytest.mark.parametrize(("jitter", "highest_order"), [(0, 7), (0.3, 4)])
def test_the_implicit_step_is_exact_on_polynomials(jitter, highest_order):
    rng = np.random.default_rng(0)
    times = 0.5 * (np.arange(200) + rng.uniform(-jitter, jitter, 200))
    for order, filter_order in (pair for pair in ALL_ORDERS if pair[0] <= highest_order):
        polynomial = Polynomial(rng.normal(size=order + 1), domain=[0, 100])
        truth = np.column_stack([polynomial.deriv(i)(times) for i in range(order + 1)])
        estimates = Differentiator(Settings(order, filter_order, 1, True)).process(times, truth[:, 0])
        assert_allclose(
            estimates.derivatives[100:], truth[100:], atol=1e-7, err_msg=str((order, filter_order))
        )


def test_at_ten_hertz_the_implicit_step_does_not_chatter():
    times = np.arange(0, 60, 0.1)
    explicit, implicit = (
        paper.noise_free_errors(times, Settings(2, 1, 2, flag))[1] for flag in (False, True)
    )
    assert implicit < 0.005 < 0.09 < explicit


def test_the_observer_finds_the_disturbance_under_a_switching_control():
    assert np.all(paper.observer_errors() < 1.2 * np.array([5.5e-8, 3.3e-5, 0.014]))


def test_equivalent_control_beats_the_best_low_pass():
    low, high, low_pass = dict(paper.equivalent_control_errors()).values()
    assert low < 0.065 < low_pass
    assert high < 0.025


@both_steps
def test_blocks_single_samples_and_lone_channels_give_the_same_numbers(implicit):
    rng = np.random.default_rng(1)
    times, samples = np.cumsum(rng.uniform(0.005, 0.02, 120)), rng.normal(size=(120, 2, 3))
    samples[rng.random(samples.shape) < 0.05] = np.nan
    controls, settings = rng.normal(size=samples.shape), Settings(3, 2, 5, implicit)
    whole = Differentiator(settings).process(times, samples, controls).derivatives

    mixed = Differentiator(settings)
    first = mixed.process(times[:50], samples[:50], controls[:50]).derivatives
    rest = [mixed.update(*row) for row in zip(times[50:], samples[50:], controls[50:], strict=True)]
    assert_array_equal(np.concatenate([first, rest]), whole)
    lone = Differentiator(settings).process(times, samples[:, 1, 2], controls[:, 1, 2]).derivatives
    assert_array_equal(lone, whole[:, 1, 2])


def test_a_step_leaves_its_input_state_alone():
    settings = Settings(1, 1, 1)
    before = start(settings, (2,))
    after, _ = step(settings, before, [0, 1], [[1, 2], [2, 3]])
    assert_array_equal(before["used"], [0, 0])
    assert_array_equal(after["used"], [2, 2])
