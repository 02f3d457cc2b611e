"""Several sensors in one table or on one topic, and several logs in one replay."""

import re
import shutil
from decimal import Decimal

import logs
import numpy as np
import pytest
import yaml
from bags import Bag, header
from drives import HALL, ROVER, Drive
from logs import NAMES, START, replay, sourced
from networks import assert_same_estimates, changed, deploy, kalman, write

from sm_filters_ros import InputError
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.replay.log_source import LogSource

METHODS = pytest.mark.parametrize("method", [changed, kalman], ids=["fixed gains", "kalman"])


@pytest.fixture(scope="module")
def of_the_wide_table(tmp_path_factory):
    keys, files = logs.wide(tmp_path_factory.mktemp("wide"))
    return {method: replay(method(keys), files)[0] for method in (changed, kalman)}


@METHODS
@pytest.mark.parametrize("form", logs.TABLES + logs.BAGS)
def test_every_form_of_the_same_readings_gives_the_same_estimates(tmp_path, of_the_wide_table, form, method):
    keys, files = form(tmp_path)
    estimates, outcome, warnings = replay(method(keys), files)
    np.testing.assert_allclose(estimates, of_the_wide_table[method], rtol=0, atol=1e-9)
    assert outcome.rmse(3) < (0.15 if method is kalman else 0.2) and outcome.is_honest()
    assert not warnings


