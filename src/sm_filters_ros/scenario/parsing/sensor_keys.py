"""The keys of a sensor. Those of each kind are made from its own declaration, in `sensors/`."""

# ruff: noqa: RUF012  # pydantic copies each default

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, PlainSerializer, WrapValidator, create_model

from sm_filters_ros.scenario.parsing.keys import Keys
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.scenario.parsing.value_types import (
    Expression,
    Names,
    Number,
    Numbers,
    Points,
    Positive,
    Positives,
    Seconds,
    keyed,
)
from sm_filters_ros.sensors.catalogue import KINDS
from sm_filters_ros.sensors.kind import Form, Kind

MOST_LATENCY_SEC = 10.0


class DriftKeys(Keys):
    size: Positives
    """Its standard deviation: one number, or one for each reading."""
    time: Positive
    """The seconds in which it forgets its value by a factor of e."""


class _CommonKeys(Keys):
    measures: dict[str, Expression] = {}
    """Named readings, each a polynomial of the states, affine in the disturbances."""
    noise: Positives = []
    """The standard deviation of independent noise on each of `measures`."""
    bias: Numbers = []
    """How much too high each of `measures` reads."""
    bias_drift: DriftKeys | None = None
    """An error that wanders slowly, on each reading that has none of its own."""
    hears: Annotated[dict[str, Positive], keyed(1.0)] = {}
    """The nodes that this one receives from: a list, or a mapping to the weights a_ij."""
    rate: Annotated[Positive, Field(ge=1e-3, le=1e6)] | None = None
    """Readings a second. By default one for each period."""
    latency: Annotated[Seconds, Field(le=MOST_LATENCY_SEC)] = 0.0
    """Seconds from a reading's stamp to its arrival. Live rounds wait that much longer."""
    gate: Annotated[Number, Field(ge=0)] = 5.0
    """Reject readings this many standard deviations from the prediction. 0 accepts all."""
    source: SourceKeys | None = None
    """The topic or column that carries the readings."""
    node: str | None = None
    """For kalman: the node that reads this sensor, with any others that name it. By default its own."""
    vehicle: str | None = None
    """Which of the `vehicles` it is aboard. By default it is part of the site, and reads them all."""


def _or_frame(numbers: Any) -> Any:
    """Text that begins as a frame's name does is one. All else must be the numbers, and has their errors."""

    def check(value: Any, as_numbers: Callable[[Any], Any]) -> Any:
        return value if isinstance(value, str) and re.match(r"[A-Za-z_/]", value) else as_numbers(value)

    validator = WrapValidator(check, json_schema_input_type=numbers | str | None)
    return Annotated[numbers | None, validator, PlainSerializer(lambda value: value)]


def _keys_of(kind: Kind) -> type[Keys]:
    several = kind.has_several_channels
    numbers, positives = (Numbers, Positives) if several else (Number, Positive)
    each = ": one number, or one for each reading." if several else "."
    forms = {
        Form.POINT: (Numbers, ...),
        Form.NUMBER: (Number, 0.0),
        Form.LIMIT: (Positive | None, None),
        Form.MOUNT: (_or_frame(Annotated[list[Number], Field(min_length=2, max_length=3)]), None),
        Form.ROTATION: (_or_frame(Annotated[list[Number], Field(min_length=3, max_length=3)]), None),
        Form.DIRECTION: (Number | None, None),
        Form.SCALE: (positives, [1.0] if several else 1.0),
        Form.AXES: (Names, []),
    }
    keys = {
        name: (*((Points, ...) if key.for_each_channel else forms[key.form]), key.description)
        for name, key in kind.keys.items()
    } | {
        "noise": (positives, ..., f"The standard deviation of one reading{each}"),
        "bias": (numbers, [0.0] if several else 0.0, f"How much too high the sensor reads{each}"),
        "bias_drift": (DriftKeys | None, None, "An error that wanders slowly. Method kalman estimates it."),
    }
    fields: dict[str, Any] = {
        name: (form, Field(default, description=text)) for name, (form, default, text) in keys.items()
    }
    return create_model(f"{type(kind).__name__}Keys", __base__=Keys, **fields)


if TYPE_CHECKING:
    SensorKeys = _CommonKeys
else:
    SensorKeys = create_model(
        "SensorKeys",
        __base__=_CommonKeys,
        **{
            name: (_keys_of(kind) | None, Field(None, description=kind.__doc__))
            for name, kind in KINDS.items()
        },
    )


def kinds_of(sensor: SensorKeys) -> dict[str, dict[str, Any]]:
    """The kinds that it has, each with the keys that were given."""
    return {name: keys.model_dump(exclude_unset=True) for name in KINDS if (keys := getattr(sensor, name))}
