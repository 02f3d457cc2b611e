"""What `run.js` draws, in a size that does not grow with the run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.estimators.kalman.protection import UNBOUNDED
from sm_filters_ros.report.history import MOST_NODES, History
from sm_filters_ros.report.pages import packed
from sm_filters_ros.report.timeline import FLAGS, Spell, Timeline
from sm_filters_ros.report.uncertainty import Uncertainty, uncertainties
from sm_filters_ros.report.units import unit_of

_SHOWN_AT_FIRST = 8  # more lines than this hide each other


def chart_data(
    history: History, timeline: Timeline, lanes: Mapping[str, Integers], spells: Sequence[Spell]
) -> dict[str, Any]:
    """Users' names are never keys, which JavaScript would reorder."""
    nodes, score = history.drawn_nodes(MOST_NODES), history.score
    shown = set(nodes[:: -(-len(nodes) // _SHOWN_AT_FIRST) or 1])
    facts, cells = history.run.facts, timeline.cells_at(history.frames)
    known = uncertainties(
        history, nodes, {node: lanes[node][cells] & ~FLAGS["ok"] for node in nodes if node in lanes}
    )
    radii = [each.radius_line for node in nodes if (each := known.get(node)) and each.radius_line is not None]
    panels = [
        {
            "name": name,
            "unit": unit_of(facts, [name]),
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
        bounds = radii if set(score["scored"]) <= set(facts.get("axes") or facts["outputs"]) else []
        panels.append(
            {
                "name": name,
                "rmse": score["worst_rmse"],
                "unit": unit_of(facts, score["scored"]),
                "range": (0.0, max(limits[1], _usual_top(bounds))),
                "lines": errors,
                "radii": list(map(_line, bounds)),
                "unscored": unscored,
            }
        )
    elif radii:
        unit, lines = unit_of(facts, facts["outputs"]), list(map(_line, radii))
        limits = 0.0, _usual_top(radii) or 1.0
        panels.append(
            {"name": "protection radius", "unit": unit, "rmse": None, "range": limits, "lines": lines}
        )
    return {
        "times": history.time_limits(),
        "nodes": [{"name": node, "shown": node in shown} for node in nodes],
        "panels": panels,
        "map": _map(history, nodes, known, cells) if len(history.frames) else None,
        "flags": list(FLAGS.items()),
        "cells": timeline.cells,
        "spells": list(map(asdict, spells)),
        "lanes": [{"name": node, "flags": packed(flags.astype(float))} for node, flags in lanes.items()],
        "inflicted": [
            {"name": each.text, "when": each.when, "span": each.span} for each in timeline.inflicted()
        ],
    }


def _usual_top(radii: Sequence[Array]) -> float:
    """Of an axis that shows them for most of the time. They start without bound."""
    usual = [np.nanmedian(line[:, 1]) for line in radii if np.isfinite(line[:, 1]).any()]
    return 2 * max((float(each) for each in usual if each < UNBOUNDED), default=0.0)


def _map(
    history: History, nodes: list[str], known: Mapping[str, Uncertainty], cells: Integers
) -> dict[str, Any]:
    facts = history.run.facts

    def of_node(node: str) -> dict[str, Any]:
        own = known.get(node)
        entries = {
            "path": _line(history.estimates[node].line(0, 1)[:, 1:]),
            "poses": _line(history.poses[node]),
        }
        return entries | {
            "covariances": own and _line(own.plane, from_zero=True),
            "deviations": None
            if own is None or own.deviations is None
            else _line(own.deviations, from_zero=True),
            "radii": None if own is None or own.radius is None else packed(own.radius, from_zero=True),
        }

    return {
        "axes": facts["axes"],
        "ranges": history.map_limits(),
        "unbounded": UNBOUNDED,
        "anchors": [
            {"name": name, "node": facts.get("sensors", {}).get(name, name), "place": place[:2]}
            for name, place in facts.get("anchors", {}).items()
        ],
        "frames": packed(history.frames),
        "decimals": int(np.clip(np.ceil(-np.log10(facts.get("period") or 1e-3)), 0, 6)),
        "cells": cells.tolist(),
        "truth": {"path": _line(history.true_path), "poses": _line(history.true_poses)},
        "nodes": list(map(of_node, nodes)),
    }


def _line(rows: Array, from_zero: bool = False) -> list[dict[str, Any]]:
    return [packed(column, from_zero) for column in rows.T]
