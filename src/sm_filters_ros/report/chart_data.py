"""What `run.js` draws, in a size that does not grow with the run."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.report.ellipses import covariances
from sm_filters_ros.report.history import MOST_NODES, History
from sm_filters_ros.report.pages import packed
from sm_filters_ros.report.timeline import FLAGS, Timeline

_SHOWN_AT_FIRST = 8  # more lines than this hide each other


def chart_data(history: History, timeline: Timeline, lanes: Mapping[str, Integers]) -> dict[str, Any]:
    """Users' names are never keys, which JavaScript would reorder."""
    nodes, score = history.drawn_nodes(MOST_NODES), history.score
    shown = set(nodes[:: -(-len(nodes) // _SHOWN_AT_FIRST) or 1])
    panels = [
        {
            "name": name,
            "rmse": history.worst_by_column.get(name),
            "range": history.limits(column),
            "truth": _line(history.truth.get(name, np.empty((0, 2)))),
            "lines": [_line(history.estimates[node].line(column)) for node in nodes],
        }
        for column, name in enumerate(history.shown)
    ]
    if score["worst_node"]:
        errors = [_line(history.errors[node].line(0)) for node in nodes]
        name, limits = f"error in {', '.join(score['scored'])}", history.error_limits()
        unscored = history.run.settling_sec
        panels.append(
            {
                "name": name,
                "rmse": score["worst_rmse"],
                "range": limits,
                "lines": errors,
                "unscored": unscored,
            }
        )
    return {
        "times": history.time_limits(),
        "nodes": [{"name": node, "shown": node in shown} for node in nodes],
        "panels": panels,
        "map": _map(history, nodes, lanes, timeline) if len(history.frames) else None,
        "flags": list(FLAGS.items()),
        "cells": timeline.cells,
        "lanes": [{"name": node, "flags": packed(flags.astype(float))} for node, flags in lanes.items()],
        "inflicted": [
            {"name": each.text, "when": each.when, "span": each.span} for each in timeline.inflicted()
        ],
    }


def _map(
    history: History, nodes: list[str], lanes: Mapping[str, Integers], timeline: Timeline
) -> dict[str, Any]:
    facts, cells = history.run.facts, timeline.cells_at(history.frames)
    statuses = {node: lanes[node][cells] & ~FLAGS["ok"] for node in nodes if node in lanes}
    spreads = covariances(history, nodes, statuses)
    return {
        "axes": facts["axes"][:2],
        "ranges": history.map_limits(),
        "anchors": [{"name": name, "place": place[:2]} for name, place in facts.get("anchors", {}).items()],
        "frames": packed(history.frames),
        "cells": cells.tolist(),
        "truth": {"path": _line(history.true_path), "poses": _line(history.true_poses)},
        "nodes": [
            {
                "path": _line(history.estimates[node].line(0, 1)[:, 1:]),
                "poses": _line(history.poses[node]),
                "covariances": _line(spreads[node], from_zero=True) if node in spreads else None,
            }
            for node in nodes
        ],
    }


def _line(rows: Array, from_zero: bool = False) -> list[dict[str, Any]]:
    return [packed(column, from_zero) for column in rows.T]
