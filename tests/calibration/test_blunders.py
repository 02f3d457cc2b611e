"""A true blunder is named and mended, and none is invented."""

import numpy as np
import pytest
from calibrating import SITE, logged
from drives import HALL, YARD, Drive, site
from networks import changed, kalman
from wheeled import WHEELS, network, ranges


def swapped(log):
    return log | {"n1": log["n4"], "n4": log["n1"]}


@pytest.mark.parametrize(
    ("spoil", "changes", "said", "mended"),
    [
        (swapped, {}, "n1 and n4 seem to be swapped", {"range": {"anchor": [9, 11]}}),
        (
            lambda log: {key: log[key] * (1 if key == "t" else 1000) for key in log},
            {},
            "in mm",
            {"source": {"scale": 0.001}},
        ),
        (
            lambda log: log | {"n1": log["n1"] * 100},
            {},
            "of n1 seem to be in cm",
            {"source": {"scale": 0.01}},
        ),
        (dict, {"sensors__n1__range__anchor": [7, 1]}, "anchor of n1 is 2.2", {"range": {"anchor": [7, 1]}}),
        (
            lambda log: log | {"n1": np.append([np.nan] * 5, log["n1"][:-5])},
            {},
            "clock of n1 has an offset: its stamps are 0.",
            {},
        ),
        (
            lambda log: log | {"n1": log["n1"] * 1e3, "n3": log["n3"] * 1e3},
            {},
            "n3 seems to be mm",
            {"source": {"scale": 0.001}},
        ),
        (
            lambda log: log | {"n1": log["n1"][np.minimum(np.arange(300), 100)]},
            {},
            "n1 repeated one value",
            {},
        ),
    ],
    ids=["swap", "unit", "one unit", "anchor", "clock", "two units", "frozen"],
)
def test_a_blunder_is_named_in_a_sentence_and_misleads_nothing_else(calibrate, spoil, changes, said, mended):
    result = calibrate(changed(SITE, **changes), spoil(logged(Drive(SITE, 30))))
    (blunder,) = result["blunders"]
    assert said in blunder and abs(result["n0", "bias", ""]["value"]) < 0.05
    for section, keys in mended.items():
        assert keys.items() <= result["keys"]["sensors"]["n1"][section].items()


@pytest.mark.parametrize("seed", range(3))  # the scoreboard has 300 more
def test_a_sound_site_with_wild_rows_and_blocked_stretches_has_no_blunder(calibrate, seed):
    keys = kalman([HALL, YARD, site([[0, 0], [14, 0], [14, 9], [0, 9]], 15)][seed % 3])
    drive = Drive(keys, 40, seed=seed)
    random, count = drive.random, len(keys["sensors"])
    drive.readings += random.normal(0.1, 0.1, (count, 1))
    for _ in range(random.integers(2, 6)):
        blocked = drive.during(start := random.uniform(0, 36), start + random.uniform(1, 6))
        excess = random.lognormal(-0.5, 0.8) * (1 + random.exponential(0.3, (blocked.sum(), 1)))
        drive.readings[blocked, random.integers(count)] += excess
    wild = drive.during(start := random.uniform(0, 36), start + 3) | (random.random(len(drive.t)) < 0.01)
    drive.readings[wild] *= random.choice([0.1, 1, 1, 3, 10], (wild.sum(), count, 1))
    assert calibrate(keys, logged(drive))["blunders"] == []


@pytest.mark.parametrize(("moved", "is_named"), [(0.15, False), (0.5, True), (4.0, True)])
def test_an_anchor_is_misplaced_from_the_manual_s_threshold_on(calibrate, moved, is_named):
    result = calibrate(changed(SITE, sensors__n1__range__anchor=[9 + moved, 0]), logged(Drive(SITE, 40)))
    assert ["the anchor of n1" in each for each in result["blunders"]] == [True] * is_named


def test_no_anchor_is_said_to_be_under_the_floor(calibrate):
    corners = [[x, y, z] for z in (0.2, 3) for x, y in ([0, 0], [8, 0], [8, 8], [0, 8])]
    log = logged(Drive(kalman(site([[0, 0, -2], *corners[1:]], 20)), 40, [[0, 0, 0.5], [8, 8, 3]]))
    assert calibrate(kalman(site(corners, 20)), log)["blunders"] == []


def delayed(log, columns, rounds):
    """Their readings get later stamps."""
    rows = np.arange(len(log["t"])) - rounds
    inside = (rows >= 0) & (rows < len(rows))
    return log | {name: np.where(inside, log[name][rows % len(rows)], np.nan) for name in columns}


ROBOT = network(*ranges(), wheels=WHEELS, gyro={"gyro": {"noise": 0.01}})


@pytest.mark.parametrize(("sensor", "seconds", "within"), [("n1", 4.8, 0.06), ("gyro", -0.5, 0.11)])
def test_a_clock_s_offset_is_written(calibrate, simulated, sensor, seconds, within):
    log = simulated(ROBOT, 60)[0]
    columns = [name for name in log if name.startswith(f"{sensor}.")]
    sensors = calibrate(ROBOT, delayed(log, columns, round(seconds / ROBOT["period"])))["keys"]["sensors"]
    offsets = {name: each["source"]["time_offset"] for name, each in sensors.items() if "source" in each}
    assert offsets == {sensor: pytest.approx(-seconds, abs=within)}


@pytest.mark.parametrize(
    ("columns", "scale"),
    [(["gyro.yaw_rate"], -1), (["wheels.yaw_rate"], [1, -1]), (["wheels.speed", "wheels.yaw_rate"], -1)],
)
def test_a_wrong_sign_is_named_and_turned_round(calibrate, simulated, columns, scale):
    log, sensor = simulated(ROBOT)[0], columns[0].partition(".")[0]
    result = calibrate(ROBOT, log | {name: -log[name] for name in columns})
    assert [f"of {sensor} has the wrong sign" in each for each in result["blunders"]] == [True] * len(columns)
    sources = {name: each["source"] for name, each in result["keys"]["sensors"].items() if "source" in each}
    assert sources == {sensor: {"scale": scale}}
