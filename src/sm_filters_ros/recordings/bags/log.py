"""A rosbag2 or a ROS 1 bag as a recording, with no ROS install."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.recordings.bags.files import METADATA, find_storage
from sm_filters_ros.recordings.bags.storage import Channel, DamagedError, Record, records
from sm_filters_ros.recordings.bags.types import Decoder, UndecodableError
from sm_filters_ros.recordings.log import CHUNK_ROWS, Samples, TopicInfo, mean_rate_hz, source_line
from sm_filters_ros.sources.extractor import Extractor
from sm_filters_ros.sources.field_path import field_names
from sm_filters_ros.sources.source import JOINT_STATE, SourceRequest
from sm_filters_ros.sources.stock_messages import READERS

_Rows = dict[str, list[tuple[int, list[float]]]]


@dataclass
class _Topic:
    channel: Channel
    count: int = 0
    first_ns: int = 2**63
    last_ns: int = 0
    example: bytes | None = None


class BagLog:
    """Opening counts the messages in storage, and holds the metadata to those counts."""

    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._path = path
        self._files, promised = find_storage(path, self._warn)
        self._damage: dict[Path, str] = {}
        self._decoders: dict[Channel, Decoder] = {}
        self._topics = self._count()
        if self._damage and not self._topics:
            file, cause = next(iter(self._damage.items()))
            raise InputError(f"{file}: nothing in it can be read ({cause}). Copy or record it again.")
        for file, cause in self._damage.items():
            self._warn(f"{file.name} is truncated or damaged ({cause}); what comes before that is read.")
        if promised is not None:
            for name in sorted({*promised, *self._topics}):
                held = self._topics[name].count if name in self._topics else 0
                if held != promised[name]:
                    self._warn(f"{name} has {held} messages, but {METADATA} says {promised[name]}.")

    def topics(self) -> dict[str, TopicInfo]:
        return {
            name: TopicInfo(
                topic.channel.type,
                topic.count,
                mean_rate_hz(topic.count, topic.first_ns, topic.last_ns),
                self._source(topic),
            )
            for name, topic in sorted(self._topics.items())
        }

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        # Not itself a generator, so that a missing topic is refused before anything is started.
        readers: dict[str, list[tuple[str, Extractor]]] = {}
        for request in requests:
            name = self._find_topic(request)
            self._check_topic(request, self._topics[name])
            readers.setdefault(name, []).append((request.name, Extractor(request, self._warn)))
        return self._samples(requests, readers)

    def _samples(
        self, requests: Sequence[SourceRequest], readers: dict[str, list[tuple[str, Extractor]]]
    ) -> Iterator[dict[str, Samples]]:
        rows: _Rows = {request.name: [] for request in requests}
        dropped: Counter[tuple[str, str]] = Counter()
        held = 0
        for channel, arrival, data in self._records():
            if data is None or channel.topic not in readers:
                continue
            try:
                message = self._decoder(channel)(data)
                for name, extractor in readers[channel.topic]:
                    if row := extractor.read(message, channel.type, arrival):
                        rows[name].append(row)
                        held += 1
                    else:
                        dropped[channel.topic, f"are of no use to {name}"] += 1
            except UndecodableError:
                dropped[channel.topic, "cannot be decoded"] += 1
            except InputError as error:
                raise InputError(f"{self._path}: {channel.topic}: {error}") from None
            if held >= CHUNK_ROWS:
                yield _as_samples(requests, rows)
                rows, held = {name: [] for name in rows}, 0
        for (topic, cause), count in dropped.items():
            self._warn(f"{count} of the {self._topics[topic].count} messages on {topic} {cause}.")
        if held:
            yield _as_samples(requests, rows)

    def _records(self) -> Iterator[Record]:
        for file in self._files:
            try:
                yield from records(file)
            except DamagedError as error:
                self._damage[file] = str(error)

    def _count(self) -> dict[str, _Topic]:
        topics: dict[str, _Topic] = {}
        for channel, arrival, data in self._records():
            if data is None:
                topics.setdefault(channel.topic, _Topic(channel))
                continue
            topic = topics[channel.topic]
            if not topic.count:
                topic.channel, topic.example = channel, data
            topic.count += 1
            topic.first_ns, topic.last_ns = min(topic.first_ns, arrival), max(topic.last_ns, arrival)
        return topics

    def _find_topic(self, request: SourceRequest) -> str:
        rooted = {name: "/" + name.lstrip("/") for name in self._topics}
        if request.source.topic:
            sought = "/" + request.source.topic.lstrip("~/")
            relative = not request.source.topic.startswith("/")  # it was recorded in some namespace
            choices = [
                [name for name, path in rooted.items() if path == sought],
                [name for name, path in rooted.items() if relative and path.endswith(sought)],
            ]
        else:
            sought = f"/{request.name}"
            choices = [
                [name for name, path in rooted.items() if path.endswith(f"{sought}/measurement")],
                [name for name, path in rooted.items() if path.endswith(sought)],
                [name for name, path in rooted.items() if request.name in path.split("/")],
            ]
        found = next(filter(None, choices), [])
        if len(found) == 1:
            return found[0]
        if found:
            cause = f"several topics could feed {request.name}: {', '.join(found[:6])}."
        else:
            cause = f'there is no topic "{sought}" for {request.name}. {suggest(sought, self._topics)}'
        raise InputError(f"{self._path}: {cause} Name one with `source: {{topic: NAME}}`.")

    def _check_topic(self, request: SourceRequest, topic: _Topic) -> None:
        channel = topic.channel
        if request.source.type not in ("", channel.type):
            raise InputError(
                f"{self._path}: {channel.topic} is {channel.type}, but the source of {request.name} "
                f"says {request.source.type}. Correct its `type:` or its `topic:`."
            )
        if not topic.count:
            self._warn(f"{channel.topic} has no messages, so {request.name} measures nothing.")
            return
        try:
            self._decoder(channel)
        except UndecodableError as error:
            raise InputError(
                f"{self._path}: {request.name} cannot read {channel.topic}: {error}. "
                "Record it as MCAP, which stores definitions, with the type's package sourced."
            ) from None

    def _source(self, topic: _Topic) -> str:
        channel = topic.channel
        if channel.type in READERS or channel.type == JOINT_STATE:
            return source_line(topic=channel.topic, type=channel.type)
        try:
            message = None if topic.example is None else self._decoder(channel)(topic.example)
        except UndecodableError as error:
            self._warn(f"{channel.topic} cannot be decoded: {error}. Other topics are not affected.")
            return ""
        path = next(_number_paths(message, ""), "")
        return source_line(topic=channel.topic, type=channel.type, field=path) if path else ""

    def _decoder(self, channel: Channel) -> Decoder:
        decoder = self._decoders.get(channel)
        return decoder or self._decoders.setdefault(channel, Decoder(channel))

    def _warn(self, text: str) -> None:
        if f"{self._path}: {text}" not in self.warnings:
            self.warnings.append(f"{self._path}: {text}")


def _as_samples(requests: Sequence[SourceRequest], rows: _Rows) -> dict[str, Samples]:
    return {
        request.name: Samples(
            np.array([stamp for stamp, _ in rows[request.name]], dtype=np.int64),
            np.array([values for _, values in rows[request.name]], dtype=float).reshape(
                -1, len(request.channels)
            ),
        )
        for request in requests
    }


def _number_paths(value: Any, path: str) -> Iterator[str]:
    """Paths to the numbers in a message, apart from its stamps."""
    if isinstance(value, numbers.Real):
        yield path
    elif isinstance(value, (list, np.ndarray)) and len(value):
        yield from _number_paths(value[0], f"{path}[0]")
    else:
        for name in field_names(value):
            if name not in ("header", "stamp", "timestamp", "timestamp_sample", "layout"):
                yield from _number_paths(getattr(value, name), f"{path}.{name}".lstrip("."))
