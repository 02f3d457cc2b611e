"""What a reader of any format gives: messages that are decoded only if someone asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sm_filters_ros.recordings.log import Tally


class UndecodableError(Exception):
    """One message cannot be decoded."""


class UnknownTypeError(UndecodableError):
    """No message of its topic can."""


class Message(NamedTuple):
    topic: str
    type: str
    arrival_ns: int
    decode: Callable[[], Any] | None  # None only announces the topic


@dataclass
class Topic:
    type: str
    tally: Tally = field(default_factory=Tally)
    example: Callable[[], Any] | None = None  # decodes its first message
