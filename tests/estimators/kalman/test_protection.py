"""The protection radius and the trust that follows from it, where a plain filter is sure and wrong."""

import numpy as np
import pytest
from drives import HALL, ROVER, YARD, Drive, site
from networks import SQUARE, changed, deploy, estimates_in, kalman, reading, write
from wheeled import WHEELS, WheeledDrive, network, ranges

from sm_filters_ros import NetworkFilter
from sm_filters_ros.core.status import Status
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
CORNERS = [[0, 0], [13, 0], [13, 9], [0, 9]]


def run(drive, **design):
    return drive.run(deploy(changed(drive.keys, design={"method": "kalman", **design})).nodes)


def test_the_error_is_within_the_radius_and_a_node_is_trusted_only_within_its_alert_limit():
    drive = Drive(YARD, 40)
    drive.readings[drive.during(15, 18)] = np.nan
    for limit in (1.0, 0.5):
        result = run(drive, alert_limit=limit)
        assert (result.errors > result.radii).mean() < 0.003 and np.median(result.radii) < 0.4
        assert (result.trusted == (result.radii <= limit))[result.during(3)].all()


@pytest.mark.parametrize(
    ("keys", "design", "limit"),
    [(HALL, {}, 1), (ROVER, {}, 3), (HALL, {"tolerance": 0.9}, 2), (HALL, {"tolerance": 1.6}, 1.6 / 0.45)],
)
def test_the_alert_limit_follows_from_the_sensors_or_the_tolerance(tmp_path, keys, design, limit):
    deployment = deploy(changed(keys, design={"method": "kalman", **design}))
    deployment.write(tmp_path)
    assert deployment.read(tmp_path).nodes[0].filter.alert_limit == pytest.approx(limit)


@pytest.mark.parametrize("seed", range(3))
def test_two_anchors_of_four_behind_a_wall_leave_it_honest(seed):
    drive = Drive(site(CORNERS, 14), 40, seed=seed)
    drive.readings[drive.during(12), :2] += 1.5
    assert run(drive).is_honest()


def test_a_lie_of_many_deviations_is_left_out_however_few_metres_it_is():
    drive = Drive(site([*CORNERS, [6, 0], [6, 9]], 10, noise=0.02), 25)
    drive.readings[drive.during(10), 1] += 0.45
    result = run(drive)
    assert result.rmse(12) < 0.04 and result.left_out() == ["n1"]


def test_an_antenna_s_delay_is_taken_out_of_the_position():
    drive = Drive(site(CORNERS, 14), 25)
    drive.readings += 0.7
    result = run(drive)
    assert result.is_honest() and result.rmse(8) < 0.2


@pytest.mark.parametrize(("wander", "trusted"), [(True, False), (False, True)], ids=["lasting", "white"])
def test_a_receiver_s_stated_error_is_not_averaged_away_unless_it_scatters(wander, trusted):
    drive = Drive(ROVER, 30, [[0, 0], [60, 40]])
    if wander:
        drive.readings[:, 0] = drive.position(drive.t) + np.array([3.0, -2.0])
    variances = np.zeros((len(drive.t), 2, 1, 2))
    variances[:, 0] = 9.0 if wander else 1.0
    leads, inputs = np.zeros((len(drive.t), 2), int), np.zeros((len(drive.t), 1, 0))
    block = Block(0, drive.readings[:, :, None], leads, inputs, variances=variances)
    result = Network(deploy(kalman(ROVER)).nodes, 0, Faults()).run(block)
    assert ((result.status[50:] & Status.UNCOVERED == 0) == trusted).mean() > 0.95


def test_a_gyro_that_is_upside_down_leaves_it_honest_and_is_left_out():
    drive = WheeledDrive(network(*ranges(), wheels=WHEELS, gyro={"gyro": {"noise": 0.005}}), 30)
    drive.of("gyro")[:] *= -1
    result = drive.run()
    assert (result.trusted & (result.yaw_errors > 0.5)).mean(axis=0).max() <= 0.03
    assert result.is_honest() and result.left_out() == ["gyro"]


def held(drive, fresh):
    """As from a logger that polls: each range is the last that was fresh."""
    latest = np.maximum.accumulate(np.where(fresh, np.arange(len(drive.t))[:, None], 0), axis=0)
    drive.readings[..., 0] = np.take_along_axis(drive.readings[..., 0], latest, 0)
    return drive


