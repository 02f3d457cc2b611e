"""Several sensors on one node, nodes with none, and nodes of two designs."""

import json
from dataclasses import replace

import numpy as np
import pytest
import yaml
from drives import HALL, Drive
from fleets import MIXED, on_one_node
from live_rig import Field
from networks import CONFIG, SQUARE, changed, deploy, kalman, write

from sm_filters_ros import NetworkFilter
from sm_filters_ros.core.status import UNTRUSTED, Status

EVERYONE = kalman(HALL, **{f"sensors__{name}__hears": list(HALL["sensors"]) for name in HALL["sensors"]})


def test_one_node_with_every_sensor_is_the_filter_of_a_node_that_hears_them_all():
    drive = Drive(HALL, seconds=10)
    alone, among = (drive.run(deploy(keys).nodes) for keys in (on_one_node(HALL), EVERYONE))
    assert alone.errors.shape[1] == 1 and alone.trusted[30:].all()
    assert alone.rmse(3) == pytest.approx(among.rmse(3), rel=0.03)  # they take the readings in other orders


def test_a_node_with_several_sensors_names_the_one_that_lies_and_the_one_that_is_silent(smf, tmp_path):
    faults = {"outliers": {"sensor": "n2", "offset": 2, "start": 3}, "outages": {"sensor": "n4", "start": 5}}
    run = smf(
        "simulate", write(tmp_path, on_one_node(changed(HALL, simulation=faults))), "-o", tmp_path / "out"
    )
    facts = json.loads((tmp_path / "out/run.json").read_text())
    assert "n2 for 1" in run.err and (tmp_path / "out/status.csv").read_text().endswith(
        "degraded rejecting\n"
    )
    assert [name for name in facts["silent"] if facts["silent"][name]] == ["n4"]


@pytest.mark.parametrize(
    ("keys", "heard"),
    [
        (kalman(SQUARE), ["a", "c"]),
        (SQUARE, ["a", "b", "c"]),
        (yaml.safe_load((CONFIG / "uav.yaml").read_text()), ["sensor1", "sensor2"]),
        (yaml.safe_load((CONFIG / "duffing.yaml").read_text()), ["camera", "laser"]),
    ],
    ids=["kalman", "tracking", "sos", "polynomial"],
)
def test_a_node_with_no_sensor_estimates_about_as_well_as_the_others(smf, tmp_path, keys, heard):
    scenario, gains = write(tmp_path, changed(keys, sensors__cab={"hears": heard})), tmp_path / "gains"
    smf("design", scenario, "-o", gains)
    assert smf("verify", scenario, gains, "--json").json["verified"]
    run = smf("simulate", scenario, "--gains", gains, "--duration", 8, "-o", tmp_path / "out", "--json")
    errors = {name: each["rmse"] for name, each in run.json["nodes"].items()}
    assert errors.pop("cab") < 1.5 * max(errors.values())
    assert "cab,ok" in (tmp_path / "out/status.csv").read_text().replace("rejecting", "ok")


@pytest.mark.parametrize("method", [changed, kalman])
def test_a_relay_joins_two_halves_of_a_site(smf, tmp_path, method):
    halves = {"a": ["b", "mast"], "b": ["a"], "c": ["d", "mast"], "d": ["c"]}
    keys = changed(
        SQUARE, sensors__mast={"hears": ["a", "c"]}, **{f"sensors__{k}__hears": v for k, v in halves.items()}
    )
    run = smf("simulate", write(tmp_path, method(keys)), "--duration", 8, "-o", tmp_path / "out", "--json")
    assert run.json["worst_rmse"] < 0.1


def test_the_python_class_takes_readings_by_their_sensors_names(tmp_path):
    deploy(MIXED).write(tmp_path)
    network = NetworkFilter(tmp_path)
    for _ in range(100):
        estimates = network.update(dict.fromkeys("abcd", 72**0.5))
    assert network.status == dict.fromkeys(["robot", "c", "d", "cab"], "ok")
    np.testing.assert_allclose(list(estimates.values()), 0, atol=0.01)


