"""What the benchmarks have in common: their inputs, their clock and their tables."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.scenario import Scenario

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("SMF_DATA", ROOT.parent / "shared" / "data"))
TURNS = 5

# A child's peak memory is at least its parent's, so a small process stands between.
_METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)
"""


def recording(name: str) -> Path | None:
    """Its folder. None, with a line that says so, where the recordings are absent."""
    folder = DATA / name
    if folder.is_dir():
        return folder
    print(f"Skipped what needs the {name} recording, which is not in {folder}. See docs/recordings.md.\n")
    return None


def designed(name: str | Path, method: str = "") -> tuple[Scenario, Deployment]:
    """A bundled scenario or a file, as it stands or with another method, and its gains."""
    path = name if isinstance(name, Path) else ROOT / "config" / f"{name}.yaml"
    with tempfile.TemporaryDirectory() as scratch:
        if method:
            keys, path = read_yaml(path).data, Path(scratch, path.name)
            path.write_text(yaml.safe_dump(keys | {"design": {"method": method}}, sort_keys=False))
        scenario = load_scenario(path)
        return scenario, deployment_for(scenario, None, lambda _: None, print)


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def in_turns(contenders: Mapping[str, Callable[[], float]]) -> dict[str, Array]:
    """Each one's cost in every turn. Ratios are taken within a turn, so that each sees one load."""
    costs = np.array([[run() for run in contenders.values()] for _ in range(TURNS)])
    return dict(zip(contenders, costs.T, strict=True))


def smf(*arguments: object) -> tuple[float, float]:
    """CPU seconds and peak bytes of a command, with bytecode cached as it is once installed."""
    unset = ("PYTHONDONTWRITEBYTECODE", "_ROS_WHEELS_BOOTSTRAP_COMPLETE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    command = [
        sys.executable,
        "-S",
        "-c",
        _METER,
        sys.executable,
        "-m",
        "sm_filters_ros",
        *map(str, arguments),
    ]
    seconds, peak = subprocess.check_output(command, env=environment).split()
    return float(seconds), float(peak)


def smf_json(*arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", "sm_filters_ros", *map(str, arguments), "--json"]
    return dict(json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL)))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
