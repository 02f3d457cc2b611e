"""What `smf calibrate` achieves on real recordings with no truth, and its cost against the log's length."""

from __future__ import annotations

import copy
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from accuracy import central
from gtsam_peer import RangeGraph
from harness import ROOT, cpu_seconds, designed, in_turns, print_table, recording, smf, smf_json
from ranging import Flight
from scoreboard.calibrated import calibration_of, half_of
from scoreboard.recordings import recordings
from scoreboard.reference import reference_rmse, with_true_biases

from sm_filters_ros.calibration.first_path import segments_of
from sm_filters_ros.calibration.reading import Logs, read_logs
from sm_filters_ros.calibration.smoother.fit import Prior, Solver
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import joined
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.simulation.plant import PlantSimulator

TROLLEY = yaml.safe_load((ROOT / "config/trolley.yaml").read_text())
MINUTES = (6, 60)


def rough(method: str, anchors: Any = None) -> dict[str, Any]:
    keys: dict[str, Any] = copy.deepcopy(TROLLEY) | {"design": {"method": method}}
    for i, sensor in enumerate(keys["sensors"].values()):
        sensor["range"] |= {"bias": 0, "noise": 0.1} | (
            {} if anchors is None else {"anchor": anchors[i].tolist()}
        )
    return keys


