"""A unicycle: its heading is found from any start, and its wheels are believed only so far."""

import numpy as np
import pytest
from drives import HALL, Drive
from networks import changed, deploy
from wheeled import POSTS, ROVER, WHEELS, WheeledDrive, bearings, cruising, network, ranges

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
GYRO = {"gyro": {"noise": 0.005, "bias_drift": {"size": 0.05, "time": 300}}}
COMPASS = {"heading": {"noise": 0.05}}


def run(drive, **changes):
    result = drive.run(**changes)
    assert result.is_honest() and (result.trusted & (result.yaw_errors > 0.75)).mean(axis=0).max() < 0.05
    return result


def is_found(result, start, bound=0.05):
    later = result.during(start)
    return (
        result.rmse(start) < bound and result.yaw_errors[later].max() < 0.15 and result.trusted[later].all()
    )


@pytest.mark.parametrize("yaw", [-3.1, -1.5, 0, 2])
@pytest.mark.parametrize("gear", [1, -1], ids=["forwards", "in reverse"])
def test_the_heading_is_found_by_driving_off(yaw, gear):
    drive = WheeledDrive(ROVER, 8, lambda t: (gear * cruising(t)[0], cruising(t)[1]), yaw, (9, 5.5))
    assert is_found(run(drive), 4, 0.08)


def test_at_rest_the_position_is_known_and_the_heading_is_not_trusted():
    drive = WheeledDrive(ROVER, 12, lambda t: (0, 0))
    result = run(drive)
    assert result.rmse(3) < 0.1 and not result.trusted.any()
    assert (result.network.filters.covariance()[:, 0, 2, 2] > 1).all()
    assert is_found(run(WheeledDrive(ROVER, 20, lambda t: np.multiply(cruising(t), t > 12))), 16)


@pytest.mark.parametrize(
    "keys",
    [network(*ranges(), wheels=WHEELS, compass=COMPASS), network(*bearings(), wheels=WHEELS)],
    ids=["compass", "bearings"],
)
def test_a_compass_or_bearings_give_the_heading_at_rest_even_where_it_wraps(keys):
    assert is_found(run(WheeledDrive(keys, 8, lambda t: (0, 0), np.pi)), 5)


@pytest.mark.parametrize(("turn", "speed"), [(1.5, 1), (np.pi, 1), (1.5, 0.3)])
def test_a_compass_that_is_turned_is_left_out_once_the_vehicle_moves(turn, speed):
    keys = network(*ranges(), wheels=WHEELS, compass=COMPASS)
    drive = WheeledDrive(keys, 25, lambda t: np.multiply(cruising(t), speed))
    drive.of("compass")[:] += turn
    result = drive.run()
    assert result.is_honest() and is_found(result, 20) and result.left_out() == ["compass"]


def test_with_no_wheels_a_vehicle_that_backs_out_first_is_turned_round():
    keys = changed(network({"position": {"noise": 0.05}}, gyro=GYRO), plant__area=None)
    drive = WheeledDrive(keys, 20, lambda t: (np.clip(t - 4, -1, 2), 0.2))
    assert is_found(drive.run(), 15, 0.1)


def test_a_parked_vehicle_keeps_its_heading():
    keys = network({"position": {"noise": 0.05}}, wheels={"odometry": {"noise": [0.03, 0.3]}})
    drive = WheeledDrive(keys, 30, lambda t: np.multiply(cruising(t), t < 8))
    drive.of("wheels")[drive.during(8), :2] = 0.0
    assert drive.run().network.filters.covariance()[0, 0, 2, 2] < 0.03  # it would else gain 0.2


def test_the_wheels_carry_the_estimate_through_fifteen_seconds_with_no_ranges():
    drive = WheeledDrive(ROVER, 30)
    drive.readings[drive.during(12, 27), :6] = np.nan
    assert run(drive).rmse(8) < 0.05


