import numpy as np
import pytest
from fixtures.run_folders import HOSTILE
from PIL import Image

from sm_filters_ros.report.page import report_run
from sm_filters_ros.report.scoring.score import score


def test_the_worst_node_s_path_is_drawn_whatever_its_name(make_run):
    run = make_run(nodes=[HOSTILE.replace("/", ""), "$\\nonsense{$", "\u5165\u53e3"][::-1], network="$_$ \\$")
    (run.path / "truth.csv").write_text("t,vx\n0,0\n20,0\n")  # so that no truth hides the path
    report_run(run.path, pytest.fail)
    pixels = np.asarray(Image.open(run.path / "plot.png").convert("RGB")).astype(int)
    assert (np.abs(pixels[100:, :700] - [0xE8, 0x77, 0x1E]).max(axis=2) < 40).sum() > 500


def test_the_score_is_the_same_with_or_without_a_report(make_run):
    run = make_run(seconds=3)
    assert report_run(run.path, pytest.fail)[0] == score(run.path)


@pytest.mark.parametrize(("value", "rows"), [(0.0, 1), (5e6, 50), (1e-310, 50), (1e100, 50), (np.nan, 1)])
def test_estimates_that_are_constant_huge_or_missing_are_still_plotted(make_run, value, rows):
    run = make_run(nodes=1, seconds=0.49)
    run.estimates("anchor0", run.times[:rows], np.full((rows, 4), value))
    assert report_run(run.path, pytest.fail)[0]["nodes"]["anchor0"]["estimates"] == rows
    with Image.open(run.path / "plot.png") as picture:
        assert picture.width > 1000
