"""design, verify, simulate, replay and report, as a user calls them."""

import json
import shutil

import numpy as np
import pytest
import typer
from networks import PAIR, SQUARE, assert_same_estimates, changed, estimates_in, write

from sm_filters_ros import __version__
from sm_filters_ros.cli.main import app


@pytest.fixture
def square(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write(tmp_path, changed(SQUARE, simulation={"duration": 4})).name


@pytest.fixture
def log(tmp_path):
    ranges = np.hypot([7, 5, 5, 7], [8, 8, 4, 4]) + np.random.default_rng(0).normal(0.1, 0.05, (500, 4))
    times = 1e9 + np.arange(500) / 50
    np.savetxt(
        tmp_path / "log.csv", np.column_stack([times, ranges]), "%.4f", ",", header="t,a,b,c,d", comments=""
    )
    (tmp_path / "true.csv").write_text("Time;X;Y\n1000000000;1,0;2,0\n1000000010;1,0;2,0\n")
    return "log.csv"


def test_the_version_is_printed_and_every_command_s_help_has_an_example(smf):
    assert smf("--version").out == f"smf {__version__}\n"
    for name in typer.main.get_command(app).commands:
        assert f"Example: smf {name}" in smf(name, "--help").out


def test_design_then_verify_and_an_edited_file_fails(smf, square, tmp_path):
    designed = smf("design", square, "-o", "gains", "--json").json
    assert (
        designed["verified"] and smf("verify", square, "gains", "--json").json["gamma"] == designed["gamma"]
    )
    assert "any one node dead" in smf("verify", square, "gains").out
    file = tmp_path / "gains/a.yaml"
    file.write_text(file.read_text().replace("M: [1.0", "M: [1.5"))
    failed = smf("verify", square, "gains", "--json", code=1)
    assert failed.json["verified"] is False and failed.err.startswith("error: gains: not verified")


def test_simulate_is_seeded_and_prints_each_node_s_error(smf, square):
    text = smf("simulate", square, "--seed", 1, "-o", "one").out
    assert text.splitlines()[0].split()[:4] == ["node", "estimates", "rejected", "RMSE"]
    for seed, folder in ((1, "again"), (2, "other")):
        smf("simulate", square, "--seed", seed, "--no-report", "-o", folder)
    assert_same_estimates("one", "again", 0)
    assert not np.allclose(estimates_in("one")["a"], estimates_in("other")["a"])


def test_a_monte_carlo_agrees_with_the_prediction(smf, tmp_path):
    nodes = smf(
        "simulate", write(tmp_path, PAIR), "--runs", 100, "--no-report", "--json", "-o", tmp_path / "out"
    ).json["nodes"]
    assert nodes["left"]["monte_carlo_rms"] == pytest.approx(nodes["left"]["predicted_rms"], rel=0.05)


def test_a_second_run_replaces_the_first_and_leaves_the_user_s_files(smf, square, log, tmp_path):
    smf("simulate", square, "--tum", "-o", "out")
    assert np.loadtxt("out/estimates/a.tum")[:, :3] == pytest.approx(estimates_in("out")["a"][:, :3])
    (tmp_path / "out/notes.txt").write_text("mine")
    smf("replay", square, log, "--no-report", "-o", "out")
    files = {file.name for file in (tmp_path / "out").rglob("*.*")}
    assert files == {"notes.txt", "run.json", "status.csv", "a.csv", "b.csv", "c.csv", "d.csv"}


def test_replay_scores_against_the_truth_and_measures_each_bias(smf, square, log, tmp_path):
    result = smf(
        "replay",
        square,
        log,
        "--truth",
        "true.csv",
        "--fail",
        "b@6",
        "--start",
        1,
        "--delimiter",
        ",",
        "--json",
    ).json
    assert result["worst_rmse"] < 0.2
    assert result["calibration"]["a"]["range"]["bias"] == pytest.approx(0.1, abs=0.01)
    tables = estimates_in("out")
    assert (tables["a"][0, 0], tables["b"][-1, 0]) == pytest.approx((1e9 + 1.02, 1e9 + 6), abs=1e-4)
    assert "1000000006.020000,b,dead" in (tmp_path / "out/status.csv").read_text()
    (tmp_path / "out/report.html").unlink()
    assert smf("report", "out", "--json").json["worst_rmse"] == result["worst_rmse"]
    assert (tmp_path / "out/report.html").exists()


def test_a_recorded_run_replays_to_the_same_estimates_whatever_its_sources_were(
    smf, log, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    scenario = write(tmp_path, changed(SQUARE, sensors__a__source={"column": "a", "offset": -0.1}))
    smf("replay", scenario, log, "--record", "--no-report", "-o", "first")
    smf("replay", scenario, "first/bag", "--no-report", "-o", "second")
    assert_same_estimates("first", "second")
    assert "holds an earlier recording" in smf("replay", scenario, log, "--record", "-o", "first", code=2).err


def test_gains_that_no_longer_fit_the_scenario_are_noticed(smf, square, tmp_path):
    smf("design", square, "--no-report", "-o", "gains")
    write(tmp_path, changed(SQUARE, plant__acceleration=3.0, simulation={"duration": 1}))
    assert "is not certified" in smf("simulate", square, "--gains", "gains", "--no-report").err
    assert json.loads((tmp_path / "out/run.json").read_text())["design"] == {}
    assert "differ in their nodes" in smf("simulate", write(tmp_path, PAIR), "--gains", "gains", code=2).err


def test_a_damaged_cache_is_designed_again(smf, square, tmp_path, monkeypatch):
    monkeypatch.setenv("SMF_CACHE", str(tmp_path / "cache"))
    smf("simulate", square, "--no-report", "-o", "one")
    next(tmp_path.glob("cache/*/a.yaml")).write_text("{")
    smf("simulate", square, "--no-report", "-o", "two")
    assert_same_estimates("one", "two")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate SQUARE --loss 30", "--loss is 30"),
        ("simulate SQUARE --loss nan", "--loss is nan"),
        ("simulate SQUARE --delay 30", "Give seconds"),
        ("simulate SQUARE --duration 0", "positive number of seconds"),
        ("simulate SQUARE --fail e@1", '"e", which is not a node'),
        ("simulate SQUARE --fail a", "NODE@SECONDS"),
        ("simulate SQUARE --gains nowhere", "is not a gains folder"),
        ("simulate missing.yaml", "missing.yaml"),
        ("design SQUARE --solver mosek", "clarabel, scs"),
        ("replay SQUARE missing.csv", "missing.csv"),
        ("replay SQUARE log.csv --start 100", "no usable sample"),
        ("replay SQUARE log.csv --start 5 --end 2", "less than --end"),
        ("replay SQUARE log.csv --rate 0", "--rate is 0"),
        ("replay SQUARE log.csv --truth log.csv", "no column is named for a state"),
        ("report .", "has no run.json"),
    ],
)
def test_bad_input_is_named_in_one_line_and_nothing_is_written(smf, square, log, tmp_path, arguments, cause):
    error = smf(*arguments.replace("SQUARE", square).split(), code=2).err
    assert cause in error and error.count("\n") == 1
    assert {each.name for each in tmp_path.iterdir()} == {square, log, "true.csv"}


