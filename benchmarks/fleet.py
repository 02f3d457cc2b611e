"""What vehicles cost on the warehouse."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from harness import ROOT, cpu_seconds, designed, print_table

from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import simulated_blocks

SECONDS = 9.9


def warehouse(vehicles: int, off: int = 0) -> Deployment:
    """The last `off` are switched off."""
    keys: dict[str, Any] = read_yaml(ROOT / "config/fleet.yaml").data
    keys["vehicles"] = [f"fork{i}" for i in range(vehicles)]
    keys["simulation"]["outages"] = [{"vehicle": name} for name in keys["vehicles"][vehicles - off :]]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "fleet.yaml")).write_text(yaml.safe_dump(keys, sort_keys=False))
        return designed(path)[1]


def cost(deployment: Deployment) -> tuple[float, float]:
    """The CPU seconds of all nodes for a second of driving, and how many vehicles a node tracks."""
    plant, networks = deployment.plant_parameters, deployment.for_each_vehicle
    (block,) = simulated_blocks(plant, plant.settings.faults, SECONDS, seed=0)
    seconds, tracked = 0.0, []
    for each, own in zip(
        networks, block.for_each_vehicle([len(each.sensors) for each in networks]), strict=True
    ):
        network = Network(each.nodes, 0, Faults())
        seconds += cpu_seconds(lambda: tracked.append(np.isfinite(network.run(own).values).mean()))  # noqa: B023
    return seconds / SECONDS, float(np.sum(tracked))


def main() -> None:
    cases = {"10": (10, 0), "100": (100, 0), "100, of which 90 are switched off": (100, 90)}
    costs = {name: cost(warehouse(*each)) for name, each in cases.items()}
    print_table(
        ["vehicles", "CPU, against ten", "tracked by a node", "us for a node's round, for each of those"],
        (
            [
                name,
                f"{seconds / costs['10'][0]:.2f}",
                f"{tracked:.1f}",
                f"{1e6 * seconds / 480 / tracked:.0f}",
            ]
            for name, (seconds, tracked) in costs.items()
        ),
    )


if __name__ == "__main__":
    main()
