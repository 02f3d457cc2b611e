"""What `smf design` writes and says for a method that has no gains to find."""

import json

import numpy as np
import pytest
from drives import HALL, YARD, grid, site
from networks import CONFIG, SQUARE, changed, deploy, estimates_in, kalman, write

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.gains.file import gain_text, load_gains, parse_gains
from sm_filters_ros.gains.parameters import Parameters
from sm_filters_ros.simulation.plant import PlantSimulator


@pytest.fixture
def design(smf, tmp_path):
    return lambda keys, *flags, **code: smf(
        "design", write(tmp_path, keys), "-o", tmp_path / "gains", *flags, **code
    )


def test_verify_checks_the_files_and_claims_no_gamma(design, smf, tmp_path):
    assert design(kalman(HALL), "--json").json["gamma"] is None
    assert "No gamma is claimed" in smf("verify", tmp_path / "site.yaml", tmp_path / "gains").out
    for gains in load_gains(tmp_path / "gains"):
        assert gain_text(gains) == (tmp_path / f"gains/{gains.name}.yaml").read_text()
    file = tmp_path / "gains/n2.yaml"
    file.write_text(file.read_text().replace("noise: [0.1,", "noise: [0.2,"))
    smf("verify", tmp_path / "site.yaml", tmp_path / "gains", code=1)


def test_the_predicted_error_is_what_a_simulation_gives(smf, tmp_path):
    scenario = write(tmp_path, kalman(YARD, plant__acceleration=0.5))
    nodes = smf("simulate", scenario, "--runs", 8, "--no-report", "--json", "-o", tmp_path / "out").json[
        "nodes"
    ]
    for node in nodes.values():
        assert node["monte_carlo_rms"] == pytest.approx(node["predicted_rms"], rel=0.15)


def test_the_map_shows_where_too_few_anchors_reach(design, tmp_path):
    outcome = design(kalman(grid(3, 3, 6, 10), plant__area={"x": [0, 30], "y": [0, 12]}), "--json")
    errors = np.array(outcome.json["map"]["rms"], dtype=float)
    assert (errors[:, :19] < 0.3).all() and np.isnan(errors[:, 34:]).all()
    assert "The position is not determined in" in outcome.err and "to 30.0" in outcome.err
    assert "not determined" in (tmp_path / "gains/report.html").read_text()


def test_the_faults_that_split_the_graph_are_named(design):
    keys = kalman(site([[0, 0], [5, 0], [2, 4], [4, 9]], 6))
    faults = design(keys, "--json").json["faults"]
    assert faults["critical_nodes"] == ["n2"] and all("n3" in link for link in faults["critical_links"])
    assert "splits the graph: n2" in design(keys).out


def test_a_node_that_no_readings_reach_is_named(design):
    assert "Readings reach n3 too late or not at all" in design(kalman(HALL, sensors__n3__hears=[])).err
    assert not design(kalman(HALL)).err


def test_a_node_s_file_does_not_grow_with_the_site():
    small, large = (
        max(len(gain_text(each)) for each in deploy(kalman(grid(n, 7, 5, 8))).nodes) for n in (7, 21)
    )
    assert large < 1.15 * small


def test_fixed_gains_that_the_reach_defeats_are_refused_and_point_to_kalman(design):
    assert "method: kalman" in design(grid(3, 2, 6, 8), "--no-report", code=1).err
    assert design(grid(3, 2, 6, 14), "--no-report", "--json").json["gamma"]


def test_the_simulator_obeys_the_reach_and_lets_a_bias_drift():
    drift = {"size": 0.5, "time": 0.2}
    keys = kalman(SQUARE, sensors__a__range__reach=8.5, sensors__c__range__bias_drift=drift)
    block = PlantSimulator(deploy(keys).plant_parameters, 0, runs=40).block(300)
    near, far = (np.linalg.norm(block.truth[..., :2] - corner, axis=-1) for corner in (-6, 6))
    assert (np.isnan(block.readings[:, 0, :, 0]) == (near > 8.5)).all() and 0.2 < (near > 8.5).mean() < 0.8
    errors = block.readings[:, 2, :, 0] - far
    assert errors.std() == pytest.approx(0.5, rel=0.1)
    assert np.mean(errors[10:] * errors[:-10]) / 0.25 == pytest.approx(np.exp(-1), abs=0.08)


