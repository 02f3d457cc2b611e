"""Calibration finds what was put in, says how well, and leaves the rest alone."""

import numpy as np
import pytest
from calibrating import SITE, agrees, each_range, logged
from drives import ROVER, YARD, Drive, site
from networks import changed, kalman, write
from wheeled import WHEELS, network, ranges

from sm_filters_ros.calibration.rewriting import marked


def test_the_true_values_are_within_two_stated_deviations_nineteen_times_in_twenty(calibrate, simulated):
    scores = []
    for seed in range(6):
        random = np.random.default_rng(seed)
        true = {
            "bias": random.normal(0.1, 0.1, 6).round(3).tolist(),
            "noise": random.uniform(0.04, 0.15, 6).round(3).tolist(),
        }
        result = calibrate(
            changed(SITE, plant__acceleration=2), simulated(each_range(SITE, **true), seed=seed)[0]
        )
        pairs = [(result[f"n{i}", key, ""], values[i]) for key, values in true.items() for i in range(6)]
        scores += [
            (found["value"] - value) / found["error"]
            for found, value in [*pairs, (result["plant", "acceleration", ""], 1)]
        ]
    assert np.mean(np.abs(scores) < 2) > 0.88 and 0.75 < np.std(scores) < 1.25


def test_a_scale_a_drift_and_a_rate_are_found(calibrate, simulated):
    true = changed(
        each_range(SITE, scale=1.04, noise=0.05, bias_drift={"size": 0.08, "time": 1.5}), sensors__n1__rate=5
    )
    result = calibrate(SITE, simulated(true, 90)[0])
    for key, value in {"scale": 1.04, "noise": 0.05, "bias_drift.size": 0.08, "bias_drift.time": 1.5}.items():
        assert agrees(result["n0", key, ""], value), key
    sensors = result["keys"]["sensors"]
    assert sensors["n1"]["rate"] == 5 and "rate" not in sensors["n0"]
    assert sensors["n0"]["range"]["bias_drift"]["size"] == result["n0", "bias_drift.size", ""]["value"]


def test_a_survey_finds_the_anchors_shape_and_keeps_it_where_it_was(calibrate):
    drive = Drive(kalman(YARD), 60)
    true = np.array([each["range"]["anchor"] for each in YARD["sensors"].values()])
    guesses = true + np.random.default_rng(0).normal(0, 0.35, true.shape)
    drive.readings += 0.15
    keys = calibrate(each_range(drive.keys, anchor=guesses.tolist()), logged(drive), "--survey")["keys"]
    found = np.array([each["range"]["anchor"] for each in keys["sensors"].values()])
    apart = [np.linalg.norm(each[:, None] - each, axis=-1) for each in (found, true)]
    assert np.abs(apart[0] - apart[1]).max() < 0.15
    np.testing.assert_allclose(found.mean(axis=0), guesses.mean(axis=0), atol=0.01)


def test_wheels_a_gyro_and_a_turned_compass_are_calibrated(calibrate, simulated):
    keys = network(
        *ranges(), wheels=WHEELS, gyro={"gyro": {"noise": 0.01}}, compass={"heading": {"noise": 0.05}}
    )
    wrong = {"wheels__odometry__scale": [1.1, 0.9], "gyro__gyro__bias": 0.02, "compass__heading__bias": 2}
    result = calibrate(
        keys, simulated(changed(keys, **{f"sensors__{key}": value for key, value in wrong.items()}))[0]
    )
    assert result["keys"]["sensors"]["wheels"]["odometry"]["scale"] == pytest.approx([1.1, 0.9], abs=0.04)
    assert agrees(result["gyro", "bias", ""], 0.02) and agrees(result["compass", "bias", ""], 2)


def test_a_vehicle_that_stands_still_changes_no_bias_no_anchor_and_not_the_plant(calibrate):
    drive = Drive(SITE, 20).along(lambda t: np.tile([5.0, 4.0], (len(t), 1)))
    result = calibrate(each_range(SITE, noise=0.3), logged(drive), "--survey")
    noises = [result[f"n{i}", "noise", ""]["value"] for i in range(6)]
    assert each_range(result["keys"], noise=None) == each_range(SITE, noise=None)
    assert noises == pytest.approx([0.1] * 6, rel=0.25)
    assert "stood still" in result["notes"][-1] and "Drive all over" in result["notes"][-1]
    drive.readings += np.linspace(0, 0.6, 6)[:, None]  # which only the declared noise allows for
    assert calibrate(each_range(SITE, noise=0.3), logged(drive))["keys"] == each_range(SITE, noise=0.3)


def test_a_bias_that_is_right_stays_and_so_does_that_of_a_sensor_with_no_readings(calibrate):
    drive, keys = Drive(SITE, 20), each_range(SITE, bias=0.1)
    drive.readings += 0.1
    assert [each["range"]["bias"] for each in calibrate(keys, logged(drive))["keys"]["sensors"].values()] == [
        0.1
    ] * 6
    drive.readings += 0.4
    drive.readings[:, 2] = np.nan
    result = calibrate(keys, logged(drive))
    assert agrees(result["n0", "bias", ""], 0.5) and result["keys"]["sensors"]["n2"]["range"]["bias"] == 0.1


@pytest.mark.parametrize(
    ("late", "factor", "said"), [(0, 1000, "--truth-unit mm"), (1, 1, "--truth-offset -")]
)
def test_a_truth_on_another_clock_or_scale_is_refused(smf, table, tmp_path, late, factor, said):
    drive = Drive(SITE, 20)
    truth = table(
        {"t": drive.t + late, **dict(zip("xy", factor * drive.position(drive.t).T, strict=True))}, "truth.csv"
    )
    files = (write(tmp_path, SITE), table(logged(drive)), "--truth", truth, "-o", tmp_path / "new.yaml")
    assert said in smf("calibrate", *files, code=2).err