@pytest.mark.parametrize("every", [2, 5])
def test_a_polled_sensor_is_not_frozen_and_its_repeats_are_no_readings(every):
    drive = Drive(HALL, 30)
    result = run(held(drive, (np.arange(len(drive.t))[:, None] + np.arange(6)) % every == 0))
    assert not any(result.counts("frozen"))
    assert result.rmse(8) < 0.25 and result.trusted[result.during(8)].mean() > 0.9


def test_a_quantised_sensor_is_not_frozen_when_the_vehicle_parks():
    drive = Drive(site([*CORNERS, [6, 0], [6, 9]], 10, noise=0.03), 30)
    path = drive.position
    drive.along(lambda t: path(10 * np.sin(np.minimum(t / 10, np.pi / 2))))
    drive.readings = np.round(drive.readings / 0.2) * 0.2
    assert not any(run(drive).counts("frozen"))


def test_an_estimate_well_outside_a_declared_area_is_not_trusted():
    drive = Drive(HALL, 10, [[20, 2], [24, 9]])
    assert run(drive).trusted[30:].all()
    drive.keys = changed(HALL, plant__area={"x": [0, 15], "y": [0, 11]})
    assert (run(drive).status[30:] & Status.OUTSIDE).all()


def test_a_velocity_that_is_set_does_not_settle_the_side_of_a_line_of_anchors(tmp_path):
    keys = changed(site([[x, 0] for x in (0, 5, 10)], 6), plant__area={"x": [0, 10], "y": [-6, 6]})
    deploy(kalman(keys)).write(tmp_path)
    network, position = NetworkFilter(tmp_path), np.array([3.0, 4.0])

    def trust_after(states):
        network._network.filters.impose(np.array(states) - np.array([5, 0, 0, 0]))
        for _ in range(40):
            network.update({f"n{i}": np.linalg.norm(position - [5 * i, 0]) for i in range(3)})
        return set(network.status.values()) == {"ok"}

    assert not trust_after([np.nan] * 4) and not trust_after([np.nan, np.nan, 0, np.nan])
    assert trust_after([3, 4, np.nan, np.nan])


def test_wheels_with_no_gate_are_never_rejected():
    drive = WheeledDrive(network(*ranges(), wheels={**WHEELS, "gate": 0}), 20)
    drive.of("wheels")[drive.during(10, 11), :2] += [30, 20]
    assert drive.run().counts("rejected")[-1] == 0


def test_a_run_with_no_position_sensor_is_told_that_and_not_to_add_a_heading(smf, tmp_path):
    keys = changed(network(wheels=WHEELS, compass={"heading": {"noise": 0.05}}), design={"alert_limit": 0.05})
    said = smf("simulate", write(tmp_path, keys), "--duration", 10, "-o", tmp_path / "out", "--no-report").err
    assert "no sensor reads the position" in said and "`heading`" not in said


def test_the_radius_is_written_row_for_row_scored_and_reported(smf, tmp_path):
    files, out = Drive(kalman(HALL), 10).files(tmp_path), tmp_path / "out"
    smf("simulate", files[0], "--duration", 10, "--covariance", "-o", out)
    score = smf("simulate", files[0], "--duration", 10, "--covariance", "-o", out, "--json").json["nodes"][
        "n0"
    ]
    estimates, radii = estimates_in(out)["n0"], estimates_in(out, "protection")["n0"]
    assert (out / "protection/n0.csv").read_text().startswith("t,radius\n")
    assert (radii[:, 0] == estimates[:, 0]).all()
    assert (
        score["radius"] == pytest.approx(np.median(radii[20:, 1]), rel=0.1) and score["outside_radius"] == 0
    )
    assert "Protection radius" in (out / "report.html").read_text()


@pytest.mark.parametrize(("keys", "names"), [(kalman(SQUARE), "abcd"), (SQUARE, "")], ids=["kalman", "fixed"])
def test_a_network_filter_gives_each_node_s_radius(tmp_path, keys, names):
    deploy(keys).write(tmp_path)
    network = NetworkFilter(tmp_path)
    for _ in range(100):
        network.update({name: reading(name, [1, 2]) for name in "abcd"})
    assert list(network.protection) == list(names) and all(0 < r < 0.3 for r in network.protection.values())
