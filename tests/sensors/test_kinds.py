"""Each kind's reading against a plain formula, and its Jacobian against differences."""

import numpy as np
import pytest
from networks import changed, deploy, write
from wheeled import PLANT, ROVER, WHEELS, WheeledDrive, network, ranges, wrap

from sm_filters_ros import InputError, load_scenario
from sm_filters_ros.estimators.kalman.channels import Probe, channel_of
from sm_filters_ros.estimators.kalman.plan import FilterPlan
from sm_filters_ros.sensors.bank import SensorBank
from sm_filters_ros.sensors.catalogue import KINDS
from sm_filters_ros.sensors.points import with_hidden

MOUNT, VARIABLES = (
    [0.6, -0.2],
    ["x", "y", "yaw", "speed", "yaw_rate", "cos_yaw", "sin_yaw", "world_vx", "world_vy"],
)
PLACED = [
    ("range", {"anchor": [1, 2]}),
    ("range_difference", {"anchor": [1, 2], "reference": [15, 3]}),
    ("bearing", {"anchor": [1, 2]}),
    ("bearing", {"anchor": [1, 2], "facing": 0}),
    ("bearing", {"anchor": [1, 2], "facing": -2.5}),
    ("position", {}),
]
PLANAR = [
    *PLACED,
    *((kind, {**keys, "mount": MOUNT}) for kind, keys in PLACED),
    *((kind, {}) for kind in ("velocity", "odometry", "gyro", "heading")),
]
HIGH = [(kind, {**keys, "height": 2, "mount": MOUNT}) for kind, keys in PLACED[:2]]
SPACE = {"motion": "constant_velocity", "axes": list("xyz"), "acceleration": 1}
SPATIAL = [
    ("range", {"anchor": [1, 2, 3]}),
    ("range_difference", {"anchor": [1, 2, 3], "reference": [9, 0, 1]}),
    ("bearing", {"anchor": [1, 2, 3], "facing": 1}),
]
TILTING = [
    *((kind, {**keys, "mount": [*MOUNT, 0.4]}) for kind, keys in SPATIAL),
    ("imu", {}),
    ("attitude", {}),
]


def channels_of(kind, keys, plant=PLANT):
    """The first are those of this sensor."""
    scenario = network({kind: {**keys, "noise": 1e-9}}, {"position": {"noise": 1}}, plant=plant)
    node = deploy(changed(scenario, design={"method": "kalman"})).nodes[0]
    ideals = [channel.ideal for sensor in node.filter.sensors for channel in sensor.channels]
    return scenario, node, SensorBank([ideals], node.filter.observed, node.filter.plant.axes)


def test_these_cases_cover_every_kind():
    assert {kind for kind, _ in PLANAR + TILTING} == set(KINDS)


@pytest.mark.parametrize(("kind", "keys"), PLANAR, ids=str)
def test_it_reads_what_the_manual_says(kind, keys):
    scenario, node, channels = channels_of(kind, keys)
    drive, count = WheeledDrive(scenario, 20), len(node.calibration.bias)
    observed = [VARIABLES.index(name) for name in node.filter.observed]
    points = with_hidden(drive.states(drive.t) - node.model.origin)[:, None, observed]
    expected = channels.read_all(points)[0][:, 0, :count] + node.calibration.shift
    np.testing.assert_allclose(wrap(expected - drive.of("n0")[:, :count]), 0, atol=1e-7)


@pytest.mark.parametrize(
    ("kind", "keys", "plant"),
    [
        *((*each, PLANT) for each in PLANAR + HIGH),
        *((*each, SPACE) for each in SPATIAL),
        *((*each, {"motion": "inertial"}) for each in TILTING),
    ],
    ids=lambda value: str(value.get("motion", value) if isinstance(value, dict) else value),
)
def test_its_jacobian_is_that_of_differences(kind, keys, plant):
    _, node, channels = channels_of(kind, keys, plant)
    points = np.random.default_rng(0).normal(0, 3, (12, 1, len(node.filter.observed)))
    gradients = channels.read_all(points)[1]
    for i, step in enumerate(1e-6 * np.eye(points.shape[-1])):
        change = wrap(channels.read_all(points + step)[0] - channels.read_all(points - step)[0])
        np.testing.assert_allclose(gradients[..., i], change / 2e-6, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "keys", "plant"),
    [*((*each, PLANT) for each in PLANAR + HIGH), *((*each, SPACE) for each in SPATIAL)],
    ids=lambda value: str(value.get("motion", value) if isinstance(value, dict) else value),
)
def test_the_filter_s_own_channel_reads_the_same(kind, keys, plant):
    _, node, bank = channels_of(kind, keys, plant)
    probe = Probe(len(node.filter.observed))
    for point in np.random.default_rng(0).normal(0, 3, (5, len(probe.point))):
        values, gradients = bank.read_all(point[None])
        for plan in FilterPlan(node.model, node.filter).channels:
            probe.point[:] = point
            assert channel_of(plan).read(probe) == pytest.approx(values[0, plan.index], abs=1e-12)
            np.testing.assert_allclose(probe.gradient, gradients[0, plan.index], atol=1e-12)


FLAT = {"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 1}
TDOA = {"range_difference": {"anchor": [0, 0], "reference": [5, 0], "noise": 0.1}}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (
            changed(ROVER, design={"method": "tracking"}),
            "tracking does not take a unicycle. Use method: kalman",
        ),
        (
            changed(network(TDOA, plant=FLAT), design={"method": "sos"}),
            "range_difference sensors. Use method: kalman",
        ),
        (network(*ranges(), WHEELS, plant=FLAT), "motion: unicycle"),
        (network(*ranges(mount=MOUNT), plant=FLAT), "motion: unicycle"),
        (network({"bearing": {"anchor": [0, 0], "noise": 0.1}}, plant=FLAT), "motion: unicycle"),
        (changed(network(*ranges(), plant=FLAT), odom_frame="odom"), "motion: unicycle"),
        (changed(ROVER, odom_frame="map"), "a name of its own"),
        (changed(ROVER, plant__yaw_acceleration=None), "yaw_acceleration"),
        (changed(network(TDOA), sensors__n0__range_difference__reference=[0, 0]), "its own reference"),
        (network(*ranges(scale=0)), "scale"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_work_is_refused_with_what_can(tmp_path, keys, said):
    with pytest.raises(InputError, match=said):
        load_scenario(write(tmp_path, keys))
