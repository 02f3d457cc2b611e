"""`smf init --from` on logs as they come, with nothing typed before `smf replay`."""

from itertools import permutations
from pathlib import Path

import formats
import numpy as np
import pytest
from bags import Bag, header
from formats import ANCHORS, PERIOD, START, position
from logs import table
from networks import estimates_in

from sm_filters_ros import load_scenario

T = np.arange(300) * PERIOD
PLACES = np.array(list(ANCHORS.values()))
RANGES = np.linalg.norm(position(T)[:, None] - PLACES, axis=-1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def worst_error(smf, log, labels=None, offset=0):
    if labels:
        table(
            Path("anchors.csv"),
            ["id", "x", "y"],
            ([label, *at] for label, at in zip(labels, PLACES, strict=True)),
        )
    smf("init", "site.yaml", *(["--anchors", "anchors.csv"] if labels else []), "--from", log)
    smf("replay", "site.yaml", log, "--no-report")
    tables = [each[len(each) // 4 :] for each in estimates_in("out").values()]
    return max(
        np.sqrt(np.mean(np.square(each[:, 1:3] + offset - position(each[:, 0] - START)).sum(axis=1)))
        for each in tables
    )


@pytest.mark.parametrize("writer", [formats.json_lines, formats.lec, formats.groups])
def test_lines_that_list_ids_and_ranges(smf, writer):
    assert worst_error(smf, writer(Path("log"), len(T)), list(ANCHORS)) < 0.08


@pytest.mark.parametrize("scale", [1, -100])
def test_differences_of_all_pairs_need_a_node_for_each_anchor_only(smf, scale):
    random = np.random.default_rng(0)
    pairs = list(permutations(range(len(PLACES)), 2))
    rows = (
        [f"{START + t:.1f}", a, b, round(scale * random.normal(ranges[b] - ranges[a], 0.05), 3)]
        for t, ranges in zip(T, RANGES, strict=True)
        for a, b in random.permutation(pairs)[:8]
    )
    assert worst_error(smf, table(Path("tdoa.csv"), ["t", "idA", "idB", "tdoa"], rows), range(6)) < 0.08
    scenario = load_scenario("site.yaml")
    assert len(scenario.nodes) == 6 and sum(len(each.channels) for each in scenario.sensors) == 30


def test_an_array_whose_place_is_the_anchor_s_number(smf):
    ranges = np.pad(np.random.default_rng(0).normal(RANGES, 0.03), ((0, 0), (0, 2)))
    with Bag(Path("bag"), Frame="std_msgs/Header header\nfloat64[] dis_arr") as bag:
        for t, row in zip(T, ranges, strict=True):
            bag.write("/tag", "uwb/Frame", START + t, header=header(START + t), dis_arr=row)
    assert worst_error(smf, "bag", range(6)) < 0.08


def test_gnss_needs_no_anchors(smf):
    assert worst_error(smf, formats.nmea(Path("log"), len(T)), offset=position(0)) < 0.2


def test_what_matches_no_anchor_is_shown_with_the_way_out(smf):
    table(Path("anchors.csv"), ["name", "x", "y"], [["door", 0, 0], ["dock", 9, 0], ["gate", 9, 9]])
    log = formats.json_lines(Path("log"), 30)
    assert "1A2B" in smf("init", "--anchors", "anchors.csv", "--from", log, code=2).err
    assert "--anchors" in smf("init", "--from", log, code=2).err


@pytest.mark.parametrize(("columns", "bound"), [(["height"], 0.05), ([], 0.15)])
def test_under_a_ceiling_a_height_sensor_or_the_floor_keeps_three_dimensions(smf, columns, bound):
    path = np.column_stack([position(T), 1.2 + 0.6 * np.sin(T / 3)])
    anchors = np.pad(PLACES, ((0, 0), (0, 1)), constant_values=5.0)
    exact = np.column_stack([np.linalg.norm(path[:, None] - anchors, axis=-1), path[:, 2]])
    rows = np.column_stack([START + T, np.random.default_rng(0).normal(exact, 0.03)])
    table(Path("log.csv"), ["t", *"abcdef", *columns], rows[:, : 7 + len(columns)].tolist())
    table(
        Path("anchors.csv"), ["id", *"xyz"], ([name, *at] for name, at in zip("abcdef", anchors, strict=True))
    )
    smf("init", "site.yaml", "--anchors", "anchors.csv", "--from", "log.csv")
    smf("replay", "site.yaml", "log.csv", "--no-report")
    late = estimates_in("out")["a"][100:]
    assert np.sqrt(np.mean((late[:, 3] - 1.2 - 0.6 * np.sin((late[:, 0] - START) / 3)) ** 2)) < bound
