import re
import shutil
import sys
import tracemalloc
from html.parser import HTMLParser

import numpy as np
import pytest
from fixtures.run_folders import HOSTILE
from networks import CONFIG

from sm_filters_ros.report.history import read_history
from sm_filters_ros.report.page import report_run, write_design_report
from sm_filters_ros.report.timeline import FLAGS, Timeline

DESIGN = {
    "method": "tracking",
    "verified": True,
    "gamma": 0.5,
    "zero_filter_gain": 2.0,
    "central_rms": 0.04,
    "nodes": {f"anchor{i}": {"predicted_rms": 0.06, "limit_rms": 0.05} for i in range(3)},
    "faults": {"covered_nodes": ["anchor0", "anchor1"], "critical_nodes": ["anchor2"]},
    "proved": ["It is stable."],
    "not_proved": ["It is wise."],
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self.words = html, [], []
        self.feed(html)
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "script":
            self.words += data.split()

    def attributes(self, tag, kind=""):
        return [each for name, each in self.elements if name == tag and kind in each.get("class", "")]


def run_page(run):
    report_run(run.path, pytest.fail)
    return Page((run.path / "report.html").read_text(encoding="utf-8"))


def design_page(run, design):
    facts = run.facts | {"design": design, "command": None}
    return Page(write_design_report(run.path, facts).read_text(encoding="utf-8"))


@pytest.fixture
def hostile(make_run):
    """A run with markup in every text that a user can choose."""
    run = make_run(nodes=["<b>&$_$", "plain"], network=HOSTILE, warnings=[HOSTILE])
    faults = {"dead": [{"node": HOSTILE, "start": 1.0}]}
    run.describe(design={**DESIGN, "proved": [HOSTILE], "method": HOSTILE}, faults=faults)
    run.statuses((0, "<b>&$_$", "ok"))
    return run


def test_a_run_report_shows_errors_links_faults_and_the_certificate(make_run):
    links = [
        {"sender": "anchor0", "receiver": "anchor1", "received": 500, "expected": 1000},
        {"sender": "anchor1", "receiver": "anchor0", "received": 1000, "expected": 1000},
    ]
    faults = {"dead": [{"node": "anchor1", "start": 5.0, "end": 10.0}]}
    run = make_run(start=1.7e9, design=DESIGN, links=links, faults=faults, rejected={"anchor0": 1234})
    run.statuses((0, "anchor1", "ok"), (5, "anchor1", "dead"), (10, "anchor1", "ok"))
    page = run_page(run)
    for words in (
        "RMSE in x, y 0.150 m of anchor2, the worst node",
        "anchor0 → anchor1: 50.0 % arrived",
        "anchor1 dead from 5 to 10 s",
        "Readings rejected 1,234",
        "has 4 times this gain",
        "1.50 times the central bound",
        "Proved It is stable. Not proved It is wise.",
    ):
        assert words in page.text
    assert len(page.attributes("path", "link poor")) == 1
    dead = Timeline(read_history(run.path)).lanes()["anchor1"] & FLAGS["dead"]
    assert np.flatnonzero(dead).tolist() == list(range(len(dead) // 4, len(dead) // 2))


def test_a_report_needs_no_other_file_and_users_text_stays_text(hostile):
    for page in (run_page(hostile), design_page(hostile, hostile.facts["design"])):
        assert HOSTILE in page.text
        assert "<b>&$_$" in page.text
        assert "<script>document" not in page.html
        addresses = [
            value for _, each in page.elements for key, value in each.items() if key in ("src", "href")
        ]
        assert all(address.startswith("data:") for address in addresses)
        assert not re.search(r"url\((?!#)|@import", page.html.partition("<script")[0])


def test_a_node_that_was_killed_is_dead_from_its_last_estimate_on(make_run):
    run = make_run()
    run.statuses((0, "anchor1", "ok"))
    run.estimates("anchor1", run.times[:1001], run.true[:1001])
    assert "dead: the node is not running" in run_page(run).text


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_marker_of_1e308_in_the_truth_is_no_value(make_run):
    run = make_run(seconds=5)
    run.true[300] = 1.797e308
    run.truth(["x", "y"], run.times, run.true[:, :2])
    assert "RMSE in x, y 0.150" in run_page(run).text


def test_with_no_truth_the_report_says_that_errors_are_unknown(make_run):
    run = make_run(nodes=1, seconds=3)
    (run.path / "truth.csv").unlink()
    text = run_page(run).text
    assert "the errors are not known" in text
    assert "RMSE" not in text


def test_a_run_that_stopped_before_any_estimate_still_gets_a_report(make_run):
    run = make_run(seconds=1)
    shutil.rmtree(run.path / "estimates")
    assert "No node wrote an estimate" in run_page(run).text


def test_a_design_report_marks_the_critical_nodes(make_run):
    page = design_page(make_run(seconds=1), DESIGN)
    assert "with a certificate that passed its check" in page.text
    assert "2 of 3" in page.text
    assert len(page.attributes("circle", "critical")) == 1


@pytest.mark.parametrize(("one_way", "arrows"), [([], 2), (["anchor1 -> anchor0"], 1)])
def test_an_arrow_is_not_blamed_for_a_pair_whose_other_half_is_critical(make_run, one_way, arrows):
    faults = {"critical_links": ["anchor0 <-> anchor1", *one_way]}
    page = design_page(make_run(seconds=1), DESIGN | {"faults": faults})
    assert len(page.attributes("path", "link critical")) == arrows


def test_a_design_that_proves_nothing_claims_no_certificate(make_run):
    design = {"method": "mean_module", "verified": True, "gamma": None, "proved": [], "not_proved": ["Any."]}
    text = design_page(make_run(nodes=1, seconds=1), design).text
    assert "Not proved Any." in text
    assert not re.search("certificate (that passed|was checked)|Gamma", text)


def test_an_hours_log_is_read_in_little_memory_and_loses_no_spike(make_run):
    run = make_run(nodes=1, seconds=3600, rate=30)
    spiked = run.true.copy()
    spiked[77_777, 0] += 7
    run.estimates("anchor0", run.times, spiked)

    tracemalloc.start()
    history = read_history(run.path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < run.path.joinpath("estimates/anchor0.csv").stat().st_size * 2 / 3
    assert np.nanmax(history.errors["anchor0"].line(0)[:, 1]) == pytest.approx(7)


@pytest.mark.parametrize("nodes", [8, 40])
def test_an_hours_noisy_run_far_from_the_origin_gives_a_page_under_ten_megabytes(make_run, nodes):
    run = make_run(nodes=nodes, seconds=3600, rate=40 / nodes, period=nodes / 40)
    for name in run.names:
        run.estimates(name, run.times, np.random.default_rng(0).normal(run.true + 5e6))
    run.describe(spreads={name: [1, 0, 1] for name in run.names})
    run.statuses(*((t, name, ["ok", "rejecting"][t % 2]) for t in range(0, 3600, 5) for name in run.names))
    report_run(run.path, pytest.fail)
    assert (run.path / "report.html").stat().st_size < 10e6


@pytest.mark.parametrize(
    ("library", "absent"), [("plotly", "report.html"), ("jinja2", "report.html"), ("matplotlib", "plot.png")]
)
def test_without_a_library_the_run_ends_well_and_says_how_to_make_the_report(
    smf, tmp_path, monkeypatch, library, absent
):
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, library, None)
        said = smf(
            "simulate", CONFIG / "uav.yaml", "--gains", CONFIG / "gains/uav", "--duration", 1, "-o", tmp_path
        )
    assert f"`pip install {library}` and run `smf report {tmp_path}`" in said.err
    assert "Worst node" in said.out and absent not in said.out and not (tmp_path / absent).exists()
    smf("report", tmp_path)
    assert (tmp_path / absent).exists()