def calibrated(keys: dict[str, Any], scratch: Path, *arguments: object) -> Path:
    (scratch / "rough.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
    smf("calibrate", scratch / "rough.yaml", *arguments, "-o", scratch / "new.yaml", "--no-report")
    return scratch / "new.yaml"


def replay(scenario: Path, log: Path, truth: Path, scratch: Path) -> dict[str, Any]:
    return smf_json("replay", scenario, log, "--truth", truth, "-o", scratch / "out", "--no-report")


def halves(folder: Path, scratch: Path) -> None:
    header, *lines = (folder / "ranges.csv").read_text().splitlines(keepends=True)
    parts = [scratch / "first.csv", scratch / "second.csv"]
    for part, own in zip(parts, (lines[: len(lines) // 2], lines[len(lines) // 2 :]), strict=True):
        part.write_text("".join([header, *own]))
    rows, truth = [], folder / "truth.csv"
    for fitted, scored in (parts, parts[::-1]):
        flight = Flight.recorded("trolley", folder, log=scored)
        yardsticks = {
            "kalman": central(flight).errors(flight, Faults())[0],
            "tracking": replay(ROOT / "config/trolley.yaml", scored, truth, scratch)["worst_rmse"],
        }
        for method, yardstick in yardsticks.items():
            result = replay(calibrated(rough(method), scratch, fitted), scored, truth, scratch)
            nees = [each["nees_by_column"] for each in result["nodes"].values() if "nees" in each]
            by_axis = ", ".join(f"{np.mean([each[axis] for each in nees]):.2f}" for axis in "xy" if nees)
            rows.append(
                [
                    method,
                    scored.stem,
                    f"{result['worst_rmse']:.4f}",
                    f"{result['worst_rmse'] / yardstick:.3f}",
                    by_axis,
                ]
            )
    print(
        "The trolley, calibrated on the other half. The yardstick has the shipped biases: "
        "the EKF, or `tracking`.\n"
    )
    print_table(["method", "scored on the", "RMSE, m", "times the yardstick", "NEES in x, y"], rows)


def three_tags(scratch: Path) -> None:
    rows = []
    for tag in range(3):
        whole = recordings()[f"trolley, tag {tag}"]()
        yardstick = reference_rmse(with_true_biases(whole))
        for part, which in (("all", None), ("first half", 0), ("second half", 1)):
            keys, blunders = calibration_of(whole if which is None else half_of(whole, which, str(scratch)))
            rmse = whole.with_keys(keys).score().rmse
            rows.append([tag, part, f"{rmse:.4f}", f"{rmse / yardstick:.3f}", len(blunders)])
    print("Each tag alone, scored on its whole log. The yardstick is the EKF with biases from the truth.\n")
    print_table(["tag", "calibrated on", "RMSE, m", "times the yardstick", "blunders named"], rows)


def survey(folder: Path, scratch: Path) -> None:
    true, errors = np.array([each["range"]["anchor"] for each in TROLLEY["sensors"].values()]), []
    for seed in range(5):
        guesses = true + np.random.default_rng(seed).choice([-0.25, 0.25], true.shape)
        keys = yaml.safe_load(
            calibrated(rough("kalman", guesses), scratch, folder / "ranges.csv", "--survey").read_text()
        )
        found = np.array([each["range"]["anchor"] for each in keys["sensors"].values()])
        ours, theirs = found - found.mean(axis=0), true - true.mean(axis=0)
        left, _, right = np.linalg.svd(ours.T @ theirs)
        errors.append(np.sqrt(((ours @ left @ right - theirs) ** 2).sum(axis=1).mean()))
    print(f"Anchors 0.25 m off on each axis are surveyed to {min(errors):.3f} to {max(errors):.3f} m rms.\n")


def against_gtsam(folder: Path, scratch: Path) -> None:
    """The path and the biases, from the same readings and the same first path. The noises are given."""
    (scratch / "rough.yaml").write_text(yaml.safe_dump(rough("kalman"), sort_keys=False))
    problem = Problem(load_scenario(scratch / "rough.yaml"))
    log = read_logs(problem, Logs([folder / "ranges.csv"]), lambda _: None)
    segments = list(segments_of(problem, log))
    whole, solved, declared = joined(segments), list(segments), problem.declared
    given = Prior.held_at(np.log(np.maximum(declared.deviations, 1e-300)))
    biases = Prior(
        declared.parameters, np.diag(0.3**2 * np.isin(range(len(declared.parameters)), problem.biases))
    )

    def ours() -> None:
        solved[:] = segments
        Solver(problem, lambda: None).fit(solved, declared, biases, given)

    anchors = declared.parameters[problem.places]
    noises = declared.deviations[whole.channels] / whole.samples**0.5
    graph = RangeGraph(
        np.pad(whole.path[:, :2], [(0, 0), (0, 1)]), problem.knot_sec, anchors, 0 * anchors[:, 0], 0.3
    )
    graph.add_ranges(
        np.column_stack([whole.times.round().clip(0, whole.knots - 1), whole.channels, whole.values, noises])
    )
    graph.add_constant_velocity(problem.motion.declared["acceleration"] ** 2 * problem.scenario.period)
    costs = in_turns({"ours": lambda: cpu_seconds(ours), "GTSAM": lambda: cpu_seconds(graph.solver())})
    truth = np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1)
    times = whole.start_ns / 1e9 + problem.knot_sec * np.arange(whole.knots)
    true = np.column_stack([np.interp(times, truth[:, 0], truth[:, axis]) for axis in (1, 2)])
    origin = problem.deployment.model.origin[:2]
    errors = [
        np.sqrt(((path + origin - true) ** 2).sum(axis=1).mean())
        for path in (joined(solved).path[:, :2], graph.positions(graph.solver()()))
    ]
    rows = {"CPU, s": np.median(list(costs.values()), axis=1), "RMSE of the path, m": errors}
    print_table(
        ["the trolley's path and biases", *costs, "ratio"],
        ([name, f"{one:.3g}", f"{other:.3g}", f"{one / other:.2f}"] for name, (one, other) in rows.items()),
    )


def lengths(scratch: Path) -> None:
    costs, (scenario, deployment) = [], designed("trolley", "kalman")
    for minutes in MINUTES:
        with (scratch / "long.csv").open("w") as file:
            file.write(",".join(["t", *scenario.nodes]) + "\n")
            for block in PlantSimulator(deployment.plant_parameters, 0).blocks(60 * minutes):
                np.savetxt(
                    file,
                    np.column_stack([block.rounds * scenario.period, block.readings[:, :, 0, 0]]),
                    "%.3f",
                    ",",
                )
        (scratch / "rough.yaml").write_text(yaml.safe_dump(rough("kalman"), sort_keys=False))
        costs.append(
            smf("calibrate", scratch / "rough.yaml", scratch / "long.csv", "-o", scratch / "new.yaml")
        )
    rows = [
        [title, *(f"{each:.0f}" for each in pair), f"{pair[1] / pair[0]:.2f}"]
        for title, pair in zip(("CPU, s", "Peak memory, MB"), np.transpose(costs) / [[1], [1e6]], strict=True)
    ]
    print_table(["eight anchors at 100 Hz", *(f"{each} min" for each in MINUTES), "ratio"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        if folder := recording("trolley"):
            against_gtsam(folder, Path(name))
            halves(folder, Path(name))
            three_tags(Path(name))
            survey(folder, Path(name))
        lengths(Path(name))


if __name__ == "__main__":
    main()
