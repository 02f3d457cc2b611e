"""Decodes messages from the definitions in their bag, or from the stock ones where it has none."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from typing import Any

from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from sm_filters_ros.recordings.bags.files import ZSTD_MAGIC
from sm_filters_ros.recordings.bags.storage import Channel, decompress
from sm_filters_ros.recordings.messages.message import UndecodableError, UnknownTypeError

# sensor_msgs/Range gained a field after Humble, and Humble's bags do not say which form they hold.
_STOCK = (Stores.LATEST, Stores.ROS2_HUMBLE)
_IDL_HEADING = re.compile(r"^=+\nIDL: .*\n", re.MULTILINE)
_stock_store = functools.cache(get_typestore)


def stock_stores(type_name: str) -> Iterator[Typestore]:
    """The stock definitions that know this type, newest first."""
    return (store for store in map(_stock_store, _STOCK) if type_name in store.fielddefs)


def _own_store(channel: Channel) -> Typestore:
    """A store for this type alone, so that a bad definition cannot spoil another topic."""
    store = get_typestore(Stores.EMPTY)
    if _IDL_HEADING.match(channel.definition) or re.search(r"\bmodule \w+ *\{", channel.definition):
        types = {}
        for text in filter(None, _IDL_HEADING.split(channel.definition)):
            types.update(get_types_from_idl(text))
    else:
        types = get_types_from_msg(channel.definition, channel.type)
    store.register(types)
    store.get_msgdef(channel.type)  # fails now if a nested type is missing
    return store


class Decoder:
    """Turns one channel's payloads into messages."""

    def __init__(self, channel: Channel) -> None:
        self._type, self._is_ros1 = channel.type, channel.encoding == "ros1"
        if channel.encoding not in ("cdr", "ros1"):
            raise UnknownTypeError(f"its messages are {channel.encoding!r}, not ROS's own encoding")
        self._stores: list[Typestore] = []
        cause = f"the bag has no definition of {channel.type}"
        if channel.definition.strip():
            try:
                self._stores = [_own_store(channel)]
            except Exception:  # rosbags raises many kinds, asserts among them
                cause = f"the bag's definition of {channel.type} cannot be parsed"
        if not self._stores and not self._is_ros1:
            self._stores = list(stock_stores(channel.type))
        if not self._stores:
            raise UnknownTypeError(cause)

    def __call__(self, data: bytes) -> Any:
        for _ in self._stores:
            store = self._stores[0]
            try:
                if self._is_ros1:
                    return store.deserialize_ros1(data, self._type)
                plain = decompress(data, "zstd") if data.startswith(ZSTD_MAGIC) else data
                return store.deserialize_cdr(plain, self._type)
            except Exception:  # as above
                self._stores = [*self._stores[1:], store]
        raise UndecodableError(f"its messages do not fit the definition of {self._type}")
