"""What a message offers to a `source:`: its numbers, and the ids by which it carries several sensors."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np

from sm_filters_ros.sources.field_path import FieldPath, field_names
from sm_filters_ros.sources.ids import names_a_range, names_an_id, shown
from sm_filters_ros.sources.stock_messages import TF_MESSAGE

_NOT_READINGS = ("header", "stamp", "timestamp", "timestamp_sample", "layout")
Keys = dict[str, Any]


def likely_field(message: Any) -> str:
    """The path of a range if it has one, and else of a number that is no id: if it can be, a float."""
    paths = list(_number_paths(message, ""))
    paths.sort(key=lambda path: isinstance(FieldPath.parse(path).get(message), numbers.Integral))
    ranges = [path for path in paths if names_a_range(path)]
    return next(iter(ranges or [path for path in paths if not names_an_id(path)] or paths), "")


def ids_in(message: Any, type_name: str, is_stock: bool) -> Iterator[tuple[str, Keys]]:
    """Each id that this message is of, with the keys of a source that picks it."""
    if type_name == TF_MESSAGE:
        for each in message.transforms:
            where = {"header.frame_id": each.header.frame_id, "child_frame_id": each.child_frame_id}
            yield " to ".join(where.values()), {"where": where}
    elif listed := list(_ids_in_arrays(message)):
        yield from listed
    elif where := _own_ids(message):
        field = {} if is_stock else {"field": likely_field(message)}
        if all(field.values()):
            yield ", ".join(map(shown, where.values())), {**field, "where": where}


def _own_ids(message: Any) -> Keys:
    values = {name: getattr(message, name) for name in field_names(message) if names_an_id(name)}
    found = {
        name: value for name, value in values.items() if isinstance(value, (str, int)) and name != "name"
    }
    frame = getattr(getattr(message, "header", None), "frame_id", "")
    return found or ({"header.frame_id": frame} if frame else {})


def _ids_in_arrays(message: Any) -> Iterator[tuple[str, Keys]]:
    arrays = {name: getattr(message, name) for name in field_names(message)}
    arrays = {
        name: each for name, each in arrays.items() if isinstance(each, (list, np.ndarray)) and len(each)
    }
    for name, array in arrays.items():
        if field_names(array[0]):
            for element in array:
                where = _own_ids(element) or (
                    {"name": element.name} if isinstance(getattr(element, "name", 0), str) else {}
                )
                if where and (field := likely_field(element)):
                    choice = ",".join(f"{key}={shown(value)}" for key, value in where.items())
                    yield ", ".join(map(shown, where.values())), {"field": f"{name}[{choice}].{field}"}
        elif names_an_id(name):
            beside = [each for each in arrays if len(arrays[each]) == len(array) and not names_an_id(each)]
            beside = [each for each in beside if isinstance(arrays[each][0], numbers.Real)]
            for reading in ([each for each in beside if names_a_range(each)] or beside)[:1]:
                yield from ((shown(value), {"field": f"{reading}[{name}={shown(value)}]"}) for value in array)


def _number_paths(value: Any, path: str) -> Iterator[str]:
    """Paths to the numbers in a message, apart from its stamps."""
    if isinstance(value, numbers.Real):
        yield path
    elif isinstance(value, (list, np.ndarray)) and len(value):
        yield from _number_paths(value[0], f"{path}[0]")
    else:
        for name in field_names(value):
            if name not in _NOT_READINGS:
                yield from _number_paths(getattr(value, name), f"{path}.{name}".lstrip("."))
