"""Changes to a scenario for one command: `--method` and `--set`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.yaml_file import Document, parse_yaml
from sm_filters_ros.gains.methods import METHODS

_SETTINGS = {key for method in METHODS.values() for key in method.settings}
_FORMS = {form for method in METHODS.values() for form in method.forms}


@dataclass(frozen=True)
class Overrides:
    method: str | None = None
    assignments: tuple[str, ...] = ()  # each is KEY=VALUE, with a dotted key and a value in YAML
    is_lenient: bool = False  # an assignment to a `design` key of other methods is dropped too

    @staticmethod
    def of(method: str | None, assignments: Sequence[str] | None, is_lenient: bool = False) -> Overrides:
        if method is not None and method.lower() not in METHODS:
            raise InputError(f'--method cannot be "{method}". {suggest(method, METHODS)}')
        return Overrides(method and method.lower(), tuple(assignments or ()), is_lenient)

    def apply(self, document: Document) -> Document:
        """A change of method drops those of the file's `design` keys that only other methods have."""
        if not isinstance(document.data, dict):
            return document
        data = document.data
        options: dict[tuple[str, ...], str] = {}
        if self.method and isinstance(design := data.get("design") or {}, dict):
            kept = {key: value for key, value in design.items() if self._suits_method(key, value)}
            data = {**data, "design": {**kept, "method": self.method}}
            options["design", "method"] = f"--method {self.method}"
        for text in self.assignments:
            key, has_value, value = (part.strip() for part in text.partition("="))
            option = f"--set {text}"
            if not (has_value and all(place := tuple(key.split(".")))):
                raise InputError(f"{option}: write KEY=VALUE, as in --set plant.parameters.mu=2.")
            parsed = parse_yaml(value, Path(option)).data
            if (
                self.is_lenient
                and place[0] == "design"
                and place[1:]
                and not self._suits_method(place[1], parsed)
            ):
                continue
            data = _with_value(data, place, parsed, option)
            options[place] = option
        return replace(document, data=data, options=options)

    def _suits_method(self, key: str, value: Any) -> bool:
        method = METHODS[self.method or ""]
        if key == "form" and str(value).lower() in _FORMS - set(method.forms):
            return False
        return key in method.settings or key not in {*_SETTINGS, "method"}


def _with_value(data: Any, place: Sequence[str], value: Any, option: str) -> Any:
    """A copy, since aliases may share what it changes. None removes a key."""
    if not place:
        return value
    step, *rest = place
    if isinstance(data, list):
        if step not in map(str, range(len(data))):
            raise InputError(f'{option}: "{step}" is no place in a list. Count from 0 to {len(data) - 1}.')
        return [_with_value(x, rest, value, option) if str(i) == step else x for i, x in enumerate(data)]
    if not isinstance(data, dict | None):
        raise InputError(f'{option}: what comes before "{step}" is a single value. End the key there.')
    changed = {**(data or {}), step: _with_value((data or {}).get(step), rest, value, option)}
    return {key: each for key, each in changed.items() if key != step or each is not None}
