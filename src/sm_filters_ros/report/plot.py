"""plot.png: the estimates beside the truth, on a map and against time, and their errors."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from sm_filters_ros.arrays import Array
from sm_filters_ros.files import whole_file
from sm_filters_ros.report.history import History, read_history

_INK, _MUTED, _RULE = "#1b2430", "#5d6b7c", "#e3e8ee"
_TRUTH = {"color": _INK, "linewidth": 0.7, "zorder": 4}
_FEATURED = {"color": "#e8771e", "linewidth": 1.5, "zorder": 3}
_OTHERS = {"color": "#7fb2e0", "linewidth": 1.0, "zorder": 2}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # names are the user's text
    "text.color": _INK,
    "font.size": 9,
    "axes.edgecolor": "#b9c3cf",
    "axes.labelcolor": _MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,  # a fixed place saves measuring every tick
    "grid.color": _RULE,
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
    "path.simplify_threshold": 0.4,
}
_MOST_NODES = 8  # more lines than this hide each other
_MOST_NAMED_ANCHORS = 16
# In inches. The layout is fixed, since Matplotlib's own takes as long as the drawing.
_WIDTH, _MAP, _PANEL = 11.0, 4.4, 1.25
_LEFT, _RIGHT, _TOP, _BOTTOM, _BETWEEN = 0.75, 0.2, 0.8, 0.55, 0.55


def write_plot(folder: Path | str) -> Path:
    """Draw the run in this folder as its plot.png."""
    return save_plot(read_history(folder))


def save_plot(history: History) -> Path:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        canvas = FigureCanvasAgg(_draw(history))
        canvas.draw()
    picture = io.BytesIO()
    Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").save(picture, "png", compress_level=3)
    target = history.run.path / "plot.png"
    with whole_file(target) as partial:
        partial.write_bytes(picture.getvalue())
    return target


def _draw(history: History) -> Figure:
    facts, nodes = history.run.facts, _drawn_nodes(history)
    has_map, has_errors = len(facts.get("axes", [])) > 1, history.score["worst_node"] is not None
    figure, map_axes, panels = _lay_out(has_map, len(history.shown) + has_errors)
    if map_axes:
        _draw_map(map_axes, history, nodes)
    for column, axes in enumerate(panels[: len(history.shown)]):
        _draw_column(axes, history, nodes, column)
    if has_errors:
        _draw_errors(panels[-1], history, nodes)
    for axes in panels:
        axes.set_xlim(history.first, history.last if history.last > history.first else history.first + 1)
        axes.locator_params(axis="y", nbins=4)
    panels[-1].set_xlabel("seconds from the start")

    top = 1 - 0.27 / figure.get_figheight()
    figure.text(_LEFT / _WIDTH, top, facts.get("network", "")[:40], size=13, weight="bold", va="center")
    keys = [Line2D([], [], label=label, **style) for label, style in _legend(history, nodes)]
    if keys:
        figure.legend(handles=keys, loc="center right", bbox_to_anchor=(0.99, top), ncols=3, frameon=False)
    return figure


def _drawn_nodes(history: History) -> dict[str, dict[str, Any]]:
    """The style of each node that is drawn: an even choice, from the worst to the best."""
    figures = history.score["nodes"]
    ranked = sorted(
        (n for n in figures if figures[n]["estimates"]), key=lambda n: -(figures[n]["rmse"] or 0.0)
    )
    places = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_NODES)).round().astype(int)
    return {ranked[place]: _OTHERS if place else _FEATURED for place in places}


def _legend(history: History, nodes: dict[str, dict[str, Any]]) -> list[tuple[str, dict[str, Any]]]:
    keys: list[tuple[str, dict[str, Any]]] = [("truth", _TRUTH)] if history.truth else []
    others = sum(bool(figures["estimates"]) for figures in history.score["nodes"].values()) - 1
    if nodes:
        worst = ", the worst node" if others and history.score["worst_node"] else ""
        keys.append((f"estimate of {next(iter(nodes))[:30]}{worst}", _FEATURED))
    if others > 0:
        some = f"{len(nodes) - 1} of the {others} " if others >= len(nodes) else ""
        keys.append((f"{some}other nodes", _OTHERS))
    return keys


def _lay_out(has_map: bool, count: int) -> tuple[Figure, Axes | None, list[Axes]]:
    """The map has the first two panels beside it. The rest go below in pairs, and the last alone."""
    rows = [2] if has_map else []  # of panels
    rest = count - sum(rows)
    paired = max(rest - 1, 0) // 2 if count > 4 else 0
    rows += [2] * paired + [1] * (rest - 2 * paired)
    heights = [
        _MAP if has_map and not row else _PANEL * (1.0 if count > 2 else 1.8) for row in range(len(rows))
    ]
    inches = _TOP + sum(heights) + _BETWEEN * (len(rows) - 1) + _BOTTOM
    figure = Figure(figsize=(_WIDTH, inches), dpi=130)

    def add(left: float, top: float, width: float, height: float) -> Axes:
        return figure.add_axes((left / _WIDTH, 1 - (top + height) / inches, width / _WIDTH, height / inches))

    map_axes, panels, top = None, [], _TOP
    for row, (across, height) in enumerate(zip(rows, heights, strict=True)):
        width = (_WIDTH - _RIGHT) / across - _LEFT
        if has_map and not row:
            map_axes, half = add(_LEFT, top, width, height), (height - _BETWEEN) / 2
            panels += [add(2 * _LEFT + width, top + k * (half + _BETWEEN), width, half) for k in range(2)]
        else:
            panels += [add(_LEFT + k * (width + _LEFT), top, width, height) for k in range(across)]
        top += height + _BETWEEN
    return figure, map_axes, panels


def _limits(*values: Array, margin: float = 0.06) -> tuple[float, float]:
    every = np.concatenate([np.ravel(each) for each in values])
    every = every[np.isfinite(every)]
    low, high = (every.min(), every.max()) if len(every) else (0.0, 0.0)
    pad = max(margin * (high - low), 1e-9 * abs(high)) if high > low else max(1.0, 0.01 * abs(high))
    return low - pad, high + pad


def _draw_map(axes: Axes, history: History, nodes: dict[str, dict[str, Any]]) -> None:
    facts = history.run.facts
    for node, style in nodes.items():
        axes.plot(*history.estimates[node].line(0, 1)[:, 1:].T, **style)
    axes.plot(*history.true_path.T, **_TRUTH)
    anchors = {node: place[:2] for node, place in facts.get("anchors", {}).items()}
    places = np.reshape(list(anchors.values()), (-1, 2))
    named = len(anchors) <= _MOST_NAMED_ANCHORS
    axes.plot(*places.T, "^", color=_MUTED, markersize=7 if named else 4, zorder=5)
    for node, place in anchors.items() if named else ():
        axes.annotate(node[:16], place, (0, 6), textcoords="offset points", ha="center", size=8, color=_MUTED)

    ranges = np.array(
        [_limits(history.extent[k], history.true_path[:, k], places[:, k], margin=0.1) for k in range(2)]
    )
    size = axes.get_window_extent().size  # both axes have one scale, and fill the panel
    halves = size * (np.ptp(ranges, axis=1) / size).max() / 2
    across, up = ranges.mean(axis=1)[:, None] + np.outer(halves, [-1, 1])
    axes.set(xlim=across, ylim=up)
    title = f"Path: {facts['axes'][0]} across, {facts['axes'][1]} up"
    axes.set_title(title + (" (\u25b2 anchors)" if anchors else ""))


def _draw_column(axes: Axes, history: History, nodes: dict[str, dict[str, Any]], column: int) -> None:
    name = history.shown[column]
    for node, style in nodes.items():
        axes.plot(*history.estimates[node].line(column).T, **style)
    truth = history.truth.get(name, np.empty((0, 2)))
    axes.plot(*truth.T, **_TRUTH)
    axes.set_ylim(_limits(history.extent[column], truth[:, 1]))  # a start from nothing may leave the panel
    axes.set_title(name[:40] + (" (no truth)" if history.truth and not len(truth) else ""))
    if not nodes:
        axes.text(0.5, 0.5, "no estimates", transform=axes.transAxes, ha="center", color=_MUTED)


def _draw_errors(axes: Axes, history: History, nodes: dict[str, dict[str, Any]]) -> None:
    score = history.score
    for node, style in nodes.items():
        axes.plot(*history.errors[node].line(0).T, **{**style, "linewidth": 0.8})
    axes.axvspan(0, history.run.settling_sec, color=_RULE, linewidth=0)
    axes.axhline(score["worst_rmse"], color=_INK, linewidth=0.8, linestyle="--", zorder=5)
    axes.set_ylim(0, 1.08 * max(score["nodes"][node]["max_error"] or 0.0 for node in nodes) or 1.0)
    names = ", ".join(score["scored"])[:40]
    axes.set_title(f"Error in {names} (dashed: RMSE {score['worst_rmse']:.3g}; grey: not scored)")
