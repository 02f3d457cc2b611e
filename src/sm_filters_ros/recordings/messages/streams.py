"""What a topic offers to a `source:`: its numbers, and the ids by which it carries several sensors."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sm_filters_ros.recordings.log import MOST_IDS, Tally
from sm_filters_ros.recordings.messages.message import Message
from sm_filters_ros.sources.field_path import Record, field_names
from sm_filters_ros.sources.ids import names_a_difference, names_a_range, names_an_id, shown
from sm_filters_ros.sources.source import JOINT_STATE
from sm_filters_ros.sources.stock_messages import READERS, TF_MESSAGE

READY = (*READERS, JOINT_STATE, TF_MESSAGE)  # the types that need no field
_NOT_READINGS = ("header", "stamp", "timestamp", "timestamp_sample", "layout", "t", "time", "TimeUS")
_PROBED = 500  # messages of a topic, after which it is taken to carry one sensor
_MOST_PLACES = 64  # in an array of ranges to anchors. A longer one is a scan.
_MOST_PATHS = 500
Keys = dict[str, Any]


@dataclass
class Contents:
    ids: dict[str, tuple[Tally, Keys]] = field(default_factory=dict)  # each with the keys that pick it
    paths: list[str] = field(default_factory=list)  # to the numbers outside arrays

    def keys_of(self, label: str) -> Keys:
        """An id that never occurs would be picked like the first that does."""
        if label in self.ids:
            return self.ids[label][1]
        first, (_, keys) = next(iter(self.ids.items()))
        if "where" in keys:
            return keys | {"where": dict.fromkeys(keys["where"], label)}
        return {"field": re.sub(rf"(?<=[=\[.]){re.escape(first)}(?=[\].]|$)", label, keys["field"], count=1)}


def survey(wanted: set[str], messages: Callable[[], Iterator[tuple[Message, Any]]]) -> dict[str, Contents]:
    """`messages` gives those of the `wanted` topics, from which each is taken once enough is known."""
    found, seen = {name: Contents() for name in wanted}, Counter[str]()
    for (topic, kind, arrival, _), message in messages():
        own = found[topic]
        for label, keys in ids_in(message, kind, kind in READY):
            own.ids.setdefault(label, (Tally(), keys))[0].add(arrival)
        seen[topic] += 1
        if seen[topic] == 1 or (isinstance(message, Record) and seen[topic] <= _PROBED):
            paths = (path for path, _ in _numbers(message, "") if "[" not in path)
            own.paths = list(dict.fromkeys([*own.paths, *paths]))[:_MOST_PATHS]
        if len(own.ids) > MOST_IDS or (seen[topic] == _PROBED and len(own.ids) < 2):
            wanted.remove(topic)
            if not wanted:
                break
    for own in found.values():
        if not 1 < len(own.ids) <= min(MOST_IDS, sum(tally.count for tally, _ in own.ids.values()) / 2):
            own.ids = {}
    return found


def likely_field(message: Any) -> str:
    """The path of a range if it has one, and else of a number that is no id: if it can be, a float."""
    found = sorted(_numbers(message, ""), key=lambda each: not _is_fraction(each[1]))
    paths = [path for path, _ in found]
    ranges = [path for path in paths if names_a_range(path) or names_a_difference(path)]
    return next(iter(ranges or [path for path in paths if not names_an_id(path)] or paths), "")


def ids_in(message: Any, type_name: str, is_stock: bool) -> Iterator[tuple[str, Keys]]:
    """Each id that this message is of, with the keys of a source that picks it."""
    if type_name == TF_MESSAGE:
        for each in message.transforms:
            where = {"header.frame_id": each.header.frame_id, "child_frame_id": each.child_frame_id}
            yield " to ".join(where.values()), {"where": where}
    elif listed := list(_listed_ids(message, "")):
        yield from listed
    elif where := _own_ids(message):
        field = {} if is_stock else {"field": likely_field(message)}
        if all(field.values()):
            yield ", ".join(map(shown, where.values())), {**field, "where": where}


def _own_ids(message: Any) -> Keys:
    values = {name: getattr(message, name) for name in field_names(message) if _names_an_end(name)}
    found = {
        name: value for name, value in values.items() if isinstance(value, (str, int)) and name != "name"
    }
    frame = getattr(getattr(message, "header", None), "frame_id", "")
    return found or ({"header.frame_id": frame} if frame and isinstance(frame, str) else {})


def _names_an_end(name: str) -> bool:
    """An id, or one of the two that a difference of ranges has, such as idA."""
    return names_an_id(name) or name in ("a", "b") or (name[-1] in "abijAB" and names_an_id(name[:-1]))


def _listed_ids(message: Any, prefix: str) -> Iterator[tuple[str, Keys]]:
    fields = {name: getattr(message, name) for name in field_names(message)}
    arrays = {
        name: each for name, each in fields.items() if isinstance(each, (list, np.ndarray)) and len(each)
    }
    for name, array in arrays.items():
        if field_names(array[0]):
            for element in array:
                yield from _id_of_element(element, prefix + name)
        elif names_an_id(name):
            beside = [each for each in arrays if len(arrays[each]) == len(array) and not names_an_id(each)]
            beside = [each for each in beside if isinstance(arrays[each][0], numbers.Real)]
            for reading in ([each for each in beside if names_a_range(each)] or beside)[:1]:
                yield from (
                    (shown(each), {"field": f"{prefix}{reading}[{name}={shown(each)}]"}) for each in array
                )
        elif _holds_ranges(name, array) and not any(map(names_an_id, arrays)):
            places = (place for place, each in enumerate(array) if _is_number(each) and each and each == each)
            yield from ((str(place), {"field": f"{prefix}{name}[{place}]"}) for place in places)
    for name, part in fields.items():
        if isinstance(part, Record) and (names_a_range(name) or names_an_id(name)):  # its keys are ids
            yield from _ids_as_keys(part, prefix + name)
        elif isinstance(part, Record):
            yield from _listed_ids(part, f"{prefix}{name}.")


def _holds_ranges(name: str, array: Any) -> bool:
    """Each at the place of its anchor's number."""
    return (names_a_range(name) or name == "data") and len(array) <= _MOST_PLACES


