"""Some rows of `make score`, after calibration."""

import pytest
import yaml
from score_rows import HONEST, calibrated, cases, drawn_site

pytestmark = [pytest.mark.data, pytest.mark.usefixtures("data")]


@pytest.mark.parametrize(
    ("name", "bound", "named"),
    [
        ("antenna-delay", 0.15, []),
        ("fix-stamped-on-arrival", 0.2, ["the clock of gnss has an offset"]),
        ("behind-a-wall", 0.135, []),
    ],
)
def test_a_case_is_mended(name, bound, named):
    result = calibrated(cases()[name]())
    assert result.score.rmse <= bound and result.score.wrong <= HONEST
    assert all(start in each for start, each in zip(named, result.blunders, strict=True))


@pytest.mark.parametrize(
    ("name", "bound", "named"),
    [("tag-on-a-head", 1.5, []), ("wild-rows-in-millimetres", 0.3, ["the ranges seem to be in mm."])],
)
def test_a_case_is_mended_from_its_anchors_alone(smf, tmp_path, name, bound, named):
    trial, scenario = cases()[name](), tmp_path / "site.yaml"
    said = smf(
        "init", scenario, "--anchors", trial.logs[0].with_name("anchors.csv"), "--from", *trial.logs
    ).out
    score = trial.with_keys(yaml.safe_load(scenario.read_text())).score()
    assert score.rmse <= bound and score.wrong <= HONEST
    blunders = [line for line in said.splitlines() if line.startswith("Blunder")]
    assert all(start in each for start, each in zip(named, blunders, strict=True))


def test_a_gentle_drive_does_not_spoil_the_filter_for_a_sharp_turn():
    assert calibrated(cases()["landmark-bearings"]()).on_another_drive <= 1.05


@pytest.mark.parametrize("seed", [37, 1114])  # the scoreboard has 300 more
def test_a_drawn_site_is_no_worse_on_this_drive_or_another(seed):
    trial = drawn_site(seed)
    result = calibrated(trial)
    assert result.score.rmse <= 1.05 * trial.score().rmse and result.on_another_drive <= 1.05
    assert result.blunders == []
