"""A rosbag2 or a ROS 1 bag as a recording, with no ROS install."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.bags.files import METADATA, find_storage
from sm_filters_ros.recordings.bags.storage import Channel, DamagedError, records
from sm_filters_ros.recordings.bags.types import Decoder
from sm_filters_ros.recordings.log import LogOptions, Skipped
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.messages.message import Message, UndecodableError, UnknownTypeError
from sm_filters_ros.sources.source import SourceRequest
from sm_filters_ros.sources.transform_tree import TransformTree


class BagLog(MessageLog):
    """Opening holds the metadata to the messages that are really in storage."""

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._files, promised = find_storage(path, self._warn)
        self._damage: dict[Path, str] = {}
        self._decoders: dict[Channel, Decoder] = {}
        self._count()
        if self._damage and not self._topics:
            file, cause = next(iter(self._damage.items()))
            raise InputError(f"{file}: nothing in it can be read ({cause}). Copy or record it again.")
        for file, cause in self._damage.items():
            self._warn(f"{file.name} is truncated or damaged ({cause}); what comes before that is read.")
        if promised is not None:
            for name in sorted({*promised, *self._topics}):
                held = self._topics[name].tally.count if name in self._topics else 0
                if held != promised[name]:
                    self._warn(f"{name} has {held} messages, but {METADATA} says {promised[name]}.")

    def add_static_transforms(self, tree: TransformTree) -> None:
        for file in self._files:
            with suppress(DamagedError, UndecodableError):  # opening has told of it
                for channel, _, data in records(file):
                    if data is not None and channel.topic.rpartition("/")[2] == "tf_static":
                        for each in self._decode(channel, data).transforms:
                            tree.take(each, is_static=True)

    def _messages(self, skipped: Skipped) -> Iterator[Message]:
        for file in self._files:
            try:
                for channel, arrival, data in records(file):
                    decode = None if data is None else partial(self._decode, channel, data)
                    yield Message(channel.topic, channel.type, arrival, decode)
            except DamagedError as error:
                self._damage[file] = str(error)

    def _decode(self, channel: Channel, data: bytes) -> Any:
        return (self._decoders.get(channel) or self._decoders.setdefault(channel, Decoder(channel)))(data)

    def _check_topic(self, request: SourceRequest, topic: str) -> None:
        kind, example = self._topics[topic].type, self._topics[topic].example
        if request.source.type not in ("", kind):
            raise InputError(
                f"{self._path}: {topic} is {kind}, but the source of {request.name} "
                f"says {request.source.type}. Correct its `type:` or its `topic:`."
            )
        super()._check_topic(request, topic)
        try:
            if example:
                example()
        except UnknownTypeError as error:
            raise InputError(
                f"{self._path}: {request.name} cannot read {topic}: {error}. "
                "Record it as MCAP, which stores definitions, with the type's package sourced."
            ) from None
        except UndecodableError:
            pass  # it is counted with any others