SAVED = {
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a mark, and capitals": lambda text: text.upper().encode("utf-8-sig"),
    "semicolons and decimal commas": lambda text: re.sub(r"\.(?=\d)", ",", text.replace(",", ";")).encode(),
    "a comment in a code page": lambda text: ("# relevé du 3, mai, 2024, hall\n" + text).encode("cp1252"),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", logs.TABLES)
def test_how_a_table_was_saved_makes_no_difference(tmp_path, of_the_wide_table, form, saved):
    keys, files = form(tmp_path)
    for file in files:
        file.write_bytes(SAVED[saved](file.read_text()))
    np.testing.assert_allclose(replay(keys, files)[0], of_the_wide_table[changed], rtol=0, atol=1e-9)


def test_logs_that_are_read_in_many_chunks_are_merged_by_stamp(tmp_path, monkeypatch, of_the_wide_table):
    monkeypatch.setattr("sm_filters_ros.recordings.messages.log.CHUNK_ROWS", 37)
    np.testing.assert_array_equal(replay(*logs.a_bag_and_a_table(tmp_path))[0], of_the_wide_table[changed])


@pytest.mark.parametrize("seconds", [-4.5, 1.7e9])
def test_a_time_offset_brings_a_sensor_back_to_the_others_clock(tmp_path, of_the_wide_table, seconds):
    keys, (file,) = logs.wide(tmp_path)
    header, *rows = (line.split(",") for line in file.read_text().splitlines())
    others, own = tmp_path / "others.csv", tmp_path / "own.csv"
    others.write_text("".join(",".join(row[:-1]) + "\n" for row in (header, *rows)))
    shifted = (f"{Decimal(row[0]) + Decimal(seconds)},{row[-1]}\n" for row in rows)
    own.write_text("".join([f"t,{header[-1]}\n", *shifted]))
    keys = changed(keys, **{f"sensors__{NAMES[-1]}__source": {"time_offset": -seconds}})
    np.testing.assert_allclose(replay(kalman(keys), [others, own])[0], of_the_wide_table[kalman], atol=1e-6)


@pytest.mark.parametrize(
    ("form", "source"),
    [(logs.long, {"column": "range"}), (logs.one_topic, {"topic": "/uwb"})],
    ids=["column", "topic"],
)
def test_one_feed_for_sensors_at_different_places_is_refused(tmp_path, form, source):
    with pytest.raises(InputError, match=r"n0 and n1 stand at different places.*where"):
        replay(sourced(lambda _: source), form(tmp_path)[1])


def test_one_live_topic_for_sensors_at_different_places_is_refused(tmp_path, smf):
    keys = sourced(lambda _: {"topic": "/uwb", "type": "sensor_msgs/Range"})
    assert (
        "stand at different places" in smf("run", write(tmp_path, keys), "-o", tmp_path / "out", code=2).err
    )


@pytest.mark.parametrize(
    ("form", "source", "present"),
    [
        (logs.long, {"where": {"anchor": "attic"}}, "n3"),
        (logs.one_topic, {"topic": "/uwb", "where": {"header.frame_id": "attic"}}, "n3"),
        (logs.array_of_anchors, {"topic": "/uwb", "field": "anchors[id=7].distance"}, "103"),
    ],
)
def test_a_choice_that_matches_nothing_names_the_values_that_occur(tmp_path, form, source, present):
    keys, files = form(tmp_path)
    warning = replay(changed(keys, sensors__n0__source=source), files)[2][0]
    assert "for n0" in warning and "nothing has" in warning and present in warning


@pytest.mark.parametrize(
    ("form", "source"),
    [
        (logs.two_tags, lambda i: {"column": "mm", "scale": 0.001, "where": {"address": 0x1A2B + i}}),
        (
            logs.an_id_in_each_message,
            lambda i: {"topic": "/uwb", "field": "distance", "where": {"anchor_id": i}},
        ),
    ],
)
def test_a_second_tag_that_nobody_chose_gets_a_warning(tmp_path, form, source):
    assert "add `where: {tag: 1}`" in replay(sourced(source), form(tmp_path)[1])[2][0]


def test_a_tag_that_comes_late_gets_a_warning_whose_advice_works(tmp_path, of_the_wide_table):
    rows = (
        [logs.stamp(t), tag, NAMES[i], each + tag] for t, i, each in logs.ROWS for tag in range(1 + (t > 8))
    )
    log = [logs.table(tmp_path / "log.csv", ["t", "tagid", "anchorid", "range"], rows)]
    assert "add `where: {tagid: 0}`" in replay(HALL, log)[2][0]
    estimates, _, warnings = replay(sourced(lambda _: {"where": {"tagid": 0}}), log)
    assert np.array_equal(estimates, of_the_wide_table[changed]) and not warnings


def test_a_sensor_that_two_logs_could_feed_must_choose(tmp_path):
    (first,) = logs.wide(tmp_path)[1]
    second = shutil.copy(first, tmp_path / "again.csv")
    with pytest.raises(InputError, match=r"could each feed n0.*file:"):
        replay(HALL, [first, second])
    assert "wide.csv feeds no sensor" in replay(sourced(lambda _: {"file": "AGAIN"}), [first, second])[2][0]
    with pytest.raises(InputError, match=r'none of the logs. Did you mean "again.csv"'):
        replay(sourced(lambda _: {"file": "agian.csv"}), [first, second])


@pytest.mark.parametrize("form", [*logs.TABLES[1:5], *logs.TABLES[6:], *logs.BAGS[:4]])
def test_inspect_lists_each_id_with_a_source_that_reads_it(tmp_path, smf, form):
    (file,) = form(tmp_path)[1]
    (ids,) = (each["ids"] for each in smf("inspect", file, "--json").json["topics"].values() if "ids" in each)
    tags = 2 if form in (logs.two_tags, logs.an_id_in_each_message) else 1
    assert len(ids) == tags * len(NAMES) and sum(each["count"] for each in ids) == tags * len(logs.ROWS)
    assert all(8 < each["rate_hz"] <= 10.01 for each in ids)
    assert all(each["source"] in smf("inspect", file).out for each in ids[:2])

    source = LogSource([file], deploy(sourced(lambda i: yaml.safe_load(ids[i]["source"])["source"])))
    counts = [len(stamps) for stamps, _ in samples_in(source).values()]
    assert counts == [each["count"] for each in ids[: len(NAMES)]]


TRACKER = changed(ROVER, sensors={"tracker": {"position": {"noise": 0.05}}})
TAG = "transforms[child_frame_id=tag].transform.translation"


@pytest.fixture
def tf(tmp_path):
    """A drive whose positions are on /tf among other frames, and were logged 0.3 s late."""
    drive = Drive(TRACKER, 12, [[0, 0], [20, 12]])
    with Bag(tmp_path / "bag") as bag:
        for t, (x, y) in zip(START + drive.t, drive.readings[:, 0], strict=True):
            frames = [
                {"header": header(t, "map"), "child_frame_id": name, "transform": {"translation": at}}
                for name, at in (("door", {"x": 3.0}), ("tag", {"x": x, "y": y}))
            ]
            bag.write("/tf", "tf2_msgs/TFMessage", t + 0.3, transforms=frames)
            bag.write("/tf", "tf2_msgs/TFMessage", t + 0.31, transforms=frames[:1])
    return [tmp_path / "bag"], drive


@METHODS
@pytest.mark.parametrize(
    "choice",
    [
        {"field": [f"{TAG}.x", f"{TAG}.y"]},
        {"where": {"child_frame_id": "tag"}},
        {"where": {"child_frame_id": "tag"}, "field": ["transform.translation.x", "transform.translation.y"]},
    ],
)
def test_one_frame_of_tf_is_read_at_its_own_stamp(tf, method, choice):
    _, outcome, warnings = replay(method(TRACKER, sensors__tracker__source={"topic": "/tf", **choice}), *tf)
    assert outcome.rmse(3) < 0.1 and outcome.is_honest() and not warnings


@pytest.mark.parametrize("choice", [{}, {"where": {"header.frame_id": "map"}}])
def test_tf_with_several_frames_and_no_choice_of_one_is_refused(tf, choice):
    with pytest.raises(InputError, match=r'several frames, such as "door" and "tag".*child_frame_id'):
        replay(changed(TRACKER, sensors__tracker__source={"topic": "/tf", **choice}), *tf)


@pytest.mark.ros
def test_several_logs_go_through_real_nodes_alike(tmp_path, smf, ros):
    keys, files = logs.a_bag_and_a_table(tmp_path)
    command = "replay", write(tmp_path, keys), *files, "--end", 3, "--no-report", "-o"
    smf(*command, tmp_path / "one")
    ros.smf(*command, tmp_path / "many", "--ros").wait()
    assert_same_estimates(tmp_path / "one", tmp_path / "many")


@pytest.mark.data
def test_the_outdoor_files_replay_as_they_were_recorded(tmp_path, smf, data):
    folder = data / "outdoor/obstructed"
    scenario, files = folder / "scenario.yaml", sorted(folder.glob("as-recorded/*.csv"))
    truth = folder / "as-recorded/trajectory.csv"
    deployment = deploy(read_yaml(scenario).data)
    raw, tidy = (
        samples_in(LogSource(each, deployment, truth=truth)) for each in (files, folder / "ranges.csv")
    )
    for name, (stamps, ranges) in raw.items():  # the tidy table has four decimals
        np.testing.assert_allclose(stamps - tidy[name][0][:400], 0, atol=51_000)
        np.testing.assert_allclose(ranges, tidy[name][1][:400], atol=5.1e-5)

    # That rounding moves some readings into the next round, so the estimates are compared without it.
    rows = sorted((t, name, value) for name, own in raw.items() for t, value in zip(*own, strict=True))
    command = "replay", scenario, "--no-report", "--json", "--end", 20, "-o"
    smf(*command, tmp_path / "tidy", logs.table(tmp_path / "tidy.csv", ["t", "anchor", "range"], rows))
    result = smf(*command, tmp_path / "raw", *files, "--truth", truth).json
    assert_same_estimates(tmp_path / "raw", tmp_path / "tidy")
    assert result["worst_rmse"] < 0.5 and not result["warnings"]


def samples_in(source):
    """Each sensor's stamps and first channel."""
    list(source.blocks())
    chunks = list(source.chunks())
    joined = {name: Samples.joined([chunk[name] for chunk in chunks]) for name in chunks[0]}
    measured = {name: each.part(~np.isnan(each.values[:, 0])) for name, each in joined.items()}
    return {name: (each.stamps, each.values[:, 0]) for name, each in measured.items()}
