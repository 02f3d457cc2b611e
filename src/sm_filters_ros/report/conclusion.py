"""How a finished run went, of one vehicle or of a fleet: its score, its pages, and what to say of it."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import listed
from sm_filters_ros.recordings.runs.files import ESTIMATES, FACTS
from sm_filters_ros.report.scoring.score import score
from sm_filters_ros.report.scoring.score_table import add_facts, figure, score_table, table
from sm_filters_ros.report.scoring.verdict import verdict_of, warnings_of

_MOST_PAGES = 16  # vehicles that each get a page of their own, unasked


@dataclass
class Conclusion:
    score: dict[str, Any]
    table: str
    written: list[Path]
    noted: list[str] = field(default_factory=list)  # as the run went
    remarks: list[str] = field(default_factory=list)  # on how it went
    failure: str = ""


def conclusion_of(folder: Path, with_report: bool) -> Conclusion:
    facts = json.loads((folder / FACTS).read_bytes())
    return (_of_fleet if facts.get("vehicles") else _of_vehicle)(folder, facts, with_report)


def _of_vehicle(folder: Path, facts: dict[str, Any], with_report: bool) -> Conclusion:
    pages, lacks = list[Path](), list[str]()
    if with_report:
        from sm_filters_ros.report.page import report_run  # slow to import

        result, pages = report_run(folder, lacks.append)
    else:
        result = score(folder)
    has_estimates = any(each["estimates"] for each in result["nodes"].values())
    if facts.get("truth") and not facts.get("truth_warnings") and not result["worst_node"] and has_estimates:
        lacks.append("there is no score, since the truth has none of the estimates' times. Check its clock.")
    add_facts(result, facts)
    verdict, text = verdict_of(facts), score_table(result, facts)
    return Conclusion(
        result,
        text,
        [folder / ESTIMATES, *pages],
        warnings_of(facts),
        lacks + verdict.warnings,
        verdict.failure,
    )


def _of_fleet(folder: Path, facts: dict[str, Any], with_report: bool) -> Conclusion:
    names, vehicles = facts["vehicles"], {}
    remarks: dict[str, list[str]] = defaultdict(list)
    failures: dict[str, list[str]] = defaultdict(list)
    for name in names:
        own = json.loads((folder / name / FACTS).read_bytes())
        rounds = sum(each.get("rounds", 0) for each in own["condition"].values())
        untrusted = sum(each.get("untrusted", 0) for each in own["condition"].values())
        ending = _of_vehicle(folder / name, own, with_report and bool(rounds) and len(names) <= _MOST_PAGES)
        vehicles[name] = ending.score | {
            "trusted": 1 - untrusted / rounds if rounds else None,
            "has_page": len(ending.written) > 1,
        }
        for remark in ending.noted + ending.remarks:
            remarks[remark].append(name)
        if ending.failure:
            failures[ending.failure].append(name)
    errors: dict[str, Any] = {
        name: each["worst_rmse"] for name, each in vehicles.items() if each["worst_node"]
    }
    worst = max(errors, key=errors.__getitem__, default=None)
    result = {"vehicles": vehicles, "worst_vehicle": worst, "worst_rmse": max(errors.values(), default=None)}
    ending = Conclusion(
        result,
        _fleet_table(vehicles),
        [folder / "<vehicle>" / ESTIMATES],
        warnings_of(facts),
        [f"{listed(own)}: {text}" for text, own in remarks.items()],
        " ".join(f"{listed(own)}: {text}" for text, own in failures.items()),
    )
    if with_report:
        from sm_filters_ros.report.fleet import write_fleet_report  # slow to import

        ending.written += write_fleet_report(folder, facts, ending)
    return ending


def _fleet_table(vehicles: dict[str, Any]) -> str:
    rows = [
        [
            name,
            str(sum(node["estimates"] > 0 for node in each["nodes"].values())),
            "-" if each["trusted"] is None else f"{each['trusted']:.0%}",
            figure(each["worst_rmse"]),
            each["worst_node"] or "-",
        ]
        for name, each in vehicles.items()
    ]
    return table(["vehicle", "nodes", "trusted", "RMSE", "worst node"], rows)
