"""Readings pass from node to node, and each counts once."""

import numpy as np
import pytest
from drives import HALL
from lone_filter import parts_of
from wheeled import ROVER

from sm_filters_ros.estimators.kalman.channels import channel_of
from sm_filters_ros.estimators.kalman.relay import Relay

WINDOW = 5


def relay(keys=HALL):
    return Relay([channel_of(each) for each in parts_of(keys)[1].channels], WINDOW)


def read(relay, now, value, variance=0.0, lead=0.0):
    relay.add_own(now, 0, value, variance, lead)


def packed(relay, now, lossy=False):
    pairs = np.zeros(12)
    return pairs[: relay.pack(now, lossy, pairs, 0)]


def merge(relay, now, sent, pairs):
    relay.merge(now, sent, pairs, 0, len(pairs))


def use(relay, now):
    unused = [each for each in relay.readings if not each.used]
    for each in unused:
        each.used = True
    return sorted((each.age(now), each.value) for each in unused)


def test_a_reading_keeps_its_time_and_counts_once_however_often_it_comes():
    sender, receiver = relay(), relay()
    read(sender, 10, 4.5, lead=-0.25)
    merge(receiver, 12, 11, packed(sender, 11))
    assert use(receiver, 12) == [(2.25, 4.5)]
    for echo in (sender, receiver):
        merge(receiver, 13, 12, packed(echo, 12))
    assert use(receiver, 13) == []


@pytest.mark.parametrize(("lossy", "arrive"), [(False, [(0, 2.0)]), (True, [(0, 2.0), (1, 1.0)])])
def test_only_a_lossy_link_carries_the_reading_before(lossy, arrive):
    sender, receiver = relay(), relay()
    read(sender, 10, 1.0)
    read(sender, 11, 2.0)
    merge(receiver, 11, 11, packed(sender, 11, lossy))
    assert use(receiver, 11) == arrive


def test_a_reading_older_than_the_window_is_not_passed_on():
    sender = relay()
    read(sender, 10, 1.0)
    assert [len(packed(sender, now + WINDOW)) for now in (10, 11)] == [2, 0]


@pytest.mark.parametrize(("stated", "taken"), [(4.0, 4.0), (3.0, 3.0), (0.0099, 0.01), (0.0, 0.01)])
def test_a_stated_variance_travels_too_and_counts_if_it_is_above_the_declared(stated, taken):
    sender, receiver = relay(), relay()
    read(sender, 0, 1.0, stated)
    merge(receiver, 0, 0, packed(sender, 0))
    assert 0.95 * taken < receiver.newest(0).variance <= taken * (1 + 1e-12)


@pytest.mark.parametrize("tag", [-1.0, 1e18, 1e300, np.inf, np.nan])
def test_a_tag_of_no_known_channel_is_passed_over(tag):
    receiver = relay()
    merge(receiver, 0, 0, np.array([tag, 1.0]))
    assert use(receiver, 0) == []


@pytest.mark.parametrize(("wheels", "parked"), [([0, 0], True), ([0, 0.5], False)])
def test_wheels_that_read_exactly_nothing_have_next_to_no_noise(wheels, parked):
    rover = relay(ROVER)
    for index, value in enumerate(wheels, 6):
        rover.add_own(0, index, value, 0.0, 0.0)
    assert (rover.newest(6).variance < 0.01 * 0.03**2) == parked