@pytest.mark.parametrize("offset", [0, 1000], ids=["on the nodes' clock", "on another"])
def test_live_a_relay_keeps_up_and_holds_nobody_up(offset):
    field = Field(deploy(MIXED))
    for host in field:
        host.stamp = lambda t, stamp=host.stamp: stamp(t + offset)
    field.run(5)
    assert field.worst_rms(2, 5) < 0.06 and not any(host.statuses(2, 5) & UNTRUSTED for host in field)
    assert not any(host.rounds.counts["late rounds"] for host in field)
    assert max(t - (stamp - field["cab"].stamp(0)) / 1e9 for t, stamp, *_ in field["cab"].between(2, 5)) < 0


def test_live_one_sensor_with_a_wrong_clock_does_not_restart_its_node():
    field = Field(deploy(on_one_node(SQUARE))).run(2)
    robot = field["robot"]
    for k in range(10):
        robot.receive(robot.stamp(500 + k / 100), [5.0])
    assert not field.run(3)["robot"].statuses(2, 3) and not robot.rounds.counts["time jumps"]


def two_designs(**changes):
    """The nodes a and b have the changes, and c and d do not."""
    old, new = (deploy(kalman(changed(SQUARE, plant__area=None), **each)) for each in ({}, changes))
    return Field(replace(old, nodes=(*new.nodes[:2], *old.nodes[2:]))).run(4)


def test_nodes_of_two_designs_share_all_but_the_sensor_that_they_describe_differently():
    field = two_designs(sensors__a__range={"anchor": [-9, -6], "noise": 0.05}, sensors__c__range__noise=0.07)
    assert not field["c"].statuses(2, 4) & UNTRUSTED and field["c"].errors(2, 4).max() < 0.25
    assert not field["c"].rounds.filters.left_out(0)["a"] and field["b"].rounds.filters.left_out(0)["a"]
    assert not any(link.counts["foreign"] for host in field for link in host.rounds.links)


@pytest.mark.parametrize("change", [{"plant__acceleration": 3.0}, {"period": 0.01}])
def test_nodes_with_another_plant_or_period_do_not_mix(change):
    field = two_designs(**change)
    assert field["b"].link("c").counts["used"] == 0 and field["b"].statuses(3, 4) & Status.DEGRADED


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sensors__a__node": "the robot"}, '"the robot" cannot name'),
        ({"sensors__a__node": "plant"}, "built-in nodes"),
        ({"sensors__a__node": "b", "sensors__b__node": "robot"}, "itself read by robot"),
        ({"sensors__a__node": "robot", "design": {"method": "tracking"}}, "does not take the key `node`"),
        ({"sensors__cab": {}}, "cab measures nothing"),
        ({"sensors__cab": {"hears": ["van"]}, "sensors__van": {"hears": ["cab"]}}, "can reach cab"),
        ({"sensors__a__vehicle": "fork"}, "has no `vehicles`"),
        ({"vehicles": ["fork1"], "sensors__a__vehicle": "frok1"}, 'Did you mean "fork1"'),
        ({"vehicles": ["a"]}, 'vehicle "a" has the name of a sensor'),
        ({"vehicles": {"one": {"were": {"tag": 1}}}}, 'Did you mean "where"'),
        (
            {"vehicles": {"one": {"where": {"tag": 1}}, "two": {"where": {"tag": "0x1"}}}},
            "the same `where` as one",
        ),
        ({"vehicles": ["one"], "sensors__a__source": {"topic": "/uwb"}}, "one has no `where`"),
        ({"vehicles": ["one"], "design": {"method": "tracking"}}, "does not take `vehicles`"),
        ({"vehicles": ["one"], "plant__inputs": ["ux", "uy"]}, "cannot share `plant.inputs`"),
    ],
)
def test_a_mistake_in_these_keys_gets_one_line_that_names_it(smf, tmp_path, changes, words):
    scenario = write(tmp_path, changed(kalman(SQUARE), **changes))
    error = smf("design", scenario, "-o", tmp_path / "gains", code=2).err
    assert words in error and error.count("\n") == 1
