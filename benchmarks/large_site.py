"""Method `kalman` on sites of 100 and 1,000 anchors: what one node pays does not grow with the site."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from harness import ROOT, designed, print_table
from lone_node import LoneNode

from sm_filters_ros.gains.file import gain_text
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import PlantSimulator

ROUNDS, SPACING = 150, 10


def warehouse(columns: int, rows: int) -> str:
    """`config/warehouse.yaml`, at another size."""
    keys = yaml.safe_load((ROOT / "config/warehouse.yaml").read_text())
    posts = {(x, y): f"n{x}_{y}" for x in range(columns) for y in range(rows)}
    keys["plant"]["area"] = {"x": [0, SPACING * (columns - 1)], "y": [0, SPACING * (rows - 1)]}
    keys["sensors"] = {
        name: {
            "range": keys["sensors"]["a0"]["range"] | {"anchor": [SPACING * x, SPACING * y]},
            "hears": [
                posts[each] for each in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)) if each in posts
            ],
        }
        for (x, y), name in posts.items()
    }
    return yaml.safe_dump(keys | {"simulation": {}}, sort_keys=False)


def measure(columns: int, rows: int) -> tuple[LoneNode, dict[str, float]]:
    """The node is the one nearest to the vehicle, which has the most to do."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "site.yaml").write_text(warehouse(columns, rows))
        started = time.process_time()
        _, deployment = designed(Path(scratch, "site.yaml"))
    designed_at, block = time.process_time(), PlantSimulator(deployment.plant_parameters, 0).block(ROUNDS)
    run = Network(deployment.nodes, 0, Faults()).run(block, keep_shares=True)
    simulated_at = time.process_time()
    assert block.truth is not None
    errors = np.sqrt(
        ((run.values[:-1, :, 0, :2] - block.truth[1:, :, :2])[ROUNDS // 2 :] ** 2).sum(-1).mean(0)
    )
    nearest = int(np.nan_to_num(block.readings[:, :, 0, 0], nan=1e3).mean(axis=0).argmin())
    node = LoneNode(deployment, block, nearest, run)
    return node, {
        "Designing, s": designed_at - started,
        "Simulating all nodes for a round, ms": 1e3 * (simulated_at - designed_at) / ROUNDS,
        "RMSE of the nearest node, m": errors[nearest],
        "RMSE of the worst node, m": errors.max(),
        "The largest node file, bytes": max(len(gain_text(each)) for each in deployment.nodes),
        "A node's share, bytes": node.bytes(),
    }


def main() -> None:
    (small_node, small), (large_node, large) = measure(10, 10), measure(40, 25)
    turns = [[1e6 * node.seconds() for node in (small_node, large_node)] for _ in range(7)]
    small["A node's round, us"], large["A node's round, us"] = np.median(turns, axis=0)
    print_table(
        ["", "100 anchors", "1,000 anchors", "ratio"],
        ([key, f"{small[key]:.4g}", f"{large[key]:.4g}", f"{large[key] / small[key]:.2f}"] for key in small),
    )


if __name__ == "__main__":
    main()
