"""From a log's samples to rounds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import PAIR, deploy

from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.replay.log_rounds import LogRounds, Window

STEP = 0.02
YEAR = 365 * 86_400


def rounds_of(left, right=None, chunk=100, window=Window()):
    """Each sample's value is its time. Returns the rounds, the readings of x, the leads and the warnings."""
    times = {
        "left": np.array(left, dtype=float),
        "right": np.array(left if right is None else right, dtype=float),
    }

    def samples(some):
        return Samples(np.round(some * 1e9).astype(np.int64), np.column_stack([some, some]))

    chunks = (
        {name: samples(each[start : start + chunk]) for name, each in times.items()}
        for start in range(0, max(map(len, times.values())), chunk)
    )
    binner = LogRounds(deploy(PAIR), window)
    blocks = list(binner.blocks(chunks))
    joined = (
        np.concatenate(each)
        for each in zip(*((b.rounds, b.readings[:, :, 0, 0], b.lead_ns) for b in blocks), strict=True)
    )
    return (*joined, binner.warnings)


def test_samples_of_one_round_are_averaged_with_their_times_and_empty_rounds_are_kept():
    rounds, readings, leads, warnings = rounds_of([1.0, 1.016, 1.026, 1.026, 1.081], [1.0])
    assert rounds.tolist() == [50, 51, 52, 53, 54]
    np.testing.assert_allclose(readings[:, 0], [1.0, 3.068 / 3, np.nan, np.nan, 1.081])
    assert leads[:, 0].tolist() == [0, 2_666_666, 0, 0, 1_000_000]
    assert not warnings


@given(st.integers(1, 300), st.integers(0, 100))
def test_the_size_of_the_chunks_and_a_little_disorder_change_nothing(chunk, seed):
    times = np.arange(300) * STEP + np.random.default_rng(seed).uniform(0, 0.4, 300)
    for ours, theirs in zip(
        rounds_of(times, chunk=chunk)[:3], rounds_of(np.sort(times), chunk=1000)[:3], strict=True
    ):
        np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize("chunk", [30, 1000])
@pytest.mark.parametrize("second", [10, 10 + YEAR], ids=["a loop", "a year on"])
def test_a_jump_in_time_starts_a_new_stretch(second, chunk):
    rounds, readings, _, warnings = rounds_of(
        np.concatenate([start + np.arange(200) * STEP for start in (10, second)]), chunk=chunk
    )
    assert rounds.tolist() == [*range(500, 700), *range(second * 50, second * 50 + 200)]
    np.testing.assert_allclose(readings[:, 1], rounds * STEP)
    assert "time jumps by" in warnings[-1]


@pytest.mark.parametrize("chunk", [51, 100, 1000])
@pytest.mark.parametrize(("place", "wild"), [(50, 0.0), (50, 106.0), (50, 1e9), (0, 105.0), (200, 0.0)])
def test_a_lone_wild_stamp_is_dropped_and_reported(place, wild, chunk):
    times = 100 + np.arange(200) * STEP
    rounds, readings, _, warnings = rounds_of(np.insert(times, place, wild), times, chunk)
    assert rounds.tolist() == list(range(5000, 5200))
    np.testing.assert_allclose(readings[:, 0], times)
    assert warnings == ["1 samples of left were dropped, since their stamps are far from the others."]


def test_a_sensor_that_is_far_slower_than_declared_loses_no_sample():
    times = 100 + np.arange(1000) * STEP
    _, readings, _, warnings = rounds_of(times[::250], times, chunk=1000)
    assert np.isfinite(readings[:, 0]).sum() == 4 and not warnings


@pytest.mark.parametrize("chunk", [100, 5000])
def test_one_sensor_whose_clock_goes_back_does_not_restart_the_others(chunk):
    times = 100 + np.arange(2000) * STEP
    rounds, readings, _, warnings = rounds_of(times - 5 * (times > 110), times, chunk)
    assert rounds.tolist() == list(range(5000, 7000))
    assert np.isfinite(readings[:, 1]).all()
    assert not any("time jumps" in each for each in warnings)


def test_start_and_end_count_from_the_first_sample():
    rounds, *_ = rounds_of(100 + np.arange(500) * STEP, window=Window(2, 3))
    assert (rounds[0], rounds[-1]) == (5100, 5150)
