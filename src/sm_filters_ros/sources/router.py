"""Many sensors on one topic: each message goes only to those whose `where` it meets."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, Generic, TypeVar

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.sources.extractor import Extractor
from sm_filters_ros.sources.stock_messages import TF_MESSAGE

Key = TypeVar("Key")
_MOST_ROUTES = 20_000


class Router(Generic[Key]):
    def __init__(self, extractors: Mapping[Key, Extractor]) -> None:
        self._all = list(extractors.items())
        choices = [each.where for each in extractors.values() if each.where]
        self._keys = list({key.text: key for choice in choices for key in choice.keys}.values())
        self._routes: dict[tuple[Any, ...], list[tuple[Key, Extractor]]] = {}

    def readers_of(self, message: Any, type_name: str) -> Collection[tuple[Key, Extractor]]:
        if len(self._all) == 1 or not self._keys or type_name == TF_MESSAGE:
            return self._all
        try:
            ids = tuple(key.get(message) for key in self._keys)
            if (route := self._routes.get(ids)) is None:
                route = [pair for pair in self._all if pair[1].is_for(message)]
                self._routes |= {ids: route} if len(self._routes) < _MOST_ROUTES else {}
        except (InputError, LookupError, TypeError):  # each has its own way to deal with such a message
            return self._all
        return route
