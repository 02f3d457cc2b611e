"""Sites as they really are: sensors fall silent, lie, or stand badly. A node is never trusted while wrong."""

import numpy as np
import pymap3d
import pytest
from bags import Bag
from drives import CORRIDOR, HALL, ROVER, YARD, Drive, car, grid, site, straight
from networks import changed, deploy, estimates_in, kalman, write

from sm_filters_ros.core.status import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(drive, **design):
    result = drive.run(deploy(changed(drive.keys, design={"method": "kalman", **design})).nodes)
    assert result.is_honest(3 if "gnss" in drive.keys["sensors"] else 1) and result.greatest() < 100
    return result


def test_after_twenty_seconds_of_silence_it_is_back_within_three():
    drive = Drive(HALL)
    drive.readings[drive.during(20, 40)] = np.nan
    result = run(drive)
    assert result.rmse(43) < 0.15 and result.trusted[result.during(43)].all()
    assert not result.trusted[result.during(22, 40)].any()


def test_the_nearest_four_anchors_are_enough():
    drive = Drive(CORRIDOR)
    drive.readings[drive.readings.argsort(axis=1).argsort(axis=1) >= 4] = np.nan
    result = run(drive)
    assert result.rmse(3) < 0.25 and result.trusted[result.during(3)].mean() > 0.95


@pytest.mark.parametrize(("columns", "rows", "bound", "limit"), [(8, 4, 0.2, 1.0), (14, 3, 0.3, 1.3)])
def test_anchors_that_answer_only_nearby_serve_the_farthest_node_too(columns, rows, bound, limit):
    """In the longer hall the readings are a second old at the far end, which alone makes a radius of 1 m."""
    result = run(Drive(changed(grid(columns, rows, 5, 8), plant__acceleration=1.0), 20), alert_limit=limit)
    assert result.rmse(4) < bound and result.trusted[result.during(4)].mean() > 0.95
    assert not (result.status[result.during(4)] & Status.DEGRADED).any()


