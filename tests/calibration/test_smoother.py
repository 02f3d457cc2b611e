"""The smoother's algebra against dense matrices, and its Jacobians against differences."""

from dataclasses import replace

import numpy as np
import pytest
from networks import write
from wheeled import WHEELS, bearings, network, ranges, wrap

from sm_filters_ros import load_scenario
from sm_filters_ros.calibration.smoother.banded import BandedSystem, Rows
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment


def test_the_banded_system_gives_what_dense_algebra_does():
    random, knots, width = np.random.default_rng(0), 7, 3
    pairs = width * np.arange(knots - 1)[:, None] + np.arange(2 * width)
    singles = width * random.integers(knots, size=(20, 1)) + [0, 2]
    rows = [
        Rows(each, random.normal(size=(count * len(each), each.shape[1])), None, None, 0)
        for each, count in ((pairs, 3), (singles, 1))
    ]
    system = BandedSystem(rows, knots, width)
    A = system.matrix.toarray()
    np.testing.assert_allclose(
        np.concatenate([each.sum(axis=1) for each in system.leverages()]),
        np.diag(A @ np.linalg.pinv(A)),
        atol=1e-9,
    )
    assert system.log_determinant == pytest.approx(np.linalg.slogdet(A.T @ A)[1])


def test_each_reading_s_jacobians_are_those_of_differences(tmp_path):
    tdoa = {"range_difference": {"anchor": [0, 0], "reference": [7, 3], "noise": 0.1, "mount": [0.2, 0.1]}}
    others = {"compass": {"heading": {"noise": 0.1}}, "flow": {"velocity": {"noise": 0.1}}}
    keys = network(ranges(mount=[0.5, 0], scale=1.1)[0], bearings()[2], tdoa, wheels=WHEELS, **others)
    problem, random = Problem(load_scenario(write(tmp_path, keys))), np.random.default_rng(0)
    count, path, values = 3 * len(problem.channels), random.normal(0, 2, (3, 5)), problem.declared
    times, channels = random.uniform(-0.4, 0.4, count) + np.arange(count) % 3, np.arange(count) // 3
    segment = Segment(
        0, False, np.empty((3, 0)), path, path, np.ones(3), times, channels, *np.ones((4, count))
    )
    here = predict(problem, values, segment)

    def slope(theta=0.0, states=0.0):
        moved = predict(
            problem,
            replace(values, parameters=values.parameters + theta),
            replace(segment, path=path + states),
        )
        return wrap(here.residuals - moved.residuals) / 1e-7

    for i, step in enumerate(1e-7 * np.eye(5)):
        np.testing.assert_allclose(slope(states=step), here.by_state[:, i], atol=1e-4)
    for i, step in enumerate(1e-7 * np.eye(len(values.parameters))):
        np.testing.assert_allclose(
            slope(theta=step), (here.by_parameters * (here.parameters == i)).sum(axis=1), atol=1e-4
        )
