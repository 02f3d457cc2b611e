import math

import pytest

from sm_filters_ros.network.odom_correction import OdomCorrection, Pose

SECOND = 10**9


def fed(*odometry):
    correction = OdomCorrection()
    for each in odometry:
        correction.take_odometry(Pose(*each))
    return correction


def test_an_estimate_waits_for_the_odometry_of_its_own_time_and_angles_are_taken_the_short_way():
    correction = fed((0, 0, 0, math.pi - 0.1))
    correction.take_estimate(Pose(SECOND // 4, 5, 5, -math.pi / 2), 0.01, 0.01)
    assert list(correction.ready()) == []
    correction.take_odometry(Pose(SECOND // 2, 2, 0, 0.1 - math.pi))
    assert list(correction.ready()) == [pytest.approx((SECOND // 4, 5, 4, math.pi / 2))]


def test_nothing_comes_before_the_heading_is_known_and_a_parked_robot_keeps_its_turn():
    correction = fed(*((k, 0, 0, 0) for k in range(4)))
    for k, (yaw, variance) in enumerate([(3, 1.0), (1, 0.01), (2, 1.0)]):
        correction.take_estimate(Pose(k, k / 10, 0, yaw), 0.01, variance)
    assert list(correction.ready()) == [(1, 0.1, 0, 1), (2, 0.2, 0, 1)]


def test_a_correction_that_the_estimate_has_left_is_never_stamped_as_new():
    correction = fed(*((k, 0, 0, 0) for k in range(5)))
    for k, (x, variance) in enumerate([(5, 0.01), (0, 1.0), (0, 1.0), (0, 0.01)]):
        correction.take_estimate(Pose(k, x, 0, 0), 0.01 + 100 * (k == 1), variance)
    assert list(correction.ready()) == [(0, 5, 0, 0), (3, 0, 0, 0)]
