"""Launch arguments that are declared once, and reach the launch as checked values."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, SetEnvironmentVariable
from launch.logging import get_logger

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.launching.discovery import local_discovery

_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_WANTED = {
    bool: "true or false",
    int: "a whole number, 0 or more",
    float: "a number, 0 or more",
    Path: "a path",
}


@dataclass(frozen=True)
class Argument:
    kind: type  # str, bool, int, float or Path
    default: str
    description: str

    def read(self, name: str, text: str) -> Any:
        """An argument that has no default is None until it is given, or "" if it is text."""
        if self.kind is str:
            return text
        if not text and (not self.default or self.kind is Path):
            return None
        try:
            if self.kind is bool:
                return _FLAGS[text.lower()]
            if self.kind is Path:
                return Path(text).expanduser().absolute()
            if 0 <= (number := self.kind(text)) < math.inf:
                return number
        except (KeyError, ValueError, RuntimeError):
            pass
        raise InputError(f'{name} cannot be "{text}". Give {_WANTED[self.kind]}.')


def description(
    arguments: Mapping[str, Argument],
    start: Callable[[LaunchContext, dict[str, Any]], list[Any]],
    local: bool,
) -> LaunchDescription:
    """`start` gives the actions for the arguments' values. `local` keeps discovery on this machine."""

    def read(context: LaunchContext) -> list[Any]:
        texts = context.launch_configurations
        for stray in texts.keys() - arguments.keys():  # not an error: it may be an including file's
            for meant in difflib.get_close_matches(stray, arguments, n=1, cutoff=0.85):
                get_logger("launch").warning(f'the argument "{stray}" is not used. Did you mean "{meant}"?')
        return start(context, {name: each.read(name, texts[name]) for name, each in arguments.items()})

    declared = [
        DeclareLaunchArgument(name, default_value=each.default, description=each.description)
        for name, each in arguments.items()
    ]
    settings = [SetEnvironmentVariable(*item) for item in local_discovery().items() if local]
    return LaunchDescription([*declared, *settings, OpaqueFunction(function=read)])
