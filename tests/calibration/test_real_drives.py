"""Real recordings, calibrated with no truth. benchmarks/calibration.py has the whole table."""

import numpy as np
import pytest
import yaml
from networks import CONFIG, changed

pytestmark = pytest.mark.data
TROLLEY = yaml.safe_load((CONFIG / "trolley.yaml").read_text())
ANCHORS = np.array([each["range"]["anchor"] for each in TROLLEY["sensors"].values()])


def test_from_the_trolley_s_anchors_and_half_its_log_to_an_accurate_and_honest_network(smf, data, tmp_path):
    (tmp_path / "anchors.csv").write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in ANCHORS))
    (tmp_path / "half.csv").write_text(
        "".join((data / "trolley/ranges.csv").read_text().splitlines(True)[:6800])
    )
    said = smf(
        "init", tmp_path / "site.yaml", "--anchors", tmp_path / "anchors.csv", "--from", tmp_path / "half.csv"
    )
    assert "The method is kalman" in said.out and "Blunder" not in said.out
    options = (
        "--start",
        68,
        "--truth",
        data / "trolley/truth.csv",
        "--no-report",
        "--json",
        "-o",
        tmp_path / "out",
    )
    result = smf("replay", tmp_path / "site.yaml", data / "trolley/ranges.csv", *options).json
    assert result["worst_rmse"] < 0.08 and 0.5 < result["nees"] < 2


def test_the_trolley_s_anchors_are_surveyed(calibrate, data, tmp_path):
    guesses = ANCHORS + np.random.default_rng(1).choice([-0.25, 0.25], ANCHORS.shape)
    rough = {
        f"sensors__anchor{i}__range": {"anchor": at.tolist(), "noise": 0.1} for i, at in enumerate(guesses)
    }
    heading, *rows = (data / "trolley/ranges.csv").read_text().splitlines()
    (log := tmp_path / "thinned.csv").write_text("\n".join([heading, *rows[::5]]))
    keys = calibrate(changed(TROLLEY, period=0.05, **rough), [log], "--survey")["keys"]
    found, true = (
        each - np.mean(each, axis=0)
        for each in ([s["range"]["anchor"] for s in keys["sensors"].values()], ANCHORS)
    )
    left, _, right = np.linalg.svd(found.T @ true)
    assert np.sqrt(((found @ left @ right - true) ** 2).sum(axis=1).mean()) < 0.08
    assert not any(
        "bias_drift" in each["range"] for each in keys["sensors"].values()
    )  # fixed gains have none