def test_a_user_s_truth_file_is_never_replaced(smf, square, log, tmp_path):
    shutil.copy("true.csv", "truth.csv")
    assert (
        "would replace the input" in smf("replay", square, log, "--truth", "truth.csv", "-o", ".", code=2).err
    )
    assert (tmp_path / "truth.csv").read_text() == (tmp_path / "true.csv").read_text()


@pytest.mark.parametrize("name", ["truth.csv", "report.html", "estimates/a.csv"])
def test_no_other_file_of_the_user_s_is_replaced(smf, square, tmp_path, name):
    if name == "truth.csv":  # beside an earlier run that had none
        smf("simulate", square, "--no-report")
        facts = tmp_path / "out/run.json"
        facts.write_text(facts.read_text().replace('"truth": true', '"truth": false'))
    (tmp_path / "out/estimates").mkdir(parents=True, exist_ok=True)
    (tmp_path / "out" / name).write_text("mine")
    assert f"{name} is not from a run" in smf("simulate", square, code=2).err
    assert (tmp_path / "out" / name).read_text() == "mine"


def test_a_run_s_own_truth_is_not_lost_by_replaying_into_its_folder(smf, square, tmp_path):
    smf("simulate", square, "--record", "--no-report")
    assert (
        "would replace the input" in smf("replay", square, "out/bag", "--truth", "out/truth.csv", code=2).err
    )
    assert (tmp_path / "out/truth.csv").exists()


def test_times_that_a_bag_cannot_hold_cost_a_warning_and_not_the_run(smf, square, tmp_path):
    (tmp_path / "early.csv").write_text(
        "t,a,b,c,d\n" + "".join(f"{k / 50},8,8,8,8\n" for k in range(-50, 50))
    )
    assert "left out of the bag" in smf("replay", square, "early.csv", "--record", "--no-report").err
    assert len(estimates_in("out")["a"]) == 100


def test_a_slow_sensor_and_a_truth_on_another_clock_are_warned_of(smf, square, log, tmp_path):
    (tmp_path / "slow.csv").write_text("t,a,b,c,d\n" + "".join(f"{k / 2},8,8,8,8\n" for k in range(20)))
    warnings = smf("replay", square, "slow.csv", "--truth", "true.csv", "--no-report").err
    assert "a at 2 Hz" in warnings and "there is no score" in warnings