def test_a_survey_drops_what_an_earlier_calibration_fitted_to_the_old_anchors(smf, table, tmp_path):
    scenario = write(tmp_path, each_range(SITE, scale=0.98, bias=0.4))
    scenario.write_text(marked(scenario.read_text()))
    new = tmp_path / "new.yaml"
    smf("calibrate", scenario, table(logged(Drive(SITE, 20))), "--survey", "--no-report", "-o", new)
    assert "scale" not in new.read_text() and "bias: 0.4" not in new.read_text()


def test_anchors_in_a_cluster_far_from_the_vehicle_are_left_alone(calibrate):
    keys = kalman(site([[0, 0], [2, 0], [2, 2], [0, 2]], 3), plant__area={"x": [0, 30], "y": [0, 20]})
    result = calibrate(keys, logged(Drive(keys, 20, [[12, 0], [30, 20]])))
    assert result["keys"] == keys and "cluster" in result["notes"][0]


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda ranges: np.where(np.arange(6)[:, None] < 2, ranges, np.nan), "too few anchors"),
        (lambda ranges: 0 * ranges + 5, "stood still"),
    ],
)
def test_ranges_that_nothing_checks_get_no_bias(calibrate, spoil, said):
    drive = Drive(SITE, 20)
    drive.readings = spoil(drive.readings)
    result = calibrate(changed(SITE, plant__acceleration=2), logged(drive))
    assert not any("bias" in each["range"] for each in result["keys"]["sensors"].values())
    assert any(said in each for each in result["notes"])


def test_a_lone_fix_s_bias_needs_the_truth(calibrate, simulated, table):
    keys = kalman(ROVER)
    log, truth = simulated(changed(keys, sensors__gnss__position__bias=[2, -1]))
    assert "bias" not in calibrate(keys, log)["keys"]["sensors"]["gnss"]["position"]
    result = calibrate(
        keys, log, "--truth", table({"t": log["t"], "x": truth[:, 0], "y": truth[:, 1]}, "truth.csv")
    )
    assert agrees(result["gnss", "bias", "x"], 2) and agrees(result["gnss", "bias", "y"], -1)


def test_an_error_that_some_stretches_lack_is_no_bias(calibrate):
    drive = Drive(SITE, 40)
    drive.readings[~(drive.during(10, 15) | drive.during(30, 35)), 0] += 0.25
    result = calibrate(SITE, logged(drive))
    assert not any("bias" in each["range"] for each in result["keys"]["sensors"].values())
    assert "the readings of n0 fit badly." in result["notes"] and result["blunders"] == []


def test_outliers_and_a_silence_do_not_move_it_and_the_path_is_written(calibrate, tmp_path):
    drive = Drive(SITE, 50)
    drive.readings += 0.2 + (drive.random.random(drive.readings.shape) < 0.05) * drive.random.uniform(
        1, 5, drive.readings.shape
    )
    drive.readings[drive.during(20, 24)] = np.nan
    result = calibrate(SITE, logged(drive), "--path", tmp_path / "path.csv")
    assert all(agrees(result[f"n{i}", "bias", ""], 0.2) for i in range(6)) and result["blunders"] == []
    path = np.loadtxt(tmp_path / "path.csv", delimiter=",", skiprows=1)
    assert (
        len(path) == 500
        and np.median(np.linalg.norm(path[:, 1:3] - drive.position(path[:, 0]), axis=1)) < 0.05
    )


def test_two_drives_that_each_feed_every_sensor_both_count(calibrate, simulated, table):
    logs = [
        table(simulated(each_range(SITE, bias=0.2), 20, seed)[0], f"{day}.csv")
        for seed, day in enumerate(["mon", "tue"])
    ]
    one, both = (calibrate(SITE, each)["n0", "bias", ""] for each in (logs[:1], logs))
    assert agrees(both, 0.2) and both["error"] < 0.85 * one["error"]


def test_a_straight_drive_does_not_justify_a_small_acceleration(calibrate):
    drive = Drive(SITE, 30).along(lambda t: np.column_stack([1.5 + t / 2, 4 + 0 * t]))
    result = calibrate(SITE, logged(drive))
    assert result["keys"]["plant"] == SITE["plant"] and result["plant", "acceleration", ""]["value"] < 0.5


def test_a_tag_that_is_higher_than_declared_under_ceiling_anchors_is_no_bias(calibrate):
    drive = Drive(SITE, 40)
    drive.readings += np.hypot(distances(drive), 1.5)[..., None] - distances(drive)[..., None]
    result = calibrate(each_range(SITE, height=3), logged(drive))
    for each in result["keys"]["sensors"].values():
        assert each["range"]["height"] == pytest.approx(1.5, abs=0.2) and "bias" not in each["range"]


def distances(drive):
    return np.hstack([drive.ideal("range", each["range"]) for each in drive.keys["sensors"].values()])


def test_a_logger_that_repeats_values_does_not_hide_the_noise(calibrate):
    drive = Drive(SITE, 40)
    drive.readings = drive.readings[np.arange(len(drive.t)) // 2 * 2]
    result = calibrate(SITE, logged(drive))
    assert [result[f"n{i}", "noise", ""]["value"] for i in range(6)] == pytest.approx([0.1] * 6, rel=0.25)
