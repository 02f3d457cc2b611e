"""Some rows of `make score`, each held to its bound."""

import pytest
from score_rows import HONEST, cases, drawn_site, recordings, reference_rmse

pytestmark = [pytest.mark.data, pytest.mark.usefixtures("data")]
RMSE_BOUNDS = {
    "behind-a-wall": None,
    "small-lie": 0.04,
    "smoothed-fix": None,
    "antenna-delay": None,
    "tag-on-a-head": None,
    "wild-rows-in-millimetres": 0.3,
    "gyro-upside-down": None,
    "degrees-in-a-table": 0.45,
    "commas-in-names": 0.1,
    "nmea-log": 0.45,
    "dwm1001-shell": 0.2,
    "json-lines": 0.15,
}


@pytest.mark.parametrize("name", RMSE_BOUNDS)
def test_a_hard_case_is_honest_and_within_any_bound(name):
    score = cases()[name]().score()
    assert score.wrong <= HONEST and score.rmse <= (RMSE_BOUNDS[name] or 100)


@pytest.mark.parametrize("seed", [25, 90, 123, 1036, 1048, 1100, 1164])
def test_a_drawn_site_is_honest_and_often_trusted(seed):
    score = drawn_site(seed).score()
    assert score.wrong <= HONEST and score.worst_trusted < 2 and score.available > 0.5


@pytest.mark.parametrize(
    ("name", "outside", "radius"), [("trolley", 0.01, 0.3), ("trolley, uncalibrated", 0.05, 0.8)]
)
def test_the_trolley_s_error_is_within_a_radius_that_is_of_use(name, outside, radius):
    score = recordings()[name]().score()
    assert score.outside_radius < outside and score.median_radius <= radius


def test_the_jackal_keeps_its_only_speed_sensor():
    assert recordings()["jackal"]().score().rmse <= 0.3


def test_the_yardstick_tracks_and_a_node_is_within_a_tenth_of_it():
    trial = recordings()["obstructed"]()
    assert trial.score().rmse <= 1.1 * reference_rmse(trial) < 0.5
