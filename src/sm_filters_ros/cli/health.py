"""The recorder's lines of health: a live table in a terminal, and plain lines when piped."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sm_filters_ros.report.score_table import table

Health = Mapping[str, Mapping[str, Any]]
_HEADINGS = ("node", "rounds", "Hz", "heard", "rejected", "late", "status")
_REPEAT_SEC = 5.0


@contextmanager
def health_view() -> Iterator[tuple[Callable[[str], None], Callable[[str], None]]]:
    """Yields what to call with a line of health, and with a line of the nodes' logs."""
    if not sys.stderr.isatty():
        yield _parsed(_PlainLines()), _log
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(Text("Starting the nodes"), console=Console(stderr=True), transient=True) as live:
        yield (
            _parsed(lambda health: live.update(Text(_table(health)))),
            lambda line: live.console.print(Text(line)),
        )


def _log(line: str) -> None:
    print(line, file=sys.stderr)


def _parsed(show: Callable[[Health], None]) -> Callable[[str], None]:
    return lambda line: show(json.loads(line)) if line.startswith('{"') else _log(line)


def _table(health: Health) -> str:
    rows = []
    for name, node in health.items():
        rounds = node.get("rounds", 0)
        heard = [count for key, count in node.items() if key.startswith("received.")]
        share = f"{sum(heard) / len(heard) / rounds:.0%}" if heard and rounds else "-"
        counts = (f"{node.get(key, 0):.0f}" for key in ("rejected", "late_rounds"))
        rows.append([name, f"{rounds:.0f}", f"{node['rate']:.0f}", share, *counts, node["status"]])
    return table(_HEADINGS, rows)


class _PlainLines:
    """A line whenever a status changes, and every few seconds."""

    def __init__(self) -> None:
        self._said, self._at = "", 0.0

    def __call__(self, health: Health) -> None:
        groups: dict[str, list[str]] = {}
        for name, node in health.items():
            groups.setdefault(node["status"], []).append(name)
        text = "; ".join(
            f"{', '.join(names) if groups.keys() - {status} else 'every node'}: {status}"
            for status, names in groups.items()
        )
        if text != self._said or time.monotonic() - self._at > _REPEAT_SEC:
            self._said, self._at = text, time.monotonic()
            _log(f"round {max((node.get('rounds', 0) for node in health.values()), default=0):.0f}: {text}")
