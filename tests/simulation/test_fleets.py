"""Several vehicles on one site, in one process."""

import json
from pathlib import Path

import numpy as np
import pytest
from drives import HALL, Drive
from fleets import AISLES, EQUIPPED, FLEET, errors_in, statuses_in
from logs import table
from networks import CONFIG, assert_same_estimates, changed, deploy, estimates_in, kalman, write

from sm_filters_ros import InputError, NetworkFilter, load_scenario

OUT = Path("out")
DRIVES = {tag: Drive(HALL, seconds=30, seed=tag) for tag in (1, 2)}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(smf, keys, *options):
    return smf("simulate", write(".", keys), "--duration", 12, "--json", "--no-report", *options)


def logged(biases=(0.0, 0.1), anchors=0.0):
    rows = (
        [f"{t:.1f}", tag, name, round(drive.readings[k, i, 0] + biases[tag - 1] + anchors * (i == 2), 3)]
        for k, t in enumerate(DRIVES[1].t)
        for tag, drive in DRIVES.items()
        for i, name in enumerate(HALL["sensors"])
    )
    return table(Path("log.csv"), ["t", "tag", "anchor", "range"], rows)


def test_each_vehicle_gets_a_run_s_folder_and_all_get_one_report(smf):
    run = smf("simulate", write(".", FLEET), "--duration", 8, "--json", "--tum", "--covariance")
    assert list(run.json["vehicles"]) == ["fork1", "fork2"] and run.json["worst_rmse"] < 0.2
    assert 'href="fork2/report.html"' in (OUT / "report.html").read_text()
    assert (OUT / "fork2/protection/n0.csv").exists() and (OUT / "fork2/estimates/n0.tum").exists()
    assert smf("report", OUT, "--json").json["worst_rmse"] == run.json["worst_rmse"]
    assert smf("report", OUT / "fork1", "--json").json["nodes"] == run.json["vehicles"]["fork1"]["nodes"]


def test_a_vehicle_is_tracked_as_it_would_be_alone(smf):
    log, alone = logged(), kalman(HALL, plant__acceleration=1.0)
    assert not smf("replay", write(".", FLEET), log, "--no-report").err
    for name in HALL["sensors"]:
        alone["sensors"][name] |= {"source": {"where": {"tag": 2}}}
        alone["sensors"][name]["range"]["bias"] = 0.1
    smf("replay", write(".", alone), log, "--no-report", "-o", "alone")
    ours, theirs = (estimates_in(each)["n3"][-280:] for each in (OUT / "fork2", "alone"))
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


def test_one_truth_with_the_tags_ids_scores_every_vehicle(smf):
    rows = ([t, tag, *drive.position(t)] for t in DRIVES[1].t for tag, drive in DRIVES.items())
    truth = table(Path("truth.csv"), ["t", "tag", "x", "y"], rows)
    run = smf("replay", write(".", FLEET), logged(), "--truth", truth, "--no-report", "--json")
    assert all(0.05 < each["worst_rmse"] < 0.2 for each in run.json["vehicles"].values())


def test_a_recorded_fleet_replays_to_the_same_estimates(smf):
    simulate(smf, EQUIPPED, "--record")
    smf("replay", "site.yaml", OUT / "fork1/bag", OUT / "fork2/bag", "-o", "again", "--no-report")
    for name in FLEET["vehicles"]:
        assert_same_estimates(OUT / name, Path("again", name))


def test_what_is_aboard_a_vehicle_tracks_that_one_only(smf):
    vehicles = simulate(smf, EQUIPPED).json["vehicles"]
    assert [set(each["nodes"]) - set(HALL["sensors"]) for each in vehicles.values()] == [{"flow"}, {"cab"}]
    assert (
        vehicles["fork1"]["worst_rmse"] < 0.9 * simulate(smf, FLEET).json["vehicles"]["fork1"]["worst_rmse"]
    )


def test_a_vehicle_that_is_switched_off_is_dropped_and_found_again_within_a_second(smf):
    simulate(smf, changed(FLEET, simulation__outages={"vehicle": "fork2", "start": 3, "end": 8}))
    for name, (t, errors) in errors_in(OUT / "fork2").items():
        changes = [(at, words) for at, node, words in statuses_in(OUT / "fork2") if node == name]
        assert not ((t > 5.5) & (t < 8)).any() and errors[t > 9].max() < 0.5
        assert [words for at, words in changes if at < 8][-1] == {"idle"}
        assert [words for at, words in changes if at <= 9][-1] <= {"ok", "rejecting"}
    assert all(len(t) > 110 for t, _ in errors_in(OUT / "fork1").values())


