"""Vehicles that tilt, or that move sideways."""

import json

import numpy as np
import pytest
from flying import ABOARD, QUADROTOR, Flight
from networks import CONFIG, assert_same_estimates, changed, estimates_in, write
from scipy.spatial.transform import Rotation
from wheeled import MECANUM

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.network.pose import PoseLayout
from sm_filters_ros.scenario.faults import Downtime, Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.sensors.points import with_hidden

IMU = ("ax", "ay", "az", "gx", "gy", "gz")
UPSIDE_DOWN = np.array([1, -1, -1] * 2)


def rms(errors):
    return np.sqrt((errors**2).sum(axis=-1).mean())


def logged(flight, folder):
    """As tables of the readings and of the truth, whose attitude is a quaternion."""
    times, names = np.arange(len(flight.readings)) * 0.05, list(QUADROTOR["sensors"])[:8]
    turns = Rotation.from_euler("xyz", flight.truth[:, 6:9]).as_quat()
    for file, header, columns in (
        ("ranges", names, flight.readings[:, :8, 0]),
        ("imu", IMU, flight.readings[:, 8]),
        ("truth", ["x,y,z,qx,qy,qz,qw"], np.hstack([flight.truth[:, :3], turns])),
    ):
        np.savetxt(
            folder / f"{file}.csv",
            np.column_stack([times, columns]),
            delimiter=",",
            header=",".join(["t", *header]),
            comments="",
        )
    return folder / "ranges.csv", folder / "imu.csv"


@pytest.mark.parametrize("start", [{"yaw": 2.5}, {"yaw": -1.2, "roll": 0.6, "pitch": -0.4, "vx": 3}])
def test_it_starts_from_nothing_and_finds_the_whole_pose(start):
    result = Flight(changed(ABOARD, simulation__initial_state=start), 30).run()
    assert result.is_honest() and result.trusted[60:].mean() > 0.95
    late = result.errors[400:]
    assert rms(late[..., :3]) < 0.08 and rms(late[..., 3:6]) < 0.15 and rms(late[..., 6:8]) < 0.03
    assert rms(late[..., 8:]) < 0.15 and result.variances[5, 0, 8] > 0.5


def test_with_loss_and_a_death_the_covariance_is_that_of_the_errors():
    nodes = {f"sensors__{name}__node": name[:-1] for name in QUADROTOR["sensors"] if name != "imu"}
    faults = Faults(loss=0.2, dead=(Downtime("roof", 12.0, 1e9),))
    results = [Flight(changed(QUADROTOR, **nodes), 20, seed).run(faults, seed) for seed in range(2)]
    nees = np.mean([(each.errors**2 / each.variances)[160:, [0, 2]] for each in results], axis=(0, 1, 2))
    assert nees.reshape(3, 3).mean(axis=1) == pytest.approx([1.05] * 3, abs=0.35)


def test_a_lever_arm_in_space_is_taken_out():
    arm = {f"sensors__{name}__range__mount": [0.3, -0.2, 0.4] for name in list(ABOARD["sensors"])[:8]}
    flight = Flight(changed(ABOARD, **arm), 25)
    turned = Rotation.from_euler("xyz", flight.truth[:, 6:9]).apply([0.3, -0.2, 0.4])
    assert (
        rms(
            flight.readings[:, :1, 0]
            - np.linalg.norm(flight.truth[:, :3] + turned - [-6, -5, 0.2], axis=1)[:, None]
        )
        < 0.12
    )
    assert rms(flight.run().errors[350:, :, :3]) < 0.12


def test_it_coasts_through_a_gap_in_the_radio():
    flight = Flight(ABOARD, 24)
    flight.readings[400:440, :8] = np.nan
    result = flight.run()
    assert result.is_honest() and result.distances()[439] < 0.6


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda imu: imu / [9.81, 9.81, 9.81, 1, 1, 1], "it is in g"),
        (lambda imu: imu * [1, 1, 1, 57.3, 57.3, 57.3], "degrees a second"),
        (lambda imu: imu * UPSIDE_DOWN, "rotation: [3.1"),
        (lambda imu: imu.clip(*np.outer([-1, 1], [20, 20, 20, 0.1, 0.1, 0.1])), "gyro is saturated"),
        (lambda imu: np.where(np.arange(len(imu))[:, None] < 120, imu, imu[120]), "imu repeated"),
        (lambda imu: np.where(np.arange(len(imu))[:, None] < 120, imu, np.nan), "imu was silent"),
    ],
    ids=["g", "degrees", "upside down", "saturated", "frozen", "silent"],
)
def test_a_bad_imu_is_named_and_the_position_goes_on_without_it(smf, tmp_path, spoil, said):
    flight = Flight(ABOARD, 14)
    flight.readings[:, 8] = spoil(flight.readings[:, 8])
    result = flight.run()
    assert (result.trusted & (result.distances() > 1)).mean() < 0.01
    assert result.trusted[160:].mean() > 0.8 and np.median(result.distances()[160:]) < 0.25
    run = smf(
        "replay", write(tmp_path, ABOARD), *logged(flight, tmp_path), "--no-report", "-o", tmp_path / "out"
    )
    assert said in run.err.replace("[-3.1", "[3.1")


