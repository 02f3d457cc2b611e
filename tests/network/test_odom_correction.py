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
    correction.take_estimate(Pose(SECOND // 4, 5, 5, -math.pi / 2), has_heading=True)
    assert list(correction.ready()) == []
    correction.take_odometry(Pose(SECOND // 2, 2, 0, 0.1 - math.pi))
    assert list(correction.ready()) == [pytest.approx((SECOND // 4, 5, 4, math.pi / 2))]


def test_nothing_comes_before_the_heading_is_known_and_the_last_stands_while_it_is_lost():
    correction = fed(*((k, 0, 0, 0) for k in range(4)))
    for k, known in enumerate([False, True, False]):
        correction.take_estimate(Pose(k, k, 0, 0), known)
    assert list(correction.ready()) == [(1, 1, 0, 0), (2, 1, 0, 0)]
