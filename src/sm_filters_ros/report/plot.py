"""plot.png: the estimates beside the truth, on a map and against time, and their errors."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs.files import PLOT
from sm_filters_ros.report.chart import INK, Box, Limits, Pen, Sheet
from sm_filters_ros.report.history import History

_TRUTH, _FEATURED, _OTHERS = Pen(INK, 1), Pen("#e8771e", 2), Pen("#7fb2e0", 1.5)
_MOST_NODES = 8  # more lines than this hide each other
_MOST_NAMED_ANCHORS = 16
# In pixels.
_WIDTH, _MAP, _PANEL = 1430, 570, 170
_LEFT, _RIGHT, _TOP, _BOTTOM, _BETWEEN = 98, 26, 104, 66, 72


def save_plot(history: History) -> Path:
    facts, nodes = history.run.facts, _drawn_nodes(history)
    has_map, has_errors = len(facts.get("axes", [])) > 1, history.score["worst_node"] is not None
    boxes = _lay_out(has_map, len(history.shown) + has_errors)
    last = boxes[-1]
    sheet = Sheet(_WIDTH, last.top + last.height + _BOTTOM)
    _draw_heading(sheet, history, nodes)
    if has_map:
        _draw_map(sheet, boxes.pop(0), history, nodes)
    for column in range(len(history.shown)):
        _draw_column(sheet, boxes[column], history, nodes, column)
    if has_errors:
        _draw_errors(sheet, last, history, nodes)
    sheet.text(last.left + last.width / 2, last.top + last.height + 32, "seconds from the start", "ma")

    target = history.run.path / PLOT
    sheet.save(target, compress_level=2)
    return target


def _drawn_nodes(history: History) -> dict[str, Pen]:
    """An even choice, from the best to the worst, which is drawn last and stands out."""
    figures = history.score["nodes"]
    ranked = sorted(
        (n for n in figures if figures[n]["estimates"]), key=lambda n: -(figures[n]["rmse"] or 0.0)
    )
    places = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_NODES)).round().astype(int)
    return {ranked[place]: _OTHERS if place else _FEATURED for place in places[::-1]}


def _lay_out(has_map: bool, count: int) -> list[Box]:
    """The map has the first two panels beside it. The rest go below in pairs, and the last alone."""
    whole, half = _WIDTH - _RIGHT - _LEFT, (_WIDTH - _RIGHT) // 2 - _LEFT
    boxes, top, second = [], _TOP, 2 * _LEFT + half
    if has_map:
        height = (_MAP - _BETWEEN) // 2
        boxes = [
            Box(_LEFT, top, half, _MAP),
            *(Box(second, top + k * (_MAP - height), half, height) for k in (0, 1)),
        ]
        top += _MAP + _BETWEEN
    rest, height = count - 2 * has_map, _PANEL if count > 2 else 2 * _PANEL
    pairs = max(rest - 1, 0) // 2 if count > 4 else 0
    for row in [[(_LEFT, half), (second, half)]] * pairs + [[(_LEFT, whole)]] * (rest - 2 * pairs):
        boxes += [Box(left, top, width, height) for left, width in row]
        top += height + _BETWEEN
    return boxes


def _limits(*values: Array, margin: float = 0.06) -> Limits:
    every = np.concatenate([np.ravel(each) for each in values])
    every = every[np.abs(every) < 1e300]
    low, high = (every.min(), every.max()) if len(every) else (0.0, 0.0)
    pad = max(margin * (high - low), 1e-6 * abs(high), 1e-300) if high > low else max(1.0, 0.01 * abs(high))
    return low - pad, high + pad


def _times(history: History) -> Limits:
    return history.first, history.last if history.last > history.first else history.first + 1


def _draw_heading(sheet: Sheet, history: History, nodes: dict[str, Pen]) -> None:
    keys = [("truth", _TRUTH)] if history.truth else []
    others = sum(bool(figures["estimates"]) for figures in history.score["nodes"].values()) - 1
    if nodes:
        worst = ", the worst node" if others and history.score["worst_node"] else ""
        keys.append((f"estimate of {list(nodes)[-1][:24]}{worst}", _FEATURED))
    if others > 0:
        some = f"{len(nodes) - 1} of the {others} " if others >= len(nodes) else ""
        keys.append((f"{some}other node{'s' * (others > 1)}", _OTHERS))
    sheet.text(_LEFT, 36, history.run.facts.get("network", "")[:28], "lm", INK, 23, bold=True)
    right = float(_WIDTH - _RIGHT)
    for label, pen in reversed(keys):
        right -= sheet.text(right, 36, label, "rm", INK, 16) + 10
        sheet.dash(right - 32, right, 36, pen)
        right -= 60


def _draw_map(sheet: Sheet, box: Box, history: History, nodes: dict[str, Pen]) -> None:
    facts = history.run.facts
    anchors = {node: place[:2] for node, place in facts.get("anchors", {}).items()}
    places = np.reshape(list(anchors.values()), (-1, 2))
    named = len(anchors) <= _MOST_NAMED_ANCHORS
    ranges = np.array(
        [_limits(history.extent[k], history.true_path[:, k], places[:, k], margin=0.1) for k in range(2)]
    )
    size = np.array([box.width, box.height])  # both axes have one scale, and fill the panel
    halves = size * (np.ptp(ranges, axis=1) / size).max() / 2
    across, up = ranges.mean(axis=1)[:, None] + np.outer(halves, [-1, 1])
    title = f"Path: {facts['axes'][0][:12]} across, {facts['axes'][1][:12]} up"
    with sheet.chart(box, title + "; triangles are anchors" * bool(anchors), across, up) as panel:
        for node, pen in nodes.items():
            panel.line(history.estimates[node].line(0, 1)[:, 1:], pen)
        panel.line(history.true_path, _TRUTH)
        panel.triangles(places, 8 if named else 5)

    stacks: dict[tuple[float, ...], list[str]] = {}  # anchors may stand one above another
    for node, place in anchors.items() if named else ():
        stacks.setdefault(tuple(round(pixel / 12) for pixel in panel.place(*place)), []).append(node)
    for stack in stacks.values():
        x, y = panel.place(*anchors[stack[0]])
        for level, node in enumerate(stack):
            sheet.text(x, y - 12 - 15 * level, node[:16], "ms", size=14)


def _draw_column(sheet: Sheet, box: Box, history: History, nodes: dict[str, Pen], column: int) -> None:
    name = history.shown[column]
    truth = history.truth.get(name, np.empty((0, 2)))
    title = name[:40] + (" (no truth)" if history.truth and not len(truth) else "")
    title += f" (RMSE {history.worst_by_column[name]:.3g})" if name in history.worst_by_column else ""
    up = _limits(history.extent[column], truth[:, 1])  # a start from nothing may leave the panel
    with sheet.chart(box, title + " (no estimates)" * (not nodes), _times(history), up) as panel:
        for node, pen in nodes.items():
            panel.line(history.estimates[node].line(column), pen)
        panel.line(truth, _TRUTH)


def _draw_errors(sheet: Sheet, box: Box, history: History, nodes: dict[str, Pen]) -> None:
    score, times = history.score, _times(history)
    greatest = _limits(np.array([0.0, *(score["nodes"][node]["max_error"] or 0.0 for node in nodes)]))[1]
    names = ", ".join(score["scored"])[:40]
    title = f"Error in {names} (black: RMSE {score['worst_rmse']:.3g}; grey: not scored)"
    with sheet.chart(box, title, times, (0.0, greatest)) as panel:
        panel.shade(0, history.run.settling_sec)
        for node, pen in nodes.items():
            panel.line(history.errors[node].line(0), Pen(pen.colour, 1))
        panel.line(np.column_stack([times, [score["worst_rmse"]] * 2]), _TRUTH)
