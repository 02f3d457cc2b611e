"""Read YAML as people write it, within limits, remembering the line of every value.

Scalars follow YAML 1.2, so that `y` and `on` are text and `1e-5` is a number.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import read_text

Place = Sequence[str | int]
"""The keys and indices that lead from the top of a document to a value."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_FLOATS = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}


@dataclass(frozen=True)
class Document:
    path: Path
    data: Any
    lines: dict[tuple[str, ...], int]
    options: Mapping[tuple[str, ...], str] = field(default_factory=dict)  # by what they set

    def error(self, place: Place, message: str) -> InputError:
        """An error at the option that set `place`, or else at its line or that of the nearest thing."""
        key = _key(place)
        for changed, option in reversed(list(self.options.items())):
            is_inside = key[: len(changed)] == _key(changed)
            if is_inside or (key not in self.lines and key == _key(changed)[: len(key)]):
                return InputError(f"{self.path}, with {option}: {message}")
        while key and key not in self.lines:
            key = key[:-1]
        return InputError(f"{self.path}:{self.lines.get(key, 1)}: {message}")


def read_yaml(path: Path, *, max_bytes: int = limits.FILE_BYTES, max_values: int = limits.VALUES) -> Document:
    return parse_yaml(yaml_text(path, max_bytes), path, max_values)


def parse_yaml(text: str, path: Path, max_values: int = limits.VALUES) -> Document:
    try:
        builder = _Builder(path, yaml.parse(text, Loader=_LOADER), max_values)
        return Document(path, builder.document(), builder.lines)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        advice = "Check the indentation, brackets and quotes there."
        if error.context_mark and "flow" in (error.context or ""):
            opened = error.context_mark.line + 1
            advice = f"Close the bracket of line {opened}, and quote any value inside it that holds brackets."
        raise InputError(f"{path}:{line}: not valid YAML: {error.problem}. {advice}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError(f"{path}: holds control characters. Save it as plain text.") from None


def yaml_text(path: Path, max_bytes: int = limits.FILE_BYTES) -> str:
    """With what editors and copying add taken out."""
    text = read_text(path, max_bytes=max_bytes).replace("\N{NO-BREAK SPACE}", " ")
    return _without_tabs(path, re.sub(r"(?m)^```\w*$", "", text))  # the fence of a block from Markdown


def _without_tabs(path: Path, text: str) -> str:
    """YAML forbids tabs as indentation, but editors insert them. Among spaces, their width is unknown."""
    if "\t" not in text:
        return text
    tabbed = re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)
    if tabbed and re.search(r"(?m)^ +[^\s#]", text):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise InputError(
            f"{path}:{line}: this line is indented with a tab, and others with spaces. Use spaces."
        )
    return re.sub(r"(?m)^[ \t]*\t", lambda indent: indent.group().expandtabs(8), text)


def _key(place: Place) -> tuple[str, ...]:
    return tuple(str(step).lower() for step in place)


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style:
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text) or text.lower() in _WORDS_FOR_FLOATS:
        return float(_WORDS_FOR_FLOATS.get(text.lower(), text))
    return _WORDS.get(text.lower(), text)


class _Builder:
    """Builds from the parser's events, so that limits apply before anything is expanded."""

    def __init__(self, path: Path, events: Iterator[Any], max_values: int) -> None:
        self.path, self.events, self.max_values = path, events, max_values
        self.lines: dict[tuple[str, ...], int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def fail(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.path}:{event.start_mark.line + 1}: {message}")

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if data is not None and value is not None:
                    raise self.fail(event, 'a second document starts here. Remove the "---".')
                data = data if value is None else value
        return data

    def value(self, event: Any, place: tuple[str | int, ...]) -> Any:
        if len(place) > limits.NESTING:
            raise self.fail(event, f"nested deeper than {limits.NESTING} levels. Flatten it.")
        self.lines.setdefault(_key(place), event.start_mark.line + 1)
        before = self.count
        self.count += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fail(event, f"*{event.anchor} is not defined above. Mark a value &{event.anchor}.")
            value, size = self.anchors[event.anchor]
            self.count += size
        elif event.tag not in (None, "!"):
            raise self.fail(event, f"the tag {event.tag} has no meaning here. Remove it.")
        elif isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, (*place, i)) for i, item in enumerate(self.items())]
        else:
            value = self.mapping(place)
        if self.count > self.max_values:
            raise self.fail(event, f"more than {self.max_values} values, with aliases expanded. Use fewer.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.count - before
        return value

    def items(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, place: tuple[str | int, ...]) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key in self.items():
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarEvent):
                raise self.fail(key, "a key must be a plain name. Check the brackets and colons.")
            if key.value in own:
                raise self.fail(key, f'"{key.value}" appears twice. Remove or rename one.')
            self.lines.setdefault(_key((*place, key.value)), line)
            value = self.value(next(self.events), (*place, key.value))
            if key.value != "<<":
                own[key.value] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise self.fail(key, '"<<" merges mappings only. Give it an alias of one.')
                merged = other | merged
        return merged | own
