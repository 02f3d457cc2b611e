"""A finished run, as its folder describes it."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import open_text
from sm_filters_ros.core.timing import settling_sec
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.files import FACTS, TRUTH


@dataclass(frozen=True)
class RunFolder:
    path: Path
    facts: dict[str, Any]  # run.json
    estimates: dict[str, Path]  # of the nodes that wrote any, in the scenario's order
    start: float  # the earliest first stamp
    settling_sec: float  # how long after a start the estimates are not scored

    @staticmethod
    def open(path: Path | str) -> RunFolder:
        path = Path(path)
        facts = _read_facts(path / FACTS)
        files = {file.stem: file for file in sorted(path.glob("estimates/*.csv"))}
        estimates = {name: files[name] for name in facts.get("hears") or files if name in files}
        heads = (next(tables.blocks(file, rows=1), None) for file in estimates.values())
        start = min((float(head[0, 0]) for head in heads if head is not None), default=0.0)
        length = 0.0
        for block in (block for file in estimates.values() for block in tables.blocks(file)):
            length = max(length, float(block.max()) - start)
            if settling_sec(length) == settling_sec(math.inf):
                break
        return RunFolder(path, facts, estimates, start, settling_sec(length))

    @property
    def truth(self) -> Path:
        return self.path / TRUTH


def _read_facts(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise InputError(f"{path.parent} has no run.json. Give a folder that run, simulate or replay wrote.")
    with open_text(path) as stream:
        try:
            facts = json.load(stream)
        except json.JSONDecodeError as error:
            raise InputError(f"{path}:{error.lineno}: {error.msg}. Repeat the run.") from None
    if not isinstance(facts, dict) or not {"columns", "outputs"} <= facts.keys():
        raise InputError(f"{path} does not describe a run. Repeat the run.")
    return facts