LIES = {
    "garbage": lambda ranges, t, random: random.uniform(1, 80, ranges.shape),
    "offset": lambda ranges, t, random: ranges + 1.5,
    "drift": lambda ranges, t, random: ranges + 0.2 * (t - t[0])[:, None],
    "scale": lambda ranges, t, random: 1000 * ranges,
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize(("liars", "start"), [([1, 4], 15), ([2, 3], 15), ([0, 3, 6], 0)])
def test_a_minority_of_liars_is_kept_out_and_named_by_every_node(lie, liars, start):
    drive = Drive(YARD, 35)
    lying = drive.during(start)
    place = np.ix_(lying, liars, [0])
    drive.readings[place] = LIES[lie](drive.readings[place][..., 0], drive.t[lying], drive.random)[..., None]
    result = run(drive)
    assert result.rmse(3 if lie == "garbage" else 23) < 0.2 and result.trusted[result.during(23)].all()
    assert [sorted(result.left_out(node)) for node in range(8)] == [[f"n{i}" for i in liars]] * 8


def test_a_liar_that_mends_is_taken_back():
    drive = Drive(YARD, 25)
    drive.readings[drive.during(5, 15), 2] += 4
    result = run(drive)
    assert result.left_out() == [] and not result.status[result.during(22)].any()


def test_a_majority_that_lies_is_not_followed_and_the_network_recovers():
    drive = Drive(YARD, 30)
    drive.readings[drive.during(10, 20), :5, 0] += [7, 2, 9, 4, 12]
    result = run(drive)
    assert (result.status[result.during(12, 20)] & Status.INCONSISTENT).all()
    assert result.rmse(24) < 0.2 and result.trusted[result.during(26)].all()


def test_biases_that_were_never_calibrated_cost_accuracy_and_not_trust():
    drive = Drive(YARD, 30)
    drive.readings += np.array([0.3, 0.15, 0.4, -0.1, 0.25, 0.05, 0.35, 0.2])[:, None]
    result = run(drive)
    assert result.rmse(3) < 0.4 and result.trusted[result.during(3)].mean() > 0.9


@pytest.mark.parametrize("sensor", [0, 4])
def test_an_anchor_that_repeats_its_last_value_is_left_out(sensor):
    result = run(Drive(HALL, 40).freeze([sensor], 15))
    assert result.rmse(3) < 0.15 and result.left_out(sensor) == [f"n{sensor}"]


def test_a_swapped_pair_is_left_out_and_named(smf, tmp_path):
    drive = Drive(kalman(YARD), 20)
    drive.readings[:, [2, 5]] = drive.readings[:, [5, 2]]
    assert run(drive).rmse(3) < 0.2
    assert "n2 and n5 seem to be swapped" in smf("replay", *drive.files(tmp_path), "-o", tmp_path / "out").err
    assert "n2 and n5 seem to be swapped" in (tmp_path / "out/report.html").read_text()


def test_ranges_in_millimetres_fail_the_run_which_gives_the_scale(smf, tmp_path):
    drive = Drive(kalman(YARD), 10)
    drive.readings *= 1000
    assert not run(drive).trusted.any()
    outcome = smf("replay", *drive.files(tmp_path), "-o", tmp_path / "out", "--no-report", code=1)
    assert "`source: {scale: 0.001}`" in outcome.err


def test_a_receiver_that_reports_zero_zero_at_first_and_later_is_not_believed(smf, tmp_path):
    sources = {"sensors__gnss__source": {"topic": "/fix"}, "sensors__flow__source": {"topic": "/flow"}}
    drive = Drive(kalman(ROVER, datum={"latitude": 47, "longitude": 8}, **sources), 30, [[0, 0], [60, 40]])
    fixes = np.column_stack(pymap3d.enu2geodetic(*drive.readings[:, 0].T, 0, 47, 8, 0))
    fixes[drive.during(0, 4) | drive.during(15, 20)] = 0
    with Bag(tmp_path / "bag") as bag:
        for t, (latitude, longitude, _), (vx, vy) in zip(
            drive.t + 1, fixes, drive.readings[:, 1], strict=True
        ):
            bag.write("/fix", "sensor_msgs/NavSatFix", t, latitude=latitude, longitude=longitude)
            bag.write("/flow", "geometry_msgs/TwistStamped", t, twist={"linear": {"x": vx, "y": vy}})
    smf("replay", write(tmp_path, drive.keys), tmp_path / "bag", "-o", tmp_path / "out", "--no-report")
    for rows in estimates_in(tmp_path / "out").values():
        assert np.linalg.norm(rows[:, 1:3] - drive.position(rows[:, 0] - 1), axis=1)[80:].max() < 1


def test_a_velocity_sensor_carries_the_estimate_while_the_fixes_are_out():
    drive = Drive(ROVER, 40, [[0, 0], [60, 40]])
    drive.readings[drive.during(15, 30), 0] = np.nan
    assert run(drive).greatest(5) < 1


@pytest.mark.parametrize("seed", range(3))
def test_a_velocity_sensor_that_sticks_does_not_lead_a_trusted_estimate_from_the_fixes(seed):
    drive = Drive(ROVER, 40, [[0, 0], [60, 40]], seed)
    drive.readings[drive.during(15), 1] = 0.0
    assert run(drive).greatest(5) < 20


def test_fixes_that_leap_for_a_few_seconds_are_ridden_out_on_the_velocity_sensor():
    drive = Drive(ROVER, 40, [[0, 0], [60, 40]])
    drive.readings[drive.during(20, 26), 0] += [10, 0]
    result = run(drive)
    assert result.greatest(5) < 1 and result.trusted[result.during(32)].all()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("keys", "liars"),
    [(site([[0, 0], [12, 0], [6, 10]], 15), [0]), (HALL, slice(None))],
    ids=["of three", "all"],
)
def test_a_bias_that_no_majority_can_outvote_costs_trust_once_it_has_shown(keys, liars, seed):
    drive = Drive(keys, 30, seed=seed)
    drive.readings[80:, liars] += 1.25
    assert drive.run(deploy(kalman(keys)).nodes).trusted[drive.during(20)].mean() < 0.3


def test_a_velocity_sensor_that_lies_does_not_outvote_the_anchors():
    flow = {"velocity": {"noise": 0.05}, "hears": ["n0"]}
    drive = Drive(changed(HALL, sensors__flow=flow, sensors__n0__hears=["n1", "n5", "flow"]), 30)
    drive.readings[..., 1][:, :6] = np.nan
    drive.readings[drive.during(10), 6] += [1.5, -1]
    result = run(drive)
    assert result.rmse(15) < 0.2 and result.left_out() == ["flow"]


@pytest.mark.parametrize(("speed", "start"), [(10, (10, 10)), (40, (500_000, 5_000_000))])
def test_a_fast_car_is_found_from_slow_fixes_wherever_it_starts(speed, start):
    result = straight(car(), speed, start).run(deploy(kalman(car())).nodes)
    assert result.rmse(5) < 0.5 and result.trusted[result.during(6)].all()


def test_a_vehicle_that_is_carried_off_is_found_again():
    drive = Drive(YARD, 25)
    path = drive.position
    result = run(drive.along(lambda t: path(t + 6 * (t > 15))))
    assert result.rmse(17) < 0.2 and result.trusted[result.during(19)].all()


@pytest.mark.parametrize(("side", "settled"), [([-6, 6], False), ([0, 6], True)])
def test_anchors_in_a_line_leave_a_mirror_image_that_only_the_area_settles(side, settled):
    keys = changed(site([[x, 0] for x in (0, 5, 10, 15)], 6), plant__area={"x": [0, 15], "y": side})
    result = run(Drive(keys, 15, [[2, 3], [13, 6]]))
    assert (result.trusted[result.during(3)] == settled).all()
    assert result.rmse(3) < 0.3 if settled else (result.status[-1] & Status.UNCOVERED).all()
