"""The kinds of value that a scenario's keys take, with the shorthand that each allows."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sm_filters_ros.core import limits
from sm_filters_ros.core.timing import FOREVER


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_text(value: Any) -> Any:
    return repr(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false.")
    return value


def keyed(default: Any) -> BeforeValidator:
    """Let a name, or a list of names, stand for a mapping from each to `default`."""

    def convert(value: Any) -> Any:
        names = as_list(value)
        if isinstance(value, dict) or not all(isinstance(name, str) for name in names):
            return value
        if len(set(names)) < len(names):
            raise ValueError("names one entry twice. Remove the repeat.")
        return dict.fromkeys(names, default)

    return BeforeValidator(convert)


_Finite = Annotated[float, BeforeValidator(_not_a_truth_value)]
Number = Annotated[_Finite, Field(ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Positive = Annotated[_Finite, Field(gt=0, le=limits.MAGNITUDE)]
Seconds = Annotated[_Finite, Field(ge=0, le=FOREVER)]
Loss = Annotated[_Finite, Field(ge=0, lt=1)]
Pair = Annotated[list[Number], Field(min_length=2, max_length=2)]
Expression = Annotated[str, BeforeValidator(_as_text)]
Names = Annotated[list[str], BeforeValidator(as_list)]
Numbers = Annotated[list[Number], BeforeValidator(as_list)]
Points = Numbers | Annotated[list[list[Number]], Field(min_length=1)]
Positives = Annotated[list[Positive], BeforeValidator(as_list)]