def _id_of_element(element: Any, array: str) -> Iterator[tuple[str, Keys]]:
    where = _own_ids(element) or (
        {"name": element.name} if isinstance(getattr(element, "name", 0), str) else {}
    )
    if not where and isinstance(element, Record):  # its names say nothing, so the id is what comes first
        where = dict(
            [(name, each) for name, each in vars(element).items() if isinstance(each, (str, int))][:1]
        )
        element = Record(**{name: each for name, each in vars(element).items() if name not in where})
    if where and (field := likely_field(element)):
        choice = ",".join(f"{key}={shown(value)}" for key, value in where.items())
        yield ", ".join(map(shown, where.values())), {"field": f"{array}[{choice}].{field}"}


def _ids_as_keys(part: Record, path: str) -> Iterator[tuple[str, Keys]]:
    for label, value in vars(part).items():
        if _is_number(value):
            yield label, {"field": f"{path}.{label}"}
        elif field := likely_field(value):
            yield label, {"field": f"{path}.{label}{'.' * (field[0] != '[')}{field}"}


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) or (
        isinstance(value, str) and value.isascii() and value.isdecimal()
    )


def _is_fraction(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)


def _numbers(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    """The numbers in a message, apart from its stamps, each after its path."""
    if _is_number(value):
        yield path, value
    elif isinstance(value, (list, np.ndarray)) and len(value):
        if not path.endswith("]"):
            yield from _numbers(value[0], f"{path}[0]")
    else:
        for name in field_names(value):
            if name not in _NOT_READINGS:
                yield from _numbers(getattr(value, name), f"{path}.{name}".lstrip("."))
