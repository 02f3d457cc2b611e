"""However many sensors, nodes and links are silent, nothing runs away, and all is well soon after."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from drives import CORRIDOR, HALL, ROVER, Drive
from live_rig import Field
from networks import CONFIG, SQUARE, changed, deploy
from scipy.sparse.csgraph import minimum_spanning_tree

from sm_filters_ros.core.status import UNTRUSTED, Status
from sm_filters_ros.gains.file import load_gains
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Downtime, Faults, Outage
from sm_filters_ros.simulation.faults import FaultPlan
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.binning import Block

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STORED = Path(__file__).parents[2] / "stored/1"
START, END = 8, 26


def hush(drive, pattern):
    """Silence the drive's sensors from START to END. Returns the faults of nodes and links."""
    names, random = list(drive.keys["sensors"]), drive.random
    rounds, order = np.arange(len(drive.t))[:, None], random.permutation(len(names))
    kept = {
        "all silent": False,
        "two left": order < 2,
        "the nearest four": drive.readings[..., 0].argsort().argsort() < 4,
        "rare readings": random.random(drive.readings.shape[:2]) < 0.15,
        "bursts": rounds % 8 == 0,
        "in turn": rounds % len(names) == order,
    }.get(pattern, True)
    drive.readings[drive.during(START, END)[:, None] & ~np.broadcast_to(kept, drive.readings.shape[:2])] = (
        np.nan
    )
    half = {names[i] for i in order[: len(names) // 2]}
    cuts = [(a, b) for b in names for a in drive.keys["sensors"][b]["hears"] if (a in half) != (b in half)]
    return {
        "half dead": Faults(dead=tuple(Downtime(name, START, END) for name in sorted(half))),
        "split": Faults(outages=tuple(Outage(*cut, START, END) for cut in cuts)),
    }.get(pattern, Faults())


PATTERNS = (
    "all silent",
    "two left",
    "the nearest four",
    "rare readings",
    "bursts",
    "in turn",
    "half dead",
    "split",
)


def assert_rides_out(pattern, nodes, make_drive):
    usual, drive = make_drive().run(nodes), make_drive()
    result = drive.run(nodes, hush(drive, pattern))
    assert result.greatest() < 100, pattern
    assert not (result.status & Status.DIVERGED).any(), pattern
    assert result.rmse(END + 3) < 1.3 * usual.rmse(END + 3), pattern
    if pattern != "half dead":  # a node that has just restarted knows nothing
        assert result.greatest(END) < max(1.3 * result.greatest(END - 1, END), 5 * usual.greatest(3)), pattern
    assert result.trusted[-1].all(), pattern
    return result


@pytest.mark.parametrize("seed", [3, 5])
def test_no_pattern_of_silence_makes_a_drawn_site_run_away(smf, tmp_path, seed):
    random = np.random.default_rng(seed)
    axes = 3 if seed % 3 == 2 else 2
    anchors = random.uniform(0, 1, (random.integers(axes + 3, 10), axes)) * random.uniform(10, 35, axes)
    enough = minimum_spanning_tree(np.linalg.norm(anchors[:, None] - anchors, axis=-1)).max()
    np.savetxt(tmp_path / "anchors.csv", anchors, "%.2f", ",", header=",".join("xyz"[:axes]), comments="")
    options = ("--anchors", tmp_path / "anchors.csv", "--radio-range", enough * random.uniform(1.1, 1.8))
    smf("init", tmp_path / "site.yaml", *options)
    keys = changed(yaml.safe_load((tmp_path / "site.yaml").read_text()), period=[0.05, 0.1, 0.2][seed // 2])
    for pattern in PATTERNS:
        assert_rides_out(pattern, deploy(keys).nodes, lambda: Drive(keys, 36, seed=seed))


@pytest.mark.parametrize("pattern", PATTERNS)
def test_released_gains_that_are_unstable_in_silence_are_safe(pattern):
    keys = yaml.safe_load((STORED / "cluster/scenario.yaml").read_text())
    assert_rides_out(
        pattern, load_gains(STORED / "cluster/gains"), lambda: Drive(keys, 36, [[0, -8], [20, 8]])
    )


def test_after_every_sensor_has_slept_the_error_is_as_usual_and_trust_was_withheld():
    result = assert_rides_out("all silent", deploy(HALL).nodes, lambda: Drive(HALL, 40))
    assert result.rmse(END + 3) < 0.25 and result.is_honest()
    assert not result.trusted[result.during(START + 1, END)].any()


def test_with_all_silent_the_estimate_coasts_at_its_last_velocity():
    drive = Drive(HALL, 14)
    drive.position = lambda t: np.multiply.outer(t, [1.0, 0.5]) + np.array([2, 2])
    anchors = [each["range"]["anchor"] for each in HALL["sensors"].values()]
    drive.readings[..., 0] = np.linalg.norm(drive.position(drive.t)[:, None] - anchors, axis=-1)
    drive.readings[drive.during(6)] = np.nan
    assert drive.run(deploy(HALL).nodes).greatest(5) < 0.3


def test_where_only_the_nearest_four_anchors_answer_the_vehicle_is_followed_and_nobody_is_trusted():
    drive = Drive(CORRIDOR)
    drive.readings[drive.readings[..., 0].argsort().argsort() >= 4] = np.nan
    result = drive.run(deploy(CORRIDOR).nodes)
    assert result.rmse(3) < 0.3 and not result.trusted.any()


@pytest.mark.parametrize("gains", ["trolley", "field32"])
def test_where_only_nearby_anchors_answer_a_shipped_site_stays_close_and_honest(gains):
    keys = yaml.safe_load((CONFIG / f"{gains}.yaml").read_text())
    for sensor in keys["sensors"].values():
        sensor["range"].pop("height")
    drive, nodes = Drive(keys, 20), load_gains(CONFIG / "gains" / gains)
    far = drive.readings > {"trolley": 4.5, "field32": 7.5}[gains]
    bias, height = {"trolley": (0.2, 0.08), "field32": (0, 2)}[gains]
    drive.readings = np.where(far, np.nan, np.hypot(drive.readings, height) + bias)
    result = drive.run(nodes)
    assert result.greatest(3) < 5 and result.is_honest()


def test_a_velocity_sensor_goes_on_working_while_gnss_is_out_and_its_drift_is_mended_at_once():
    drive = Drive(ROVER, 70, [[0, 0], [60, 40]])
    drive.readings[drive.during(20, 60), 0] = np.nan
    drive.readings[drive.during(20, 60), 1] += 0.15
    result = drive.run(deploy(ROVER).nodes)
    assert result.greatest(20, 60) < 40 * 0.15 * 2**0.5 + 1
    assert result.rmse(63) < 0.6 and result.is_honest(3)


@pytest.mark.parametrize("place", [0, 30, 5e6])
@pytest.mark.parametrize("lock", [0, 3, 20])
def test_a_node_is_not_trusted_until_its_first_fix_and_then_goes_straight_there(place, lock):
    drive = Drive(ROVER, lock + 12, [[place, 0], [place + 40, 40]])
    drive.readings[drive.during(0, lock), 0] = np.nan
    result = drive.run(deploy(ROVER).nodes)
    assert (result.status[result.during(0, lock + 0.1)] & Status.STARTING).all()
    assert result.rmse(lock + 3) < 0.5 and result.trusted[-1].all()


def test_a_live_network_rides_out_half_a_minute_of_silence():
    field = Field(deploy(changed(SQUARE, period=0.05)))
    for host in field:
        host.sample = lambda t, values: None if 4 < t < 34 else values
    field.run(40)
    assert max(host.errors(0, 40).max() for host in field) < 20
    assert all(row[2] & UNTRUSTED for host in field for row in host.between(5, 34))
    assert field.worst_rms(37, 40) < 0.1 and not any(host.statuses(38, 40) for host in field)


@pytest.mark.parametrize(
    ("folder", "gap", "end"),
    [
        *(
            (STORED / name / "gains", (3, 13), 20)
            for name in ("uav", "duffing", "tape_drive", "differentiator")
        ),
        *((CONFIG / "gains" / name, (3, 13), 20) for name in ("uav", "duffing", "ellipsoid", "car")),
        (CONFIG / "gains/mean_module", (0.3, 2), 2.4),
    ],
    ids=lambda value: "-".join(value.parts[-3:]) if isinstance(value, Path) else "",
)
def test_every_method_recovers_from_a_silence_of_all_its_sensors(folder, gap, end):
    deployment = Deployment.read(folder)
    model, parameters = deployment.model, deployment.plant_parameters
    block = PlantSimulator(parameters, 0).block(round(end / model.period))
    silence = Faults(silent=tuple(Downtime(name, *gap) for name in deployment.hears))
    spoiled = FaultPlan(silence, deployment.hears, model.period, 0).spoil(block, parameters)
    usual, result = (Network(deployment.nodes, 0, Faults()).run(each) for each in (block, spoiled))
    scored = [model.columns.index(name) for name in model.outputs]
    settled = block.rounds[1:] * model.period > gap[1] + min(3, (end - gap[1]) / 2)

    def rms(estimates):
        return np.sqrt(np.mean((estimates.values[:-1] - block.truth[1:, None])[settled][..., scored] ** 2))

    assert not (result.status & Status.DIVERGED).any()
    assert (result.status[round(gap[1] / model.period) - 1] & UNTRUSTED).all()
    assert rms(result) < 1.3 * rms(usual)


def test_nodes_of_a_nonlinear_plant_estimate_what_one_sensor_of_four_still_determines():
    deployment = Deployment.read(CONFIG / "gains/duffing")
    block = PlantSimulator(deployment.plant_parameters, 0).block(1000)
    readings = block.readings.copy()
    readings[200:, 1:] = np.nan
    result = Network(deployment.nodes, 0, Faults()).run(Block(0, readings, block.lead_ns, block.inputs))
    assert np.abs(result.values[300:-1, :, 0, 0] - block.truth[301:, :, 0]).max() < 0.15
    assert (result.status[-1] & Status.UNCOVERED).all()
