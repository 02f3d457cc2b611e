"""The truth in the forms that people have it, given to `smf report`."""

import re

import logs
import numpy as np
import pytest
from bags import Bag, header
from logs import DRIVE, START, table
from networks import write

T = np.arange(1250) / 100
PATH = list(zip(T.tolist(), *DRIVE.position(T).T.tolist(), strict=True))
FRAMES = ("--truth-offset", START)


@pytest.fixture
def report(smf, tmp_path):
    keys, files = logs.wide(tmp_path)
    smf("replay", write(tmp_path, keys), *files, "-o", tmp_path / "out", "--no-report")
    return lambda *options, code=0: smf("report", tmp_path / "out", "--json", "--truth", *options, code=code)


@pytest.fixture(autouse=True)
def _no_page(monkeypatch):
    from sm_filters_ros.report.scoring.score import score

    monkeypatch.setattr("sm_filters_ros.report.page.report_run", lambda folder, _: (score(folder), []))


def tum(path, heading="# ground truth, by mocap\n# timestamp tx ty tz qx qy qz qw\n"):
    path.write_text(heading + "".join(f"{START + t:.2f} {x} {y} 0.3 0 0 0 1\n" for t, x, y in PATH))
    return (path,)


def bare_tum(path):
    return tum(path, "")


def rostopic(path):
    names = [f"field.pose.{part}.{axis}" for part in ("position", "orientation") for axis in "xyz"]
    rows = (
        [
            START * 10**9 + round(t * 1e9) + 4 * 10**8,
            7,
            START * 10**9 + round(t * 1e9),
            "world",
            x,
            y,
            0,
            0,
            0,
            0,
        ]
        for t, x, y in PATH
    )
    return (
        table(
            path, ["%time", "field.header.seq", "field.header.stamp", "field.header.frame_id", *names], rows
        ),
    )


def motive(path):
    """Its y points up."""
    above = [
        [
            "Format Version",
            1.23,
            "Take Name",
            "hall",
            "Export Frame Rate",
            100,
            "Length Units",
            "Millimeters",
        ],
        [],
        ["", "Type", *["Rigid Body"] * 7, *["Rigid Body Marker"] * 3],
        ["", "Name", *["cart"] * 7, *["cart:Marker1"] * 3],
        ["", "ID", *[1] * 7, *[10001] * 3],
        ["", "", *["Rotation"] * 4, *["Position"] * 6],
        ["Frame", "Time (Seconds)", *"XYZWXYZXYZ"],
    ]
    rows = ([k, t, 0, 0, 0, 1, 1e3 * x, 300, -1e3 * y, 1, 2, 3] for k, (t, x, y) in enumerate(PATH))
    return table(path, (), [*above, *rows]), *FRAMES, "--truth-columns", "x,-z"


def vicon(path):
    above = [
        ["Objects"],
        [100],
        ["", "", "Global Angle cart2:cart2", *[""] * 5, "Global Angle cart:cart", *[""] * 5],
        ["Frame", "Sub Frame", *["RX", "RY", "RZ", "TX", "TY", "TZ"] * 2],
        ["", "", *(["rad"] * 3 + ["mm"] * 3) * 2],
    ]
    rows = ([k, 0, *range(6), 0, 0, 0, 1e3 * x, 1e3 * y, 300] for k, (_, x, y) in enumerate(PATH, 1))
    return table(path, (), [*above, *rows]), *FRAMES, "--truth-topic", "cart"


def counted_frames(path):
    rows = ([k, 100 * x, 100 * y] for k, (_, x, y) in enumerate(PATH))
    return table(path, ["frame", "x", "y"], rows), *FRAMES, "--frame-rate", 100, "--truth-unit", "cm"


def poses(path):
    with Bag(path) as bag:
        for t, x, y in PATH:
            bag.write("/odom", "nav_msgs/Odometry", START + t)
            bag.write(
                "/vicon/cart", "geometry_msgs/PoseStamped", START + t, pose={"position": {"x": x, "y": y}}
            )
    return (path,)


def tf(path):
    with Bag(path) as bag:
        for t, x, y in PATH:
            frames = [
                {"header": header(START + t), "child_frame_id": name, "transform": {"translation": at}}
                for name, at in (("wand", {}), ("cart", {"x": x, "y": y}))
            ]
            bag.write("/tf", "tf2_msgs/TFMessage", START + t + 0.2, transforms=frames)
    return path, "--truth-where", "child_frame_id=cart"


@pytest.mark.parametrize("form", [tum, bare_tum, rostopic, motive, vicon, counted_frames, poses, tf])
def test_each_form_gives_the_same_truth(tmp_path, report, form):
    found = report(*form(tmp_path / "truth")).json
    copied = np.loadtxt(tmp_path / "out/truth.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(copied - [START, 0, 0], PATH, atol=1e-5)
    assert found["worst_rmse"] < 0.2 and not found["warnings"]


@pytest.mark.parametrize(
    ("form", "advice"),
    [
        (vicon, "several positions.*--truth-topic"),
        (tf, "--truth-where child_frame_id="),
        (counted_frames, "--frame-rate"),
    ],
)
def test_what_cannot_be_told_names_the_option(tmp_path, report, form, advice):
    assert re.search(advice, report(form(tmp_path / "truth")[0], code=2).err)


@pytest.mark.parametrize("offset", [0.5, -2.0, 18.0, 3600.0, START])
def test_a_truth_on_another_clock_is_told_its_offset(tmp_path, report, offset):
    truth = table(tmp_path / "truth", "txy", ([f"{START + t - offset:.2f}", x, y] for t, x, y in PATH))
    (warning,) = report(truth).json["warnings"]
    assert float(re.search(r"--truth-offset (\S+)\.$", warning)[1]) == pytest.approx(offset, abs=0.1)


@pytest.mark.parametrize(("unit", "factor"), [("mm", 1000), ("cm", 100), ("ft", 3.2808)])
def test_a_truth_on_another_scale_is_told_its_unit(tmp_path, report, unit, factor):
    truth = table(tmp_path / "truth", "txy", ([START + t, factor * x, factor * y] for t, x, y in PATH))
    (warning,) = report(truth).json["warnings"]
    assert warning.endswith(f"Try --truth-unit {unit}.")


def test_a_truth_whose_y_points_up_gets_a_warning(tmp_path, report):
    assert "If its y points up" in report(*motive(tmp_path / "truth")[:3]).err