def test_turns_that_are_sharper_than_declared_are_followed_with_no_ranges():
    drive = WheeledDrive(ROVER, 30, lambda t: (1, np.where((t + 0.05) % 5 < 1, np.pi / 2, 0)), start=(11, 5))
    drive.readings[drive.during(12, 27), :6] = np.nan
    result = run(drive)
    assert result.rmse(8) < 0.15 and result.left_out() == []


def test_an_antenna_off_the_centre_is_allowed_for():
    drive = WheeledDrive(network(*ranges(mount=[0.6, 0.2]), wheels=WHEELS), 20)
    assert is_found(run(drive), 8)


def test_a_forward_camera_and_wheels_find_the_pose():
    drive = WheeledDrive(network(*bearings(), wheels=WHEELS), 30)
    drive.readings[:, :8][np.abs(drive.readings[:, :8]) > 1] = np.nan
    assert is_found(run(drive), 15, 0.08)


def test_range_differences_locate_a_vehicle_with_no_heading():
    pairs = list(zip(POSTS, np.roll(POSTS, -1, axis=0).tolist(), strict=True))
    sensors = [{"range_difference": {"anchor": a, "reference": b, "noise": 0.1}} for a, b in pairs]
    assert run_flat(network(*sensors, plant=HALL["plant"])).rmse(8) < 0.15


def test_fixed_sensors_of_bearing_do_too():
    assert run_flat(network(*bearings(facing=0.7)[::2], plant=HALL["plant"])).rmse(8) < 0.15


def run_flat(keys):
    result = WheeledDrive(keys, 20).run()
    assert result.is_honest() and result.trusted[result.during(3)].all()
    return result


def test_a_gyro_s_bias_is_learned_and_does_not_bend_the_path_in_a_gap():
    drive = WheeledDrive(network(*ranges(), wheels={"odometry": {"noise": [0.03, 0.2]}}, gyro=GYRO), 40)
    drive.of("gyro")[:] += 0.04
    drive.readings[drive.during(25), :6] = np.nan
    assert run(drive).greatest(8) < 0.5 and drive.run(sensors__gyro__gyro__bias_drift=None).greatest(8) > 1


SLIPS = {"spinning": lambda t: 1.5, "locked": lambda t: -0.8, "gently": lambda t: np.sin(np.pi * t)}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_wheel_that_slips_for_a_second_does_not_carry_the_estimate_off(slip):
    drive = WheeledDrive(ROVER, 22, seed=1)
    drive.of("wheels")[drive.during(15, 16), 0] += SLIPS[slip](drive.t[drive.during(15, 16)] - 15)
    result = run(drive)
    assert result.greatest(8) < 0.5 and is_found(result, 18, 0.06)


def test_a_heading_that_one_spinning_wheel_has_turned_is_found_again():
    drive = WheeledDrive(ROVER, 30)
    drive.of("wheels")[drive.during(15, 16), :2] += [0.5, 2]
    assert is_found(run(drive), 25)


def test_wheels_that_turn_the_wrong_way_cost_trust():
    drive = WheeledDrive(ROVER, 30)
    drive.of("wheels")[:, 1] *= -1
    result = drive.run()
    assert result.is_honest() and result.trusted[result.during(8)].mean() < 0.3


def test_a_declared_scale_is_taken_out():
    keys = network(*ranges(scale=1.05), wheels={"odometry": {"noise": [0.03, 0.01], "scale": [0.9, 1.2]}})
    assert is_found(run(WheeledDrive(keys, 15)), 8)


def test_fixed_gains_take_a_scale_too():
    drive = Drive(HALL, 10)
    plain = drive.run(deploy(HALL).nodes)
    drive.readings *= 1.05
    scaled = changed(HALL, **{f"sensors__n{i}__range__scale": 1.05 for i in range(6)})
    assert drive.run(deploy(scaled).nodes).rmse(3) == pytest.approx(plain.rmse(3), rel=0.05)
