"""The names in a run's folder, and which of the files there a new run may replace."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from sm_filters_ros.errors import InputError
from sm_filters_ros.model.gain_file import CERTIFICATE_FILE

FACTS, TRUTH, STATUS, PLOT, REPORT = "run.json", "truth.csv", "status.csv", "plot.png", "report.html"
ESTIMATES, BAG = "estimates", "bag"


def write_facts(folder: Path, facts: dict[str, Any]) -> None:
    (folder / FACTS).write_text(json.dumps(facts, indent=1), encoding="utf-8")


def earlier_run(folder: Path) -> list[Path]:
    """The files that an earlier run may have written, but for its bag."""
    with suppress(OSError, ValueError, TypeError, KeyError):
        facts = json.loads((folder / FACTS).read_bytes())
        tables = [
            f"{ESTIMATES}/{Path(node).name}.{kind}" for node in facts["hears"] for kind in ("csv", "tum")
        ]
        return [
            folder / name
            for name in (*tables, FACTS, STATUS, PLOT, REPORT, *[TRUTH] * bool(facts.get("truth")))
        ]
    return []


def check_output(folder: Path, record: bool = False, truth: Path | None = None) -> None:
    """Refuse, before any work is done, a folder in which a run would replace what cannot be made again."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    if record and (folder / BAG).exists():
        raise InputError(f"{folder / BAG} holds an earlier recording. Move it, or choose another folder.")
    if truth and truth.resolve() == (folder / TRUTH).resolve():
        raise InputError(f"{truth} is the truth, and would be replaced. Choose another folder for the run.")
    ours = {*earlier_run(folder), *[folder / REPORT] * (folder / CERTIFICATE_FILE).exists()}
    for path in (
        *(folder / name for name in (FACTS, TRUTH, STATUS, PLOT, REPORT)),
        *folder.glob(f"{ESTIMATES}/*.csv"),
    ):
        if path.exists() and path not in ours:
            raise InputError(f"{path} is not from a run, and would be replaced. Choose another folder.")