def test_a_log_of_an_upturned_imu_becomes_a_scenario_and_a_scored_attitude_with_nothing_typed(smf, tmp_path):
    flight = Flight(changed(ABOARD, sensors__imu__rate=20), 25)
    flight.readings[:, 8] *= UPSIDE_DOWN
    logs, anchors, scenario = logged(flight, tmp_path), tmp_path / "anchors.csv", tmp_path / "site.yaml"
    rows = [
        [name, *each["range"]["anchor"]] for name, each in QUADROTOR["sensors"].items() if "range" in each
    ]
    anchors.write_text("\n".join(",".join(map(str, row)) for row in [["id", *"xyz"], *rows]))
    smf("init", scenario, "--anchors", anchors, "--one-node", "--from", *logs)
    imu = load_scenario(scenario).sensors[-1]
    assert imu.request.source.rotation == (3.1416, 0, 0) and 0.2 < imu.channels[0].noise < 0.5
    options = ("--truth", tmp_path / "truth.csv", "--tum", "--json", "-o", tmp_path / "out")
    (node,) = smf("replay", scenario, *logs, *options).json["nodes"].values()
    assert node["rmse"] < 0.12 and node["tilt_rmse"] < 0.08 and (tmp_path / "out/report.html").exists()
    last = np.loadtxt(next(tmp_path.glob("out/estimates/*.tum")))[-2]
    assert (
        Rotation.from_quat(last[4:]) * Rotation.from_euler("xyz", flight.truth[-1, 6:9]).inv()
    ).magnitude() < 0.3


def test_calibration_finds_the_ranges_biases_and_the_imu_s_noise(smf, tmp_path):
    flight = Flight(changed(ABOARD, sensors__imu__rate=20, sensors__imu__imu__noise=[2.0, 1.0]), 30)
    flight.readings[:, :8] += 0.3
    smf("calibrate", write(tmp_path, ABOARD), *logged(flight, tmp_path), "-o", tmp_path / "new.yaml")
    new = load_scenario(tmp_path / "new.yaml")
    assert new.plant.tilts and float(new.sensors[0].channels[0].bias) == pytest.approx(0.3, abs=0.06)
    assert [float(each.noise) for each in new.sensors[-1].channels[::3]] == pytest.approx([2.0, 1.0], rel=0.2)


def test_a_height_sensor_holds_the_height_under_anchors_in_a_plane():
    keys = changed(
        ABOARD,
        sensors__height={
            "position": {"axes": ["z"], "noise": 0.03},
            "node": ABOARD["sensors"]["imu"]["node"],
        },
    )
    keys["sensors"] = {name: each for name, each in keys["sensors"].items() if "floor" not in name}
    result = Flight(keys, 10).run()
    assert rms(result.errors[60:, :, 2:3]) < 0.04 and result.trusted[60:].mean() > 0.9


def test_with_no_position_it_dead_reckons_from_the_origin_and_that_is_a_normal_run(smf, tmp_path):
    sensors = {
        "wheels": {"odometry": {"noise": [0.03, 0.05]}, "node": "robot"},
        "imu": ABOARD["sensors"]["imu"] | {"node": "robot"},
    }
    keys = changed(ABOARD, sensors=sensors, plant__area=None)
    result = Flight(keys, 20).run()
    assert result.distances().max() < 1 and result.is_honest()
    assert result.variances[10, 0, :2].sum() < 0.01 < result.variances[-1, 0, :2].sum() < 10
    smf("simulate", write(tmp_path, keys), "--duration", 3, "--no-report", "-o", tmp_path / "out")


def test_the_twist_and_its_covariance_are_on_the_body_s_axes():
    model = Flight(ABOARD, 1).deployment.model
    state, layout = np.random.default_rng(0).normal(0, 1, 15), PoseLayout(model)
    assert layout.values(state)[6:] == pytest.approx([*with_hidden(state)[-3:], *state[12:]])
    error = np.random.default_rng(1).normal(0, 1e-6, 15)
    moved = state + error
    moved[6:9] = (Rotation.from_rotvec(error[6:9]) * Rotation.from_euler("xyz", state[6:9])).as_euler("xyz")
    change = np.subtract(layout.values(moved), layout.values(state))[6:]
    np.testing.assert_allclose(
        layout.covariance(state, np.outer(error, error))[6:, 6:], np.outer(change, change), atol=1e-16
    )


def test_a_robot_on_mecanum_wheels_is_tracked_as_it_drives_sideways(smf, tmp_path):
    options = ("--duration", 15, "--no-report", "--json", "-o", tmp_path / "out")
    assert smf("simulate", write(tmp_path, MECANUM), *options).json["worst_rmse"] < 0.1
    assert np.abs(estimates_in(tmp_path / "out")["wheels"][:, 6]).max() > 0.3


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (changed(MECANUM, sensors__wheels={"imu": {"noise": 0.1}}), "Use `motion: inertial`"),
        (changed(MECANUM, sensors__n0__range__mount=[1, 2, 3]), "a height only with"),
        (changed(ABOARD, sensors__imu__imu__noise=[1, 2, 3]), "3 numbers"),
        (changed(ABOARD, plant__axes=["x", "y"], plant__area=None), "three axes"),
        (changed(ABOARD, design={"method": "tracking"}), "an inertial vehicle"),
    ],
)
def test_a_mistake_is_named(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        load_scenario(write(tmp_path, keys))


@pytest.mark.ros
def test_the_quadrotor_on_real_nodes_equals_it_in_one_process(ros, smf, tmp_path):
    options = ("--duration", 2, "--no-report", "--json", "-o")
    run = ros.smf(
        "run", CONFIG / "quadrotor.yaml", "--lockstep", "--processes", 2, *options, tmp_path / "ros"
    )
    assert json.loads(run.wait().out)["nodes"]["imu"]["tilt_rmse"] < 0.2
    smf("simulate", CONFIG / "quadrotor.yaml", *options, tmp_path / "one")
    assert_same_estimates(tmp_path / "ros", tmp_path / "one")
