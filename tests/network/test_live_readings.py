"""Sensors that lie, stall or keep bad time, against the classes that a live node runs."""

import math

import numpy as np
import pytest
from live_rig import TODAY, Field
from networks import PAIR, SQUARE, changed, deploy, path_at

from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import SECOND, nanoseconds
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

GOOD = 0.06  # m rms; a healthy network has about 0.03
YEAR = 365 * 86_400


def test_with_nothing_late_live_nodes_give_the_one_process_estimates():
    deployment, samples = deploy(SQUARE), {}
    field = Field(deployment)
    for host in field:
        host.sample = lambda t, values, name=host.name: samples.setdefault(name, []).append(values) or values
        host.rounds.take_sample(
            TODAY - deployment.model.period_ns, [math.nan], TODAY
        )  # so that all have begun
    field.run(2)
    readings = np.array([[[math.nan], *rows[:90]] for rows in samples.values()]).swapaxes(0, 1)[:, :, None]
    block = Block(
        TODAY // deployment.model.period_ns - 1, readings, np.zeros((91, 4), int), np.zeros((91, 1, 0))
    )
    expected = Network(deployment.nodes, block.first_round, Faults()).run(block)
    for i, host in enumerate(field):
        assert [row[1] for row in host.rows[:91]] == expected.stamps_ns.tolist()
        np.testing.assert_allclose([row[3] for row in host.rows[:91]], expected.values[:, i, 0], atol=1e-6)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e308, 0.0, -1.0])
def test_a_range_that_is_no_measurement_is_counted_and_never_passed_on(bad):
    field = Field(deploy(SQUARE))
    field["a"].sample = lambda t, values: [bad] if 1.99 < t < 2.19 else values
    field.run(3)
    assert field["a"].rounds.counts["unusable samples"] == 10
    assert np.abs(np.concatenate(field["a"].sent)).max() <= 1e18
    assert field.worst_rms(2, 3) < GOOD


@pytest.mark.parametrize(
    "keys",
    [SQUARE, PAIR, changed(PAIR, sensors__right=None, sensors__left__hears=[])],
    ids=["ranges", "positions", "alone"],
)
def test_a_spike_is_rejected_and_a_lasting_step_is_followed_within_two_seconds(keys):
    field = Field(deploy(keys))
    host = next(iter(field))
    field.path = lambda t: path_at(t) + np.multiply.outer(np.greater(t, 4), [3, 0])
    host.sample = lambda t, values: [values[0] + 100, *values[1:]] if 2.99 < t < 3.01 else values
    field.run(3.9)
    assert host.rounds.filters.sensor_report(0).counts["rejected"] == 1
    assert host.errors(2, 3.9).max() < 0.15
    assert field.run(7).worst_rms(6, 7) < GOOD


def test_a_sensor_that_goes_on_lying_stays_shut_out_until_it_is_right_again():
    field = Field(deploy(SQUARE))
    field["a"].sample = lambda t, values: [values[0] + 40 * (2 < t < 8)]
    field.run(10)
    assert field.worst_rms(2, 10) < GOOD
    assert field["a"].statuses(7, 8) == Status.REJECTING | Status.DEGRADED
    assert field["a"].statuses(9.5, 10) == 0


def test_a_wild_first_reading_does_not_lock_the_gate():
    field = Field(deploy(SQUARE))
    field["a"].sample = lambda t, values: [1000.0] if t < 0.01 else values
    assert field.run(5).worst_rms(4, 5) < GOOD


def test_a_vehicle_that_starts_far_outside_its_area_is_found_in_the_end():
    field = Field(deploy(SQUARE), noise=0.0)
    field.path = lambda t: np.multiply.outer(t, [0.0, 0.0]) + 40
    assert field.run(8).worst_rms(7, 8) < GOOD


def test_a_vehicle_far_from_the_origin_is_found_at_once():
    field = Field(deploy(changed(PAIR, sensors__right={"velocity": {"noise": 1e3}, "hears": ["left"]})))
    field.path = lambda t: path_at(t) + 5000
    field["right"].sample = lambda t, values: None
    assert max(host.errors(0.2, 1).max() for host in field.run(1)) < 0.5


