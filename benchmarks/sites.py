"""The worst node on each site, beside a central EKF and GTSAM's smoother."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from accuracy import central, network_error
from gtsam_peer import RangeGraph
from harness import print_table, recording, smf
from ranging import Flight

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.simulation.network import Network

KNOT_SEC = 0.1
LABYRINTH_FROM_SEC = 20.0
WAREHOUSE_ROUNDS = 600


def smoothed(flight: Flight) -> float:
    """With the scenario's biases, started from the first node's path. The best of three tunings."""
    model, block = flight.model, flight.block
    stride = max(round(KNOT_SEC / model.period), 1)
    path = Network(flight.deployment.nodes, block.first_round, Faults()).run(block).values[::stride, 0, 0, :2]
    rounds, anchors = np.nonzero(flight.ranges**2 > model.height_squared)
    level = np.sqrt(flight.ranges[rounds, anchors] ** 2 - model.height_squared[anchors])
    rows = np.column_stack(
        [np.minimum(rounds / stride + 0.5, len(path) - 1), anchors, level, model.noise[anchors]]
    )
    errors = []
    for factor in (0.25, 0.5, 1.0):
        graph = RangeGraph(
            np.pad(path, [(0, 0), (0, 1)]), stride * model.period, model.anchors, 0 * model.bias, 0.0
        )
        graph.add_ranges(rows)
        graph.add_constant_velocity(factor**2 * model.Q[-1, -1] / model.period)
        knots = graph.positions(graph.solver()())
        each_round = [
            np.interp(np.arange(len(flight.ranges)) / stride, np.arange(len(knots)), axis) for axis in knots.T
        ]
        errors.append(flight.worst_rmse(np.transpose(each_round)[:, None], np.array([True])))
    return float(min(errors))


def row_of(kalman: Flight, fixed: Flight | None) -> list[float]:
    lost = central(kalman).errors(kalman, Faults())[0]
    # From the area's centre, a plain EKF may take many seconds to find the vehicle.
    kalman.model.start[:2], kalman.model.P = kalman.truth[0, 1:], np.eye(4)
    told = central(kalman).errors(kalman, Faults())[0]
    tracking = network_error(fixed, Faults()) if fixed else np.nan
    return [network_error(kalman, Faults()), tracking, lost, told, smoothed(kalman)]


def labyrinth(folder: Path, scratch: Path) -> list[float]:
    """As `smf init` and `smf calibrate` leave it, with no truth. GTSAM finds the biases for itself."""
    logs, scenario = [folder / "ranges.csv", folder / "odometry.csv"], scratch / "labyrinth.yaml"
    smf("init", scenario, "--anchors", folder / "anchors.csv", "--from", *logs)
    smf("replay", scenario, *logs, "-o", scratch, "--no-report")
    truth, ranges, odometry = (
        np.genfromtxt(each, delimiter=",", names=True) for each in (folder / "truth.csv", *logs)
    )
    paths = [np.loadtxt(each, delimiter=",", skiprows=1) for each in sorted(scratch.glob("estimates/*.csv"))]

    def rmse(times: Array, positions: Array) -> float:
        true = np.column_stack([np.interp(times, truth["t"], truth[axis]) for axis in "xy"])
        scored = (times > times[0] + LABYRINTH_FROM_SEC) & (times < truth["t"][-1])
        return float(np.sqrt(((positions - true)[scored] ** 2).sum(axis=1).mean()))

    *sensors, wheels = load_scenario(scenario).sensors
    times, step = paths[0][:, 0], float(np.median(np.diff(paths[0][:, 0])))
    anchors = np.array([each.channels[0].anchor for each in sensors], dtype=float)
    numbers = np.searchsorted(np.unique(ranges["id"]), ranges["id"])
    knots = np.clip(np.round((ranges["t"] - times[0]) / step), 0, len(times) - 1)
    rates = np.column_stack(
        [np.interp(times, odometry["t"], odometry[name]) for name in ("speed", "yaw_rate")]
    )
    errors = []
    for slip in (0.002, 0.005, 0.01):  # m and rad in a step
        graph = RangeGraph(paths[0][:, 1:4], step, anchors, np.zeros(len(anchors)), 0.3)
        graph.add_ranges(np.column_stack([knots, numbers, ranges["range"], np.full(len(knots), 0.1)]))
        graph.add_odometry(
            rates / [float(each.scale) for each in wheels.channels], slip * np.array([1, 1, 2])
        )
        errors.append(rmse(times, graph.positions(graph.solver()())))
    return [max(rmse(path[:, 0], path[:, 1:3]) for path in paths), *[np.nan] * 3, min(errors)]


def main() -> None:
    rows = {}
    if folder := recording("trolley"):
        rows["trolley"] = row_of(*(Flight.recorded("trolley", folder, method) for method in ("kalman", "")))
    for run in ("obstructed", "blackout") if (folder := recording("outdoor")) else ():
        flights = (
            Flight.recorded(folder / run / "scenario.yaml", folder / run, each) for each in ("kalman", "")
        )
        rows[f"outdoors, {run}"] = row_of(*flights)
    if folder := recording("labyrinth"):
        with tempfile.TemporaryDirectory() as scratch:
            rows["labyrinth"] = labyrinth(folder, Path(scratch))
    rows["warehouse, simulated"] = row_of(Flight.simulated("warehouse", WAREHOUSE_ROUNDS), None)
    print_table(
        [
            "worst RMSE, m",
            "`kalman`",
            "`tracking`",
            "central EKF",
            "the same, started at the truth",
            "GTSAM's smoother",
        ],
        ([name, *(f"{each:.3f}" if each == each else "" for each in row)] for name, row in rows.items()),
    )


if __name__ == "__main__":
    main()
