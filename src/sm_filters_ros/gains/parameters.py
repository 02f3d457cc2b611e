"""ROS 2 parameter files: written so that ROS reads what we meant, and read with clear errors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.sources.source import Source, SourceRequest

LARGEST_FILE = 64_000_000


class _Quoted(str):
    """ROS reads a bare `y` as a truth value, and a bare `12` as a number."""


class _Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS refuses aliases


_Dumper.add_representer(
    _Quoted, lambda out, text: out.represent_scalar("tag:yaml.org,2002:str", str(text), '"')
)
_Dumper.add_representer(list, lambda out, row: out.represent_sequence("tag:yaml.org,2002:seq", row, True))


def _for_ros(value: Any) -> Any:
    if isinstance(value, Mapping):  # ROS cannot type an empty list, so those are left out
        return {key: plain for key, each in value.items() if (plain := _for_ros(each)) not in ([], {})}
    if isinstance(value, np.ndarray | np.generic):
        return _for_ros(value.ravel().tolist() if value.ndim else value.item())
    if isinstance(value, list | tuple):
        return [_for_ros(each) for each in value]
    if isinstance(value, float) and abs(value) < 1e-300:
        return 0.0  # strtod reports an underflow, and ROS then takes the number for text
    return _Quoted(value) if isinstance(value, str) else value


def parameter_text(sections: Mapping[str, Mapping[str, Any]], comment: str = "") -> str:
    """A file with a section for each node name, which applies to that node in any namespace."""
    data = {f"/**/{node}": {"ros__parameters": _for_ros(values)} for node, values in sections.items()}
    heading = "".join(f"# {line}\n" for line in comment.splitlines())
    return heading + yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)


def flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted names, as ROS gives to the entries of nested mappings."""
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def request_entries(request: SourceRequest) -> dict[str, Any]:
    return {"kind": request.kind, "channels": request.channels, "source": request.source.to_parameters()}


class Parameters:
    """Typed access to one node's parameters, whether they came from a file or from ROS."""

    def __init__(self, values: Mapping[str, Any], origin: str) -> None:
        self.values, self.origin = dict(values), origin

    @staticmethod
    def read(path: Path) -> Parameters:
        document = read_yaml(path, max_bytes=LARGEST_FILE, max_values=LARGEST_FILE)
        section = document.data
        while isinstance(section, dict) and len(section) == 1 and "ros__parameters" not in section:
            (section,) = section.values()
        if not isinstance(section, dict) or not isinstance(section.get("ros__parameters"), dict):
            raise document.error((), "not one node's parameter file. Write it again with `smf design`.")
        return Parameters(dict(flatten(section["ros__parameters"])), str(path))

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, problem: str) -> InputError:
        return InputError(f'{self.origin}: "{key}" {problem}. Mend it, or run `smf design` again.')

    def require_format(self, newest: int) -> None:
        if not 1 <= self.get("format", int) <= newest:
            found = self.values["format"]
            raise InputError(f"{self.origin}: format {found} is not known to this release. Upgrade it.")

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        value = self.values.get(key, default)
        if value is None:
            raise self.error(key, "is missing")
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind or (isinstance(value, float) and not np.isfinite(value)):
            expected = {float: "a finite number", int: "a whole number", str: "text", bool: "true or false"}
            raise self.error(key, f"should be {expected[kind]}")
        return value

    def positive(self, key: str) -> float:
        if (value := self.get(key, float)) <= 0:
            raise self.error(key, "should be positive")
        return value

    def names(self, key: str) -> tuple[str, ...]:
        value = self.values.get(key, [])
        if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
            raise self.error(key, "should be a list of quoted names")
        return tuple(value)

    def array(self, key: str, *shape: int) -> Array:
        """A flat row-major list. One size may be -1, to take whatever is there."""
        if key not in self and min(shape) > 0:
            raise self.error(key, "is missing")
        try:
            array = np.array(self.values.get(key, []), dtype=float).reshape(shape)
        except (TypeError, ValueError, OverflowError):
            raise self.error(key, f"should be a flat list of {' x '.join(map(str, shape))} numbers") from None
        if not np.isfinite(array).all():
            raise self.error(key, "holds a number that is not finite")
        return array

    def under(self, prefix: str) -> dict[str, Any]:
        start = f"{prefix}."
        return {key.removeprefix(start): each for key, each in self.values.items() if key.startswith(start)}

    def request(self, prefix: str, name: str) -> SourceRequest:
        source = Source.from_parameters(self.under(f"{prefix}.source"))
        return SourceRequest(name, self.get(f"{prefix}.kind", str), self.names(f"{prefix}.channels"), source)
