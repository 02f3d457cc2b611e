import numpy as np

from sm_filters_ros.report.samples import Samples
from sm_filters_ros.report.trace import Trace


def test_a_long_series_is_thinned_but_keeps_its_spikes_and_its_ends():
    times = np.arange(200_000) / 100
    values = np.sin(times)[:, None]
    values[77_777], values[123_456] = 9, -9
    trace = Trace(1, bins=100)
    for rows in np.array_split(np.arange(len(times)), 50):
        trace.add(times[rows], values[rows])
    line = trace.line(0)
    assert len(line) <= 400
    assert {(777.77, 9), (1234.56, -9)} <= set(map(tuple, line))
    assert (line[0, 0], line[-1, 0]) == (0, times[-1])


def test_a_line_breaks_at_a_gap_and_where_time_goes_back():
    trace = Trace(1, bins=100, gap_sec=2)
    trace.add(np.array([0.0, 1, 8, 9, 3, 4]), np.ones((6, 1)))
    np.testing.assert_array_equal(trace.line(0)[:, 0], [0, 1, np.nan, 8, 9, np.nan, 3, 4])


def test_nodes_that_start_at_different_times_are_sampled_in_the_same_rounds():
    times, early, late = np.arange(100_000) / 100, Samples(1, 0.01), Samples(1, 0.01)
    for block in np.array_split(times, 7):
        early.add(block, block[:, None])
        late.add(block[block > 700.03], block[block > 700.03, None])
    found = late.at(early.times)[:, 0]
    assert 500 <= len(early.times) <= 1000 and np.isnan(found[early.times < 699]).all()
    assert found[early.times > 701].tolist() == early.times[early.times > 701].tolist()
