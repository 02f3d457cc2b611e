"""Where each value of a YAML text stands, from PyYAML's events."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import yaml

MERGE = "<<"


@dataclass
class Span:
    """An alias has the parts of what it stands for, and a place of its own."""

    start: int
    end: int
    column: int
    scalar: str = ""  # as it could stand inside brackets
    in_brackets: bool = False
    items: list[Span] | None = None
    entries: dict[str, tuple[Span, Span]] | None = None  # each key's span, and its value's
    is_alias: bool = False
    is_shared: bool = False  # it is an alias, or there is one of it

    def merged(self) -> dict[str, tuple[Span, Span]]:
        own = dict(self.entries or {})
        if merge := own.pop(MERGE, None):
            for each in merge[1].items or [merge[1]]:
                own = each.merged() | own
        return own

    def in_line(self) -> str:
        """With no alias."""
        if self.entries is not None:
            return "{" + ", ".join(f"{k.scalar}: {v.in_line()}" for k, v in self.merged().values()) + "}"
        if self.items is not None:
            return "[" + ", ".join(each.in_line() for each in self.items) + "]"
        return self.scalar or "null"


def spans_of(text: str) -> Span:
    """Of the first document that is a mapping. The text must be one that `read_yaml` accepts."""
    events = yaml.parse(text, Loader=yaml.SafeLoader)  # the C parser's marks may count bytes
    return _span(next(each for each in events if isinstance(each, yaml.MappingStartEvent)), events, {})


def _span(event: Any, events: Iterator[Any], anchors: dict[str, Span]) -> Span:
    span = Span(event.start_mark.index, event.end_mark.index, event.start_mark.column)
    if isinstance(event, yaml.AliasEvent):
        (original := anchors[str(event.anchor)]).is_shared = True
        return replace(original, start=span.start, end=span.end, is_alias=True)
    if isinstance(event, yaml.ScalarEvent):
        is_quoted = event.style or re.search(r"[][{},:?\n]", event.value)
        span.scalar = json.dumps(event.value, ensure_ascii=False) if is_quoted else event.value
    else:
        texts, parts = [], []
        while not isinstance(inner := next(events), yaml.CollectionEndEvent):
            texts.append(getattr(inner, "value", ""))
            parts.append(_span(inner, events, anchors))
        span.in_brackets = event.flow_style
        span.end = inner.end_mark.index if span.in_brackets else parts[-1].end  # type: ignore[union-attr]
        if isinstance(event, yaml.MappingStartEvent):
            span.entries = dict(zip(texts[::2], zip(parts[::2], parts[1::2], strict=True), strict=True))
        else:
            span.items = parts
    if event.anchor:
        anchors[event.anchor] = span
    return span
