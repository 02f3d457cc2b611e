"""Sensors that read, but wrongly. A node is never trusted while it is wrong, and the run says why."""

import numpy as np
import pytest
from drives import HALL, ROVER, YARD, Drive, car, straight
from networks import CONFIG, SQUARE, changed, deploy, write

from sm_filters_ros.core.status import Status

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize("sensor", range(6))
@pytest.mark.parametrize("start", [0, 12])
def test_an_anchor_that_repeats_its_last_value_is_left_out(sensor, start):
    result = Drive(HALL, 40, seed=sensor).freeze([sensor], start).run(deploy(HALL).nodes)
    assert result.is_honest()
    if start:
        assert result.rmse(3) < 0.25 and result.trusted[result.during(3)].all()
        assert np.flatnonzero(result.counts("frozen")).tolist() == [sensor]


def test_a_tag_that_hangs_and_repeats_every_range_is_not_trusted():
    result = Drive(HALL, 40).freeze(list(range(6)), 12).run(deploy(HALL).nodes)
    assert not result.trusted[result.during(13)].any()


def test_a_frozen_fix_is_left_out_and_the_velocity_sensor_carries_on():
    result = Drive(ROVER, 50, [[0, 0], [60, 40]]).freeze([0], 15).run(deploy(ROVER).nodes)
    assert result.greatest(3) < 3 and not result.trusted[-1].any()
    assert np.flatnonzero(result.counts("frozen")).tolist() == [0]


@pytest.mark.parametrize("speed", [4, 10, 30])
def test_a_lone_fix_that_freezes_under_way_is_not_trusted(speed):
    keys = car(alone=True)
    drive = straight(keys, speed)
    drive.readings[drive.during(20)] = drive.readings[200] + 0 * drive.readings[drive.during(20)]
    result = drive.run(deploy(keys).nodes)
    assert result.trusted[result.during(6, 20)].all() and not result.trusted[result.during(26)].any()


@pytest.mark.parametrize(("speed", "start"), [(10, (10, 10)), (25, (20, 20)), (25, (-60, 0))])
def test_fixes_that_lie_far_apart_still_confirm_each_other(speed, start):
    result = straight(car(), speed, start).run(deploy(car()).nodes)
    assert result.rmse(5) < 0.5 and result.trusted[result.during(5)].all()


@pytest.mark.parametrize("period", [0.02, 0.05])
def test_the_large_corrections_of_a_slow_sensor_raise_no_alarm(period):
    keys = car(period, "constant_acceleration")
    result = straight(keys, 20).run(deploy(keys).nodes)
    assert result.trusted[result.during(10)].mean() > 0.95


@pytest.mark.parametrize(
    ("keys", "tick"), [(HALL, 1e-9), (HALL, 0.1), (ROVER, 1e-9)], ids=["exact", "coarse", "fixes"]
)
def test_a_vehicle_that_parks_is_not_taken_for_frozen_sensors(keys, tick):
    drive = Drive(keys, 40, [[0, 0], [18, 11]])
    moving = drive.position
    drive.position = lambda t: moving(15 * np.sin(np.minimum(t / 15, np.pi / 2)))
    for i, sensor in enumerate(keys["sensors"].values()):
        kind = next(iter(sensor))
        drive.readings[:, i] = np.round(drive.ideal(kind, sensor[kind]) / tick) * tick
    result = drive.run(deploy(keys).nodes)
    assert not result.status[result.during(3)].any()


@pytest.mark.parametrize("liars", [(1, 4), (2, 3)])
def test_two_anchors_that_send_garbage_are_never_trusted_and_never_far(liars):
    drive = Drive(YARD)
    lying = np.ix_(drive.during(15), liars)
    drive.readings[lying] = drive.random.uniform(1, 80, drive.readings[lying].shape)
    result = drive.run(deploy(YARD).nodes)
    assert result.is_honest() and result.greatest() < 100


@pytest.mark.parametrize("sensor", range(6))
def test_an_anchor_that_drifts_off_slowly_does_not_take_a_trusted_estimate_with_it(sensor):
    drive = Drive(HALL, seed=sensor)
    drive.readings[:, sensor, 0] += 0.15 * np.maximum(drive.t - 8, 0)
    assert drive.run(deploy(HALL).nodes).is_honest()


def swapped(drive):
    drive.readings[:, [2, 5]] = drive.readings[:, [5, 2]]


