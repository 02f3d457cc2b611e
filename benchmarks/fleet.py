"""What vehicles cost on the warehouse."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from harness import ROOT, designed, print_table

from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.simulation.plant import simulated_blocks

SECONDS = 9.9
_TURNS = 100


def warehouse(vehicles: int, off: int = 0) -> Deployment:
    """The last `off` are switched off."""
    keys: dict[str, Any] = read_yaml(ROOT / "config/fleet.yaml").data
    keys["vehicles"] = [f"fork{i}" for i in range(vehicles)]
    keys["simulation"]["outages"] = [{"vehicle": name} for name in keys["vehicles"][vehicles - off :]]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "fleet.yaml")).write_text(yaml.safe_dump(keys, sort_keys=False))
        return designed(path)[1]


class Fleet:
    """Its vehicles' networks, which are run one at a time."""

    def __init__(self, deployment: Deployment) -> None:
        plant, self._networks = deployment.plant_parameters, deployment.for_each_vehicle
        (block,) = simulated_blocks(plant, plant.settings.faults, SECONDS, seed=0)
        self._blocks = list(block.for_each_vehicle([len(each.sensors) for each in self._networks]))
        self.seconds = self.tracked = 0.0  # of CPU in all nodes; and vehicles, by the average node

    def run(self, vehicle: int) -> None:
        network = Network(self._networks[vehicle % len(self._networks)].nodes, 0, Faults())
        started = time.process_time()
        values = network.run(self._blocks[vehicle % len(self._blocks)]).values
        self.seconds += (time.process_time() - started) * len(self._blocks) / _TURNS
        self.tracked += np.isfinite(values).mean() * len(self._blocks) / _TURNS


def main() -> None:
    cases = {"10": (10, 0), "100": (100, 0), "100, of which 90 are switched off": (100, 90)}
    fleets = {name: Fleet(warehouse(*each)) for name, each in cases.items()}
    for vehicle in range(_TURNS):  # in turns, so that all see the same load on the machine
        for fleet in fleets.values():
            fleet.run(vehicle)
    print_table(
        ["vehicles", "CPU, against ten", "tracked by a node", "CPU for each of those, against ten"],
        (
            [
                name,
                f"{each.seconds / fleets['10'].seconds:.2f}",
                f"{each.tracked:.1f}",
                f"{each.seconds / each.tracked * fleets['10'].tracked / fleets['10'].seconds:.2f}",
            ]
            for name, each in fleets.items()
        ),
    )


if __name__ == "__main__":
    main()
