"""Checks on a scenario's values that put the file and line on each refusal."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from sm_filters_ros.algebra.expression import Budget, names_in, parse
from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import suggest
from sm_filters_ros.core.yaml_file import Document, Place
from sm_filters_ros.scenario.scenario import Interval

Model = TypeVar("Model", bound=BaseModel)
_ROS_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9]){0,59}")


def dotted(place: Place) -> str:
    return ".".join(str(step) for step in place if isinstance(step, str)) or "the file"


def validate(document: Document, model: type[Model]) -> Model:
    try:
        return model.model_validate(document.data)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one, and the misspelling is the cause.
        error = min(failure.errors(), key=lambda each: each["type"] != "extra_forbidden")
    place = error["loc"]
    if document.data is None:
        raise document.error(place, "the file is empty. Write a first one with `smf init`.")
    if error["type"] == "extra_forbidden":
        known = _keys_at(model, place[:-1])
        message = f'"{place[-1]}" is not a key of {dotted(place[:-1])}. {suggest(str(place[-1]), known)}'
    elif error["type"] == "missing":
        message = f'{dotted(place[:-1])} has no "{place[-1]}". Add it.'
    elif place == ("format",) and isinstance(error["input"], int):
        message = f"format {error['input']!r} is not known to this release, which reads format 1. Upgrade it."
    elif error["type"] == "too_long":
        message = (
            f"{dotted(place)} has more entries than the limit of {error['ctx']['max_length']}. Give fewer."
        )
    elif error["input"] is None:
        advice = "Give it one. A colon needs a space after it, and inside {} a comma ends a value."
        message = f"{dotted(place)} has no value. {advice}"
    elif error["type"] == "value_error":
        message = f"{dotted(place)}: {error['msg'].removeprefix('Value error, ')}"
    else:
        expected = re.sub(r"a valid dictionary.*", "a mapping of keys to values", error["msg"])
        expected = re.sub(r"^\w+ should| after validation.*|, unable to parse.*", "", expected)
        if error["type"] == "float_parsing":
            expected = " be a plain number, with a decimal point and no unit"
        message = f"{dotted(place)} is {_short(error['input'])}, but should{expected}."
    raise document.error(place, message)


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) < 60 else text[:57] + "..."


def _keys_at(model: type[BaseModel], place: Place) -> Iterable[str]:
    def inside(annotation: Any) -> Iterator[type[BaseModel]]:
        if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
            yield annotation
        for argument in get_args(annotation):
            yield from inside(argument)

    for step in place:
        if isinstance(step, str) and step in model.model_fields:
            model = next(inside(model.model_fields[step].annotation), model)
    return model.model_fields


def require_affine(row: Polynomial, signals: Collection[str], advice: str = "") -> None:
    if row.degree(signals) > 1:
        used = ", ".join(sorted(row.variables & set(signals)))
        raise ValueError(f"must be affine in {used}. Remove their powers, products and functions{advice}.")


class Checker:
    def __init__(self, document: Document) -> None:
        self.error = document.error
        self._budget = Budget()
        self.parameters: dict[str, Polynomial] = {}
        self.named: set[str] = set()  # in the expressions so far
        self.expressions: list[tuple[Place, Polynomial]] = []  # of the model

    @contextmanager
    def at(self, place: Place) -> Iterator[None]:
        """Locate any ValueError that the block raises."""
        try:
            yield
        except ValueError as error:
            raise self.error(place, f"{dotted(place)}: {error}") from None

    def require(self, condition: object, place: Place, message: str) -> None:
        if not condition:
            raise self.error(place, message)

    def among(self, place: Place, names: Iterable[str], known: Collection[str], what: str) -> None:
        for name in names:
            if name not in known:
                message = f'{dotted(place)} names "{name}", which is not {what}. {suggest(name, known)}'
                raise self.error((*place, name), message)

    def ros_name(self, place: Place, name: str) -> None:
        advice = "Use up to 60 letters, digits and single underscores, starting with a letter."
        self.require(_ROS_NAME.fullmatch(name), place, f'"{name}" cannot name a ROS node or topic. {advice}')

    def identifier(self, place: Place, name: str) -> None:
        advice = "Use letters, digits and underscores, starting with a letter."
        usable = name.isidentifier() and re.fullmatch(r"[^\W\d_]\w{0,59}", name)
        self.require(usable, place, f'"{name}" cannot be a name. {advice}')

    def expression(
        self, place: Place, text: str, variables: Sequence[str], disturbances: Sequence[str] = ()
    ) -> Polynomial:
        """An expression that is affine in the disturbances."""
        with self.at(place):
            result = parse(text, [*variables, *disturbances], self._budget, self.parameters)
            require_affine(result, disturbances)
            if any(abs(value) > limits.MAGNITUDE**2 for value in result.terms.values()):
                raise ValueError(f"a coefficient is above {limits.MAGNITUDE**2:g}. Change the units.")
        self.named |= names_in(text)
        if place[0] != "simulation":
            self.expressions.append((place, result))
        return result

    def box(
        self, place: Place, pairs: Mapping[str, list[float]], names: Sequence[str]
    ) -> dict[str, Interval]:
        self.among(place, pairs, names, f"one of {', '.join(names)}")
        for name in names:
            self.require(
                name in pairs, place, f"{dotted(place)} leaves out {name}. Add {name}: [least, most]."
            )
            message = f"{dotted(place)}.{name} is empty. Write [least, most], with least < most."
            self.require(pairs[name][0] < pairs[name][1], (*place, name), message)
        return {name: (exact(pairs[name][0]), exact(pairs[name][1])) for name in names}

    def spread(self, place: Place, values: Sequence[float], count: int) -> list[float]:
        """One value for each of `count` channels, from none, one or all."""
        choice = f"one, or one for each of the {count} readings" if count > 1 else "one"
        message = f"{dotted(place)} has {len(values)} numbers. Give {choice}."
        self.require(len(values) in (0, 1, count), place, message)
        return list(values) if len(values) == count else [values[0] if values else 0.0] * count
