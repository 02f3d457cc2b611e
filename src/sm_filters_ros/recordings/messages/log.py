"""A recording of messages on topics, whatever its format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import (
    CHUNK_ROWS,
    IdInfo,
    LogOptions,
    Samples,
    Skipped,
    TopicInfo,
    for_each_vehicle,
    source_line,
)
from sm_filters_ros.recordings.messages.matching import Match, TopicFinder
from sm_filters_ros.recordings.messages.message import Message, Topic, UndecodableError
from sm_filters_ros.recordings.messages.streams import READY, Contents, likely_field, survey
from sm_filters_ros.sources.extractor import Extractor, Reading
from sm_filters_ros.sources.field_path import Choice
from sm_filters_ros.sources.ids import canonical, shown, strangers
from sm_filters_ros.sources.router import Router
from sm_filters_ros.sources.source import JOINT_STATE, SourceRequest

_OUR_OWN = ("share", "estimate", "covariance", "status", "measurement", "state", "rosout", "diagnostics")


class MessageLog(ABC):
    """A format gives its messages in file order, as often as it is asked. Opening counts them."""

    has_topics: ClassVar[bool] = True  # else there is one stream, which serves any `topic`

    def __init__(self, path: Path, options: LogOptions) -> None:
        self.warnings: list[str] = []
        self._path, self._encoding = path, options.encoding
        self._topics: dict[str, Topic] = {}
        self._contents: dict[str, Contents] = {}
        self._finder = TopicFinder(self._topics, self._survey, self.has_topics)

    @abstractmethod
    def _messages(self, skipped: Skipped) -> Iterator[Message]: ...

    def _count(self) -> None:
        """A subclass calls it once it can give messages."""
        skipped = Skipped()
        for name, kind, arrival, decode in self._messages(skipped):
            topic = self._topics.get(name) or self._topics.setdefault(name, Topic(kind))
            if decode:
                if not topic.example:
                    topic.type, topic.example = kind, decode
                topic.tally.add(arrival)
        for sentence in skipped.sentences():
            self._warn(sentence)

    def _refuse_if_empty(self, what: str) -> None:
        if not self._topics:
            causes = (each.removeprefix(f"{self._path}: ") for each in self.warnings)
            raise InputError(
                f"{self._path}: it is {what}, and nothing in it can be read: "
                f"{next(causes, 'it holds no data.')}"
            )

    def topics(self) -> dict[str, TopicInfo]:
        return {
            name: TopicInfo(topic.type, topic.tally.count, topic.tally.rate_hz, self._source(name))
            for name, topic in sorted(self._topics.items())
        }

    def ids(self) -> dict[str, list[IdInfo]]:
        return {
            name: [
                IdInfo(label, tally.count, tally.rate_hz, self._source_line(name, **keys))
                for label, (tally, keys) in contents.ids.items()
            ]
            for name, contents in self._survey(self._topics).items()
            if contents.ids
        }

    def paths(self, topic: str) -> list[str]:
        """Those to its numbers outside arrays."""
        return self._survey([topic]).get(topic, Contents()).paths

    def example(self, topic: str) -> Any:
        """Its first message, or None."""
        with suppress(UndecodableError):
            return decode() if (decode := self._topics[topic].example) else None
        return None

    def holds(self, requests: Sequence[SourceRequest]) -> dict[str, bool]:
        matches = for_each_vehicle(self._finder.matches, requests)
        return {
            name: self._topics[match.topic].tally.count > 0 and not match.is_guess
            for name, match in matches.items()
            if isinstance(match, Match)
        }

    def feeds(self, requests: Sequence[SourceRequest]) -> dict[str, Hashable]:
        feeds: dict[str, Hashable] = {}
        for topic, request, _ in self._matches(requests):
            source, own = request.source, ""  # a JointState may name its entries after the sensors
            if self._topics[topic].type == JOINT_STATE and not source.fields:
                names = getattr(self.example(topic), "name", [])
                own = request.name * any(each.partition(".")[0] not in request.channels for each in names)
            where = frozenset((key, canonical(value)) for key, value in source.conditions.items())
            feeds[request.name] = (topic, source.fields, where, source.channel_ids, own)
        return feeds

    def read(self, requests: Sequence[SourceRequest]) -> Iterator[dict[str, Samples]]:
        # Not itself a generator, so that a missing topic is refused before anything is started.
        readers: dict[str, dict[str, Extractor]] = defaultdict(dict)
        for topic, request, is_guess in self._matches(requests):
            self._check_topic(request, topic)
            if is_guess and self.has_topics:
                self._warn(f"{request.name} reads {topic}. To choose, give it a `source: {{topic: NAME}}`.")
            readers[topic][request.name] = Extractor(request, self._warn)
        return self._samples(requests, readers)

    def _matches(self, requests: Sequence[SourceRequest]) -> Iterator[Match]:
        for name, match in for_each_vehicle(self._finder.matches, requests).items():
            if not isinstance(match, Match):
                raise InputError(f"{self._path}: {match}")
            yield match._replace(request=replace(match.request, name=name))

    def _check_topic(self, request: SourceRequest, topic: str) -> None:
        if not self._topics[topic].tally.count:
            self._warn(f"{topic} has no messages, so {request.name} measures nothing.")

    def _samples(
        self, requests: Sequence[SourceRequest], readers: dict[str, dict[str, Extractor]]
    ) -> Iterator[dict[str, Samples]]:
        rows: dict[str, list[Reading]] = defaultdict(list)
        undecodable, held = Counter[str](), 0
        routers = {topic: Router(own) for topic, own in readers.items()}
        for (topic, kind, arrival, _), message in self._decoded(readers, undecodable):
            try:
                for name, extractor in routers[topic].readers_of(message, kind):
                    if reading := extractor.read(message, kind, arrival):
                        rows[name].append(reading)
                        held += 1
            except InputError as error:
                raise error.at(f"{self._path}: {topic}") from None
            if held >= CHUNK_ROWS:
                yield {
                    each.name: _as_samples(rows.pop(each.name, []), len(each.channels)) for each in requests
                }
                held = 0
        for topic, extractors in readers.items():
            self._warn_of_losses(topic, extractors, undecodable[topic])
        if held:
            yield {each.name: _as_samples(rows[each.name], len(each.channels)) for each in requests}

    def _warn_of_losses(self, topic: str, extractors: dict[str, Extractor], undecodable: int) -> None:
        of_all = f"of the {self._topics[topic].tally.count} messages on {topic}"
        if undecodable:
            self._warn(f"{undecodable} {of_all} cannot be decoded.")
        by_keys: dict[tuple[str, ...], list[Choice]] = defaultdict(list)
        for name, extractor in extractors.items():
            if extractor.malformed:
                self._warn(f"{extractor.malformed} {of_all} are of no use to {name}.")
            if unmatched := extractor.unmatched():
                self._warn(f"for {name} on {topic}, {unmatched}")
            for choice in extractor.choices:
                by_keys[tuple(key.text for key in choice.keys)].append(choice)
        for keys, choices in by_keys.items():
            seen = (list(map(shown, ids)) for ids in choices[0].seen)
            if sentence := strangers(keys, [each.values for each in choices], seen):
                self._warn(f"on {topic}, {sentence}")

    def _decoded(self, topics: Collection[str], undecodable: Counter[str]) -> Iterator[tuple[Message, Any]]:
        for message in self._messages(Skipped()):
            if message.decode and message.topic in topics:
                try:
                    yield message, message.decode()
                except UndecodableError:
                    undecodable[message.topic] += 1

    def _survey(self, topics: Iterable[str]) -> dict[str, Contents]:
        topics = [name for name in topics if name.rpartition("/")[2] not in _OUR_OWN]
        if wanted := {name for name in topics if name not in self._contents}:
            self._contents |= survey(wanted, lambda: self._decoded(wanted, Counter()))
        return {name: self._contents[name] for name in topics}

    def _source(self, name: str) -> str:
        topic = self._topics[name]
        if topic.type in READY:
            return self._source_line(name)
        try:
            path = likely_field(topic.example()) if topic.example else ""
        except UndecodableError as error:
            self._warn(f"{name} cannot be decoded: {error}. Other topics are not affected.")
            return ""
        return self._source_line(name, field=path) if path else ""

    def _source_line(self, topic: str, **keys: Any) -> str:
        if not self.has_topics:
            return source_line(**keys or {"topic": topic})
        return source_line(topic=topic, type=self._topics[topic].type, **keys)

    def _warn(self, text: str) -> None:
        if f"{self._path}: {text}" not in self.warnings:
            self.warnings.append(f"{self._path}: {text}")


def _as_samples(readings: Sequence[Reading], channels: int) -> Samples:
    stamps = np.array([each.stamp_ns for each in readings], dtype=np.int64)
    values = np.array([each.values for each in readings], dtype=float).reshape(-1, channels)
    if not any(each.variances for each in readings):
        return Samples(stamps, values)
    return Samples(stamps, values, np.array([each.variances or [0.0] * channels for each in readings]))