def test_jittered_repeated_and_reordered_stamps_cost_little_and_output_stamps_increase():
    field = Field(deploy(SQUARE))
    for host in field:
        host.interval = lambda t: 0.02 * field.random.uniform(0.7, 1.3)
        host.latency = lambda t: field.random.choice([0.001, 0.03], p=[0.8, 0.2])
    field["a"].stamp = lambda t: TODAY + nanoseconds(t // 0.03 * 0.03)
    field.run(5)
    assert field.worst_rms(2, 5, but="a") < GOOD
    for host in field:
        assert set(np.diff([row[1] for row in host.rows[5:]])) == {20_000_000}


def test_a_reading_is_taken_at_its_own_time_and_not_at_its_round_s():
    field = Field(deploy(PAIR), noise=0.0)
    field.path = lambda t: np.multiply.outer(t, [20.0, 0.0])
    for host in field:
        host.interval = lambda t: 0.02 * field.random.uniform(0.7, 1.3)
    assert field.run(8).worst_rms(7, 8) < 1e-4  # rounding to the round would give about 0.03


@pytest.mark.parametrize("rate", [200, 5])
def test_each_sample_of_a_faster_or_slower_sensor_counts_once(rate):
    field = Field(deploy(changed(PAIR, sensors__left__rate=rate, sensors__left__gate=0)), noise=0.0)
    field.path, numbers = (lambda t: np.multiply.outer(t, [0.0, 0.0])), []
    field["left"].sample = lambda t, values: numbers.append(t) or [1.0, 0.0]
    field["left"].stamp = lambda t: TODAY + nanoseconds(t) + 1000
    field.run(2.995)
    reading = field["left"].gains.model.size  # its place in a share
    shared = [values[reading] for values in field["left"].sent]
    assert np.count_nonzero(shared) == min(len(numbers), 150)
    assert not field["left"].rounds.counts["late samples"]
    assert field["left"].statuses(2, 3) & Status.STALE == 0


def test_a_sensor_whose_latency_is_declared_is_waited_for():
    field = Field(deploy(changed(SQUARE, sensors__a__latency=0.3)))
    field["a"].latency = lambda t: 0.3
    field.run(3)
    before = [host.rounds.counts["late samples"] + host.rounds.counts["late rounds"] for host in field]
    field.run(5)
    assert [
        host.rounds.counts["late samples"] + host.rounds.counts["late rounds"] for host in field
    ] == before
    assert field.worst_rms(3, 5) < GOOD
    assert not any(host.statuses(4, 5) for host in field)


@pytest.mark.parametrize("fault", ["silent", "stuck"])
def test_a_sensor_that_is_silent_for_five_seconds_is_flagged_and_recovers(fault):
    field = Field(deploy(SQUARE))
    host, honest = field["a"], field["a"].stamp
    if fault == "silent":
        host.sample = lambda t, values: None if 2 < t < 7 else values
    else:
        host.stamp = lambda t: honest(2 if 2 < t < 7 else t)
    field.run(10)
    host.stamp = honest
    assert len(host.between(2, 7)) == pytest.approx(250, abs=3)
    assert host.statuses(3, 7) == Status.STALE | Status.DEGRADED
    assert field["c"].statuses(3, 7) == Status.DEGRADED
    assert field.worst_rms(2, 10) < GOOD
    assert not any(each.statuses(9, 10) for each in field)


@pytest.mark.parametrize("error", [0.8, 1.5, -30, YEAR])
def test_one_wild_stamp_moves_nothing(error):
    field = Field(deploy(SQUARE))
    field["a"].stamp = lambda t: TODAY + nanoseconds(t + error * (1.99 < t < 2.01))
    field.run(4)
    assert field["a"].rounds.counts["time jumps"] == 0
    assert len(field["a"].rows) == pytest.approx(200, abs=2)
    assert field.worst_rms(2.1, 4) < GOOD


@pytest.mark.parametrize("clock_follows", [False, True], ids=["wall clock", "sim time"])
@pytest.mark.parametrize("jump", [-3, YEAR], ids=["the bag loops", "a year on"])
def test_after_a_jump_in_time_all_nodes_start_afresh_and_converge(jump, clock_follows):
    field = Field(deploy(SQUARE))
    for host in field:
        host.stamp = lambda t: TODAY + nanoseconds(t) + jump * SECOND * (t > 3)
        host.clock = host.stamp if clock_follows else host.clock
    field.run(6)
    assert field.worst_rms(5, 6) < GOOD
    for host in field:
        assert host.rounds.counts["time jumps"] == 1
        assert len(host.rows) == pytest.approx(300, abs=5)
        assert host.statuses(3.1, 3.5) & Status.STARTING


def test_a_node_whose_sensor_is_dead_follows_a_looping_clock():
    field = Field(deploy(SQUARE))
    for host in field:
        host.clock = host.stamp = lambda t: TODAY + nanoseconds(t - 3 * (t > 3))
    field["a"].sample = lambda t, values: None
    assert field.run(8).worst_rms(7, 8) < GOOD


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: TODAY + nanoseconds(t) if t > 2.5 else 0,
        lambda t: TODAY + nanoseconds(t - 5),
        lambda t: TODAY + nanoseconds(min(t, 1)),
        lambda t: TODAY + nanoseconds(t // 0.25 * 0.25),
    ],
    ids=["starts late", "5 s behind", "paused", "coarse"],
)
def test_results_follow_the_stamps_whatever_the_clock_does(clock):
    usual, field = Field(deploy(SQUARE)).run(5), Field(deploy(SQUARE))
    for host in field:
        host.clock = clock
    field.run(5)
    for host in field:
        assert host.rounds.counts["time jumps"] == 0
        assert host.rows[240][1] == usual[host.name].rows[240][1]
        np.testing.assert_allclose(host.rows[240][3], usual[host.name].rows[240][3], atol=1e-3)


def test_a_node_whose_sensor_is_dead_follows_a_small_step_back_of_the_clocks():
    field = Field(deploy(SQUARE))
    field.path = lambda t: np.multiply.outer(t, [0.0, 0.0]) + 1
    for host in field:
        host.clock = host.stamp = lambda t: TODAY + nanoseconds(t - 0.5 * (t > 3))
    field["a"].sample = lambda t, values: values if t < 2 else None
    assert field.run(8).worst_rms(7, 8) < GOOD
    assert field["b"].statuses(7, 8) == Status.DEGRADED


def test_a_spike_in_the_first_second_is_not_taken_for_a_first_fix():
    field = Field(deploy(PAIR))
    field["left"].sample = lambda t, values: [values[0] + 100 * (0.89 < t < 0.91), values[1]]
    assert max(host.errors(0.8, 2).max() for host in field.run(2)) < 0.15


def test_an_estimate_that_is_set_before_the_first_sample_is_where_the_node_starts():
    field = Field(deploy(SQUARE))
    field["a"].rounds.set_estimate({"x": 3, "vy": 1})
    assert max(host.errors(0.06, 0.5).max() for host in field.run(0.5)) < 0.3
