import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from sm_filters_ros.cli.differentiate import differentiate
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.differentiator.stream import Differentiator
from sm_filters_ros.estimators.differentiator.tuning import suggest_settings

TIMES = np.arange(0, 30, 0.02)
NOISE = np.random.default_rng(0).standard_normal(len(TIMES))
GIVEN = ["--order", "2", "--filter-order", "1", "--lipschitz", "2"]


@pytest.fixture
def smf(tmp_path):
    app = typer.Typer()
    app.command()(differentiate)

    def run(log, signal, *flags):
        arguments = [str(log), "--signal", signal, "-o", str(tmp_path / "out.csv"), *flags]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        return result, np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)

    return run


def write_log(folder, times, samples):
    np.savetxt(folder / "log.csv", np.column_stack([times, samples]), "%.6f", ",", header="t,x", comments="")
    return folder / "log.csv"


@pytest.mark.parametrize(("noise", "worst"), [(0, 1e-4), (1e-3, 0.015), (0.1, 0.25)])
def test_suggested_settings_suit_the_noise_in_any_units(noise, worst):
    for metre, second in (1, 1), (1e4, 60):
        times, samples = second * TIMES, metre * (np.sin(TIMES) + noise * NOISE)
        rate = Differentiator(suggest_settings(times, samples)).process(times, samples).derivatives[:, 1]
        assert np.sqrt(np.mean((rate * second / metre - np.cos(TIMES))[500:] ** 2)) < worst


def test_suggested_settings_smooth_the_stairs_of_an_encoder():
    samples = np.round(np.sin(TIMES) / 0.1) * 0.1
    rate = Differentiator(suggest_settings(TIMES, samples)).process(TIMES, samples).derivatives[:, 1]
    assert np.sqrt(np.mean((rate - np.cos(TIMES))[500:] ** 2)) < 0.25


def test_given_settings_are_kept_and_a_constant_signal_gets_some():
    settings = suggest_settings(TIMES, np.ones_like(TIMES), order=6)
    assert (settings.order, settings.filter_order) == (6, 0)
    assert suggest_settings(TIMES, np.sin(TIMES), lipschitz=7, filter_order=2).lipschitz == 7


@pytest.mark.data
def test_with_no_settings_it_finds_the_speed_of_the_recorded_car(smf, data):
    result, table = smf(data / "car/gnss.csv", "north")
    drive = np.genfromtxt(data / "car/gnss.csv", delimiter=",", names=True)
    assert np.sqrt(np.mean((table["d1"] - drive["v_north"])[drive["t"] > drive["t"][0] + 10] ** 2)) < 0.13
    chosen = result.stdout.splitlines()[0].split(": ")[1].split()
    assert np.array_equal(smf(data / "car/gnss.csv", "north", *chosen)[1], table)


@pytest.mark.data
def test_a_field_of_a_bag_is_differentiated(smf, data):
    bag = data / "bags/husky/test1.bag"
    _, table = smf(bag, "/husky_velocity_controller/odom:pose.pose.position.x", *GIVEN, "--implicit")
    assert len(table) > 3900
    assert np.sum(table["d1"][1:] * np.diff(table["t"])) == pytest.approx(
        table["d0"][-1] - table["d0"][0], abs=1
    )


def test_what_was_dropped_is_reported_and_stamps_rise(smf, tmp_path):
    times, samples = TIMES.copy(), np.sin(TIMES)
    times[700], samples[800] = times[699], 500
    result, table = smf(write_log(tmp_path, times, samples), "x", *GIVEN, "--json")
    report = json.loads(result.stdout)
    assert table.dtype.names == ("t", "d0", "d1", "d2")
    assert np.all(np.diff(table["t"]) > 0)
    assert (report["rows"], report["counts"]["spike"], report["suggested"]) == (len(TIMES) - 1, 1, False)
    assert "Spikes rejected" in result.stderr


def test_a_bound_that_is_too_small_is_reported(smf, tmp_path):
    result, _ = smf(write_log(tmp_path, TIMES, 50 * np.sin(TIMES)), "x", *GIVEN)
    assert "too small" in result.stderr


@pytest.mark.parametrize(
    ("rows", "signal", "flags", "message"),
    [(5, "x", [], "fewer than 20"), (99, "y", [], '"y"'), (99, "x", ["--order", "9"], "at most 7")],
)
def test_bad_input_is_refused_and_leaves_no_file(smf, tmp_path, rows, signal, flags, message):
    with pytest.raises(InputError, match=message):
        smf(write_log(tmp_path, TIMES[:rows], NOISE[:rows]), signal, *flags)
    assert not (tmp_path / "out.csv").exists()


def test_the_recording_is_never_overwritten(smf, tmp_path):
    with pytest.raises(InputError, match="would replace the input"):
        smf(write_log(tmp_path, TIMES, NOISE).rename(tmp_path / "out.csv"), "x", *GIVEN)


def test_a_column_of_a_file_with_no_header_is_given_by_its_number(smf, tmp_path):
    np.savetxt(tmp_path / "log.csv", np.column_stack([TIMES, 3 * TIMES, -TIMES]), "%.6f", ",")
    assert smf(tmp_path / "log.csv", "2", *GIVEN)[1]["d1"][-1] == pytest.approx(3, abs=0.01)


def test_one_wrapping_counter_is_picked_from_a_long_table(smf, tmp_path):
    rows = [
        f"{t:.2f},{wheel},{speed * t % 16:.4f}\n"
        for t in TIMES
        for wheel, speed in (("left", 2), ("right", 5))
    ]
    (tmp_path / "log.csv").write_text("t,wheel,ticks\n" + "".join(rows))
    rates = smf(tmp_path / "log.csv", "ticks", "--where", "wheel=left", "--wrap", "16", *GIVEN)[1]["d1"]
    assert len(rates) == len(TIMES) and np.allclose(rates[-500:], 2, atol=0.02)
    with pytest.raises(InputError, match="The values are: left, right"):
        smf(tmp_path / "log.csv", "ticks", "--where", "wheel=front", *GIVEN)
