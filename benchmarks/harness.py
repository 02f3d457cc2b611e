"""What the benchmarks have in common: their inputs, their clock and their tables."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.scenario import Scenario

ROOT = Path(__file__).parents[1]


def trolley_folder() -> Path | None:
    """None, with a line that says so, where the recordings are absent."""
    folder = Path(os.environ.get("SMF_DATA", ROOT.parent / "shared" / "data")) / "trolley"
    if folder.is_dir():
        return folder
    print(f"Skipped what needs the trolley recording, which is not in {folder}. See docs/recordings.md.\n")
    return None


def designed(name: str) -> tuple[Scenario, Deployment]:
    """A bundled scenario as it is shipped, and its gains."""
    scenario = load_scenario(ROOT / "config" / f"{name}.yaml")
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
