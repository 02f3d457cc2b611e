"""The hypotheses, their rivals and the radius, in one filter that reads exact ranges of a vehicle at rest."""

import numpy as np
import pytest
from drives import HALL, site
from lone_filter import LoneFilter
from networks import changed

from sm_filters_ros.estimators.kalman.fit import Fit
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED
from sm_filters_ros.estimators.kalman.settings import CERTAIN, ONSET, PLAUSIBLE, SLACK

HERE = np.array([5.0, 4.0])
LINE = site([[0, 0], [5, 0], [10, 0]], 6)


def settled(keys=HALL):
    lone = LoneFilter(keys)
    return lone.run(lone.ranges(HERE), 12)


def lying(lone, anchor, size, rounds):
    return lone.run(lone.ranges(HERE) + size * (np.arange(6) == anchor), rounds)


def test_with_sound_readings_the_leader_believes_all_and_has_a_neighbour_for_each_fault():
    lone = settled()
    hypotheses = lone.node.hypotheses
    neighbours = [each for each in hypotheses.live if each is not hypotheses.leader]
    assert lone.excluded() == [] and hypotheses.elsewhere == CERTAIN
    assert len(neighbours) > 3 and all(len(lone.excluded(each)) == 1 for each in neighbours)
    assert all(ONSET < each.cost <= ONSET + SLACK for each in neighbours)


def test_a_full_list_makes_no_room_by_dropping_its_leader():
    hypotheses = settled().node.hypotheses
    hypotheses._most = 0
    hypotheses.live[:] = [hypotheses.leader]
    rival = settled().node.hypotheses.leader
    rival.cost, rival.state.mean[0] = -1.0, 50.0
    hypotheses.admit(rival)
    assert hypotheses.live == [hypotheses.leader]


def test_one_spike_convicts_no_sensor_and_moves_nothing():
    lone = lying(settled(), 2, 30.0, 1)
    assert lone.excluded() == [] and lone.position() == pytest.approx(HERE, abs=0.01)


def test_a_liar_is_left_out_within_a_second_and_comes_back_once_it_fits():
    lone = lying(settled(), 2, 2.0, 7)
    assert lone.excluded() == [2] and lone.position() == pytest.approx(HERE, abs=0.01)
    assert lying(lone, 2, 0.0, 10).excluded() == [2] and lying(lone, 2, 0.0, 20).excluded() == []


@pytest.mark.parametrize("size", [0.45, 2.0, 30.0])
def test_among_many_sensors_only_a_suspect_gets_a_neighbour_and_is_still_left_out_in_time(size):
    lone = settled(site([[x, y] for x in range(0, 12, 2) for y in (0, 3, 6, 9)], 20))
    lone.run(lone.ranges(HERE), 20)
    assert len(lone.node.hypotheses.live) <= 3
    lone.run(lone.ranges(HERE) + size * (np.arange(24) == 2), 20 if size < 1 else 8)
    assert lone.excluded() == [2] and lone.position() == pytest.approx(HERE, abs=0.02)


def test_a_sensor_with_no_gate_is_always_believed():
    assert 2 not in lying(settled(changed(HALL, sensors__n2__gate=0)), 2, 2.0, 10).excluded()


def test_an_offset_that_all_ranges_share_is_estimated_and_added_to_the_radius():
    lone = LoneFilter(HALL)
    lone.run(lone.ranges(HERE) + 0.4, 30)
    assert lone.excluded() == [lone.plan.offset_unit]
    assert lone.position() == pytest.approx(HERE, abs=0.02) and 0.4 < lone.radius < 1


def test_nothing_is_bounded_until_readings_have_confirmed_the_first_fix():
    lone = LoneFilter(HALL)
    assert lone.run(lone.ranges(HERE)).radius == UNBOUNDED
    assert lone.run(lone.ranges(HERE), 10).radius < 0.5 and lone.position() == pytest.approx(HERE, abs=0.02)


def test_the_radius_reaches_a_mirror_image_which_the_area_may_rule_out():
    lone = settled(changed(LINE, plant__area={"x": [0, 10], "y": [-6, 6]}))
    plausible = [each.state for each in lone.node.hypotheses.live if each.cost < PLAUSIBLE / 2]
    assert sorted({round(lone.position(state)[1]) for state in plausible}) == [-4, 4] and lone.radius > 8
    assert settled(changed(LINE, plant__area={"x": [0, 10], "y": [0, 6]})).radius < 1


def test_a_vehicle_that_is_carried_off_is_never_bounded_at_its_old_place_for_long():
    lone, there = settled(), np.array([14.0, 8.0])
    for k in range(15):
        error = np.linalg.norm(lone.run(lone.ranges(there)).position() - there)
        assert error < lone.radius or k < 3
    assert error < 0.05


@pytest.mark.parametrize("lie", [2.0, 50.0, 1e4])
def test_a_fit_finds_the_place_that_most_readings_agree_on(lie):
    lone = lying(LoneFilter(HALL), 4, lie, 1)
    fit = Fit(lone.node.motion, lone.plan)
    assert fit.solve([lone.node.relay.newest(k) for k in range(6)], 0, 0.0, 1.0)
    assert fit.mean[:2] + lone.origin == pytest.approx(HERE, abs=0.03)
    assert np.flatnonzero(fit.nis > 9).tolist() == [4] and fit.covariance[0, 0] < 0.02


def test_noise_above_the_declared_is_measured_and_seldom_convicts_a_sensor():
    lone, random = LoneFilter(HALL), np.random.default_rng(0)
    left_out = [len(lone.run(random.normal(lone.ranges(HERE), 0.25)).excluded()) for _ in range(80)]
    assert 3 < lone.node.update.noise_factor < 8 and np.mean(left_out[30:]) < 0.5
