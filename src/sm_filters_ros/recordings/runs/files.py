"""The names in a run's folder, and which of the files there a new run may replace."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

from sm_filters_ros.core import ownership
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.files import spare_inputs, whole_file

FACTS, TRUTH, STATUS, PLOT, REPORT = "run.json", "truth.csv", "status.csv", "plot.png", "report.html"
ESTIMATES, COVARIANCES, DEVIATIONS, BAG = "estimates", "covariances", "deviations.csv", "bag"
PROTECTION, RADIUS = "protection", "radius"  # a folder, and the column of its tables
SIZES = "sizes"  # in run.json: the bytes in each table that the run wrote


def write_facts(folder: Path, facts: dict[str, Any]) -> None:
    with whole_file(folder / FACTS) as partial:
        partial.write_text(json.dumps(facts, indent=1), encoding="utf-8")


def table_names(
    nodes: Collection[str], tum: bool, covariance: bool = False, deviations: bool = False
) -> list[str]:
    """A table counts even if a run does not write it, since the report would read it as the run's."""
    kinds = [(ESTIMATES, "csv"), *[(ESTIMATES, "tum")] * tum, *[(COVARIANCES, "csv")] * covariance]
    kinds += [(PROTECTION, "csv")] * (covariance and deviations)
    own = (f"{folder}/{Path(node).name}.{kind}" for node in nodes for folder, kind in kinds)
    return [TRUTH, STATUS, *[DEVIATIONS] * deviations, *own]


def earlier_run(folder: Path) -> list[Path]:
    """The files that an earlier run wrote and that are still there, but for its bag."""
    with suppress(OSError, ValueError, TypeError, KeyError, csv.Error):
        if ownership.head(folder / FACTS):
            facts = json.loads((folder / FACTS).read_bytes())
            names = table_names(facts["hears"], True, SIZES in facts, SIZES in facts)
            tables = [name for name in names if _is_table(folder, name, facts)]
            plot, page = ownership.is_run_plot(folder / PLOT), ownership.is_run_page(folder / REPORT)
            return [folder / name for name in (*tables, *[PLOT] * plot, *[REPORT] * page, FACTS)]
    return []


def _is_table(folder: Path, name: str, facts: dict[str, Any]) -> bool:
    """A table cannot be signed, so run.json has its size. Release 0.1.0's are known by their first rows."""
    path, columns = folder / name, ["t", *facts["columns"]]
    if not path.is_file():
        return False
    if SIZES in facts:
        return name in facts[SIZES] and facts[SIZES][name] == path.stat().st_size
    if path.suffix == ".tum":
        pose, row = _row(path, 0, " "), _row(path.with_suffix(".csv"), 1)
        if not row:  # the node made no estimate
            return not path.stat().st_size
        return pose[:1] == row[:1] and set(pose[1:4]) <= {*row, "0"} and pose[4:] == ["0", "0", "0", "1"]
    header = _row(path, 0)
    if name == TRUTH:
        return bool(facts.get("truth")) and header[:1] == ["t"] and set(header) <= set(columns)
    return header == (["t", "node", "status"] if name == STATUS else columns)


def _row(path: Path, index: int, delimiter: str = ",") -> list[str]:
    lines = ownership.head(path).decode(errors="replace").splitlines()
    return next(csv.reader(lines[index : index + 1], delimiter=delimiter), [])


def check_output(
    folder: Path,
    nodes: Collection[str] = (),
    *,
    record: bool = False,
    tum: bool = False,
    covariance: bool = False,
    deviations: bool = False,
    report: bool = False,
    inputs: Collection[Path | None] = (),
    vehicles: Collection[str] = (),
) -> None:
    """Refuse, before any work is done, a folder in which a run would replace what cannot be made again."""
    if vehicles:
        check_output(folder, report=report, inputs=inputs)
        kinds = {
            "record": record,
            "tum": tum,
            "covariance": covariance,
            "deviations": deviations,
            "report": report,
        }
        for name in vehicles:
            check_output(folder / name, nodes, inputs=inputs, vehicles=(), **kinds)
        return
    names = [FACTS, *table_names(nodes, tum, covariance, deviations)]
    written = [folder / name for name in (*names, *[PLOT, REPORT] * report, *[BAG] * record)]
    spare_inputs([folder, *written, *earlier_run(folder)], inputs)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    if record and os.path.lexists(folder / BAG):
        raise InputError(f"{folder / BAG} holds an earlier recording. Move it, or choose another folder.")
    folders = [ESTIMATES, *[COVARIANCES] * covariance, *[PROTECTION] * (covariance and deviations)]
    ownership.check_ours([folder / name for name in folders], Path.is_dir, "a run")
    check_tables(folder, names)
    if report:
        check_report(folder)


def check_tables(folder: Path, names: Collection[str]) -> None:
    ownership.check_ours((folder / name for name in names), earlier_run(folder).__contains__, "a run")


def check_report(folder: Path) -> None:
    """A design's page may go, since a run's also shows the graph and the certificate."""
    ownership.check_ours([folder / PLOT], ownership.is_run_plot, "a run")
    ownership.check_ours([folder / REPORT], ownership.is_page, "a run")
