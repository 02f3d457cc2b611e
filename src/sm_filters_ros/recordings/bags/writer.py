"""Writes a standard MCAP rosbag2, with no ROS install."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys.store import Typestore

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.files import whole_folder
from sm_filters_ros.core.timing import LAST_STAMP_NS
from sm_filters_ros.recordings.bags.files import METADATA
from sm_filters_ros.recordings.bags.types import stock_stores
from sm_filters_ros.sources.source import JOINT_STATE, full_type_name

_NOTHING = np.empty(0)


@contextmanager
def _whole_bag(folder: Path) -> Iterator[Writer]:
    name = folder.resolve().name
    if (folder / METADATA).exists() and not (folder / f"{name}.mcap").exists():
        raise InputError(f"{folder} already holds another bag. Choose another folder.")
    with whole_folder(folder) as partial:
        # Version 8 keeps QoS as text, the form that Humble and later all read.
        with Writer(partial / name, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
            yield writer
        for file in list((partial / name).iterdir()):
            os.replace(file, partial / file.name)
        (partial / name).rmdir()


class BagWriter:
    """A context manager. The bag appears when the block ends, and not after an error."""

    def __init__(self, folder: Path | str) -> None:
        self._folder = Path(folder)
        self._store = next(stock_stores(JOINT_STATE))
        self._connections: dict[tuple[str, str], Connection] = {}
        self._stack = ExitStack()
        self._writer = self._stack.enter_context(_whole_bag(self._folder))

    def write_vector(
        self,
        topic: str,
        stamp_ns: int,
        names: Sequence[str],
        values: ArrayLike,
        frame_id: str = "",
        effort: ArrayLike = (),
    ) -> None:
        """A stamped vector with named entries, as a sensor_msgs/JointState."""
        self._check(stamp_ns)
        types: dict[str, Any] = self._store.types
        stamp = types["builtin_interfaces/msg/Time"](*divmod(int(stamp_ns), 10**9))
        message = types[JOINT_STATE](
            header=types["std_msgs/msg/Header"](stamp, frame_id),
            name=list(names),
            position=np.ascontiguousarray(values, dtype=float),
            velocity=_NOTHING,
            effort=np.ascontiguousarray(effort, dtype=float),
        )
        self.write_serialized(topic, JOINT_STATE, stamp_ns, self._store.serialize_cdr(message, JOINT_STATE))

    def write_serialized(
        self, topic: str, type_name: str, stamp_ns: int, cdr_bytes: bytes | memoryview
    ) -> None:
        """A message of any stock type, already serialised."""
        self._check(stamp_ns)
        if (topic, type_name) not in self._connections:
            name = full_type_name(type_name)
            store = self._store_that_fits(name, cdr_bytes)
            self._connections[topic, type_name] = self._writer.add_connection(topic, name, typestore=store)
        self._writer.write(self._connections[topic, type_name], int(stamp_ns), cdr_bytes)

    def close(self) -> None:
        self._stack.close()

    def __enter__(self) -> BagWriter:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def _check(self, stamp_ns: int) -> None:
        if not 0 <= stamp_ns < LAST_STAMP_NS:
            raise InputError(
                f"{self._folder}: a bag holds times from 0 to 2^31 s, not {stamp_ns / 1e9:g} s. "
                "Shift the log's times, or check --time-unit."
            )

    def _store_that_fits(self, type_name: str, example: bytes | memoryview) -> Typestore:
        """Stock types differ between distributions, and the bag must define the one that it holds."""
        for store in stock_stores(type_name):
            with suppress(Exception):  # rosbags raises many kinds, asserts among them
                store.deserialize_cdr(example, type_name)
                return store
        raise InputError(
            f"{self._folder}: no stock definition fits these {type_name} messages. "
            "Record that topic with `ros2 bag record`."
        )
