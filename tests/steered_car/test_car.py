import numpy as np
from numpy.testing import assert_allclose

from sm_filters_ros.estimators.differentiator.stream import Differentiator, DifferentiatorSettings
from sm_filters_ros.steered_car.car import PAPER_DIFFERENTIATOR, Car, drive, measure, simulate_car, steer


def test_the_car_holds_the_road_only_with_a_filtering_differentiator():
    standard, filtering = (simulate_car(Car(), DifferentiatorSettings(2, n, 100), range(20)) for n in (0, 1))
    assert np.median(filtering.rms_offset()) < 1.4
    assert not filtering.lost_control.any()
    assert np.median(standard.rms_offset()) > 2.3


def test_the_steps_taken_one_by_one_give_the_run_of_the_same_seed():
    car, rng, differentiator = Car(), np.random.default_rng(7), Differentiator(PAPER_DIFFERENTIATOR)
    runs = simulate_car(car, seeds=[3, 7], duration_sec=3)
    state = np.zeros(4)
    for time in runs.times[:-1]:
        derivatives = differentiator.update(time, measure(car, state, rng.standard_normal()))
        state = drive(car, state, steer(car, time, derivatives))
    assert_allclose(state, runs.states[-1, 1], atol=1e-9)


def test_the_controller_is_bounded_and_homogeneous():
    z = np.random.default_rng(0).normal(size=(100, 3))
    u = steer(Car(), 2.0, z)
    assert np.abs(u).max() <= 2 + 1e-12
    assert_allclose(steer(Car(), 2.0, z * [5**3, 5**2, 5]), u)  # fails with the printed exponent, 4/3


def test_the_wheel_is_held_at_the_origin_without_an_estimate_and_before_the_start():
    assert not steer(Car(), 2.0, np.array([[0, 0, 0], [np.nan] * 3])).any()
    assert steer(Car(), 0.5, np.ones(3)) == 0