@pytest.mark.parametrize("keys", [SQUARE, kalman(SQUARE)], ids=["fixed", "kalman"])
def test_covariances_are_written_row_for_row_with_the_estimates(smf, tmp_path, keys):
    flags = ("--covariance", "--fail", "b@1:2", "--duration", 3, "--no-report")
    smf("simulate", write(tmp_path, keys), "-o", tmp_path / "out", *flags)
    assert (tmp_path / "out/covariances/b.csv").read_text().startswith("t,x_x,x_y,y_y,")
    for node, rows in estimates_in(tmp_path / "out", "covariances").items():
        assert rows[:, 0].tolist() == estimates_in(tmp_path / "out")[node][:, 0].tolist()
        assert np.isfinite(rows).all() and rows[0, 1] > 100 * rows[-1, 1] > 0
    smf("simulate", write(tmp_path, keys), "-o", tmp_path / "out", "--duration", 1, "--no-report")
    assert not list(tmp_path.glob("out/covariances/*"))


def test_the_report_gives_nees_with_truth_and_nis_without(smf, tmp_path):
    scenario = write(tmp_path, kalman(SQUARE))
    result = smf("simulate", scenario, "--record", "--json", "-o", tmp_path / "with").json
    assert result["nees"] == pytest.approx(1, abs=0.35)
    assert "NEES for each axis" in (tmp_path / "with/report.html").read_text()
    result = smf("replay", scenario, tmp_path / "with/bag", "--json", "-o", tmp_path / "without").json
    assert "nees" not in result and result["nodes"]["a"]["nis"] == pytest.approx(1, abs=0.15)
    assert "1 if the noises are as declared" in (tmp_path / "without/report.html").read_text()
    assert json.loads((tmp_path / "without/run.json").read_text())["nis"].keys() == set("abcd")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("window: 11", "window: 0", '"filter.window" should be from 1'),
        ("noise: [0.05,", "noise: [-0.05,", '"known.noise" should not be negative'),
        ('"1*vx"', '"1*speed"', '"plant.drift" cannot be read'),
        ('kind: ["range",', 'kind: ["sonar",', 'holds "sonar"'),
        ("anchor: [", "anchor: [1.0, ", '"known.range.anchor" should be'),
    ],
)
def test_a_damaged_node_file_is_refused_by_file_and_key(tmp_path, old, new, words):
    (tmp_path / "a.yaml").write_text(gain_text(deploy(kalman(SQUARE)).nodes[0]).replace(old, new, 1))
    with pytest.raises(InputError, match=r"a\.yaml") as caught:
        parse_gains(Parameters.read(tmp_path / "a.yaml"))
    assert words in str(caught.value)


@pytest.mark.parametrize("template", ["car", "duffing", "ellipsoid", "tape_drive", "uav"])
def test_it_takes_any_plant_that_another_method_takes(smf, tmp_path, template):
    smf("init", tmp_path / "kalman.yaml", "--template", template, "--method", "kalman")
    flags = ("--duration", 3, "--no-report", "--json", "-o", tmp_path / "out")
    result = smf("simulate", tmp_path / "kalman.yaml", *flags).json
    assert (
        "nees" in result
        and result["worst_rmse"] < 2 * smf("simulate", CONFIG / f"{template}.yaml", *flags).json["worst_rmse"]
    )


def test_a_method_that_does_not_suit_the_template_is_refused_and_writes_nothing(smf, tmp_path):
    assert "does not suit" in smf("init", tmp_path / "s.yaml", "--method", "sos", code=2).err
    assert not list(tmp_path.iterdir())


def test_a_tolerance_decides_when_a_node_is_trusted(design):
    assert design(changed(kalman(HALL), design__tolerance=0.02), "--json").json["determined"] == 0
