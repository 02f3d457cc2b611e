"""Which topic, id and fields feed each sensor, where its source leaves that open."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from sm_filters_ros.core.errors import InputError, listed, suggest
from sm_filters_ros.recordings.messages.message import Topic, UndecodableError
from sm_filters_ros.recordings.messages.streams import READY, Contents, Keys
from sm_filters_ros.sources.conversion import quantities
from sm_filters_ros.sources.geodetic import geodetic_places
from sm_filters_ros.sources.ids import id_in_name, ids_in_names, names_a_range, shown
from sm_filters_ros.sources.navigation_messages import NAVIGATION
from sm_filters_ros.sources.source import Source, SourceRequest
from sm_filters_ros.sources.stock_messages import READERS

LIKELY_TRUTH = re.compile(
    r"truth|mocap|vicon|optitrack|vrpn|qualisys|(\b|_)gt(\b|_)|/plant/state$", re.IGNORECASE
)
_ANYWHERE = Source(datum=(0.0, 0.0, 0.0))


class Match(NamedTuple):
    topic: str
    request: SourceRequest  # with the `field` and `where` that were found
    is_guess: bool = False  # it goes by the topic's type alone


class TopicFinder:
    """It tries names, then the ids that names end in, then the one thing that a sensor could read."""

    def __init__(
        self,
        topics: Mapping[str, Topic],
        survey: Callable[[Iterable[str]], dict[str, Contents]],
        has_topics: bool,
    ) -> None:
        self._topics, self._survey, self._has_topics = topics, survey, has_topics

    def matches(self, requests: Sequence[SourceRequest]) -> dict[str, Match | str]:
        """For each, a match, or else why there is none."""
        if not self._has_topics:  # there, a column is a field by another name
            requests = list(map(_columns_as_fields, requests))
        found: dict[str, Match | str] = {}
        for request in requests:
            topics = self._named(request)
            if len(topics) > 1:
                found[request.name] = _several(request, topics)
            elif topics and (request.source.fields or self._topics[topics[0]].type in READY):
                found[request.name] = Match(topics[0], request)
            elif not topics and request.source.topic:
                found[request.name] = self._no_topic(request)
        if unplaced := [each for each in requests if each.name not in found]:
            found |= self._by_ids(unplaced)
        return {each.name: found.get(each.name) or self._by_contents(each) for each in requests}

    def _named(self, request: SourceRequest) -> list[str]:
        if not self._has_topics:
            return list(self._topics)
        rooted = {name: "/" + name.lstrip("/") for name in self._topics}
        if topic := request.source.topic:
            sought = "/" + topic.lstrip("~/")
            relative = not topic.startswith("/")  # it was recorded in some namespace
            bridged = re.sub(r"^.*/fmu/(in|out)|_v\d+$", "", sought)  # what PX4 calls it in its own log
            choices = [
                [name for name, path in rooted.items() if path == sought],
                [name for name, path in rooted.items() if relative and path.endswith(sought)],
                [name for name in rooted if "/" + name == bridged],
            ]
        else:
            sought = f"/{request.name}"
            choices = [
                [name for name, path in rooted.items() if path.endswith(f"{sought}/measurement")],
                [name for name, path in rooted.items() if path.endswith(sought)],
                [name for name, path in rooted.items() if request.name in path.split("/")],
            ]
        return next(filter(None, choices), [])

    def _candidates(self, request: SourceRequest) -> list[str]:
        return self._named(request) or [
            name
            for name, topic in self._topics.items()
            if topic.example and not LIKELY_TRUTH.search(name) and request.source.type in ("", topic.type)
        ]

    def _by_ids(self, requests: Sequence[SourceRequest]) -> dict[str, Match]:
        """For those whose names end in the ids that one topic carries."""
        found: dict[str, Match] = {}
        candidates = {each.name: self._candidates(each) for each in requests if not each.source.fields}
        for topic, contents in self._survey(
            {name: None for own in candidates.values() for name in own}
        ).items():
            own = [
                each for each in requests if topic in candidates.get(each.name, ()) and each.name not in found
            ]
            named = [each for each in own if id_in_name(each.name, contents.ids) is not None]
            alike = {each.name: each for each in own if any(each.channels == one.channels for one in named)}
            for name, label in ids_in_names(list(alike), contents.ids).items():
                found[name] = Match(topic, _with_keys(alike[name], contents.keys_of(label)))
        return found

    def _by_contents(self, request: SourceRequest) -> Match | str:
        named, found = self._named(request), []
        for topic, contents in self._survey(self._candidates(request)).items():
            if self._topics[topic].type in READY and not request.source.fields:
                found += [Match(topic, request, True)] * self._gives(topic, request)
            elif fields := _fields_for(request, contents.paths):
                found.append(Match(topic, _with_keys(request, {"field": fields}), not named))
        ranks = {kind: rank for rank, kind in enumerate(NAVIGATION)}
        if usual := [each for each in found if self._topics[each.topic].type in ranks]:
            return min(usual, key=lambda each: (ranks[self._topics[each.topic].type], each.topic))
        if len(found) == 1:
            return found[0]
        if found:
            return _several(request, [each.topic for each in found])
        if named and not self._has_topics:
            paths = listed(self._survey(named)[named[0]].paths, 12) or "none"
            return (
                f"nothing in it is named for {request.name}. Its numbers are: {paths}. Give it a `source: "
                f"{{field: PATH}}`."
            )
        return Match(named[0], request) if named else self._no_topic(request)  # reading it names the cause

    def _gives(self, name: str, request: SourceRequest) -> bool:
        topic = self._topics[name]
        with suppress(UndecodableError, InputError, AttributeError, TypeError):
            if topic.example and topic.type in READERS:
                return set(quantities(request)) <= set(READERS[topic.type](topic.example(), _ANYWHERE))
        return False

    def _no_topic(self, request: SourceRequest) -> str:
        sought = "/" + (request.source.topic.lstrip("~/") or request.name)
        if not any(name.startswith("/") for name in self._topics):
            sought = sought[1:]
        return (
            f'there is no topic "{sought}" for {request.name}. {suggest(sought, self._topics)} '
            "Name one with `source: {topic: NAME}`."
        )


def _several(request: SourceRequest, topics: Sequence[str]) -> str:
    return (
        f"several topics could feed {request.name}: {', '.join(topics[:6])}. Name one with `source: "
        f"{{topic: NAME}}`."
    )


def _columns_as_fields(request: SourceRequest) -> SourceRequest:
    source = request.source
    return replace(request, source=replace(source, fields=source.fields or tuple(map(str, source.columns))))


def _with_keys(request: SourceRequest, keys: Keys) -> SourceRequest:
    source, fields = request.source, keys.get("field", ())
    where = {key: shown(value) for key, value in keys.get("where", {}).items()} | source.conditions
    fields = (fields,) if isinstance(fields, str) else tuple(fields)
    if len(fields) != len(request.channels):
        fields = source.fields
    flat = tuple(each for pair in where.items() for each in pair)
    return replace(request, source=replace(source, fields=fields, where=flat))


def _fields_for(request: SourceRequest, paths: Sequence[str]) -> list[str]:
    """One for each channel, among the paths to a topic's numbers. Empty unless that is beyond doubt."""
    if request.source.fields:
        return list(request.source.fields) * all(each in paths for each in request.source.fields)

    def ending_in(*names: str) -> list[str]:
        for name in names:
            pattern = re.compile(rf"(.*\.)?{re.escape(name)}", re.IGNORECASE)
            if found := list(filter(pattern.fullmatch, paths)):
                return [each for each in found if "." not in each] or found
        return []

    name, is_lone = request.name, len(request.channels) == 1
    own = [
        ending_in(f"{name}.{each}", f"{name}_{each}", *[name] * is_lone, each) for each in request.channels
    ]
    if all(len(each) == 1 for each in own):
        return [each[0] for each in own]
    if request.kind == "position":
        places = geodetic_places(paths)[: len(request.channels)]
        return [paths[place] for place in places] * (len(places) == len(request.channels))
    ranges = [path for path in paths if names_a_range(path)]
    return ranges * (request.kind == "range" and len(ranges) == 1)
