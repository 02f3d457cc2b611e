"""Whole runs, as `smf` starts them."""

import json
import signal

import numpy as np
import psutil
import pytest
from networks import CONFIG, PAIR, SQUARE, assert_same_estimates, changed, estimates_in, write

pytestmark = pytest.mark.ros


def gone(processes):
    return not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in processes)


def test_the_demo_runs_each_node_as_a_process_that_subscribes_to_exactly_its_edges(ros, tmp_path):
    estimates = [ros.listen(f"/uav/sensor{i}/estimate") for i in (1, 2, 3)]
    demo = ros.smf("demo", "--duration", 600, "-o", tmp_path / "out", "--json")
    ros.until(lambda: min(map(len, estimates)) > 150)
    children = demo.process.children()
    assert sorted(each.cmdline()[3] for each in children) == [
        "plant_node",
        "recorder_node",
        *["sensor_node"] * 3,
    ]
    for node, heard in {"sensor1": "sensor3", "sensor2": "sensor1", "sensor3": "sensor2"}.items():
        expected = {f"/uav/{node}/measurement", f"/uav/{heard}/share", f"/uav/{node}/set_estimate"}
        for topic in expected:
            ros.discovers(node, topic)
        assert {name for name, _ in ros.node.get_subscriber_names_and_types_by_node(node, "/uav")} == expected
    assert [each.node_name for each in ros.discovers("recorder", "/uav/plant/state")] == ["recorder"]

    result = json.loads(demo.stop(signal.SIGINT).out)
    assert gone(children)
    assert result["worst_rmse"] < 0.1
    assert (tmp_path / "out/plot.png").stat().st_size and (tmp_path / "out/report.html").stat().st_size


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_a_signal_while_the_nodes_start_leaves_no_process_and_no_partial_file(ros, tmp_path, number):
    run = ros.smf("run", write(tmp_path, PAIR), "--duration", 600, "-o", tmp_path / "out")
    children = ros.until(lambda: len(run.process.children()) == 4 and run.process.children())
    run.process.send_signal(number)
    run.process.wait(60)
    ros.until(lambda: gone(children))
    assert "Traceback" not in run.err
    assert not list(tmp_path.rglob(".partial*"))


def test_the_recording_survives_when_smf_itself_is_killed(ros, tmp_path):
    estimates = ros.listen("/pair/left/estimate")
    run = ros.smf("run", write(tmp_path, PAIR), "--duration", 600, "--record", "-o", tmp_path / "out")
    ros.until(lambda: len(estimates) > 100)
    children = run.process.children()
    run.process.kill()
    ros.until(lambda: gone(children))
    assert len(estimates_in(tmp_path / "out")["left"]) > 50
    assert (tmp_path / "out/bag/metadata.yaml").exists()


@pytest.mark.parametrize(("method", "processes"), [("tracking", 4), ("tracking", 1), ("kalman", 3)])
def test_lockstep_gives_the_one_process_result_under_every_simulated_fault(
    ros, smf, tmp_path, method, processes
):
    faults = {
        "duration": 4,
        "loss": 0.2,
        "delay": 0.04,
        "dead": {"b": [1, 2]},
        "outages": [{"between": ["c", "d"], "start": 2.5, "end": 3}, {"sensor": "a", "start": 3, "end": 3.5}],
        "outliers": {"probability": 0.05, "size": 10, "start": 0.5},
        "inputs": {"ux": {"sine": {"amplitude": 1, "frequency": 2}}},
    }
    keys = changed(SQUARE, simulation=faults, plant__inputs=["ux", "uy"], sensors__c__rate=10)
    scenario = write(tmp_path, changed(keys, design={"method": method}))
    options = ("--seed", 3, "--record", "--covariance", "--no-report")
    smf("simulate", scenario, "-o", tmp_path / "one", *options)
    ros.smf("run", scenario, "--lockstep", "--processes", processes, "-o", tmp_path / "ros", *options).wait()
    assert f"Starting {processes + 2} processes" in ros.children[-1].err
    assert_same_estimates(tmp_path / "one", tmp_path / "ros")
    assert_same_estimates(tmp_path / "one", tmp_path / "ros", tables="covariances")
    if method == "kalman":
        assert_same_estimates(tmp_path / "one", tmp_path / "ros", tables="protection")
    one, many = (json.loads((tmp_path / each / "run.json").read_text()) for each in ("one", "ros"))
    assert (one["links"], one["rejected"]) == (many["links"], many["rejected"])
    assert (
        len({frozenset((tmp_path / each / "status.csv").read_text().split("\n")) for each in ("one", "ros")})
        == 1
    )
    counts = [smf("inspect", tmp_path / each / "bag", "--json").json["topics"] for each in ("one", "ros")]
    assert counts[0] == counts[1] and counts[0]["/square/b/share"]["count"] == 151


