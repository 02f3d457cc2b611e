"""The table of each node's error that ends a run, as plain text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in (headings, *rows)
    )


def of_sensors(facts: Mapping[str, Any], key: str, node: str) -> list[float]:
    """A figure of run.json, for each sensor that this node reads."""
    return [
        each for name, each in facts.get(key, {}).items() if facts.get("sensors", {}).get(name, name) == node
    ]


def add_facts(score: Mapping[str, Any], facts: Mapping[str, Any]) -> None:
    """Put what run.json knows of each node beside its score."""
    carlo, predicted = facts.get("monte_carlo"), facts["design"].get("nodes", {})
    for name, node in score["nodes"].items():
        node["rejected"] = sum(of_sensors(facts, "rejected", name))
        node |= {"monte_carlo_rms": carlo["rms"].get(name)} if carlo else {}
        node |= {"nis": fmean(nis)} if (nis := list(filter(None, of_sensors(facts, "nis", name)))) else {}
        node |= {"predicted_rms": predicted[name]["predicted_rms"]} if name in predicted else {}


def score_table(score: Mapping[str, Any], facts: Mapping[str, Any]) -> str:
    """Of a score to which the facts have been added. A column that is empty is left out."""
    carlo, nodes = facts.get("monte_carlo"), score["nodes"]
    titles = {
        "rmse": "RMSE",
        "max_error": "max error",
        "heading_rmse": "heading RMSE, rad",
        "tilt_rmse": "tilt RMSE, rad",
    }
    titles["predicted_rms"] = "predicted RMS"
    titles["monte_carlo_rms"] = f"RMS of {carlo['runs']} runs" if carlo else ""
    titles |= {"nees": "NEES", "nis": "NIS", "radius": "radius"}
    shown = [key for key in titles if any(node.get(key) is not None for node in nodes.values())]
    rows = [
        [name, str(node["estimates"]), str(node["rejected"]), *(figure(node.get(key)) for key in shown)]
        for name, node in nodes.items()
    ]
    text = table(["node", "estimates", "rejected", *(titles[key] for key in shown)], rows)
    if score["worst_node"]:
        scored = ", ".join(score["scored"])
        text += f"\nWorst node: {score['worst_node']}, with an RMSE of {score['worst_rmse']:.4g} in {scored}."
    return text
