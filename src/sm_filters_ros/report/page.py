"""report.html: one page that needs no other file, for a run or for a design."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.ownership import check_ours, is_page
from sm_filters_ros.core.status import MEANINGS
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.recordings.runs.files import PLOT, REPORT, check_report
from sm_filters_ros.recordings.runs.sensor_spells import SILENT
from sm_filters_ros.report.chart_data import chart_data
from sm_filters_ros.report.error_map import error_map
from sm_filters_ros.report.graph import lay_out
from sm_filters_ros.report.history import History, read_history
from sm_filters_ros.report.lead import lead_of
from sm_filters_ros.report.pages import PAGE_LIBRARIES, can_draw, write_page
from sm_filters_ros.report.plot import save_plot
from sm_filters_ros.report.scoring.score_table import of_sensors
from sm_filters_ros.report.scoring.verdict import verdict_of
from sm_filters_ros.report.timeline import FLAGS, Spell, Timeline
from sm_filters_ros.report.units import unit_of

_ERROR_BARS = 100  # in a node's small picture of its error
_LISTED_IN_ORDER = 16  # with more nodes than this, the worst come first


def write_design_report(folder: Path | str, facts: Mapping[str, Any]) -> Path:
    """`facts` has the `network`, `hears`, `anchors`, `axes` and `design` of a run.json."""
    check_ours([Path(folder) / REPORT], is_page, "a design")
    return _write(Path(folder), "design.j2", facts, map=error_map(facts))


def report_run(folder: Path, warn: Callable[[str], None]) -> tuple[dict[str, Any], list[Path]]:
    """Write the plot and the page of the run in this folder. Returns its score, and what could be written."""
    check_report(folder)
    history, written = read_history(folder), []
    for name, libraries, write in (
        (PLOT, ["matplotlib"], save_plot),
        (REPORT, PAGE_LIBRARIES, _write_run_page),
    ):
        if can_draw(name, libraries, f"run `smf report {shlex.quote(str(folder))}`", warn):
            write(history)
            written.append(folder / name)
    return history.score, written


def _write_run_page(history: History) -> None:
    timeline = Timeline(history)
    facts, lanes, trusted = history.run.facts, timeline.lanes(), timeline.trusted_sec()
    stopped = _stopped(history, lanes)
    for node in filter(lanes.__contains__, stopped):
        timeline.mark_absences(node, lanes[node])
    spells, verdict = timeline.spells(lanes), verdict_of(facts)
    out_of_reach = {name for name, each in facts.get("ranges", {}).items() if each.get("reach")} | {
        *facts.get("bearings", ())
    }
    faults = [each for each in spells if not (each.condition == SILENT and each.name in out_of_reach)]
    rows = _node_rows(history, timeline, faults, trusted)
    worst_first = len(rows) > _LISTED_IN_ORDER
    seen = [word for word, flag in FLAGS.items() if any((lane & flag).any() for lane in lanes.values())]
    _write(
        history.run.path,
        "run.j2",
        facts,
        score=history.score,
        lead=lead_of(history, verdict, faults + timeline.inflicted_spells(of_nodes=False), trusted),
        unit=unit_of(facts, history.score["scored"]),
        troubles={row["name"]: row["troubles"] for row in rows if row["troubles"]},
        settling_sec=history.run.settling_sec,
        shown=history.shown,
        data=chart_data(history, timeline, lanes, spells),
        rows=sorted(rows, key=lambda row: -(row["rmse"] or 0.0)) if worst_first else rows,
        worst_first=worst_first,
        meanings={word: MEANINGS[word] for word in seen},
        inflicted=timeline.inflicted(),
        stopped=stopped,
        verdict=verdict,
    )


def _stopped(history: History, lanes: Mapping[str, Integers]) -> list[str]:
    """The nodes that died: they said so, or their estimates end early, or have a gap that others' lack."""
    traces = {
        node: trace for node, trace in history.estimates.items() if history.score["nodes"][node]["estimates"]
    }
    fewest = min((trace.gaps for trace in traces.values()), default=0)
    end = max((trace.last for trace in traces.values()), default=0.0) - max(
        1.0, 3 * history.run.facts.get("period", 0)
    )
    return [
        node
        for node, trace in traces.items()
        if np.any(lanes.get(node, 0) & FLAGS["dead"]) or trace.last < end or trace.gaps > fewest
    ]


def _node_rows(
    history: History, timeline: Timeline, spells: Sequence[Spell], trusted: Mapping[str, float]
) -> list[dict[str, Any]]:
    facts, figures = history.run.facts, history.score["nodes"]
    predicted = (facts.get("design") or {}).get("nodes", {})
    greatest = max((each["max_error"] or 0.0 for each in figures.values()), default=0.0)
    rows = []
    for node in dict.fromkeys([*facts.get("hears", ()), *figures]):
        row = {"name": node, **figures.get(node, {"estimates": 0, "rmse": None, "max_error": None})}
        row["predicted"] = predicted.get(node, {}).get("predicted_rms")
        row["monte_carlo"] = (facts.get("monte_carlo") or {}).get("rms", {}).get(node)
        row["nis"] = fmean(nis) if (nis := list(filter(None, of_sensors(facts, "nis", node)))) else None
        row["rejected"] = sum(own) if (own := of_sensors(facts, "rejected", node)) else None
        row["trusted"] = trusted.get(node)
        row["troubles"] = _troubles(node, spells, facts)
        if row["rmse"] is not None:
            row["bars"] = _error_bars(history.errors[node].line(0), timeline, greatest or 1.0)
        rows.append(row)
    return rows


def _troubles(node: str, spells: Sequence[Spell], facts: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Its own and its sensors', each with its seconds in all. The gravest comes first."""
    seconds: dict[tuple[str, str], float] = defaultdict(float)
    for each in spells:
        if node in (each.name, facts.get("sensors", {}).get(each.name)):
            seconds[each.condition, each.name] += each.end - each.start
    return [
        {"condition": condition, "sensor": name * (name != node), "seconds": total}
        for (condition, name), total in sorted(seconds.items())
    ]


def _error_bars(line: Array, timeline: Timeline, greatest: float) -> list[int]:
    """The greatest error in each stretch of time, as a percentage of `greatest`."""
    times, errors = line[~np.isnan(line[:, 1])].T
    bars = np.zeros(_ERROR_BARS)
    stretches = np.minimum(timeline.places(times) * _ERROR_BARS, _ERROR_BARS - 1).astype(int)
    np.maximum.at(bars, stretches, np.minimum(errors / greatest, 1.0))
    return np.ceil(100 * bars).astype(int).tolist()


def _write(folder: Path, template: str, facts: Mapping[str, Any], **context: Any) -> Path:
    design = facts.get("design") or {}
    computed = design.get("method") in METHODS and METHODS[design["method"]].computes_gains
    context |= {"design_unit": unit_of(facts, facts.get("outputs", ()))}
    context |= {"facts": facts, "design": design, "graph": lay_out(facts), "computed": computed}
    write_page(folder / REPORT, template, methods=METHODS, **context)
    return folder / REPORT
