"""The streams of numbers in some logs, each with the `source:` that reads it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sm_filters_ros.recordings.log import Log, Samples
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.sources.ids import names_a_range
from sm_filters_ros.sources.source import SourceRequest

_RANGES = ("sensor_msgs/msg/Range", "decawave/msg/Location")


class Feed(NamedTuple):
    name: str  # of its column, topic, id or file
    source: dict[str, Any]
    rate_hz: float | None
    is_range: bool = False  # its name or its type says so
    log: Log | None = None


def feeds_of(logs: Mapping[Path, Log]) -> list[Feed]:
    return [feed for path, log in logs.items() for feed in _feeds(path, log, len(logs) > 1)]


def _feeds(path: Path, log: Log, among_several: bool) -> Iterator[Feed]:
    ids, file = log.ids(), {"file": path.name} if among_several else {}

    def source(line: str) -> dict[str, Any]:
        return dict(yaml.safe_load(line)["source"]) | file

    for name, topic in log.topics().items():
        is_range = topic.type in _RANGES or names_a_range(name)
        for each in ids.get(name, ()):
            keys = source(each.source)
            yield Feed(each.id, keys, each.rate_hz, is_range or names_a_range(keys.get("field", "")), log)
        if topic.source and name not in ids:
            yield Feed(name, source(topic.source), topic.rate_hz, is_range, log)
            if is_range and among_several:
                yield Feed(path.stem, source(topic.source), topic.rate_hz, is_range, log)


def first_samples(
    log: Log, sources: Sequence[dict[str, Any]], kind: str, channels: tuple[str, ...], most: int
) -> list[Samples]:
    """Of each source, from about the first `most` readings of them all."""
    requests = [
        SourceRequest(str(number), kind, channels, SourceKeys.model_validate(keys).build(channels, None))
        for number, keys in enumerate(sources)
    ]
    chunks, known = [{each.name: Samples.empty(len(channels)) for each in requests}], len(log.warnings)
    for chunk in log.read(requests):
        chunks.append(chunk)
        if (most := most - sum(len(each.stamps) for each in chunk.values())) <= 0:
            break
    del log.warnings[known:]  # they are about this look at it
    return [Samples.joined([chunk[each.name] for chunk in chunks]) for each in requests]


def described(feeds: Sequence[Feed], most: int = 12) -> str:
    """For an error: what was found."""
    lines = list(dict.fromkeys(f"\n  {each.name}: {_flow(each.source)}" for each in feeds))
    return (
        "".join(lines[:most]) + (f"\n  and {len(lines) - most} more" if len(lines) > most else "")
        or " no numbers."
    )


def _flow(keys: Mapping[str, Any]) -> str:
    return yaml.safe_dump(
        dict(keys), default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**6
    ).strip()
