"""What `smf calibrate` and `smf init --from` write, and what they refuse."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from bags import Bag
from drives import HALL, Drive
from scipy.spatial.distance import pdist

from sm_filters_ros import InputError, load_scenario
from sm_filters_ros.scenario.editing import ScenarioText

SCENARIO = """\
# My hall. 100 % mine.
---
name: hall   # as on the door
period: 0.1
Plant: {motion: constant_velocity, axes: [x, y], acceleration: 2}
sensors:
  n0:
    Range: &radio {anchor: [0, 0], noise: 0.1}  # by the door
    hears: &all [n0, n1, n2, n3]

  # The east wall
  n1: {range: {<<: *radio, anchor: [9, 0]}, hears: *all}
  n2: &far
    range:
      anchor: [18, 0]  # measured twice
      noise: 0.1
    hears: *all
  n3:
    <<: *far
    range: {<<: *radio, anchor: [18, 11]}
design: {method: kalman}  # the end
"""


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def drive(tmp_path):
    drive = Drive(HALL, 20)
    drive.readings += 0.2
    drive.files(tmp_path)
    (tmp_path / "hall.yaml").write_text(SCENARIO)
    (tmp_path / "anchors.csv").write_text(
        "id,x,y\n"
        + "".join(
            "{},{},{}\n".format(i, *each["range"]["anchor"])
            for i, each in enumerate(HALL["sensors"].values())
        )
    )
    return drive


@pytest.mark.parametrize(
    "spelling", [str, lambda text: text.replace("\n", "\r\n"), lambda text: "\ufeff" + text]
)
@pytest.mark.parametrize("changed", range(4))
def test_an_edit_keeps_every_comment_and_changes_no_alias(tmp_path, spelling, changed):
    (tmp_path / "hall.yaml").write_bytes(spelling(SCENARIO).encode())
    text = ScenarioText(tmp_path / "hall.yaml")
    text.set(["sensors", f"n{changed}", "range", "bias"], 0.25)
    text.set(["sensors", f"n{changed}", "rate"], 5)
    sensors = text.scenario().sensors
    assert [(each.channels[0].bias, each.rate) for each in sensors] == [
        (0.25, 5) if i == changed else (0, 10) for i in range(4)
    ]
    assert [each.channels[0].anchor for each in sensors] == [(0, 0), (9, 0), (18, 0), (18, 11)]
    assert set(re.findall("#.*", text.text)) == set(re.findall("#.*", SCENARIO))


def test_an_edit_changes_only_the_text_of_its_values(tmp_path):
    before = """\
name: hall
period: 0.1
plant: {motion: constant_velocity, axes: [x], acceleration: 2,   # a guess
        area: {x: [0, 9]}}
sensors:
  door:
    source:
    range:
      bias: 1
      anchor:
      - 0  # by tape
      noise: 0.1
      # last
