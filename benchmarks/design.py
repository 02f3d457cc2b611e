"""What a design costs: beside the plain least-gamma LMI, and as nodes, states and degree grow.

Times are of the processor, and take in the rigorous check. Each design runs in a process of its
own, so that its peak memory is its own.
"""

from __future__ import annotations

import math
import os
import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import yaml
from harness import ROOT, print_table
from scipy.linalg import block_diag

from sm_filters_ros.core.errors import DesignError
from sm_filters_ros.design.pipeline import design
from sm_filters_ros.design.sampled.linear_model import linear_model
from sm_filters_ros.scenario.file import load_scenario

CONFIG = ROOT / "config"
Keys = dict[str, Any]


def _clock() -> float:
    """CPU seconds, with those of the children in which solvers run."""
    return sum(os.times()[:4])


def field(columns: int, rows: int) -> Keys:
    """A grid of range sensors 10 m apart, each of which hears those next to it."""
    keys = yaml.safe_load((CONFIG / "field32.yaml").read_text())
    posts = [(x, y) for x in range(columns) for y in range(rows)]
    keys["plant"] |= {"acceleration": 2.0, "area": {"x": [0, 10 * (columns - 1)], "y": [0, 10 * (rows - 1)]}}
    keys["sensors"] = {
        f"n{x}_{y}": {
            "range": {**keys["sensors"]["a0"]["range"], "anchor": [10 * x, 10 * y]},
            "hears": [f"n{a}_{b}" for a, b in posts if abs(a - x) + abs(b - y) == 1],
        }
        for x, y in posts
    }
    return keys


def ring(count: int) -> Keys:
    """Range sensors on a circle, each of which hears the two beside it."""
    keys, turns = field(4, 4), 2 * np.pi * np.arange(count) / count
    keys["sensors"] = {
        f"n{i}": {
            "range": {
                "anchor": (15 + 25 * np.array([np.cos(turn), np.sin(turn)])).round(2).tolist(),
                "noise": 0.1,
            },
            "hears": [f"n{(i - 1) % count}", f"n{(i + 1) % count}"],
        }
        for i, turn in enumerate(turns)
    }
    return keys


def rings() -> dict[str, float]:
    started = _clock()
    try:
        outcome, seconds = "seconds", _design(ring(128))[0]
    except DesignError:
        outcome, seconds = "refused_after_seconds", _clock() - started
    return {"ring_32_seconds": cost(ring(32))[0], f"ring_128_{outcome}": seconds}


def springs(masses: int) -> Keys:
    """A chain of masses and springs, watched by a ring of eight position sensors."""
    drift = {}
    for k in range(masses):
        pulls = "".join(f" + 100*p{j}" for j in (k - 1, k + 1) if 0 <= j < masses)
        drift |= {f"p{k}": f"v{k}", f"v{k}": f"-200*p{k}{pulls} - 0.5*v{k} + 10*w{k}"}
    sensors = {
        f"n{i}": {
            "measures": {f"y{i}": f"p{i % masses}"},
            "noise": 0.02,
            "hears": [f"n{(i - 1) % 8}", f"n{(i + 1) % 8}"],
        }
        for i in range(8)
    }
    plant = {"states": list(drift), "disturbances": [f"w{k}" for k in range(masses)], "drift": drift}
    return {
        "name": "springs",
        "period": 0.01,
        "plant": plant,
        "sensors": sensors,
        "design": {"method": "tracking"},
    }


def uav(degree: int) -> Keys:
    keys = yaml.safe_load((CONFIG / "uav.yaml").read_text())
    keys["design"]["lyapunov_degree"] = degree
    return keys


