"""A rosbag2 or a ROS 1 bag as a recording, with no ROS install."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.recordings.bags.files import METADATA, find_storage
from sm_filters_ros.recordings.bags.storage import Channel, DamagedError, Record, records
from sm_filters_ros.recordings.bags.streams import ids_in, likely_field
from sm_filters_ros.recordings.bags.types import Decoder, UndecodableError
from sm_filters_ros.recordings.log import CHUNK_ROWS, MOST_IDS, IdInfo, Samples, Tally, TopicInfo, source_line
from sm_filters_ros.sources.extractor import Extractor, Reading
from sm_filters_ros.sources.ids import canonical
from sm_filters_ros.sources.source import JOINT_STATE, SourceRequest
from sm_filters_ros.sources.stock_messages import READERS, TF_MESSAGE

_READY = (*READERS, JOINT_STATE, TF_MESSAGE)  # the types that need no field
_PROBED = 500  # messages of a topic, after which it is taken to carry one sensor
_OUR_OWN = ("share", "estimate", "covariance", "status", "measurement", "state", "rosout", "diagnostics")


@dataclass
class _Topic:
    channel: Channel
    tally: Tally = field(default_factory=Tally)
    example: bytes | None = None

    @property
    def count(self) -> int:
        return self.tally.count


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
                topic.tally.rate_hz,
                self._source(topic),
            )
            for name, topic in sorted(self._topics.items())
        }

    def ids(self) -> dict[str, list[IdInfo]]:
        found: dict[str, dict[str, tuple[Tally, dict[str, Any]]]] = defaultdict(dict)
        wanted = {name for name in self._topics if name.rpartition("/")[2] not in _OUR_OWN}
        seen = Counter[str]()
        for channel, arrival, message in self._messages(wanted, Counter()):
            own = found[channel.topic]
            for label, keys in ids_in(message, channel.type, channel.type in _READY):
                own.setdefault(label, (Tally(), keys))[0].add(arrival)
            seen[channel.topic] += 1
            if len(own) > MOST_IDS or (seen[channel.topic] == _PROBED and len(own) < 2):
                wanted.remove(channel.topic)
        return {
            name: [
                IdInfo(
                    label,
                    tally.count,
                    tally.rate_hz,
                    source_line(topic=name, type=self._topics[name].channel.type, **keys),
                )
                for label, (tally, keys) in own.items()
            ]
            for name, own in found.items()
            if 1 < len(own) <= min(MOST_IDS, sum(tally.count for tally, _ in own.values()) / 2)
        }

    def holds(self, requests: Sequence[SourceRequest]) -> dict[str, bool]:
        found = {}
        for request in requests:
            with suppress(InputError):
                found[request.name] = self._topics[self._find_topic(request)].count > 0
        return found

    def feeds(self, requests: Sequence[SourceRequest]) -> dict[str, Hashable]:
        feeds: dict[str, Hashable] = {}
        for request in requests:
            source, topic = request.source, self._topics[self._find_topic(request)]
            own = ""  # a JointState may name its entries after the sensors
            if topic.channel.type == JOINT_STATE and not source.fields:
                with suppress(UndecodableError):
                    names = self._decoder(topic.channel)(topic.example).name if topic.example else []
                    own = request.name * any(each.partition(".")[0] not in request.channels for each in names)
            where = frozenset((key, canonical(value)) for key, value in source.conditions.items())
            feeds[request.name] = (topic.channel.topic, source.fields, where, own)
        return feeds

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        # Not itself a generator, so that a missing topic is refused before anything is started.
        readers: dict[str, dict[str, Extractor]] = defaultdict(dict)
        for request in requests:
            name = self._find_topic(request)
            self._check_topic(request, self._topics[name])
            readers[name][request.name] = Extractor(request, self._warn)
        return self._samples(requests, readers)

    def _samples(
        self, requests: Sequence[SourceRequest], readers: dict[str, dict[str, Extractor]]
    ) -> Iterator[dict[str, Samples]]:
        rows: dict[str, list[Reading]] = defaultdict(list)
        undecodable, held = Counter[str](), 0
        for channel, arrival, message in self._messages(readers, undecodable):
            try:
                for name, extractor in readers[channel.topic].items():
                    if reading := extractor.read(message, channel.type, arrival):
                        rows[name].append(reading)
                        held += 1
            except InputError as error:
                raise InputError(f"{self._path}: {channel.topic}: {error}") from None
            if held >= CHUNK_ROWS:
                yield {
                    each.name: _as_samples(rows.pop(each.name, []), len(each.channels)) for each in requests
                }
                held = 0
        for topic, extractors in readers.items():
            of_all = f"of the {self._topics[topic].count} messages on {topic}"
            if undecodable[topic]:
                self._warn(f"{undecodable[topic]} {of_all} cannot be decoded.")
            for name, extractor in extractors.items():
                if extractor.malformed:
                    self._warn(f"{extractor.malformed} {of_all} are of no use to {name}.")
                if unmatched := extractor.unmatched():
                    self._warn(f"for {name} on {topic}, {unmatched}")
        if held:
            yield {each.name: _as_samples(rows[each.name], len(each.channels)) for each in requests}

    def _messages(
        self, topics: Collection[str], undecodable: Counter[str]
    ) -> Iterator[tuple[Channel, int, Any]]:
        for channel, arrival, data in self._records():
            if data is not None and channel.topic in topics:
                try:
                    yield channel, arrival, self._decoder(channel)(data)
                except UndecodableError:
                    undecodable[channel.topic] += 1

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
            topic.tally.add(arrival)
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
        if channel.type in _READY:
            return source_line(topic=channel.topic, type=channel.type)
        try:
            message = None if topic.example is None else self._decoder(channel)(topic.example)
        except UndecodableError as error:
            self._warn(f"{channel.topic} cannot be decoded: {error}. Other topics are not affected.")
            return ""
        path = likely_field(message)
        return source_line(topic=channel.topic, type=channel.type, field=path) if path else ""

    def _decoder(self, channel: Channel) -> Decoder:
        decoder = self._decoders.get(channel)
        return decoder or self._decoders.setdefault(channel, Decoder(channel))

    def _warn(self, text: str) -> None:
        if f"{self._path}: {text}" not in self.warnings:
            self.warnings.append(f"{self._path}: {text}")


def _as_samples(readings: Sequence[Reading], channels: int) -> Samples:
    stamps = np.array([each.stamp_ns for each in readings], dtype=np.int64)
    values = np.array([each.values for each in readings], dtype=float).reshape(-1, channels)
    if not any(each.variances for each in readings):
        return Samples(stamps, values)
    return Samples(stamps, values, np.array([each.variances or [0.0] * channels for each in readings]))
