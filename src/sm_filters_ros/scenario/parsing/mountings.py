"""A `mount` or a `rotation` that names a frame, and so takes its numbers from /tf_static."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from sm_filters_ros.core.errors import suggest
from sm_filters_ros.core.rotations import angles_of
from sm_filters_ros.core.yaml_file import Place
from sm_filters_ros.scenario.parsing.checks import Checker
from sm_filters_ros.sources.transform_tree import TransformTree

StaticFrames = Callable[[], TransformTree]  # called only if a scenario names a frame


class Mountings:
    def __init__(self, check: Checker, body: str, tilts: bool, static_frames: StaticFrames | None) -> None:
        self._check, self._body, self._static_frames = check, body, static_frames or TransformTree
        self._tilts = tilts
        self._tree: TransformTree | None = None

    def resolved(self, place: Place, keys: Mapping[str, Any]) -> dict[str, Any]:
        """A kind's keys, with numbers for the names of frames."""
        named = [key for key in ("mount", "rotation") if isinstance(keys.get(key), str)]
        return {**keys, **{key: self._numbers((*place, key), keys[key]) for key in named}}

    def _numbers(self, place: Place, frame: str) -> list[float]:
        self._tree = tree = self._tree or self._static_frames()
        if not (found := tree.latest(self._body, frame)):
            absent = "There is none: give a bag that holds it, start the robot first, or write numbers."
            advice = (
                suggest(frame if frame not in tree.frames else self._body, tree.frames)
                if tree.frames
                else absent
            )
            raise self._check.error(place, f'/tf_static does not join "{self._body}" to "{frame}". {advice}')
        numbers = found.matrix[: 2 + self._tilts, 3] if place[-1] == "mount" else angles_of(found.matrix)
        return [round(each, 6) + 0.0 for each in numbers.tolist()]
