"""Shows the lines of health that the recorder and the monitor print: in a terminal, as a live table."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sm_filters_ros.network.watch import MISSING
from sm_filters_ros.report.scoring.score_table import table

Health = Mapping[str, Any]  # its `nodes` and its `problems`
Show = Callable[[Health], None]
Line = Callable[[str], None]
_HEADINGS = ("node", "Hz", "age, s", "rejected", "loss", "skew, s", "deviation", "radius", "apart", "status")
_REPEAT_SEC = 5.0


@contextmanager
def health_view(
    piped: Show, with_problems: bool = False, may_be_live: bool = True
) -> Iterator[tuple[Show, Line]]:
    """Yields what to call with the health, and with a line of the nodes' logs."""
    if not (may_be_live and sys.stderr.isatty()):
        yield piped, log
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def show(health: Health) -> None:
        text = health_table(health, troubled_first=len(health["nodes"]) > live.console.height - 6)
        live.update(Text("\n".join([*health["problems"] * with_problems, text])))

    with Live(Text("Waiting for the nodes"), console=Console(stderr=True), transient=True) as live:
        yield show, lambda line: live.console.print(Text(line))


def log(line: str) -> None:
    print(line, file=sys.stderr)


def parsed(show: Show) -> Line:
    return lambda line: show(json.loads(line)) if line.startswith('{"') else log(line)


def health_table(health: Health, troubled_first: bool = False) -> str:
    nodes = sorted(health["nodes"].items(), key=lambda item: troubled_first and item[1]["trusted"])
    text = table(_HEADINGS, [[name, *_cells(node)] for name, node in nodes])
    if "vehicles" not in health:
        return text
    rows = [
        [name, str(len(each["nodes"])), f"{each['radius']:.2g}" if each["trusted"] else "-", _state_of(each)]
        for name, each in health["vehicles"].items()
    ]
    return f"{table(('vehicle', 'nodes', 'radius', 'status'), rows)}\n\n{text}"


def _state_of(vehicle: Mapping[str, Any]) -> str:
    return "trusted" if vehicle["trusted"] else "not trusted" if vehicle["nodes"] else "not heard"


def _cells(node: Mapping[str, Any]) -> list[str]:
    def cell(key: str, form: str) -> str:
        return "-" if node[key] is None or not node["rounds"] else form.format(node[key])

    sender, loss = max(node["loss"].items(), key=lambda link: link[1], default=("", None))
    link = "-" if loss is None else f"{loss:.0%} {sender}" if loss >= 0.005 else "0%"
    sensor = [cell("rate", "{:.3g}"), cell("sensor_age", "{:.2f}"), cell("rejected", "{}")]
    errors = [cell(key, "{:.2g}") for key in ("deviation", "radius", "disagreement")]
    return [
        *sensor,
        link,
        cell("clock_skew", "{:+.3f}"),
        *errors,
        node["status"] + ", out of date" * node["out_of_date"],
    ]


def _statuses(health: Health) -> dict[str, str]:
    """Of a fleet's vehicles, or else of the nodes."""
    if "vehicles" in health:
        return {name: _state_of(each) for name, each in health["vehicles"].items()}
    return {name: node["status"] for name, node in health["nodes"].items()}


def brief(health: Health) -> str:
    """Of a run, whose nodes are missing only until they have started."""
    groups: dict[str, list[str]] = {}
    for name, status in _statuses(health).items():
        groups.setdefault("waiting" if status == MISSING else status, []).append(name)
    everyone = "every vehicle" if "vehicles" in health else "every node"
    text = "; ".join(
        f"{', '.join(names) if groups.keys() - {status} else everyone}: {status}"
        for status, names in groups.items()
    )
    return f"round {max((node['rounds'] for node in health['nodes'].values()), default=0)}: {text}"


class NowAndThen:
    """Passes the health on whenever a status changes, and every few seconds."""

    def __init__(self, show: Show) -> None:
        self._show, self._at = show, 0.0
        self._statuses: list[str] = []

    def __call__(self, health: Health) -> None:
        statuses = list(_statuses(health).values())
        if statuses != self._statuses or time.monotonic() - self._at > _REPEAT_SEC:
            self._statuses, self._at = statuses, time.monotonic()
            self._show(health)
