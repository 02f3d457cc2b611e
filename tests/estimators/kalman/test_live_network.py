"""Joining, partitions and lateness, against the classes that a live node runs."""

import numpy as np
import pytest
from live_rig import Field
from networks import PAIR, SQUARE, deploy, kalman

from sm_filters_ros.core.status import UNTRUSTED, Status

GOOD = 0.045  # m rms; a healthy network has about 0.03
RING = kalman(SQUARE)


def test_a_node_that_joins_a_running_network_is_soon_as_good_as_the_rest_and_disturbs_nobody():
    field = Field(deploy(RING))
    field["c"].stop()
    field.at(3, field["c"].start)
    field.run(6)
    assert field.worst_rms(3.5, 6) < GOOD and field.worst_rms(3, 3.5, but="c") < 0.06
    assert not field["c"].statuses(5.5, 6)


def test_a_node_that_was_cut_off_is_not_trusted_and_heals():
    field = Field(deploy(RING))
    field.delays = lambda sender, receiver, t: [] if 2 < t < 7 and "a" in (sender, receiver) else [0.001]
    field.run(10)
    assert all(status & Status.UNCOVERED for _, _, status, _ in field["a"].between(3.5, 7))
    assert field.worst_rms(2, 7, but="a") < 0.06 and field.worst_rms(7.5, 10) < GOOD
    assert not field["a"].statuses(9.5, 10)


def test_a_reading_that_comes_late_is_used_at_its_own_time():
    field = Field(deploy(kalman(PAIR)), noise=0.001)
    field["left"].latency = field["right"].latency = lambda t: 0.001 if t < 1 else 0.13
    field.run(4)
    assert field.worst_rms(3, 4) < 0.03  # taken as new, it would be 0.13 m behind
    assert not field["left"].statuses(3, 4) & UNTRUSTED


@pytest.mark.parametrize("delays", [[0.001, 0.001, 0.03], [0.07]], ids=["repeated", "late"])
def test_shares_that_are_repeated_or_late_make_no_node_surer_than_prompt_ones(delays):
    prompt, field = Field(deploy(RING)).run(4), Field(deploy(RING))
    field.delays = lambda *_: delays
    field.run(4)
    ours, best = (np.trace(each["a"].rounds.filters.covariance()[0, 0]) for each in (field, prompt))
    assert 0.99 * best < ours < 2 * best and field.worst_rms(2, 4) < 0.07


def test_the_covariance_grows_while_the_filter_coasts():
    field = Field(deploy(RING))
    for host in field:
        host.sample = lambda t, values: values if t < 2 else None
    variances = [field.run(t)["a"].rounds.filters.covariance()[0, 0, 0, 0] for t in (2, 3, 4, 5)]
    assert variances[0] < 1e-3 and (np.diff(np.log(variances)) > 0.5).all()


def test_an_estimate_that_is_set_on_one_node_spreads_to_all():
    field = Field(deploy(kalman(PAIR)))
    for host in field:
        host.sample = lambda t, values: values if t < 1 else None
    field.run(4)["left"].rounds.filters.impose(np.array([4.0, -2.0, 0.0, 0.0]))
    field.run(4.2)
    np.testing.assert_allclose([host.rows[-1][3][:2] for host in field], [[4, -2]] * 2, atol=1e-6)


def test_nodes_whose_sensors_never_read_do_not_lag_by_their_hops_from_one_that_does():
    names = ["left", *(f"far{i}" for i in range(12))]
    chain = {name: {"position": {"noise": 0.05}, "hears": names[i - 1 : i]} for i, name in enumerate(names)}
    field = Field(deploy(kalman(PAIR, period=0.2, sensors=chain)))
    for name in names[1:]:
        field[name].sample = lambda *_: None
    time, stamp_ns, *_ = field.run(8)["far11"].rows[-1]
    assert abs(stamp_ns - field["far11"].clock(time)) < 0.25e9


def test_a_hurried_node_still_notices_a_silence_within_a_second_more():
    field = Field(deploy(kalman(PAIR, period=0.1)))
    for host in field:
        host.sample, host.rounds.filters.hurried = lambda t, values: values if t < 4 else None, True
    field.run(7)
    assert field["left"].statuses(3, 4) == 0 and field["left"].between(6, 7)[0][2] & Status.UNCOVERED
