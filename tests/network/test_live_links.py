"""Links that lose, delay and repeat, and neighbours that die or misbehave."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from live_rig import TODAY, Field
from networks import PAIR, SQUARE, changed, deploy

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import SECOND, nanoseconds
from sm_filters_ros.network.live import LiveRounds

GOOD = 0.06  # m rms; a healthy network has about 0.03


def lag(host, start, end):
    """The most seconds by which an estimate came after the time that it is of."""
    return max((host.stamp(t) - stamp) / SECOND for t, stamp, _, _ in host.between(start, end))


def test_no_node_waits_past_its_deadline_at_thirty_percent_loss():
    field = Field(deploy(SQUARE))
    field.delays = lambda *_: [0.002] * (field.random.random() > 0.3)
    field.run(6)
    assert field.worst_rms(2, 6) < GOOD
    assert max(lag(host, 0, 6) for host in field) < 0.065
    assert field["a"].link("b").counts["used"] == pytest.approx(0.7 * 300, rel=0.1)


def test_repeated_and_reordered_shares_are_used_once():
    field = Field(deploy(SQUARE))
    field.delays = lambda *_: field.random.uniform(0, 0.03, 2).tolist()
    field.run(4)
    counts = field["a"].link("b").counts
    assert 180 < counts["used"] <= 200 and counts["repeated"] > 180
    assert field.worst_rms(2, 4) < GOOD


def test_shares_that_are_late_by_the_declared_delay_are_all_used():
    field = Field(deploy(changed(SQUARE, links={"delay": 0.06})))
    field.delays = lambda *_: [0.055]
    field.run(5)
    assert field["a"].link("b").counts["used"] >= 245
    assert field.worst_rms(3, 5) < 1.5 * GOOD
    assert max(lag(host, 1, 5) for host in field) < 0


@pytest.mark.parametrize("declared", [0, 0.04])
@pytest.mark.parametrize("delays", [(0.07, 0.07), (0.02, 0.1)])
def test_links_that_are_slower_than_declared_cost_accuracy_but_not_stability(declared, delays):
    field = Field(deploy(changed(SQUARE, links={"delay": declared})))
    field.delays = lambda *_: [field.random.uniform(*delays)]
    assert field.run(12).worst_rms(10, 12) < 0.5


def test_when_slow_links_recover_the_filter_speeds_up_again():
    field = Field(deploy(SQUARE))
    field.delays = lambda sender, receiver, t: [0.05 if 2 < t < 5 else 0.001]
    assert [host.rounds.inbox.late for host in field.run(4.5)] == [2] * 4
    assert [host.rounds.inbox.late for host in field.run(7)] == [0] * 4
    assert field.worst_rms(2, 7) < 2 * GOOD


def test_a_link_that_is_silent_for_five_seconds_is_flagged_and_is_not_waited_for():
    field = Field(deploy(SQUARE))
    field.delays = lambda sender, receiver, t: (
        [] if {sender, receiver} == {"a", "b"} and 2 < t < 7 else [0.001]
    )
    field.run(10)
    assert all(host.statuses(3, 7) == Status.DEGRADED and not host.statuses(9, 10) for host in field)
    assert max(lag(host, 3, 7) for host in field) < 0
    assert field.worst_rms(2, 10) < GOOD


def test_a_restarted_node_takes_up_its_neighbours_estimate_and_does_not_disturb_them():
    field = Field(deploy(SQUARE))
    field.at(2, field["a"].stop)
    field.at(4, field["a"].start)
    field.run(6)
    assert max(host.errors(2, 6).max() for host in field if host.name != "a") < 0.15
    assert field["a"].errors(4.05, 6).max() < 0.15


def test_a_node_that_was_left_alone_does_not_take_up_the_estimate_of_one_that_has_just_restarted():
    field = Field(deploy(changed(PAIR, sensors__right={"velocity": {"noise": 0.1}, "hears": ["left"]})))
    field["right"].sample = lambda t, values: [-np.sin(t / 3), np.cos(t / 3)]
    field.delays = lambda sender, receiver, t: [] if 4 < t < 4.3 else [0.001]
    field.at(2, field["right"].stop)
    field.at(4, field["right"].start)
    assert field.run(6)["left"].errors(3, 6).max() < 0.2


def test_a_node_that_joins_late_does_the_same():
    field = Field(deploy(SQUARE))
    field["c"].stop()
    field.at(3, field["c"].start)
    field.run(4)
    assert max(host.errors(3.05, 4).max() for host in field) < 0.15


@pytest.mark.parametrize("fault", ["two dead nodes", "a partition"])
def test_beyond_the_design_s_cover_estimates_are_finite_and_flagged_and_then_heal(fault):
    field = Field(deploy(SQUARE))
    if fault == "a partition":
        field.delays = lambda one, other, t: [] if (one in "ab") != (other in "ab") and 2 < t < 7 else [0.001]
    else:
        for name in "cd":
            field.at(2, field[name].stop)
            field.at(7, field[name].start)
    field.run(11)
    assert field["a"].statuses(3, 7) & Status.UNCOVERED
    assert np.isfinite([row[3] for host in field for row in host.rows]).all()
    assert field.worst_rms(9, 11) < GOOD
    assert not any(host.statuses(10.5, 11) for host in field)


def test_an_estimate_outside_the_region_is_flagged():
    field = Field(deploy(SQUARE))
    field.path = lambda t: np.multiply.outer(t, [3.0, 0.0])
    field.run(5)
    assert not field["a"].statuses(2, 3) & Status.OUTSIDE
    assert field["a"].statuses(4.5, 5) & Status.OUTSIDE


def test_a_neighbour_whose_clock_is_two_seconds_ahead_drags_nobody_along():
    field = Field(deploy(SQUARE))
    field["a"].clock = field["a"].stamp = lambda t: TODAY + nanoseconds(t + 2)
    field.run(5)
    assert field["b"].link("a").skew_ns / SECOND == pytest.approx(2, abs=0.05)
    assert field["b"].link("a").counts["used"] == 0
    assert field.worst_rms(3, 5, but="a") < GOOD
    assert all(abs(lag(field[name], 0, 5)) < 0.1 for name in "bcd")


def test_shares_of_another_design_are_counted_and_not_mixed_in():
    deployment = deploy(SQUARE)
    stranger = replace(deployment.nodes[0], model=replace(deployment.model, design="another"))
    field = Field(replace(deployment, nodes=(stranger, *deployment.nodes[1:]))).run(4)
    assert field["b"].link("a").counts == {"foreign": 200, "used": 0}
    assert field.worst_rms(3, 4, but="a") < GOOD


@pytest.mark.parametrize(
    "spoil",
    [
        lambda v: [math.nan, *v[1:]],
        lambda v: [*v[:-1], math.inf],
        lambda v: [1e308] * len(v),
        lambda v: v[1:],
        lambda v: [],
    ],
    ids=["NaN", "Inf", "1e308", "short", "empty"],
)
def test_a_malformed_share_is_counted_and_dropped(spoil):
    field = Field(deploy(SQUARE))
    hear = field["b"].hear
    field["b"].hear = lambda who, stamp, values, mask: hear(
        who, stamp, spoil(values) if who.name == "a" else values, mask
    )
    field.run(3)
    assert field["b"].link("a").counts == {"malformed": 150, "used": 0}
    assert field.worst_rms(2, 3) < GOOD


def test_an_estimate_that_is_set_on_one_node_spreads_to_all():
    field = Field(deploy(SQUARE))
    for host in field:
        host.sample = lambda t, values: values if t < 2 else [math.nan]
    field.at(2.5, lambda: field["a"].rounds.set_estimate({"x": 4, "y": -1, "vx": 0, "vy": 0}))
    for host in field.run(2.7):
        assert host.rows[-1][3] == pytest.approx([4, -1, 0, 0], abs=1e-9)
    with pytest.raises(InputError, match='"z" is not a state'):
        field["a"].rounds.set_estimate({"z": 1})
    with pytest.raises(InputError, match="not a usable number"):
        field["a"].rounds.set_estimate({"x": math.nan})


def test_a_node_that_cannot_keep_up_skips_ahead():
    gains, outputs = deploy(PAIR).nodes[0], Outputs()
    outputs.node = node = LiveRounds(replace(gains, model=replace(gains.model, period=1e-5)), outputs)
    for k in range(3):
        node.take_sample(TODAY + k * SECOND // 5, [0.0, 0.0], TODAY + k * SECOND // 5)
    assert node.elapsed <= 1500 and node.counts["time jumps"] == 2


def test_a_node_that_was_too_busy_for_a_while_gets_back_to_its_messages():
    """It stalls once. Until the hundredth sample, its machine takes 1.5 periods for a round."""
    gains, outputs = deploy(PAIR).nodes[0], Outputs()
    outputs.node = node = LiveRounds(gains, outputs)
    period, clock = gains.model.period_ns, TODAY
    for k in range(300):
        stamp = TODAY + k * period
        clock = max(clock, stamp) + 20 * period * (k == 20)
        share = partial(node.take_share, node.links[0], stamp, "another design", [], [])
        for call in (node.tick, share, share, partial(node.take_sample, stamp, [1.0, 2.0])):
            before = node.elapsed
            call(clock)
            clock += (node.elapsed - before) * period * (15 if k < 100 else 2) // 10
    assert node.counts["late samples"] <= 50
    assert node.counts["time jumps"] == node.counts["bad stamps"] == 0 and node.elapsed >= 295


def test_a_node_whose_sensor_is_silent_makes_up_for_its_stalls():
    gains, outputs = deploy(PAIR).nodes[0], Outputs()
    outputs.node = node = LiveRounds(gains, outputs)
    period, clock = gains.model.period_ns, TODAY
    node.take_sample(clock, [1.0, 2.0], clock)
    for k in range(100):
        node.tick(clock := clock + (25 if k < 5 else 1) * period)
    assert clock - node.filters.round * period <= 2 * period
    node.take_sample(clock, [1.0, 2.0], clock)
    assert node.counts["time jumps"] == node.counts["bad stamps"] == 0


class Outputs:
    def __init__(self):
        self.stamps = []

    def share(self, stamp_ns, values, mask):
        assert np.isfinite(values).all()

    def estimates(self, stamp_ns, values):
        assert np.isfinite(values[0]).all()
        self.stamps.append((self.node.counts["time jumps"], stamp_ns))


NUMBERS = st.floats(-20, 20) | st.floats() | st.sampled_from([1e14, 1e39])
STEPS = st.floats(-0.03, 0.06) | st.floats(-3, 3) | st.sampled_from([0.0, 1e8, -1e8])
EVENTS = st.tuples(
    st.sampled_from(["sample", "sample", "b", "d", "tick"]),
    STEPS,
    STEPS,
    st.sampled_from([12, 13, 40]).flatmap(lambda size: st.lists(NUMBERS, min_size=size, max_size=size)),
)


@given(st.lists(EVENTS, min_size=10, max_size=60))
def test_whatever_arrives_the_state_is_finite_stamps_increase_and_memory_is_bounded(events):
    outputs, gains, clock = Outputs(), deploy(SQUARE).nodes[0], TODAY
    outputs.node = node = LiveRounds(gains, outputs)
    for kind, wait, offset, numbers in events:
        clock += nanoseconds(wait)
        stamp = clock + nanoseconds(offset)
        if kind == "sample":
            node.take_sample(stamp, numbers[:1], clock)
        elif kind == "tick":
            node.tick(clock)
        else:
            node.take_share(
                node.links[gains.hears.index(kind)], stamp, gains.model.design, numbers, [], clock
            )
        assert np.isfinite(node.filters.estimator.estimate).all()
        assert node.waiting < 200
    assert outputs.stamps == sorted(set(outputs.stamps))


def test_a_flood_while_time_stands_still_fills_no_buffer():
    outputs, gains = Outputs(), deploy(SQUARE).nodes[0]
    outputs.node = node = LiveRounds(gains, outputs)
    for k in range(3000):
        node.take_sample(TODAY + k % 1000, [5.0], TODAY)
        node.take_share(node.links[0], TODAY + k * 20_000_000, gains.model.design, [0.0] * 13, [], TODAY)
    assert node.waiting < 200