def test_only_the_nodes_in_reach_track_a_vehicle_and_they_hand_it_on(smf):
    start = {"initial_state": {"x": 4, "y": 8, "vx": 4}}
    simulate(smf, changed(AISLES, simulation=start))
    errors = errors_in(OUT / "one")
    at_once = np.unique(np.concatenate([t for t, _ in errors.values()]), return_counts=True)[1]
    assert at_once.min() >= 3 and at_once.max() <= 13 < len(errors)
    assert max(each[t > 1].max(initial=0) for t, each in errors.values()) < 1
    assert not any("degraded" in words for *_, words in statuses_in(OUT / "one"))


def test_a_consumer_that_hears_only_a_far_anchor_still_gets_its_vehicle(smf):
    keys = changed(
        AISLES, sensors__cab={"hears": ["n0"], "vehicle": "one"}, simulation__initial_state={"x": 42}
    )
    simulate(smf, keys)
    (t, errors), other = errors_in(OUT / "one")["cab"], errors_in(OUT / "two")
    assert len(t) > 100 and errors[t > 3].max() < 1.5 and len(other) < 21


def test_a_vehicle_that_is_not_in_the_log_is_named_once(smf):
    keys = changed(FLEET, vehicles__fork3={"where": {"tag": 3}})
    run = smf("replay", write(".", keys), logged(), "--json")
    assert run.err.count("\n") == 1 and "fork3 has no usable sample" in run.err
    assert run.json["vehicles"]["fork3"]["trusted"] is None


def test_the_python_class_tracks_the_vehicle_that_it_is_given(tmp_path):
    deploy(FLEET).write(tmp_path)
    with pytest.raises(InputError, match="fork1"):
        NetworkFilter(tmp_path)
    assert NetworkFilter(tmp_path, "fork2").update({}) == {}


def test_calibration_shares_the_anchors_and_finds_each_tag_s_bias(smf):
    keys = changed(FLEET, vehicles__fork2__bias=None)
    smf("calibrate", write(".", keys), logged((0.15, -0.15), 0.2), "-o", "new.yaml", "--path", "path.csv")
    new = load_scenario("new.yaml")
    assert [each.bias for each in new.fleet] == pytest.approx([0.15, -0.15], abs=0.02)
    assert float(new.sensors[2].channels[0].bias) == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize(
    ("options", "vehicles", "nodes"),
    [([], ["tag1", "tag2"], 6), (["--tag", 2], [], 6), (["--one-node"], ["tag1", "tag2"], 1)],
)
def test_init_finds_the_tags_in_a_log(smf, options, vehicles, nodes):
    anchors = ([name, *each["range"]["anchor"]] for name, each in HALL["sensors"].items())
    smf(
        "init",
        "--anchors",
        table(Path("anchors.csv"), ["name", "x", "y"], anchors),
        "--from",
        logged(),
        *options,
    )
    assert len(load_scenario("scenario.yaml").nodes) == nodes
    assert not smf("replay", "scenario.yaml", "log.csv", "--no-report").err
    assert list(json.loads((OUT / "run.json").read_text()).get("vehicles", [])) == vehicles
    t, x, y = next(iter(estimates_in(OUT / "tag2" if vehicles else OUT).values()))[50:, :3].T
    assert np.linalg.norm(np.column_stack([x, y]) - DRIVES[2].position(t), axis=1).mean() < 0.15


@pytest.mark.data
def test_the_trolley_s_three_tags_are_each_tracked_to_a_decimetre_with_nothing_typed(smf, data):
    sensors, folder = load_scenario(CONFIG / "trolley.yaml").sensors, data / "trolley/three-tags"
    anchors = table(
        Path("anchors.csv"),
        ["name", "x", "y"],
        ([each.name, *map(float, each.channels[0].anchor)] for each in sensors),
    )
    smf("init", "--anchors", anchors, "--from", folder / "ranges.csv", "--one-node")
    smf("replay", "scenario.yaml", folder / "ranges.csv", "--no-report")
    for name in ("tag0", "tag1", "tag2"):
        assert (
            smf("report", OUT / name, "--truth", folder / f"truth-{name}.csv", "--json").json["worst_rmse"]
            < 0.1
        )
