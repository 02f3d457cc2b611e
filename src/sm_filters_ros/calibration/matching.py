"""Which column, topic or id of some logs belongs to each anchor, and whether they hold wheel odometry."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.recordings.log import Log
from sm_filters_ros.sensors.kind import SPEED, YAW_RATE
from sm_filters_ros.sources.ids import canonical, names_a_range, names_an_id
from sm_filters_ros.sources.stock_messages import ODOMETRY

_RANGE = "sensor_msgs/msg/Range"
_WHEEL_COLUMNS = (rf"{SPEED}|(.*\.)?linear\.x", rf"{YAW_RATE}|(.*\.)?angular\.z")


class Feed(NamedTuple):
    name: str  # of its column, topic, id or file
    source: dict[str, Any]
    rate_hz: float | None
    is_range: bool  # its name or its type says so


def match_anchors(logs: Mapping[Path, Log], labels: Sequence[str], warn: Callable[[str], None]) -> list[Feed]:
    """By name, or by a word of it, or by the number in it; or else in order."""
    feeds = [feed for path, log in logs.items() for feed in _feeds(path, log, len(logs) > 1)]
    for rule in (_is_named, _has_word, _has_number):
        found = [_likeliest([each for each in feeds if rule(each.name, label)]) for label in labels]
        if all(found) and len({repr(each[0].source) for each in found}) == len(labels):
            for label, own in zip(labels, found, strict=True):
                if len(own) > 1:
                    warn(
                        f"{listed(each.name for each in own)} could each be {label}. "
                        "The first is taken: check its `source`."
                    )
            return [own[0] for own in found]
    if len(
        unnamed := _likeliest(
            [each for each in feeds if not names_an_id(each.name) or each.name[-1].isdigit()]
        )
    ) == len(labels):
        warn(
            f"no names match, so the anchors take {listed(each.name for each in unnamed)} in that "
            "order. Check each `source`."
        )
        return unnamed
    missing = [
        label
        for label in labels
        if not any(_has_word(each.name, label) or _has_number(each.name, label) for each in feeds)
    ]
    raise InputError(
        f"the logs do not tell which readings are those of {listed(missing or labels)}. They hold: "
        f"{listed(dict.fromkeys(each.name for each in feeds), 12)}. "
        "Give the anchors those names, in a column `name`."
    )


def find_wheels(logs: Mapping[Path, Log]) -> Feed | None:
    for path, log in logs.items():
        topics, file = log.topics(), {"file": path.name} if len(logs) > 1 else {}
        named = [
            name
            for name, each in topics.items()
            if each.type == ODOMETRY and not re.search("(?i)truth|mocap|vicon|filtered", name)
        ]
        if named:
            name = max(named, key=lambda name: "wheel" in name.lower())
            return Feed(name, {"topic": name, "type": ODOMETRY, **file}, topics[name].rate_hz, False)
        columns = [
            [name for name in topics if re.fullmatch(pattern, name.lower())] for pattern in _WHEEL_COLUMNS
        ]
        if all(columns) and topics[name := columns[0][0]].type == "column":
            return Feed(name, {"column": [each[0] for each in columns], **file}, topics[name].rate_hz, False)
    return None


def _feeds(path: Path, log: Log, among_several: bool) -> Iterator[Feed]:
    ids, file = log.ids(), {"file": path.name} if among_several else {}

    def source(line: str) -> dict[str, Any]:
        return dict(yaml.safe_load(line)["source"]) | file

    for name, topic in log.topics().items():
        is_range = topic.type == _RANGE or names_a_range(name)
        if name in ids:
            yield from (Feed(each.id, source(each.source), each.rate_hz, is_range) for each in ids[name])
        elif topic.source:
            yield Feed(name, source(topic.source), topic.rate_hz, is_range)
            if is_range and among_several:
                yield Feed(path.stem, source(topic.source), topic.rate_hz, is_range)


def _likeliest(feeds: list[Feed]) -> list[Feed]:
    return [each for each in feeds if each.is_range] or feeds


def _is_named(name: str, label: str) -> bool:
    return canonical(name) == canonical(label)


def _has_word(name: str, label: str) -> bool:
    within = re.search(rf"(?<![a-z0-9]){re.escape(label.casefold())}(?![a-z0-9])", name.casefold())
    return bool(within) or any(_is_named(word, label) for word in name.split(", "))


def _has_number(name: str, label: str) -> bool:
    ours, theirs = (re.findall(r"(?i)0x[\da-f]+|\d+", each) for each in (label, name))
    return bool(ours and theirs) and _is_named(ours[-1], theirs[-1])
