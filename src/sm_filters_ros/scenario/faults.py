"""Faults to inflict on a run. Times are in seconds from its start."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass

from sm_filters_ros.core.timing import FOREVER


@dataclass(frozen=True)
class Outage:
    """While it lasts, nothing gets from `sender` to `receiver`."""

    sender: str
    receiver: str
    start: float
    end: float = FOREVER


@dataclass(frozen=True)
class Downtime:
    """While it lasts, a node is dead. Or a sensor is silent, or all those of a node or of a vehicle."""

    node: str
    start: float
    end: float = FOREVER


@dataclass(frozen=True)
class Outliers:
    """Each reading, with this probability, is off by `offset` plus up to `size` either way."""

    node: str  # empty: every node
    probability: float
    size: float
    offset: float
    start: float
    end: float = FOREVER


@dataclass(frozen=True)
class Faults:
    loss: float = 0.0
    delay: float = 0.0
    outages: tuple[Outage, ...] = ()
    dead: tuple[Downtime, ...] = ()
    silent: tuple[Downtime, ...] = ()
    outliers: tuple[Outliers, ...] = ()

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> Faults:
        data = json.loads(text or "{}")
        lists = {"outages": Outage, "dead": Downtime, "silent": Downtime, "outliers": Outliers}
        for key, kind in lists.items():
            data[key] = tuple(kind(**entry) for entry in data.get(key, ()))
        return Faults(**data)
