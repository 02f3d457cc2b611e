"""plot.png: the estimates beside the truth, on a map and against time, and their errors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs.files import PLOT
from sm_filters_ros.report.figures import BLUE, INK, MUTED, ORANGE, RULE, picture, plain
from sm_filters_ros.report.history import History

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TRUTH: dict[str, Any] = {"color": INK, "linewidth": 0.8}
_MOST_NODES = 8  # more lines than this hide each other
_MOST_NAMED_ANCHORS = 16
_WIDTH, _PANEL, _LEAST_HEIGHT = 14.3, 1.6, 6.0  # inches


def save_plot(history: History) -> None:
    has_map, has_errors = len(history.run.facts.get("axes", [])) > 1, history.score["worst_node"] is not None
    count, nodes = len(history.shown) + has_errors, history.drawn_nodes(_MOST_NODES)
    height = max(_PANEL * count + 1.4, _LEAST_HEIGHT)
    with picture(history.run.path / PLOT, _WIDTH, height) as figure:
        margins = {"left": 0.06, "right": 0.98, "top": 1 - 1 / height, "bottom": 0.6 / height}
        grid = figure.add_gridspec(count, 1 + has_map, hspace=0.35, wspace=0.15, **margins)
        panels = [figure.add_subplot(grid[row, -1], xlim=history.time_limits()) for row in range(count)]
        for column, axes in enumerate(panels[: len(history.shown)]):
            _draw_column(axes, history, nodes, column)
        if has_errors:
            _draw_errors(panels[-1], history, nodes)
        for axes in panels[:-1]:
            axes.tick_params(labelbottom=False)
        panels[-1].set_xlabel("seconds from the start")
        if has_map:
            _draw_map(figure.add_subplot(grid[:, 0]), history, nodes)
        name = plain(history.run.facts.get("network", ""))
        figure.text(margins["left"], 1 - 0.45 / height, name, size=17, weight="bold")
        _draw_key(panels[0], history, nodes)


def _draw(axes: Axes, lines: list[Array], truth: Array) -> None:
    """The first line stands out."""
    for place, line in reversed(list(enumerate(lines))):
        axes.plot(
            *np.clip(line, -1e150, 1e150).T, color=BLUE if place else ORANGE, linewidth=1 if place else 1.4
        )
    axes.plot(*truth.T, **_TRUTH)


def _draw_key(axes: Axes, history: History, nodes: list[str]) -> None:
    keys = {"truth": INK} if history.truth else {}
    others = sum(bool(figures["estimates"]) for figures in history.score["nodes"].values()) - 1
    if nodes:
        worst = ", the worst node" if others and history.score["worst_node"] else ""
        keys[f"estimate of {plain(nodes[0], 24)}{worst}"] = ORANGE
    if others > 0:
        some = f"{len(nodes) - 1} of the {others} " if others >= len(nodes) else ""
        keys[f"{some}other node{'s' * (others > 1)}"] = BLUE
    if keys:
        lines = [axes.plot([], [], color=colour)[0] for colour in keys.values()]
        axes.figure.legend(lines, list(keys), loc="upper right", ncol=len(keys), borderaxespad=1.2)


def _draw_map(axes: Axes, history: History, nodes: list[str]) -> None:
    facts, limits = history.run.facts, np.array(history.map_limits())
    anchors = {node: tuple(place[:2]) for node, place in facts.get("anchors", {}).items()}
    size = axes.bbox.size  # both axes have one scale, and fill the panel
    halves = size * (np.ptp(limits, axis=1) / size).max() / 2
    across, up = limits.mean(axis=1)[:, None] + np.outer(halves, [-1, 1])
    axes.set(xlim=across, ylim=up, xlabel=plain(facts["axes"][0]), ylabel=plain(facts["axes"][1]))
    axes.set_title("Path" + "; triangles are anchors" * bool(anchors))
    _draw(axes, [history.estimates[node].line(0, 1)[:, 1:] for node in nodes], history.true_path)
    axes.plot(*np.reshape(list(anchors.values()), (-1, 2)).T, "^", color=MUTED)
    stacks: dict[tuple[int, ...], list[str]] = {}  # anchors may stand one above another
    for node, place in anchors.items() if len(anchors) <= _MOST_NAMED_ANCHORS else ():
        stacks.setdefault(tuple(np.round(place / halves * size / 24)), []).append(node)
    for stack in stacks.values():
        names = "\n".join(plain(node, 16) for node in stack)
        axes.annotate(names, anchors[stack[0]], (0, 7), textcoords="offset points", ha="center", color=MUTED)


def _draw_column(axes: Axes, history: History, nodes: list[str], column: int) -> None:
    name = history.shown[column]
    truth = history.truth.get(name, np.empty((0, 2)))
    title = plain(name) + (" (no truth)" if history.truth and not len(truth) else "")
    title += f" (RMSE {history.worst_by_column[name]:.3g})" if name in history.worst_by_column else ""
    axes.set(title=title + " (no estimates)" * (not nodes), ylim=history.limits(column))
    _draw(axes, [history.estimates[node].line(column) for node in nodes], truth)


def _draw_errors(axes: Axes, history: History, nodes: list[str]) -> None:
    score = history.score
    names = plain(", ".join(score["scored"]))
    title = f"Error in {names} (black: RMSE {score['worst_rmse']:.3g}; grey: not scored)"
    axes.set(title=title, ylim=history.error_limits())
    axes.axvspan(0, history.run.settling_sec, color=RULE)
    level = np.column_stack([history.time_limits(), [score["worst_rmse"]] * 2])
    _draw(axes, [history.errors[node].line(0) for node in nodes], level)
