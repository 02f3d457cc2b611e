"""Every method that takes a scenario, as the rows of one table."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from sm_filters_ros.core.files import whole_file
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.simulation.contest import Result

NO_FILTER = "no filter"


@dataclass(frozen=True)
class Row:
    """None stands for what does not apply."""

    method: str
    gamma: float | None
    rmse: float | None  # of the worst node, over all runs
    rmse_spread: float | None  # its standard deviation from run to run
    missing: float | None  # the part of the estimates that were not given
    bytes_per_share: float | None
    microseconds_per_round: float | None  # of one node


def rows_of(
    deployments: Mapping[str, Deployment], results: Mapping[str, Result], constant: Result
) -> list[Row]:
    rows = []
    for name, result in {**results, NO_FILTER: constant}.items():
        runs = result.worst[np.isfinite(result.worst)]
        is_filter = name in deployments
        rows.append(
            Row(
                name,
                deployments[name].certificate.get("summary", {}).get("gamma") if is_filter else None,
                math.sqrt(np.mean(runs**2)) if len(runs) else None,
                float(np.std(runs, ddof=1)) if len(runs) > 1 else None,
                float(result.missing) if is_filter and math.isfinite(result.missing) else None,
                result.share_bytes or None,
                1e6 * result.round_sec or None,
            )
        )
    return rows


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(each.name for each in fields(Row))
        for row in rows:
            writer.writerow(f"{each:.6g}" if isinstance(each, float) else each for each in astuple(row))
