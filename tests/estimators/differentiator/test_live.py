"""What `differentiator_node` makes of a topic's stamps."""

import numpy as np
import pytest

from sm_filters_ros.estimators.differentiator.live import LiveDifferentiator
from sm_filters_ros.estimators.differentiator.stream import DifferentiatorSettings

TODAY, SECOND, STEP = 1_800_000_000 * 10**9, 10**9, 10**7
YEAR = 365 * 86_400 * SECOND


@pytest.fixture
def live():
    return LiveDifferentiator(DifferentiatorSettings(1, 1, 10.0, implicit=True))


def ramp(live, start_ns, count=300):
    return [live.take(start_ns + k * STEP, 0.02 * k) for k in range(count)]


def test_jittered_stamps_of_today_keep_their_precision(live):
    stamps = np.cumsum(np.random.default_rng(0).integers(0.7 * STEP, 1.3 * STEP, 400)).tolist()
    results = [live.take(TODAY + stamp, 2 * stamp / SECOND) for stamp in stamps]
    assert results[-1][1] == pytest.approx(2, abs=1e-9)


def test_repeated_earlier_and_wild_stamps_give_nothing_and_disturb_nothing(live):
    ramp(live, TODAY)
    last = TODAY + 299 * STEP
    assert [live.take(stamp, 0.0) for stamp in (last, last - STEP, last + YEAR, 5)] == [None] * 4
    assert live.take(last + STEP, 6.0) == pytest.approx([6, 2])
    assert (live.counts["bad stamps"], live.counts["starts"]) == (4, 1)


@pytest.mark.parametrize("jump", [0, YEAR, -YEAR], ids=["the bag loops", "a year on", "a year back"])
def test_after_a_jump_in_time_it_starts_afresh_and_converges(live, jump):
    ramp(live, TODAY)
    results = ramp(live, TODAY + jump)
    assert results[:3] == [None, None, [0.04, 0.0]]
    assert results[-1] == pytest.approx([5.98, 2])
    assert live.counts["time jumps"] == 1


def test_after_a_silence_the_first_sample_is_used(live):
    ramp(live, TODAY)
    results = ramp(live, TODAY + 8 * SECOND)
    assert (results[0], results[-1]) == ([0.0, 0.0], pytest.approx([5.98, 2]))


def test_bad_numbers_give_the_prediction_but_not_for_ever(live):
    assert live.take(TODAY - STEP, np.nan) is None
    ramp(live, TODAY)
    for k, sample in enumerate((np.nan, np.inf, 1e308, 106.0), start=300):
        assert live.take(TODAY + k * STEP, sample) == pytest.approx([0.02 * k, 2])
    assert (live.counts["unusable samples"], live.counts["spikes"]) == (4, 1)
    assert [live.take(TODAY + k * STEP, np.nan) for k in range(304, 420)][-1] is None
