"""The steering demo's figures and plot, from the car's table. A launch file runs this module."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.ownership import check_ours, is_car_plot
from sm_filters_ros.core.signals import outlive_reader
from sm_filters_ros.report.figures import BLUE, INK, ORANGE, picture
from sm_filters_ros.report.pages import can_draw


def report_steering(table: Path, warn: Callable[[str], None]) -> dict[str, Any]:
    """Draw the table as a PNG beside it. The figures are of the drive's second half."""
    lines = table.read_text(encoding="utf-8").splitlines() if table.exists() else []
    if len(lines) < 3:
        raise RunError(f"{table}: the drive ended before the car had moved. Let it run for longer.")
    columns = dict(zip(lines[0].split(","), np.loadtxt(lines[1:], delimiter=",").T, strict=True))
    t, x, y, offset, measured = (columns[name] for name in ("t", "x", "y", "offset", "measurement"))
    charts = {
        "The road (black) and the car: y against x, in metres": [(x, y - offset, INK), (x, y, ORANGE)],
        "Offset from the road, as measured (blue) and true, in metres, against seconds": [
            (t, measured, BLUE),
            (t, offset, ORANGE),
        ],
        "Steering angle, in radians, against seconds": [(t, columns["steering"], ORANGE)],
    }
    plot = table.with_suffix(".png")
    check_ours([plot], is_car_plot, "a drive")
    if drawn := can_draw(plot.name, ["matplotlib"], "drive again", warn):
        with picture(plot, 12, 8.5) as figure:
            figure.subplots_adjust(0.06, 0.05, 0.98, 0.95, hspace=0.35)
            for axes, (title, curves) in zip(figure.subplots(len(charts)), charts.items(), strict=True):
                axes.set(title=title, xmargin=0)
                for across, up, colour in curves:
                    axes.plot(across, up, color=colour, linewidth=1.5 if colour == ORANGE else 0.8)

    half = slice(len(t) // 2, None)
    return {
        "seconds": round(float(t[-1] + t[1]), 9),
        "rms_offset": float(np.sqrt(np.mean(offset[half] ** 2))),
        "rms_noise": float(np.sqrt(np.mean((measured - offset)[half] ** 2))),
        "table": str(table),
        "plot": str(plot) if drawn else None,
    }


def main() -> None:
    def warn(text: str) -> None:
        print(f"warning: {text}", file=sys.stderr)

    outlive_reader("stdout", "stderr")
    try:
        if plot := report_steering(Path(sys.argv[1]), warn)["plot"]:
            print(f"Wrote {plot}")
    except RunError as error:
        warn(str(error))
    except InputError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main()
