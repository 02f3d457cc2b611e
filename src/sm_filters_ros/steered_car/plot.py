"""The steering demo's figures and plot, from the car's table. A launch file runs this module."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.hangup import outlive_reader
from sm_filters_ros.core.ownership import check_ours, is_car_plot
from sm_filters_ros.report.chart import INK, Box, Limits, Pen, Sheet

_CAR, _ROAD, _SENSOR = Pen("#e8771e", 2), Pen(INK, 1), Pen("#7fb2e0", 1)
_WIDTH, _LEFT, _RIGHT, _TOP, _PANEL, _BETWEEN = 1200, 70, 26, 56, 200, 80  # in pixels


def report_steering(table: Path) -> dict[str, Any]:
    """Draw the table as a PNG beside it. The figures are of the drive's second half."""
    lines = table.read_text(encoding="utf-8").splitlines() if table.exists() else []
    if len(lines) < 3:
        raise RunError(f"{table}: the drive ended before the car had moved. Let it run for longer.")
    columns = dict(zip(lines[0].split(","), np.loadtxt(lines[1:], delimiter=",").T, strict=True))
    t, x, y, offset, measured = (columns[name] for name in ("t", "x", "y", "offset", "measurement"))
    charts = {
        "The road (black) and the car: y against x, in metres": [(x, y - offset, _ROAD), (x, y, _CAR)],
        "Offset from the road, as measured (blue) and true, in metres, against seconds": [
            (t, measured, _SENSOR),
            (t, offset, _CAR),
        ],
        "Steering angle, in radians, against seconds": [(t, columns["steering"], _CAR)],
    }
    sheet = Sheet(_WIDTH, _TOP + len(charts) * (_PANEL + _BETWEEN) - _BETWEEN // 2)
    for row, (title, curves) in enumerate(charts.items()):
        box = Box(_LEFT, _TOP + row * (_PANEL + _BETWEEN), _WIDTH - _LEFT - _RIGHT, _PANEL)
        with sheet.chart(
            box, title, _limits(curves[0][0], 0), _limits(np.array([c[1] for c in curves]), 0.05)
        ) as panel:
            for across, up, pen in curves:
                panel.line(np.column_stack([across, up]), pen)
    plot = table.with_suffix(".png")
    check_ours([plot], is_car_plot, "a drive")
    sheet.save(plot)

    half = slice(len(t) // 2, None)
    return {
        "seconds": round(float(t[-1] + t[1]), 9),
        "rms_offset": float(np.sqrt(np.mean(offset[half] ** 2))),
        "rms_noise": float(np.sqrt(np.mean((measured - offset)[half] ** 2))),
        "table": str(table),
        "plot": str(plot),
    }


def _limits(values: Array, margin: float) -> Limits:
    room = margin * float(np.ptp(values)) if np.ptp(values) else 1.0
    return float(values.min()) - room, float(values.max()) + room


def main() -> None:
    outlive_reader("stdout", "stderr")
    try:
        print(f"Wrote {report_steering(Path(sys.argv[1]))['plot']}")
    except RunError as error:
        print(f"warning: {error}", file=sys.stderr)
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
