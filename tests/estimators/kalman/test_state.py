"""The Gaussian and its clones, against dense matrices."""

import numpy as np
import pytest
from lone_filter import parts_of
from networks import PAIR

from sm_filters_ros.estimators.kalman.state import FilterState, Row

NO_INPUTS = np.zeros(0)


def moving(clones, spacing, rounds=6, lasting=0):
    """At 1 m/s along x, with so many rounds behind it."""
    state = FilterState(*parts_of(PAIR), clones, lasting)
    state.restart(np.array([0.0, 0.0, 1.0, 0.0]), np.eye(4))
    for now in range(rounds):
        state.open_round(now, spacing)
        state.predict(NO_INPUTS)
    state.open_round(rounds, spacing)
    return state


def row_of(entry):
    row = Row(1)
    row.add(entry, 1.0)
    return row


@pytest.mark.parametrize("count", [1, 4, 7])
def test_scalar_updates_equal_one_dense_update(count):
    state, random = moving(4, 1), np.random.default_rng(count)
    x, P = state.mean.copy(), state.covariance.copy()
    H, y = random.normal(size=(count, len(x))), random.normal(size=count)
    for slopes, value in zip(H, y, strict=True):
        row = Row(len(x))
        for entry, slope in enumerate(slopes):
            row.add(entry, slope)
        state.correct(row, value - state.value(row), 0.1, 0, 0.0)
    state.settle()
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + 0.1 * np.eye(count))
    np.testing.assert_allclose(state.mean, x + K @ (y - H @ x), atol=1e-10)
    np.testing.assert_allclose(state.covariance, P - K @ H @ P, atol=1e-10)
    assert (state.covariance == state.covariance.T).all()


@pytest.mark.parametrize(("clones", "spacing", "oldest"), [(4, 1, 3), (4, 2, 6), (9, 1, 6)])
def test_the_clones_are_where_the_vehicle_was_and_reach_only_so_far(clones, spacing, oldest):
    state = moving(clones, spacing)
    for age in (-0.5, 0, 1.25, oldest):
        back = state.bracket(age)
        newer, older = state.mean[state.clone(back)], state.mean[state.clone(back + 1)]
        assert newer + state.weight(back, age) * (older - newer) == pytest.approx((6 - age) * PAIR["period"])
    assert state.holds(oldest) and not state.holds(oldest + 1)


def test_a_filter_takes_one_with_coarser_clones():
    fine, taker = moving(7, 1), moving(7, 1, rounds=1)
    taker.take(moving(4, 2), 1)
    entries = [*range(4), *(fine.clone(back) for back in range(7))]
    theirs = [*range(4), *(taker.clone(back) for back in range(7))]
    np.testing.assert_allclose(taker.mean[theirs], fine.mean[entries], atol=1e-12)
    np.testing.assert_allclose(
        taker.covariance[np.ix_(theirs, theirs)], fine.covariance[np.ix_(entries, entries)], atol=1e-4
    )


def test_the_last_columns_are_the_error_that_a_lasting_bias_gives():
    sound, biased = moving(3, 1, 0, lasting=1), moving(3, 1, 0, lasting=1)
    for now in range(1, 9):
        for state, bias in ((sound, 0.0), (biased, 0.3)):
            row = row_of(state.clone(0))
            state.correct(row, now + bias - state.value(row), 0.01, 0, 0.3)
            state.settle()
            state.predict(NO_INPUTS)
            state.open_round(now, 1)
    np.testing.assert_allclose(sound.covariance[:, -1], biased.mean - sound.mean, atol=1e-9)


def test_a_state_that_is_assigned_leaves_the_others_as_they_were():
    state = moving(3, 1)
    before = state.covariance[:4, :4].copy()
    state.assign(2, 5.0, 0.25)
    before[2], before[:, 2], before[2, 2] = 0, 0, 0.25
    assert state.mean[2] == 5 and (state.covariance[:4, :4] == before).all()
