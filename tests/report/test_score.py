import numpy as np
import pytest

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.report.history import read_history
from sm_filters_ros.report.scoring.score import score

UNIX = 1.7e9


@pytest.mark.parametrize("start", [0.0, UNIX])
def test_a_node_scores_its_2d_rmse_and_a_network_its_worst_nodes(make_run, start):
    result = score(make_run(start=start).path)
    assert [node["rmse"] for node in result["nodes"].values()] == pytest.approx([0.05, 0.1, 0.15])
    assert (result["worst_node"], result["scored"]) == ("anchor2", ["x", "y"])
    assert result["worst_rmse"] == pytest.approx(0.15)


def test_the_score_interpolates_the_truth_and_leaves_out_the_first_two_seconds(make_run):
    run, random = make_run(nodes=1, seconds=100), np.random.default_rng(0)
    stamps = np.sort(random.uniform(-1, 90, 9000)).round(6)  # it ends before the estimates do
    truth, estimates = random.normal(size=(9000, 2)), random.normal(size=run.true.shape)
    estimates[run.times < 2] = 1000
    run.truth(["x", "y"], stamps, truth)
    run.estimates("anchor0", run.times, estimates)

    kept = (run.times >= 2) & (run.times <= stamps[-1])
    true = np.column_stack([np.interp(run.times[kept], stamps, column) for column in truth.T])
    errors = np.linalg.norm(estimates[kept, :2] - true, axis=1)
    expected = {"estimates": 10_001, "rmse": np.sqrt(np.mean(errors**2)), "max_error": errors.max()}
    assert score(run.path)["nodes"]["anchor0"] == pytest.approx(expected, rel=1e-8)


def test_the_worst_nodes_error_is_also_given_for_each_column(make_run):
    assert read_history(make_run().path).worst_by_column == pytest.approx({"x": 0.09, "y": 0.12})


def test_a_short_run_is_given_a_fifth_of_its_length_to_settle(make_run):
    run = make_run(nodes=1, seconds=1)
    run.estimates("anchor0", run.times, run.true + np.where(run.times < 0.2, 9, 1)[:, None] * [1, 0, 0, 0])
    assert score(run.path)["worst_rmse"] == pytest.approx(1)


def test_a_node_settles_again_after_time_goes_back(make_run):
    run = make_run(nodes=1)
    lap = run.true + np.where(run.times < 2, 9, 1)[:, None] * [1, 0, 0, 0]
    run.estimates("anchor0", np.tile(run.times, 2), np.vstack([lap, lap]))
    assert score(run.path)["worst_rmse"] == pytest.approx(1)


def test_empty_cells_in_the_truth_are_bridged(make_run):
    run = make_run()
    holed = run.true.copy()
    holed[1::2, 0] = np.nan
    run.truth(["x", "y"], run.times, holed[:, :2])
    assert score(run.path)["worst_rmse"] == pytest.approx(0.15, rel=1e-3)


def test_a_truth_with_no_output_in_it_scores_what_it_has(make_run):
    run = make_run()
    run.truth(["vx"], run.times, run.true[:, 2])
    assert (score(run.path)["scored"], score(run.path)["worst_rmse"]) == (["vx"], pytest.approx(3))


def test_a_truth_on_another_clock_gives_no_score_rather_than_a_wrong_one(make_run):
    run = make_run()
    run.truth(["x", "y"], run.times + UNIX, run.true[:, :2])
    assert score(run.path)["nodes"]["anchor0"] == {"estimates": 2001, "rmse": None, "max_error": None}
    assert score(run.path)["worst_node"] is None


@pytest.mark.parametrize(
    ("name", "text"),
    [("run.json", "{"), ("run.json", "[]"), ("estimates/anchor1.csv", "t,x,y\n0,one,2\n")],
)
def test_a_damaged_file_is_named(make_run, name, text):
    run = make_run()
    (run.path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}.*Repeat the run"):
        score(run.path)
