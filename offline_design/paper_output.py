"""Tables and figures for the scripts that reproduce the papers."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sm_filters_ros.core.files import whole_file


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="folder for the figures"
    )
    return parser


def output_folder(description: str) -> Path:
    return arguments(description).parse_args().output


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3) -> None:
    """As Markdown. None leaves a cell empty."""
    for row in (header, ["---"] * len(header), *rows):
        cells = ("" if x is None else f"{x:.{digits}g}" if isinstance(x, float) else str(x) for x in row)
        print(f"| {' | '.join(cells)} |")
    print()


@contextmanager
def figure(path: Path, rows: int, columns: int) -> Iterator[Any]:
    """Yield a grid of axes, and save it with legends in its first row."""
    from matplotlib.figure import Figure

    page = Figure(figsize=(4.4 * columns, 3.4 * rows), layout="constrained")
    axes = page.subplots(rows, columns, squeeze=False)
    yield axes
    for ax in axes[0]:
        if ax.get_legend_handles_labels()[0]:
            ax.legend(fontsize="small")
    with whole_file(path) as scratch:
        page.savefig(scratch, dpi=110)
