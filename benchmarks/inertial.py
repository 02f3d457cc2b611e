"""What an IMU brings on real recordings, each from an unknown pose, beside constant velocity.

The flights are those of `data/convert`, and are left out where they are not at hand.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from harness import DATA, cpu_seconds, print_table
from scoreboard.recordings import recordings, ring
from scoreboard.trial import Trial

from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.rotations import angles_of, matrices_of, matrix_of
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network

INERTIAL = {"motion": "inertial"}
_ENDS = {"husky": (-40.0454, -76.9988, -2.6974), "jackal": (1.0206, 3.4292, 0.7419)}  # robot_localization's


def columns(trial: Trial, names: str, **changes: Any) -> Array:
    """Of the last node's estimates."""
    block = replace(trial.block, **changes)
    run = Network(trial.deployment.nodes, block.first_round, Faults()).run(block)
    return run.values[:, -1, 0][:, [trial.deployment.model.columns.index(name) for name in names.split()]]


def true(trial: Trial, names: str, shift: float = 0.0) -> Array:
    return np.column_stack([trial.true(name, trial.stamps + shift) for name in names.split()])


def rms(errors: Array) -> float:
    return math.sqrt(np.mean(np.square(errors).reshape(len(errors), -1).sum(axis=1)))


def after_gaps(trial: Trial, axes: str, silent: int, seconds: float) -> tuple[Array, Array]:
    """The errors before and after each of several gaps in the first so many sensors."""
    length, scored = round(seconds / trial.deployment.model.period), trial.scored()
    starts = [
        k for k in range(len(scored) // 6, len(scored) - length, length // 2) if scored[k : k + length].all()
    ]
    errors = np.empty((2, len(starts), len(axes.split())))
    for phase in range(min(8, len(starts))):  # several to a run, with three times as long between them
        readings = trial.block.readings.copy()
        for k in starts[phase::8]:
            readings[k : k + length, :silent] = np.nan
        misses = columns(trial, axes, readings=readings) - true(trial, axes)
        errors[:, phase::8] = misses[np.add.outer([-1, length - 1], starts[phase::8])]
    return errors[0], errors[1]


def attitude_errors(trial: Trial) -> tuple[float, float]:
    """Tilt and yaw, in degrees rms."""
    if "qw" in trial.truth:
        nearest = np.searchsorted(trial.truth["t"], trial.stamps).clip(max=len(trial.truth["t"]) - 1)
        turns = np.column_stack([trial.truth[f"q{part}"][nearest] for part in "wxyz"])
        theirs = matrix_of(turns / np.linalg.norm(turns, axis=1, keepdims=True))
    else:
        theirs = matrices_of(true(trial, "roll pitch yaw"))
    angles, scored = columns(trial, "roll pitch yaw"), trial.scored()
    tilts = np.arccos((matrices_of(angles)[:, 2] * theirs[:, 2]).sum(axis=1).clip(-1, 1))
    yaws = wrapped(angles[:, 2] - angles_of(theirs)[:, 2])
    return math.degrees(rms(tilts[scored])), math.degrees(rms(yaws[scored]))


def with_imu(plain: Trial, noise: list[float]) -> Trial:
    imu = {"imu": {"noise": noise}, "rate": 100, "source": {"file": "imu.csv"}}
    keys = ring(INERTIAL, plain.keys["period"], {**plain.keys["sensors"], "imu": imu})
    keys["sensors"]["imu"]["hears"] = list(plain.keys["sensors"])
    for sensor in list(keys["sensors"].values())[:-1]:
        sensor["hears"] = sorted({*sensor["hears"], "imu"})
    return replace(plain, logs=[*plain.logs, plain.logs[0].with_name("imu.csv")]).with_keys(keys)


def flight(plain: Trial) -> Iterator[list[str]]:
    for trial in (plain, with_imu(plain, [0.5, 0.05])):
        score, scored = trial.score(), trial.scored()
        velocity = (true(trial, "x y z", 0.05) - true(trial, "x y z", -0.05)) / 0.1
        figures = [
            score.rmse,
            rms(np.nan_to_num(columns(trial, "vx vy vz") - velocity)[scored]),
            rms(after_gaps(trial, "x y z", len(plain.keys["sensors"]), 2.0)[1]),
            *(attitude_errors(trial) if trial is not plain else [math.nan] * 2),
            100 * score.wrong,
        ]
        yield [trial.name, trial.keys["plant"]["motion"], *(f"{each:.2f}" for each in figures)]


def car(plain: Trial) -> Iterator[list[str]]:
    fix = {
        "position": {"noise": 0.5},
        "rate": 10,
        "source": {"file": "gnss.csv", "column": ["east", "north"]},
    }
    level = {**fix, "position": {"noise": 0.5, "axes": ["x", "y"]}}
    height = {
        "position": {"noise": 1.0, "axes": ["z"]},
        "rate": 10,
        "source": {"file": "gnss.csv", "column": "altitude", "offset": -33.37},
    }
    wheels = {
        "measures": {"speed": "speed"},
        "noise": 0.2,
        "bias_drift": {"size": 0.2, "time": 100},
        "rate": 80,
        "source": {"file": "speed.csv"},
    }
    imu = {"imu": {"noise": [0.5, 0.01]}, "rate": 100, "source": {"file": "imu.csv", "convention": "frd"}}
    for plant, sensors in (
        ({"motion": "constant_velocity", "axes": ["x", "y"], "acceleration": 2.0}, {"fix": fix}),
        (INERTIAL, {"fix": level, "height": height, "wheels": wheels, "imu": imu}),
    ):
        logs = [
            DATA / "car" / name for name in dict.fromkeys(each["source"]["file"] for each in sensors.values())
        ]
        trial = replace(plain, logs=logs).with_keys(ring(plant, 0.1, sensors, 2))
        before, after = after_gaps(trial, "x y", 1 + ("height" in sensors), 10.0)
        figures = [trial.score().rmse, math.nan, rms(after - before)]
        figures += [
            *(attitude_errors(trial) if plant is INERTIAL else [math.nan] * 2),
            100 * trial.score().wrong,
        ]
        yield ["car", plant["motion"], *(f"{each:.2f}" for each in figures)]


def dead_reckoned(name: str, bag: str, rate: int, rotation: list[float]) -> Trial:
    source = {"topic": "/imu/data"}
    sensors = {
        "wheels": {
            "odometry": {"noise": [0.03, 0.17]},
            "rate": rate,
            "source": {"topic": f"/{name}_velocity_controller/odom"},
        },
        "imu": {"imu": {"noise": [0.5, 0.02], "rotation": rotation}, "rate": max(rate, 30), "source": source},
        "ahrs": {"attitude": {"noise": 0.01, "rotation": rotation}, "rate": max(rate, 30), "source": source},
    }
    return Trial.of(name, ring(INERTIAL, 1 / rate, sensors), [DATA / "bags" / name / bag], {})


def main() -> None:
    at_hand, rows = recordings(), []
    flights = [at_hand[name]() for name in ("flight-ranges", "flight-tdoa, 20 Hz") if name in at_hand]
    for each in flights:
        rows += flight(each)
    rows += car(at_hand["car"]())
    titles = ["position, m", "velocity, m/s", "gap, m", "tilt, deg", "yaw, deg", "trusted and wrong, %"]
    print_table(["recording", "motion", *titles], rows)
    bags = [
        dead_reckoned("husky", "test1.bag", 10, [math.pi / 2, 0, -math.pi / 2]),
        dead_reckoned("jackal", "test2.bag", 50, [0, 0, 0]),
    ]
    ends = {each.name: columns(each, "x y z")[-1] for each in bags}
    print_table(
        ["dead-reckoned", "end point", "from robot_localization's, m"],
        ([name, str(end.round(2)), f"{math.dist(end, _ENDS[name]):.2f}"] for name, end in ends.items()),
    )
    for plain in flights[:1]:
        costs = [
            cpu_seconds(each.score) / len(each.deployment.nodes)
            for each in (plain, with_imu(plain, [0.5, 0.05]))
        ]
        print(f"A node's round takes {costs[1] / costs[0]:.1f} times that of constant velocity.")


if __name__ == "__main__":
    main()
