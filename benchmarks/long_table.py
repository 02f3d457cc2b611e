"""A table with a row for each reading: its memory against its length, and a row's cost against its ids."""

from __future__ import annotations

import tempfile
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
from harness import ROOT, cpu_seconds, designed, in_turns, print_table, smf

from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.simulation.plant import PlantSimulator
from sm_filters_ros.sources.source import SourceRequest

ROWS, ROUNDS = 1_000_000, 20_000


def read_cost(folder: Path, ids: int) -> partial[float]:
    """Of opening a table, finding each sensor's rows, and reading them all."""
    path, ranges = folder / f"{ids}.csv", np.random.default_rng(0).uniform(1, 30, ROWS)
    rows = (f"{1.7e9 + k / 1e3:.3f},anchor{k % ids},{each:.3f}\n" for k, each in enumerate(ranges))
    path.write_text("t,anchor,range\n" + "".join(rows))
    requests = [SourceRequest(f"anchor{i}", "range", ("range",)) for i in range(ids)]
    return partial(cpu_seconds, lambda: deque(open_log(path).read(requests), maxlen=0))


def peak_memory(folder: Path, rounds: int) -> float:
    """Of `smf replay`, on a simulated drive of the trolley."""
    scenario, deployment = designed("trolley")
    readings = PlantSimulator(deployment.plant_parameters, 0).block(ROUNDS).readings[:, :, 0, 0]
    there_and_back = np.vstack([readings, readings[::-1]]).tolist()
    with (folder / "long.csv").open("w") as file:
        file.write("t,anchor,range\n")
        for k in range(rounds):
            for node, value in zip(deployment.nodes, there_and_back[k % (2 * ROUNDS)], strict=True):
                file.write(f"{1.7e9 + k * scenario.period:.3f},{node.name},{value:.3f}\n")
    return smf("replay", ROOT / "config/trolley.yaml", folder / "long.csv", "-o", folder / "out")[1]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        few, many = in_turns({f"{ids}": read_cost(Path(scratch), ids) for ids in (10, 1000)}).values()
        short, long = (peak_memory(Path(scratch), times * ROUNDS) / 1e6 for times in (1, 10))
    row = [f"{1e6 * np.median(each) / ROWS:.2f}" for each in (few, many)]
    print_table(
        ["a long table", "small", "large", "ratio"],
        [
            ["Reading a row, us: 10 and 1,000 ids", *row, f"{np.median(many / few):.2f}"],
            [
                "Peak memory of `smf replay`, MB: 160,000 and 1,600,000 rows",
                f"{short:.1f}",
                f"{long:.1f}",
                f"{long / short:.2f}",
            ],
        ],
    )


if __name__ == "__main__":
    main()
