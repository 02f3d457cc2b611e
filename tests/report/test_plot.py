import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from sm_filters_ros.report.chart import Box, Pen, Sheet, ticks
from sm_filters_ros.report.page import report_run
from sm_filters_ros.report.score import score


def test_a_line_is_drawn_where_its_data_is_and_stops_at_gaps_and_edges():
    sheet = Sheet(400, 300)
    with sheet.chart(Box(100, 50, 200, 200), "", (0, 10), (-1, 1)) as panel:
        panel.line(np.array([[2, 0.5], [4, 0.5], [np.nan, np.nan], [8, 0.5], [1e300, 0.5]]), Pen("red", 4))
    red = (np.asarray(sheet.image) == [255, 0, 0]).all(axis=2)
    assert np.flatnonzero(red.any(axis=1)).mean() == pytest.approx(100, abs=1)
    assert np.flatnonzero(red[100]).tolist() == [*range(140, 180), *range(260, 300)]


@given(st.floats(-1e6, 1e6), st.floats(1, 10), st.integers(-30, 30))
def test_ticks_are_few_lie_in_range_and_are_labelled_truly(start, length, power):
    low, high = start * 10.0**power, (start + length) * 10.0**power
    labels, rounding = ticks(low, high, most=6), 1e-6 * (high - low)
    assert 2 <= len(labels) <= 7
    assert all(low - rounding <= value <= high + rounding for value in labels)
    assert [float(label) for label in labels.values()] == pytest.approx(list(labels), rel=0, abs=rounding)


def test_the_score_is_the_same_with_or_without_a_report(make_run):
    run = make_run(seconds=3)
    assert report_run(run.path) == score(run.path)


@pytest.mark.parametrize("value", [0.0, 5e6, 1e-310, 1e100, np.nan])
@pytest.mark.parametrize("rows", [1, 50])
def test_estimates_that_are_constant_huge_or_missing_are_still_plotted(make_run, value, rows):
    run = make_run(nodes=1, seconds=0.49)
    run.estimates("anchor0", run.times[:rows], np.full((rows, 4), value))
    assert report_run(run.path)["nodes"]["anchor0"]["estimates"] == rows
    with Image.open(run.path / "plot.png") as picture:
        assert picture.width > 1000
