"""Changes to a scenario's file that keep its comments, its order and its style."""

from __future__ import annotations

import copy
import io
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from sm_filters_ros.core.yaml_file import yaml_text
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.scenario import Scenario


class ScenarioText:
    """A *place* is the keys that lead to a value. They match in any letter case, as the parser's do."""

    def __init__(self, path: Path) -> None:
        load_scenario(path)  # for its errors, and its limits
        self._path, text = path, yaml_text(path).replace("\r\n", "\n")
        indent = len(found[1]) if (found := re.search(r"(?m)^( +)[^\s#-]", text)) else 2
        self._yaml = YAML()
        self._yaml.preserve_quotes, self._yaml.width = True, 10**6
        self._yaml.indent(mapping=indent, sequence=indent + 2, offset=indent)
        # What stands above a "---" is not the document's, so the library would drop it.
        start = re.match(r"(?:[ \t]*(?:#.*|%.*)?\n)*---[ \t]*\n", text)
        self._preamble = start[0] if start else ""
        self._root = next(each for each in self._yaml.load_all(text[len(self._preamble) :]) if each)

    @property
    def text(self) -> str:
        stream = io.StringIO()
        self._yaml.dump(self._root, stream)
        return self._preamble + stream.getvalue()

    def scenario(self) -> Scenario:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, self._path.name)).write_text(self.text, encoding="utf-8")
            return replace(load_scenario(path), path=self._path)

    def set(self, place: Sequence[str], value: Any) -> None:
        holder = self._root
        for step in place[:-1]:
            key = _key(holder, step)
            inner = holder.get(key)
            if inner is None:
                inner = holder[key] = _in_line({})
            elif inner.anchor.value or key not in dict(holder.non_merged_items()):
                inner = holder[key] = _unshared(inner)
            holder = inner
        key = _key(holder, place[-1])
        if key in holder or not len(holder) or holder.fa.flow_style():
            holder[key] = _in_line(value)
        else:  # The comments that follow a block belong to its last entry, so that stays last.
            holder.insert(max(len(list(holder.non_merged_items())) - 1, 0), key, _in_line(value))


def _key(holder: CommentedMap, name: str) -> Any:
    return name if name in holder else next((key for key in holder if str(key).lower() == name.lower()), name)


def _unshared(shared: CommentedMap) -> CommentedMap:
    """A copy, so that the aliases of the original keep their value. Whatever it holds is then shared too."""
    own = CommentedMap(
        (key, _unshared(each) if isinstance(each, CommentedMap) else each) for key, each in shared.items()
    )
    own.ca.items.update(copy.copy(shared.ca.items))
    if shared.fa.flow_style():
        own.fa.set_flow_style()
    return own


def _in_line(value: Any) -> Any:
    if not isinstance(value, dict | list):
        return value
    result = (
        CommentedMap((key, _in_line(each)) for key, each in value.items())
        if isinstance(value, dict)
        else CommentedSeq(value)
    )
    result.fa.set_flow_style()
    return result