def scaled(factor, sensors=slice(None)):
    def spoil(drive):
        drive.readings[:, sensors] *= factor

    return spoil


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (swapped, "n2 and n5 seem to be swapped"),
        (scaled(1000), "in mm. Give each sensor `source: {scale: 0.001}`"),
        (scaled(100), "in cm. Give each sensor `source: {scale: 0.01}`"),
        (scaled(1 / 0.3048), "in feet. Give each sensor `source: {scale: 0.3048}`"),
    ],
    ids=["swapped", "mm", "cm", "feet"],
)
def test_a_blunder_fails_the_run_which_ends_with_the_cause_and_the_fix(smf, tmp_path, spoil, said):
    drive = Drive(YARD, 20)
    spoil(drive)
    result = drive.run(deploy(YARD).nodes)
    assert result.is_honest() and result.greatest() < 100
    assert (result.status[-1] & Status.INCONSISTENT).all()

    outcome = smf("replay", *drive.files(tmp_path), "-o", tmp_path / "out", "--json", code=1)
    assert said in outcome.err.splitlines()[-1] and said in outcome.json["error"]
    assert outcome.json["nodes"]["n0"]["estimates"] == 200
    assert "This run failed" in (tmp_path / "out/report.html").read_text()
    assert said in smf("report", tmp_path / "out").err


def test_the_scale_that_is_advised_includes_the_one_that_is_set(smf, tmp_path):
    keys = changed(YARD, **{f"sensors__{name}__source": {"scale": 0.01} for name in YARD["sensors"]})
    drive = Drive(YARD, 20)
    drive.keys, drive.readings = keys, 1000 * drive.readings
    assert (
        "{scale: 0.001}"
        in smf("replay", *drive.files(tmp_path), "-o", tmp_path / "o", "--no-report", code=1).err
    )


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (scaled(1000, [3]), "the ranges of n3 seem to be in mm"),
        (lambda drive: drive.freeze([3], 8), "n3 repeated its last value"),
        (lambda drive: drive.readings[60:120].fill(np.nan), "fell silent"),
    ],
    ids=["one in mm", "frozen", "silent"],
)
def test_a_fault_that_the_network_rides_out_is_named_and_the_run_succeeds(smf, tmp_path, spoil, said):
    drive = Drive(YARD, 20)
    spoil(drive)
    assert said in smf("replay", *drive.files(tmp_path), "-o", tmp_path / "out", "--no-report").err


def test_a_sound_run_ends_with_no_remark(smf, tmp_path):
    assert not smf("replay", *Drive(YARD, 20).files(tmp_path), "-o", tmp_path / "out", "--no-report").err


@pytest.mark.parametrize(
    "faults",
    [
        {"outliers": {"size": 30}},
        {"dead": {"a": 1, "b": 1}},
        {"outages": [{"sensor": name} for name in "abcd"]},
    ],
    ids=["outliers", "dead", "silent"],
)
def test_faults_that_the_user_asked_for_do_not_fail_a_run(smf, tmp_path, faults):
    scenario = write(tmp_path, changed(SQUARE, simulation={"duration": 6, **faults}))
    assert "error" not in smf("simulate", scenario, "-o", tmp_path / "out", "--no-report", "--json").json


def test_a_run_that_is_mostly_outside_its_region_fails(smf, tmp_path):
    drive = Drive(HALL, 10, [[60, 0], [62, 2]])
    outcome = smf("replay", *drive.files(tmp_path), "-o", tmp_path / "out", "--no-report", code=1)
    assert "Widen `plant.area`" in outcome.err


def test_a_run_in_which_a_node_diverged_fails_and_keeps_its_folder(smf, tmp_path):
    values = np.where(np.arange(400) < 200, 4.0, 1e6)
    np.savetxt(
        tmp_path / "log.csv",
        np.column_stack([np.arange(400) / 1000, values]),
        "%g",
        ",",
        header="t,y",
        comments="",
    )
    outcome = smf("replay", CONFIG / "mean_module.yaml", tmp_path / "log.csv", "-o", tmp_path / "out", code=1)
    assert "sensor diverged" in outcome.err and (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("fault", ["b@2", "b@2:3"])
def test_the_report_s_headline_counts_a_node_that_died(smf, tmp_path, fault):
    smf("simulate", write(tmp_path, SQUARE), "--duration", 5, "--fail", fault, "-o", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "3 of 4" in page and "4 of 4" not in page and "b was dead" in page