def plain_lmi(path: Path) -> float:
    """The least gamma of the discrete bounded-real LMI, with block-diagonal P and Y = P G."""
    scenario = load_scenario(path)
    model, count = linear_model(scenario), len(scenario.sensors)
    n, pick = model.size, np.eye(count)
    noise = block_diag(*(np.diag(sensor.noise) for sensor in model.sensors))
    P = [cp.Variable((n, n), symmetric=True) for _ in range(count)]
    PA, PB = [], []
    for i, senders in enumerate(scenario.heard):
        own = np.kron(pick[i], np.eye(n))
        state, heard_noise = P[i] @ model.A @ own, 0
        for j in senders:
            H = cp.Variable((n, 1))
            state, heard_noise = state - H @ model.sensors[j].C @ own, heard_noise - H @ noise[[j]]
            if j != i:
                state += cp.Variable((n, n)) @ np.kron(pick[j] - pick[i], np.eye(n))
        PA.append(state)
        PB.append(cp.hstack([P[i] @ model.G, heard_noise]))
    whole = cp.bmat([[P[i] * pick[i, j] for j in range(count)] for i in range(count)])
    PA, PB, gamma_squared = cp.vstack(PA), cp.vstack(PB), cp.Variable()
    zeros, weight = np.zeros(PB.shape), np.kron(pick, model.M.T @ model.M)
    inequality = cp.bmat(
        [[whole - weight, zeros, PA.T], [zeros.T, gamma_squared * np.eye(PB.shape[1]), PB.T], [PA, PB, whole]]
    )
    cp.Problem(cp.Minimize(gamma_squared), [inequality >> 0]).solve(cp.CLARABEL, max_threads=1)
    return math.sqrt(gamma_squared.value)


def _design(keys: Keys) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.yaml"
        path.write_text(yaml.safe_dump(keys, sort_keys=False))
        started = _clock()
        design(load_scenario(path), Path(folder) / "gains")
    peaks = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return _clock() - started, max(peaks) / 1e3


def cost(keys: Keys) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_design, keys).result()


def trolley() -> dict[str, float]:
    """The two take turns, so that the ratio sees one load."""
    path, turns = CONFIG / "trolley.yaml", []
    keys = yaml.safe_load(path.read_text())
    for _ in range(3):
        started = _clock()
        plain_lmi(path)
        turns.append((_clock() - started, _design(keys)[0]))
    lmi, full = np.median(turns, axis=0)
    return {
        "plain_lmi_seconds": lmi,
        "trolley_seconds": full,
        "trolley_over_plain_lmi": full / lmi,
        "trolley_loss_and_delay_seconds": _design(keys | {"links": {"loss": 0.2, "delay": 0.03}})[0],
    }


def growth(label: str, cases: dict[int, Keys]) -> dict[str, float]:
    """The exponent is that from the first case to the last."""
    costs = {size: cost(keys) for size, keys in cases.items()}
    first, *_, last = costs
    return {
        **{f"{label}_{size}_seconds": seconds for size, (seconds, _) in costs.items()},
        f"{label}_exponent": math.log(costs[last][0] / costs[first][0]) / math.log(last / first),
        f"{label}_peak_memory_mb": max(memory for _, memory in costs.values()),
    }


def measure(most_nodes: int = 128) -> dict[str, float]:
    grids = [(4, 4), (8, 4), (8, 8), (16, 8)]
    return {
        **trolley(),
        **rings(),
        **{
            f"kalman_{x * y}_seconds": cost(field(x, y) | {"design": {"method": "kalman"}})[0]
            for x, y in grids[1::2]
        },
        **growth("nodes", {x * y: field(x, y) for x, y in grids if x * y <= most_nodes}),
        **growth("states", {2 * masses: springs(masses) for masses in (2, 4, 8)}),
        **growth("degree", {degree: uav(degree) for degree in (2, 4, 6)}),
    }


def main() -> None:
    """An argument, such as 32, limits the number of nodes."""
    figures = measure(*map(int, sys.argv[1:]))
    print_table(("figure", "value"), ((name, f"{value:.4g}") for name, value in figures.items()))


if __name__ == "__main__":
    main()
