import numpy as np
import pytest

from sm_filters_ros.calibration.against_truth import measure_against_truth
from sm_filters_ros.calibration.pasting import paste_text
from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.scenario.file import load_scenario

HEAD = """\
name: site
period: 0.01
plant: {motion: constant_velocity, axes: [x, y], acceleration: 1}
"""
SENSORS = """\
sensors:
  post:
    range: {anchor: [4, 3], height: 2, bias: 9, noise: 9}
    hears: [on]
    source: {topic: /scan, field: "ranges[3]"}
  on:
    position: {noise: 9}
    velocity: {axes: x, noise: 9}
    hears: {post: 0.5}
  idle: {measures: {gap: x - y}, noise: 7}
"""


@pytest.fixture
def calibrated(make_run):
    """Readings with known biases and noises, of which 1 % are wild, against a truth of position alone."""
    run, random = make_run(nodes=1, seconds=300), np.random.default_rng(0)
    run.truth(["x", "y"], run.times, run.true[:, :2])
    x, y, vx, _ = run.true.T
    ideal = np.column_stack([np.sqrt((x - 4) ** 2 + (y - 3) ** 2 + 4), x, y, vx, x * np.nan])
    readings = ideal + random.normal([0.2, -0.5, 1.0, 0.05, 0], [0.08, 0.3, 0.6, 0.02, 1], ideal.shape)
    readings[::100] += 50
    stamps, columns = np.round(run.times * 1e9).astype(np.int64), {"post": [0], "on": [1, 2, 3], "idle": [4]}
    chunks = [
        {name: Samples(stamps[rows], readings[rows][:, own]) for name, own in columns.items()}
        for rows in np.array_split(np.arange(len(stamps)), 7)
    ]
    (run.path / "site.yaml").write_text(HEAD + SENSORS)
    scenario = load_scenario(run.path / "site.yaml")
    return scenario, measure_against_truth(scenario, chunks, run.path / "truth.csv")


@pytest.mark.parametrize(
    ("sensor", "channel", "bias", "noise"),
    [("post", "range", 0.2, 0.08), ("on", "x", -0.5, 0.3), ("on", "y", 1.0, 0.6), ("on", "vx", 0.05, 0.02)],
)
def test_bias_and_noise_are_recovered_despite_outliers(calibrated, sensor, channel, bias, noise):
    found = calibrated[1][sensor][channel]
    assert found["bias"] == pytest.approx(bias, abs=0.05 * noise)
    assert found["noise"] == pytest.approx(noise, rel=0.05)


def test_the_pasted_text_changes_the_measured_figures_and_nothing_else(calibrated):
    scenario, result = calibrated
    text = paste_text(scenario, result)
    scenario.path.write_text(HEAD + text)
    pasted = load_scenario(scenario.path)
    for before, after in zip(scenario.sensors[:2], pasted.sensors, strict=False):
        assert (after.hears, after.request) == (before.hears, before.request)
        for old, new in zip(before.channels, after.channels, strict=True):
            measured = result[before.name][old.name]
            assert new.expression == old.expression
            assert float(new.bias) == pytest.approx(measured["bias"], abs=0.01 * measured["noise"])
            assert float(new.noise) == pytest.approx(measured["noise"], rel=0.01)
    assert pasted.sensors[2] == scenario.sensors[2]
    assert "idle:  # not measured: gap" in text


def test_with_nothing_measured_there_is_nothing_to_paste(calibrated):
    scenario, _ = calibrated
    assert (
        paste_text(scenario, measure_against_truth(scenario, [], scenario.path.with_name("truth.csv"))) == ""
    )
