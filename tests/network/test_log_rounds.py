"""From a log's samples to rounds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from networks import PAIR, deploy

from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.simulation.log_rounds import LogRounds, Window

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
    assert rounds.tolist() == [*range(500, 700), *range(second * 50 + 2, second * 50 + 200)]
    np.testing.assert_allclose(readings[:, 1], rounds * STEP)
    assert "time jumps by" in warnings[-1]


@pytest.mark.parametrize("wild", [0.0, 1e9])
def test_a_lone_wild_stamp_is_dropped_and_reported(wild):
    times = 100 + np.arange(200) * STEP
    rounds, _, _, warnings = rounds_of(np.insert(times, 50, wild), times)
    assert rounds.tolist() == list(range(5000, 5200))
    assert warnings == ["1 samples of left were dropped, since their stamps are far from the others."]


def test_one_sensor_whose_clock_goes_back_does_not_restart_the_others():
    times = 100 + np.arange(2000) * STEP
    rounds, readings, _, warnings = rounds_of(times - 50 * (times > 110), times)
    assert rounds.tolist() == list(range(5000, 7000))
    assert np.isfinite(readings[:, 1]).all()
    assert "samples of left were dropped" in warnings[0]


def test_start_and_end_count_from_the_first_sample():
    rounds, *_ = rounds_of(100 + np.arange(500) * STEP, window=Window(2, 3))
    assert (rounds[0], rounds[-1]) == (5100, 5150)
