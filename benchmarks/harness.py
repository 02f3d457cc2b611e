"""What the benchmarks have in common: their inputs, their clock and their tables."""

from __future__ import annotations

import os
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import yaml

from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.scenario import Scenario

ROOT = Path(__file__).parents[1]


def recording(name: str) -> Path | None:
    """Its folder. None, with a line that says so, where the recordings are absent."""
    folder = Path(os.environ.get("SMF_DATA", ROOT.parent / "shared" / "data")) / name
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


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