def test_a_live_run_inflicts_the_scenario_s_faults_ends_by_itself_and_can_be_replayed(ros, smf, tmp_path):
    scenario = write(
        tmp_path, changed(PAIR, period=0.05, simulation={"duration": 4, "loss": 0.5, "dead": {"right": 3}})
    )
    result = json.loads(ros.smf("run", scenario, "--record", "--json", "-o", tmp_path / "out").wait().out)
    assert result["worst_rmse"] < 0.15
    assert result["nodes"]["right"]["estimates"] == pytest.approx(60, abs=8)
    assert result["nodes"]["left"]["estimates"] == pytest.approx(81, abs=8)
    link = json.loads((tmp_path / "out/run.json").read_text())["links"][1]
    assert link["received"] / link["expected"] == pytest.approx(0.5, abs=0.25)
    again = smf(
        "replay",
        scenario,
        tmp_path / "out/bag",
        "--truth",
        tmp_path / "out/truth.csv",
        "-o",
        tmp_path / "again",
        "--json",
    )
    assert again.json["worst_rmse"] < 0.15


def test_two_networks_run_side_by_side_and_one_outlives_a_killed_node(ros, tmp_path):
    scenario, runs, estimates = write(tmp_path, changed(PAIR, period=0.05)), {}, {}
    for robot in ("one", "two"):
        estimates[robot] = ros.listen(f"/{robot}/pair/left/estimate")
        options = ("--namespace", robot, "--seed", len(runs), "--duration", 600, "--no-report", "--json")
        runs[robot] = ros.smf("run", scenario, "-o", tmp_path / robot, *options)
    ros.until(lambda: min(map(len, estimates.values())) > 40)
    next(each for each in runs["one"].process.children() if "__node:=right" in each.cmdline()).kill()
    ros.says("/one/pair/left", "right is silent")
    ros.says("/two/pair/left", "ok")
    for run in runs.values():
        assert json.loads(run.stop().out)["worst_rmse"] < 0.15
    assert "right has stopped" in runs["one"].err


def test_hosts_start_their_own_shares_in_any_order(ros, tmp_path):
    scenario, estimates = write(tmp_path, changed(PAIR, period=0.05)), ros.listen("/pair/left/estimate")
    first = ros.smf("run", scenario, "--only", "left", "--no-report", "-o", tmp_path / "first")
    ros.says("/pair/left", "waiting for the first measurement on /pair/left/measurement")
    assert len(first.process.children()) == 2
    second = ros.smf(
        "run", scenario, "--only", "plant,right", "--duration", 600, "--no-report", "-o", tmp_path / "second"
    )
    ros.until(lambda: len(estimates) > 40)
    ros.says("/pair/left", "ok")
    first.stop(), second.stop()
    assert [list(estimates_in(tmp_path / each)) for each in ("first", "second")] == [["left"], ["right"]]


def test_markers_show_anchors_links_and_estimates(ros, tmp_path):
    from visualization_msgs.msg import MarkerArray

    arrays = ros.listen("/square/markers", MarkerArray)
    run = ros.smf(
        "run",
        write(tmp_path, SQUARE),
        "--use-sim-time",
        "--duration",
        600,
        "--no-report",
        "-o",
        tmp_path / "out",
    )
    ros.until(lambda: arrays and len(arrays[-1].markers) == 16 and arrays[-1].markers[-1].scale.x < 0.5)
    markers = {(each.ns, each.id): each for each in arrays[-1].markers}
    assert (markers["anchors", 1].pose.position.x, markers["anchors", 1].pose.position.y) == (6, -6)
    assert (markers["names", 2].text, len(markers["links", 0].points)) == ("c", 4)
    run.stop()
    assert estimates_in(tmp_path / "out")["a"][0, 0] < 60  # on the plant's /clock, not the wall's


def test_a_log_that_loops_and_leaps_gives_the_same_result_through_real_nodes(ros, smf, tmp_path):
    times = np.concatenate([start + np.arange(100) / 50 for start in (100, 97, 4e7)])
    rows = np.column_stack([times, np.random.default_rng(0).normal(2, 0.05, (300, 4))])
    np.savetxt(tmp_path / "log.csv", rows, "%.4f", ",", header="t,left.x,left.y,right.x,right.y", comments="")
    arguments = ("replay", write(tmp_path, PAIR), tmp_path / "log.csv", "--no-report", "--delay", 0.02)
    smf(*arguments, "-o", tmp_path / "one")
    ros.smf(*arguments, "--ros", "--rate", 10, "-o", tmp_path / "ros").wait()
    assert_same_estimates(tmp_path / "one", tmp_path / "ros")


@pytest.mark.data
def test_the_trolley_through_eight_real_nodes_equals_the_one_process_replay(ros, smf, data, tmp_path):
    arguments = (
        "replay",
        CONFIG / "trolley.yaml",
        data / "trolley/ranges.csv",
        "--truth",
        data / "trolley/truth.csv",
        "--end",
        12,
        "--no-report",
        "--json",
    )
    smf(*arguments, "-o", tmp_path / "one")
    result = json.loads(ros.smf(*arguments, "--ros", "-o", tmp_path / "ros").wait(seconds=300).out)
    assert len(result["nodes"]) == 8 and result["worst_rmse"] < 0.115
    assert_same_estimates(tmp_path / "one", tmp_path / "ros", 1e-6)
