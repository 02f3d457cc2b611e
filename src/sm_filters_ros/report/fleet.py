"""The page of a whole fleet: every vehicle's path on one map, and how each fared."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.files import DEVIATIONS, RADIUS, REPORT, TRUTH, check_report
from sm_filters_ros.report.pages import PAGE_LIBRARIES, can_draw, packed, write_page

if TYPE_CHECKING:
    from sm_filters_ros.report.conclusion import Conclusion

_MOST_POINTS = 200_000  # on the map
_GAP = 3.5  # times the usual step, beyond which a path is broken


def write_fleet_report(folder: Path, facts: Mapping[str, Any], ending: Conclusion) -> list[Path]:
    check_report(folder)
    if not can_draw(
        REPORT, PAGE_LIBRARIES, f"run `smf report {shlex.quote(str(folder))}`", ending.remarks.append
    ):
        return []
    vehicles, axes = ending.score["vehicles"], facts["axes"][:2]
    most = _MOST_POINTS // (2 * len(vehicles))
    estimated = [f"estimate.{axis}" for axis in axes]
    data = {
        "axes": axes if len(axes) > 1 else ["seconds", *axes],
        "anchors": [
            {"name": name, "place": place[:2]} for name, place in facts["anchors"].items() if len(axes) > 1
        ],
        "vehicles": [
            {
                "name": name,
                "path": _line(
                    _best(_thinned(folder / name / DEVIATIONS, [*estimated, RADIUS], 20 * most)), most
                ),
                "truth": _line(_thinned(folder / name / TRUTH, axes, most), most),
            }
            for name in vehicles
        ],
    }
    write_page(folder / REPORT, "fleet.j2", facts=facts, ending=ending, vehicles=vehicles, data=data)
    return [folder / REPORT]


def _thinned(path: Path, names: list[str], most: int) -> Array:
    """Rows of the time and these columns. Those of one time stay or go together."""
    rows = np.empty((0, 1 + len(names)))
    if not path.is_file() or not set(names) <= set(tables.headings(path)):
        return rows
    parts, count = [rows], tables.count_rows(path)
    for block in tables.blocks(path, names):
        parts.append(block[np.unique(block[:, 0], return_inverse=True)[1] % -(-count // most) == 0])
    return np.concatenate(parts)


def _best(rows: Array) -> Array:
    """At each time, the estimate with the least radius. That is the last column, and is left out."""
    rows = rows[np.lexsort((rows[:, -1], rows[:, 0]))]
    return rows[np.unique(rows[:, 0], return_index=True)[1], :-1]


def _line(rows: Array, most: int) -> dict[str, Any]:
    rows = rows[:: max(-(-len(rows) // most), 1)]
    if len(rows) > 2:
        steps = np.diff(rows[:, 0])
        rows = np.insert(rows, np.flatnonzero(steps > _GAP * np.median(steps)) + 1, np.nan, axis=0)
    return {"x": packed(rows[:, -2]), "y": packed(rows[:, -1])}
