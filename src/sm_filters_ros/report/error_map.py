"""The error that a design expects over the area, laid out for drawing."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# Viridis; the least error first.
_COLOURS = (
    "#fde725",
    "#8fd744",
    "#35b779",
    "#21918c",
    "#31688e",
    "#443983",
)
_SIZE = np.array([640.0, 420.0])
_NAMED_ANCHORS = 16


@dataclass(frozen=True)
class Band:
    colour: str
    low: float | None  # None where the position is not determined
    high: float | None
    cells: str  # an SVG path


@dataclass(frozen=True)
class ErrorMap:
    size: list[float]
    axes: list[str]
    area: list[list[float]]
    bands: list[Band]
    anchors: dict[str, list[float]]
    named: bool
    worst: list[float]  # where the error is greatest


def error_map(facts: Mapping[str, Any]) -> ErrorMap | None:
    given = (facts.get("design") or {}).get("map")
    if not given:
        return None
    errors, area = np.array(given["rms"], dtype=float)[::-1], np.array(given["area"])
    widths = np.resize(np.ptp(area, axis=1), 2) * [1, 1 if len(area) > 1 else 0.05]
    size = widths * (_SIZE / widths).min()
    known = errors[errors > 0]
    edges = np.geomspace(known.min(), known.max() * 1.001, len(_COLOURS) + 1) if known.size else np.zeros(1)
    levels = np.where(errors > 0, edges.searchsorted(errors, side="right") - 1, -1)

    width, height = size / errors.shape[::-1]
    paths: dict[int, str] = defaultdict(str)
    for row, line in enumerate(levels.tolist()):
        for level, run in itertools.groupby(enumerate(line), key=lambda cell: cell[1]):
            (first, _), *rest = run
            length = (1 + len(rest)) * width
            paths[level] += (
                f"M{first * width:.1f} {row * height:.1f}h{length:.1f}v{height:.1f}h{-length:.1f}z"
            )
    bands = [Band(_COLOURS[k], edges[k], edges[k + 1], paths[k]) for k in sorted(paths) if k >= 0]
    bands += [Band("#d6453d", None, None, paths[-1])] if -1 in paths else []

    def drawn(place: Sequence[float]) -> list[float]:
        x, y = np.append((np.array(place) - area[:, 0]) / np.ptp(area, axis=1), 0.5)[:2]
        return [round(x * size[0], 1), round((1 - y) * size[1], 1)]

    anchors = {
        name: drawn([place[facts["axes"].index(axis)] for axis in given["axes"]])
        for name, place in facts.get("anchors", {}).items()
    }
    worst = drawn(given["worst"]["place"]) if "worst" in given else []
    return ErrorMap(
        size.round().tolist(),
        given["axes"],
        given["area"],
        bands,
        anchors,
        len(anchors) <= _NAMED_ANCHORS,
        worst,
    )
