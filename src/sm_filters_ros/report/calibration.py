"""What a calibration found: as JSON, as text, and as a page with each sensor's residuals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.calibration.findings import Finding
from sm_filters_ros.calibration.pipeline import Calibration
from sm_filters_ros.calibration.smoother.prediction import predict
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import listed
from sm_filters_ros.report.scoring.score_table import table

_MOST_POINTS, _MOST_OF_ONE = 40_000, 1500


def summary_of(result: Calibration) -> dict[str, Any]:
    keys = ("owner", "key", "part", "before", "value", "error", "kept")
    return {
        "values": [{key: getattr(each, key) for key in keys} for each in result.findings],
        "misfit": {
            name: {"before": before, "after": after} for name, (before, after) in result.misfits().items()
        },
        "filter": {
            key: {"before": getattr(result.before, key), "after": getattr(result.after, key)}
            for key in ("distance", "trusted")
        },
        "blunders": result.blunders,
        "notes": result.notes,
        "warnings": result.warnings,
    }


def summary_text(result: Calibration, every_value: bool = False) -> str:
    """What changed and whether it helped, first."""
    lines = [*verdict_of(result), *(f"Blunder: {each}" for each in result.blunders)]
    if every_value:
        lines += [
            "",
            table(["", "key", "was", "found", "+/- 1 sd", ""], list(map(_cells, result.findings))),
            "",
        ]
    elif rows := _changes(result.findings):
        lines += ["", table(["", "key", "was", "now", "+/- 1 sd"], rows), ""]
    return "\n".join([*lines, *(f"Note: {each}" for each in result.notes)])


def verdict_of(result: Calibration) -> list[str]:
    changed = dict.fromkeys(f"`{each.key.partition('.')[0]}`" for each in result.findings if not each.kept)
    before, after, unit = result.before, result.after, " m" * bool(result.problem.axes)
    if not changed and before == after:
        return ["Nothing was changed: the log shows nothing that would help the filter."]
    return [
        f"Changed {', '.join(changed)}." if changed else "Mended what is named below.",
        f"On this log the filter is now {after.distance:.2g}{unit} rms from the smoothed path, and was "
        f"{before.distance:.2g}{unit} before. It is rightly trusted for {after.trusted:.0%} of the time, "
        f"against {before.trusted:.0%}.",
        *["The `bias_drift` is there to make its covariance honest."] * ("`bias_drift`" in changed),
    ]


def _changes(findings: Sequence[Finding]) -> list[list[str]]:
    """One row for each key that was changed, over all the sensors that have it."""
    groups: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for each in findings:
        groups[each.key, each.part] += [each] * (not each.kept)
    return [
        [
            listed([each.owner for each in group], 2)
            if len(group) < 3
            else f"{len(group)} {'vehicles' if part == 'tag' else 'sensors'}",
            f"{key} {part}".strip(),
            _span([each.before for each in group]),
            _span([each.value for each in group]),
            f"{error:.2g}" if (error := max(each.error or 0.0 for each in group)) else "-",
        ]
        for (key, part), group in groups.items()
        if group
    ]


def _span(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys(f"{each:.6g}" for each in (min(values), max(values))))


def _cells(finding: Finding) -> list[str]:
    key, error = f"{finding.key} {finding.part}".strip(), f"{finding.error:.2g}" if finding.error else "-"
    kept = f"kept: {finding.kept}" if finding.kept else ""
    return [finding.owner, key, f"{finding.before:.6g}", f"{finding.value:.12g}", error, kept]


def write_calibration_report(target: Path, result: Calibration, warn: Callable[[str], None]) -> bool:
    """Says whether it could."""
    from sm_filters_ros.report.pages import PAGE_LIBRARIES, can_draw, packed, write_page

    if not can_draw("report", PAGE_LIBRARIES, "calibrate again", warn):
        return False
    problem, rows = result.problem, _residuals(result)
    channels = [
        {
            "name": problem.name_of(i)
            + f" {channel.name}" * (channel.name != channel.section)
            + ", m" * (channel.kind in ("range", "range_difference")),
            "across": "distance, m" if channel.kind == "range" else f"{channel.name}, as fitted",
            **dict(zip(("time", "ideal", "before", "after"), map(packed, own[:, 1:].T), strict=True)),
        }
        for i, channel in enumerate(problem.channels)
        if len(own := rows[rows[:, 0] == i])
    ]
    facts = {"network": problem.scenario.name, "command": "calibrate"}
    write_page(
        target,
        "calibration.j2",
        facts=facts,
        result=result,
        verdict=verdict_of(result),
        changed=_changes(result.findings),
        every=list(map(_cells, sorted(result.findings, key=lambda each: bool(each.kept)))),
        data=channels,
    )
    return True


def _residuals(result: Calibration) -> Array:
    """Rows of the channel, the time, the ideal reading, and the residual before and after.

    They are an even choice, and each channel's largest.
    """
    problem, rows, random = result.problem, [], np.random.default_rng(0)
    counts = problem.counts(result.every_reading())
    chances = min(_MOST_OF_ONE, _MOST_POINTS / len(problem.channels)) / np.maximum(counts, 1)
    first_ns = result.segments[0].start_ns
    for whole in (each for each in result.every_reading() if len(each.channels)):
        chosen = random.random(len(whole.channels)) < chances[whole.channels]
        sizes = np.nan_to_num(np.abs(predict(problem, result.estimate.found, whole).residuals))
        for channel in np.unique(whole.channels):
            chosen[np.argmax(np.where(whole.channels == channel, sizes, -1.0))] = True
        segment = whole.only(chosen)
        before, after = (
            predict(problem, values, segment) for values in (problem.declared, result.estimate.found)
        )
        times = (segment.start_ns - first_ns) / 1e9 + segment.times * problem.knot_sec
        rows.append(
            np.column_stack([segment.channels, times, after.ideals, before.residuals, after.residuals])
        )
    return np.concatenate(rows)
