import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.differentiator.stream import Differentiator, LipschitzWarning, Outcome
from sm_filters_ros.estimators.differentiator.stream import DifferentiatorSettings as Settings

pytestmark = pytest.mark.filterwarnings("error")
TIMES = np.arange(0, 30, 0.01)
NOISE = np.random.default_rng(0).normal(0, 1e-3, len(TIMES))


@pytest.fixture(params=[False, True], ids=["explicit", "implicit"])
def settings(request):
    return Settings(2, 1, 2.0, request.param)


def rate_error(estimates, times, after):
    return np.abs(estimates.derivatives[:, 1] - np.cos(times))[times > after].max()


def test_it_starts_from_the_first_usable_sample(settings):
    differentiator = Differentiator(settings)
    assert np.isnan(differentiator.update(1.7e9, np.nan)).all()
    assert differentiator.update(1.7e9 + 1, 6.4e6).tolist() == [6.4e6, 0, 0]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e308, 3.4e38, 1e12, 100.0])
def test_bad_samples_and_spikes_are_dropped_and_counted(settings, bad):
    samples = np.sin(TIMES) + NOISE
    samples[1000::100] = bad
    differentiator = Differentiator(settings)
    assert rate_error(differentiator.process(TIMES, samples), TIMES, 8) < 0.1
    assert differentiator.counts[Outcome.MISSING] + differentiator.counts[Outcome.SPIKE] == 20


def test_a_lasting_step_is_followed_without_a_spike_in_the_rate(settings):
    samples = np.sin(TIMES) + NOISE + 3 * (TIMES > 15)
    estimates = Differentiator(settings).process(TIMES, samples)
    assert np.abs(estimates.derivatives[:, 0] - samples)[TIMES > 15.1].max() < 0.02
    assert rate_error(estimates, TIMES, 8) < 0.1


def test_the_gate_locks_out_neither_ticks_nor_a_sudden_switching(settings):
    for samples in (np.floor(TIMES) * 0.1, np.where(TIMES < 5, 0, 50 * (np.arange(len(TIMES)) % 3 - 1))):
        outcomes = Differentiator(settings).process(TIMES, samples).outcomes
        assert np.all(outcomes[600:] == Outcome.USED)


@pytest.mark.parametrize(("gap", "starts"), [(0.5, 1), (5.0, 2), (3.15e7, 2), (-15.0, 2)])
def test_it_recovers_from_gaps_and_jumps_in_time(settings, gap, starts):
    times = TIMES + gap * (TIMES >= 15)
    differentiator = Differentiator(settings)
    errors = np.abs(differentiator.process(times, np.sin(times) + NOISE).derivatives[:, 1] - np.cos(times))
    assert errors.max() < 2
    assert errors[2200:].max() < 0.1
    assert differentiator.counts[Outcome.STARTED] == starts


def test_prediction_goes_on_through_a_silence_up_to_the_longest_gap(settings):
    samples = np.where((TIMES > 15) & (TIMES < 25), np.nan, TIMES)
    values = Differentiator(replace(settings, max_gap_sec=5.0)).process(TIMES, samples).derivatives[:, 0]
    assert_allclose(values[1500:1600], TIMES[1500:1600], atol=0.1)
    assert np.isfinite(values[:1990]).all()
    assert np.isnan(values[2010:2490]).all()
    assert values[-1] == pytest.approx(TIMES[-1], abs=0.1)


def test_equal_and_backward_stamps_are_dropped_and_counted(settings):
    times = TIMES.copy()
    times[1000::50] = times[999::50][:-1]
    times[1025::50] -= 0.1
    differentiator = Differentiator(settings)
    estimates = differentiator.process(times, np.sin(times))
    assert differentiator.counts[Outcome.OUT_OF_ORDER] == 80
    assert rate_error(estimates, times, 8) < 0.15


def test_a_wrapping_angle_has_a_smooth_rate(settings):
    wrapped = np.angle(np.exp(2j * TIMES))
    estimates = Differentiator(replace(settings, angle=True)).process(TIMES, wrapped)
    assert_allclose(
        estimates.derivatives[1000:, :2], np.column_stack([2 * TIMES, 2 + 0 * TIMES])[1000:], atol=0.02
    )


@example([(0.0, 0.0), (1e-93, 0.0)], True)
@given(st.lists(st.tuples(st.floats() | st.floats(0, 2), st.floats() | st.floats(-9, 9))), st.booleans())
def test_whatever_comes_in_an_estimate_is_finite_or_absent(rows, implicit):
    differentiator = Differentiator(Settings(3, 2, 2.0, implicit))
    for time, sample in rows:
        derivatives = differentiator.update(time, sample)
        assert np.isfinite(derivatives).all() or (
            np.isnan(derivatives).all() and differentiator.outcomes == Outcome.MISSING
        )


@pytest.mark.parametrize("samples", [10 * np.sin(2 * TIMES), TIMES**3], ids=["swinging", "running away"])
def test_a_bound_that_is_too_small_is_reported_once(settings, samples):
    streamed, batch = Differentiator(settings), Differentiator(settings)
    with pytest.warns(LipschitzWarning, match="too small") as caught:
        batch.process(TIMES, samples + NOISE)
        for row in zip(TIMES[:1500], samples + NOISE, strict=False):
            streamed.update(*row)
    assert len(caught) == 2
    assert 2.2 < batch.needed_lipschitz <= 80


@pytest.mark.parametrize("noise", [0, 1, 5000])
def test_a_long_start_up_and_heavy_noise_are_not_blamed_on_the_bound(settings, noise):
    differentiator = Differentiator(settings)
    differentiator.process(TIMES, 300 * TIMES + np.sin(TIMES) + noise * NOISE)
    assert differentiator.needed_lipschitz is None


@pytest.mark.parametrize(
    "values", [(5, 3, 1), (-1, 0, 1), (1.5, 0, 1), (1, 0, 0), (1, 0, np.nan), (1, 0, np.inf)]
)
def test_impossible_settings_are_refused(values):
    with pytest.raises(InputError):
        Settings(*values)


def test_a_change_in_the_number_of_channels_is_refused(settings):
    differentiator = Differentiator(settings)
    differentiator.update(0, [1, 2])
    with pytest.raises(InputError, match="same channels"):
        differentiator.update(1, [1, 2, 3])


def test_what_a_node_runs_imports_nothing_heavy():
    script = """
import sys
from sm_filters_ros.estimators.differentiator import stream as d
from sm_filters_ros.estimators.ellipsoid import observer
from sm_filters_ros.estimators.mean_module import mean_module, mean_square
from sm_filters_ros.steered_car import car
d.Differentiator(d.DifferentiatorSettings(1, 1, 1.0)).update(0.0, 1.0)
print({"Cython", "scipy", "pydantic", "flint"} & set(sys.modules))
from sm_filters_ros.design.proof import ellipsoid_check
print("cvxpy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["set()", "False"]
