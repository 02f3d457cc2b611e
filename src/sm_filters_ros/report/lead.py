"""The sentences that a run's page begins with: how it went, and what each fault did to the error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sm_filters_ros.core.errors import listed
from sm_filters_ros.report.history import History
from sm_filters_ros.report.pages import with_unit
from sm_filters_ros.report.scoring.verdict import Verdict
from sm_filters_ros.report.timeline import Spell
from sm_filters_ros.report.units import unit_of

_MOST_FAULTS = 4
_WELL_BEYOND = 2.0  # times the predicted error


@dataclass(frozen=True)
class Lead:
    grade: str  # good, lossy or poor, which are the style sheet's colours
    verdict: str
    figures: list[str]
    faults: list[str]


def lead_of(
    history: History, verdict: Verdict, spells: Sequence[Spell], trusted: Mapping[str, float]
) -> Lead:
    """`trusted` has the seconds for which each node was."""
    if not any(node["estimates"] for node in history.score["nodes"].values()):
        return Lead("poor", "No node wrote an estimate.", [], [])
    rmse, predicted = history.score["worst_rmse"], _predicted(history)
    faults = _faults(history, spells)
    if verdict.failure:
        grade, words = "poor", "This run failed."
    elif verdict.warnings:
        grade, words = "lossy", "This run needs attention: see the warnings."
    elif faults:
        grade, words = "lossy", "The network ran through faults."
    elif rmse and predicted and rmse > _WELL_BEYOND * predicted:
        grade, words = "lossy", "Nothing failed, but the error was well above the design's."
    else:
        grade, words = "good", "This run went well."
    return Lead(grade, words, [_error(history, predicted), *_trust(history, trusted)], faults)


def _predicted(history: History) -> float | None:
    facts, score = history.run.facts, history.score
    if score["worst_node"] and score["scored"] != facts["outputs"]:
        return None
    nodes = (facts.get("design") or {}).get("nodes", {})
    return max((each["predicted_rms"] for each in nodes.values()), default=None)


def _error(history: History, predicted: float | None) -> str:
    facts, score = history.run.facts, history.score
    unit = unit_of(facts, score["scored"] if score["worst_node"] else facts["outputs"])
    if not score["worst_node"]:
        expected = f" The design predicts {with_unit(predicted, unit)} rms." if predicted else ""
        return f"No truth covers that time, so the errors are not known.{expected}"
    whose = "The worst node's" if len(score["nodes"]) > 1 else "The"
    expected = f", where the design predicts {with_unit(predicted, unit)}" if predicted else ""
    error = with_unit(score["worst_rmse"], unit)
    return f"{whose} error in {', '.join(score['scored'])} was {error} rms{expected}."


def _trust(history: History, trusted: Mapping[str, float]) -> list[str]:
    if not trusted:
        return []
    least, most, length = (
        f"{each:,.1f}"
        for each in (min(trusted.values()), max(trusted.values()), history.last - history.first)
    )
    if not max(trusted.values()):
        return [f"It was never trusted in its {length} s."]
    who = "Each node" if len(trusted) > 1 else "It"
    return [f"{who} was trusted for {' to '.join(dict.fromkeys([least, most]))} s of {length} s."]


def _faults(history: History, spells: Sequence[Spell]) -> list[str]:
    """The longest ones, in the order in which they began. Those of the same time are told together."""
    spans: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for each in spells:
        spans[each.name, each.condition].append((each.start, each.end))
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for (name, condition), own in spans.items():
        names[condition, _when(own, history.last)].append(name)
    groups = [(spans[own[0], condition], condition, when, own) for (condition, when), own in names.items()]
    groups.sort(key=lambda group: sum(start - end for start, end in group[0]))
    every = [span for own in spans.values() for span in own]
    sentences = [
        f"{_what(own, condition)} {when}.{_effect(history, times, every)}"
        for times, condition, when, own in sorted(groups[:_MOST_FAULTS])
    ]
    return sentences + [f"The time line shows {len(groups) - _MOST_FAULTS} more."] * (
        len(groups) > _MOST_FAULTS
    )


def _what(names: list[str], condition: str) -> str:
    if not condition:
        return f"The run inflicted {listed(names)}"
    return f"{listed(names)} {'was' if len(names) == 1 else 'were'} {condition}"


def _when(spans: Sequence[tuple[float, float]], last: float) -> str:
    start, end = (f"{max(each, 0.0):,.1f}".removesuffix(".0") for each in (spans[0][0], spans[-1][1]))
    if len(spans) > 1:
        return f"{len(spans)} times from {start} s on, for {sum(b - a for a, b in spans):,.0f} s in all"
    return f"from {start} to {end} s" if spans[0][1] < last - 1 else f"from {start} s on"


def _effect(
    history: History, spans: Sequence[tuple[float, float]], every: Sequence[tuple[float, float]]
) -> str:
    during, otherwise = (
        max(filter(None, (each.rms(times, inside) for each in history.squares.values())), default=None)
        for times, inside in ((spans, True), (every, False))
    )
    if during is None:
        return ""
    unit = unit_of(history.run.facts, history.score["scored"])
    usual = f", against {with_unit(otherwise, unit)} with no fault" if otherwise else ""
    return f" Meanwhile the worst error was {with_unit(during, unit)} rms{usual}."
