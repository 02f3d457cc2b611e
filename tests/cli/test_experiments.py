"""`smf compare`, gains of one's own, and stopping a design."""

import csv
import signal
import subprocess
import sys
import time

import psutil
import pytest
import yaml
from networks import CONFIG, SQUARE, write

from sm_filters_ros import InputError, load_scenario
from sm_filters_ros.design.studies import read_gains

PAPER = CONFIG.parent / "offline_design/shen_2011_gains.yaml"
SLOW = ["design", CONFIG / "uav.yaml", "--set", "design.lyapunov_degree=6"]


def test_compare_scores_each_method_as_simulate_does_and_writes_its_table(smf, tmp_path):
    options = (write(tmp_path, SQUARE), "--duration", 3, "--runs", 3, "-o", tmp_path / "out", "--json")
    found = smf("compare", *options).json
    rows = {row["method"]: row for row in found["methods"]}
    assert (
        list(rows) == ["tracking", "kalman", "central Kalman", "no filter"]
        and "range" in found["left_out"]["sos"]
    )
    for method in ("tracking", "kalman"):
        nodes = smf("simulate", *options, "--method", method, "--no-report").json["nodes"].values()
        assert rows[method]["rmse"] == pytest.approx(max(node["monte_carlo_rms"] for node in nodes), rel=1e-6)
        assert rows[method]["rmse_spread"] > 0 and rows[method]["microseconds_per_round"] > 0
        assert 8 * 7 < rows[method]["bytes_per_share"] < 300
    assert rows["central Kalman"]["rmse"] < rows["kalman"]["rmse"] < rows["no filter"]["rmse"]
    assert rows["tracking"]["gamma"] > 0
    with (tmp_path / "out/compare.csv").open() as table:
        assert [row["method"] for row in csv.DictReader(table)] == list(rows)


def test_compare_takes_a_log_with_or_without_its_truth(smf, tmp_path):
    scenario, run = write(tmp_path, SQUARE), tmp_path / "run"
    simulated = smf(
        "simulate", scenario, "--duration", 3, "--record", "--no-report", "--json", "-o", run
    ).json
    options = (scenario, run / "bag", "--method", "tracking", "-o", tmp_path / "table.csv", "--json")
    scored, unscored = (
        smf("compare", *options, *more).json["methods"] for more in (("--truth", run / "truth.csv"), ())
    )
    assert scored[0]["rmse"] == pytest.approx(simulated["worst_rmse"], rel=0.02)
    assert unscored[0]["rmse"] > 0 == unscored[1]["rmse"]
    assert "would be replaced" in smf("compare", scenario, "-o", run / "truth.csv", code=2).err


def test_plain_gains_are_read_from_one_file_by_node_or_by_matrix_or_from_a_folder(tmp_path):
    uav, by_node = load_scenario(CONFIG / "uav.yaml"), yaml.safe_load(PAPER.read_text())
    by_matrix = {key: {node: own[key] for node, own in by_node.items()} for key in "KHM"}
    for name, content in {**by_node, "all": by_matrix}.items():
        (tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(content))
    for path in (PAPER, tmp_path, tmp_path / "all.yaml"):
        gains = read_gains(uav, path)
        assert (gains.K[1][1][1, 0], gains.H[2][0][1, 0], gains.M[0][0, 1]) == (0.2031, 23.148, 0.0923)
    for old, new, words in [
        ("sensor2:\n", "sensor9:\n", "not a node"),
        ("[0.1000, 0.0923]", "[1]", "1 x 2"),
        ("  M:", "  N:", "none of"),
    ]:
        (tmp_path / "all.yaml").write_text(PAPER.read_text().replace(old, new))
        with pytest.raises(InputError, match=words):
            read_gains(uav, tmp_path / "all.yaml")


def test_a_time_limit_ends_a_design_and_nothing_is_written(smf, tmp_path):
    assert "time limit of 0.3 s" in smf(*SLOW, "-o", tmp_path / "gains", "--time-limit", 0.3, code=1).err
    assert not list(tmp_path.iterdir())


def test_a_design_gives_its_size_and_stops_on_a_signal_while_the_solver_runs(tmp_path):
    command = [sys.executable, "-m", "sm_filters_ros", *SLOW, "-o", tmp_path / "gains"]
    with psutil.Popen(command, stderr=subprocess.PIPE, text=True) as design:
        assert "Gram matrices of up to" in design.stderr.readline()
        while not (solvers := design.children()):
            assert design.poll() is None
            time.sleep(0.01)
        design.send_signal(signal.SIGTERM)
        assert design.wait() == 130
    assert not solvers[0].is_running() and not list(tmp_path.iterdir())