"""
    (tmp_path / "hall.yaml").write_text(before)
    text, door = ScenarioText(tmp_path / "hall.yaml"), ["sensors", "door"]
    text.remove([[*door, "range", "bias"], [*door, "range", "scale"]])
    for place, value in {"rate": 5, "range anchor": [0.5], "range scale": 1.01, "source scale": 1e-5}.items():
        text.set([*door, *place.split()], value)
    text.set([*door, "source", "column"], "0E12")
    text.set(["plant", "acceleration"], 1.5)
    assert text.text == (
        before.replace("      bias: 1\n", "")
        .replace("- 0 ", "- 0.5 ")
        .replace("0.1\n      #", "0.1\n      scale: 1.01\n    rate: 5\n      #")
        .replace("source:", 'source: {scale: 1.0e-05, column: "0E12"}')
        .replace("acceleration: 2", "acceleration: 1.5")
    )


def test_it_prints_what_changed_and_writes_the_scenario_and_a_page_again_and_again(smf, drive, tmp_path):
    for _ in range(2):
        said = smf("calibrate", "hall.yaml", "log.csv", "-o", "new.yaml").out
    assert (
        "+/- 1 sd" in said and "before" in said and "# measured twice" in (tmp_path / "new.yaml").read_text()
    )
    assert said.startswith("Changed `bias`") and "kept" not in said and len(said.splitlines()) < 12
    assert "kept: as it was" in smf("calibrate", "hall.yaml", "log.csv", "-o", "new.yaml", "--all").out
    assert float(load_scenario("new.yaml").sensors[1].channels[0].bias) == pytest.approx(0.2, abs=0.06)
    assert (tmp_path / "new.html").read_text().count('class="residuals"') == 4


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["-o", "site.yaml"], "--force"),
        (["-o", "new.txt"], "end it in .yaml"),
        (["-o", "new.yaml", "--path", "log.csv"], "replace the input log.csv"),
        (["-o", "new.yaml", "--path", "anchors.csv"], "anchors.csv exists"),
        ([".", "-o", "new.yaml", "--force", "--path", "anchors.csv"], "inside the input"),
        (["-o", "mine.yaml"], "mine.html is not from a calibration"),
    ],
)
def test_no_file_of_the_user_s_is_replaced(smf, drive, tmp_path, options, said):
    (tmp_path / "mine.html").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert said in smf("calibrate", "hall.yaml", "log.csv", *options, code=2).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_page_also_shows_a_sensor_that_the_fit_left_out(smf, drive, tmp_path):
    drive.readings[:, 1, 0] = drive.random.uniform(1, 20, len(drive.t))
    said = smf("calibrate", *drive.files(tmp_path), "-o", "new.yaml").out
    assert "n1 fits no path" in said and (tmp_path / "new.html").read_text().count('class="residuals"') == 6


def test_an_edit_that_cannot_be_opened_names_the_user_s_file(drive):
    text = ScenarioText(Path("hall.yaml"))
    text.set(["sensors", "n0", "range", "scale"], -1.0)
    with pytest.raises(InputError, match=r"^hall\.yaml, as changed:"):
        text.scenario()


def test_a_log_that_is_too_short_is_refused(smf, drive, tmp_path):
    (tmp_path / "short.csv").write_text("".join((tmp_path / "log.csv").read_text().splitlines(True)[:15]))
    assert "too short" in smf("calibrate", "hall.yaml", "short.csv", "-o", "new.yaml", code=2).err


def long_table(drive, folder):
    rows = (
        f"{t:.1f},0x{i},{1000 * row[i, 0]:.0f}\n"
        for t, row in zip(drive.t, drive.readings, strict=True)
        for i in (3, 1, 0, 2, 5, 4)
    )
    (folder / "long.csv").write_text("t,address,distance\n" + "".join(rows))
    return ["long.csv"]


def files(drive, folder):
    for i in range(6):
        np.savetxt(
            folder / f"uwb_{i}.csv",
            np.column_stack([drive.t, drive.readings[:, i]]),
            "%.3f",
            ",",
            header="t,range",
            comments="",
        )
    return [f"uwb_{i}.csv" for i in range(6)]


def topics(drive, folder):
    with Bag(folder / "bag") as bag:
        for t, row in zip(drive.t + 1, drive.readings, strict=True):
            for i in range(6):
                bag.write(f"/uwb/a{i}/range", "sensor_msgs/Range", t, range=row[i, 0])
    return ["bag"]


@pytest.mark.parametrize("logs", [long_table, files, topics])
def test_init_matches_the_log_to_the_anchors_calibrates_and_takes_kalman(smf, drive, tmp_path, logs):
    given = logs(drive, tmp_path)
    said = smf("init", "new.yaml", "--anchors", "anchors.csv", "--from", *given).out
    keys = yaml.safe_load((tmp_path / "new.yaml").read_text())
    assert "The method is kalman" in said and keys["period"] == 0.1
    assert [each["range"]["bias"] for each in keys["sensors"].values()] == pytest.approx([0.2] * 6, abs=0.08)


def test_init_takes_two_drives_and_surveys_anchors_that_were_only_paced_out(smf, drive, tmp_path):
    true = np.array([each["range"]["anchor"] for each in HALL["sensors"].values()])
    guesses = true + np.array([[0, 0], [0.9, 0], [0, 0], [0, 0], [-0.9, 0], [0, 0]])
    np.savetxt(tmp_path / "anchors.csv", guesses, "%.2f", ",", header="x,y", comments="")
    (tmp_path / "again.csv").write_text((tmp_path / "log.csv").read_text())
    said = smf(
        "init", "new.yaml", "--anchors", "anchors.csv", "--method", "kalman", "--from", "log.csv", "again.csv"
    )
    assert "all were surveyed" in said.out and said.out.endswith("smf replay new.yaml log.csv -o out\n")
    found = np.array([each.channels[0].anchor for each in load_scenario("new.yaml").sensors], dtype=float)
    assert pdist(found) == pytest.approx(pdist(true), abs=0.3)


def test_init_says_what_the_log_holds_if_it_cannot_match_it(smf, drive, tmp_path):
    (tmp_path / "anchors.csv").write_text("name,x,y\ndoor,0,0\ndock,9,0\nshelf,0,9\n")
    assert "n1: {column: n1}" in smf("init", "--anchors", "anchors.csv", "--from", "log.csv", code=2).err
