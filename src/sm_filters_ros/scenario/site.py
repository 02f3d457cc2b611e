"""A first scenario for a site, from where its anchors stand."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.limits import RESERVED_NAMES
from sm_filters_ros.gains.methods import METHODS

SCHEMA_FILE = "scenario.schema.json"
_FLAT = 0.02  # anchors thinner than this share of their extent lie in a line, or a plane
_CEILING = 2.0  # m above z = 0, from which anchors in a level plane are taken to be overhead
_STEEP = 0.15  # of their extent: from so far above, ranges tell the height
_NOT_NAMES = ("t", "null", "true", "false")  # the time column, and what YAML would not read as text

_TEXT = """\
# {count} anchors track a vehicle. Each measures {measures}, and hears those within {reach:g} m.
# Set the period, acceleration and noise to suit your vehicle and radios.
format: 1
name: {name:<22} # the namespace of the topics
period: 0.02                 # s between exchanges; if the radios range less often, give each sensor a `rate`

plant:
{motion}
  acceleration: 2.0          # m/s^2 rms, held over each period; more follows faster, less smooths more
  area: {area}   # where the vehicle goes

# Metres. `noise` is a reading's standard deviation, and `bias` is how much too long it reads:
# `smf calibrate` finds both. To read a topic or column, paste a `source:` from `smf inspect`.
sensors:
{sensors}
links:                       # what the design must expect of the radio
  loss: 0.0                  # the share of messages that is lost
  delay: 0.0                 # s

design:
  method: {method}

simulation:
  duration: 20               # s
"""

_FREE = """\
  motion: constant_velocity
  axes: {:<20} # gives these states and their velocities"""
_WHEELED = """\
  motion: unicycle           # gives the states x, y, yaw, speed, yaw_rate
  yaw_acceleration: 2.0      # rad/s^2 rms, held over each period"""
WHEELS = "wheels"
HEIGHT = "height"
_ABOARD = {
    WHEELS: "odometry: {noise: [0.03, 0.05]}   # m/s and rad/s",
    HEIGHT: "position: {axes: [z], noise: 0.05}",
}


def with_schema(scenario_text: str, folder: Path) -> str:
    """The scenario, under the line that points editors to the JSON Schema in this folder."""
    rest = re.sub(r"\A# yaml-language-server:.*\n", "", scenario_text)
    return f"# yaml-language-server: $schema={(folder / SCHEMA_FILE).resolve().as_uri()}\n{rest}"


def with_method(scenario_text: str, method: str) -> str:
    """The scenario with another method. Its `design` keeps only the settings that this one has too."""
    section = re.search(r"(?m)^design:.*\n(?:[ \t]+.*\n)*", scenario_text)
    settings = (yaml.safe_load(section[0])["design"] if section else None) or {}
    if settings.get("method") == method:
        return scenario_text
    kept = {"method": method} | {key: settings[key] for key in settings if key in METHODS[method].settings}
    text = yaml.safe_dump({"design": kept}, sort_keys=False)
    return scenario_text.replace(section[0], text) if section else f"{scenario_text}\n{text}"


class Site:
    """Anchors, of which those within radio range hear each other. Warns of what will not track well."""

    def __init__(
        self,
        anchors: Mapping[str, Array],
        radio_range: float | None,
        tag_height: float | None,
        warn: Callable[[str], None],
        may_guess_range: bool = False,
    ) -> None:
        self.labels = list(anchors)
        self.names = _node_names(anchors, warn)
        self._warn = warn
        self._points = points = np.array(list(anchors.values()))
        self._apart = np.linalg.norm(points[:, None] - points, axis=-1)
        guessed = self._range_that_survives() if radio_range is None and may_guess_range else radio_range
        self._reach = self._checked_range(guessed, warn)
        if tag_height is not None and not (points.shape[1] == 3 and math.isfinite(tag_height)):
            raise InputError(
                "--tag-height needs a number, and anchors with a z. Add a z column, or leave it out."
            )
        spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        dimensions = int((spreads > _FLAT * spreads[0]).sum())
        if dimensions < 2:
            warn(
                "the anchors stand in one line, so ranges cannot tell its sides apart. Add an anchor off it."
            )
        self.is_flat = dimensions < 3 or tag_height is not None
        self.lacks_height = dimensions == 2 and points.shape[1] == 3 and tag_height is None
        self._tag_height = tag_height or 0.0

    def name_of(self, aboard: str) -> str:
        """Of the node for WHEELS or HEIGHT."""
        return _node_names([*self.names, aboard], lambda _: None)[-1]

    def _area(self, method: str, aboard: str) -> Array:
        """Its lowest and highest corner, in two dimensions or three.

        Ranges cannot tell the sides of their anchors' plane apart. A height sensor can, and so can an area
        that ends at a ceiling.
        """
        area = np.array([self._points.min(axis=0), self._points.max(axis=0)])
        if self.lacks_height:
            is_overhead = area[0, 2] >= max(_CEILING, _STEEP * math.dist(*area))
            if aboard == HEIGHT or (is_overhead and method == "kalman" and not aboard):
                area[:, 2] = min(area[0, 2], 0.0), max(area[1, 2], _CEILING)
                if not aboard:
                    self._warn(
                        "the anchors hang in one plane, so the vehicle is taken to be between them and "
                        "z = 0. If it stays at one height, --tag-height is more accurate."
                    )
                return area
            self._warn(
                "the anchors stand in one plane, so ranges cannot give the height. The vehicle is tracked "
                "in 2-D at z = 0; give its true height with --tag-height."
            )
        return area[:, : 2 if self.is_flat else 3]

    @property
    def anchors(self) -> Array:
        """Above the tag, if it stays at one height."""
        return self._points - [0.0, 0.0, self._tag_height][: self._points.shape[1]]

    def scenario_text(
        self,
        name: str,
        method: str,
        aboard: str = "",
        references: Mapping[int, Sequence[int]] | None = None,
    ) -> str:
        """A sensor `aboard`, WHEELS or HEIGHT, talks with two anchors that are as far apart as any.

        For TDoA, `references` lists for each anchor those that it is measured against.
        """
        nodes = sorted(references) if references else list(range(len(self.names)))
        ends = list(max(itertools.combinations(nodes, 2), key=self._apart.__getitem__)) if aboard else []
        low, high = self._area(method, aboard)
        axes = "xyz"[: len(low)]
        sensors = [self._sensor(i, nodes, len(axes), aboard * (i in ends), references) for i in nodes]
        if aboard:
            heard = ", ".join(self.names[i] for i in ends)
            sensors.append(f"  {self.name_of(aboard)}:\n    {_ABOARD[aboard]}\n    hears: [{heard}]\n")
        margin = np.where(high > low, 0.0, 1.0)  # an area may not be empty
        sides = zip(axes, low - margin, high + margin, strict=True)
        return _TEXT.format(
            count=len(self.names),
            reach=self._reach,
            method=method,
            name=ros_name(name, "site"),
            motion=_WHEELED if aboard == WHEELS else _FREE.format(f"[{', '.join(axes)}]"),
            area="{" + ", ".join(f"{axis}: {_numbers(ends)}" for axis, *ends in sides) + "}",
            sensors="".join(sensors),
            measures="differences of range" if references else "its range",
        )

    def vehicles_text(self, wheres: Sequence[Mapping[Any, Any]]) -> str:
        """One for each tag, named after its id."""
        labels = [ros_name(str(next(iter(where.values()))), "tag") for where in wheres]
        names = _node_names([*self.names, *labels], lambda _: None)[len(self.names) :]
        lines = (
            f"  {name}: "
            f"{{where: {yaml.safe_dump(dict(where), default_flow_style=True, allow_unicode=True).strip()}}}\n"
            for name, where in zip(names, wheres, strict=True)
        )
        return f"\nvehicles:                    # one for each tag\n{''.join(lines)}" * bool(wheres)

    def _sensor(
        self,
        index: int,
        nodes: Sequence[int],
        dimensions: int,
        aboard: str,
        references: Mapping[int, Sequence[int]] | None,
    ) -> str:
        anchor, above = np.split(self.anchors[index], [dimensions])
        height = f", height: {above[0]:.12g}" if len(above) else ""
        heard = [self.names[j] for j in nodes if j != index and self._apart[index, j] <= self._reach]
        heard += [self.name_of(aboard)] if aboard else []
        if references:
            others = ", ".join(_numbers(self.anchors[j, : len(anchor)]) for j in references[index])
            kind = (
                "range_difference: "
                f"{{anchor: {_numbers(anchor)}{height}, noise: 0.15, reference: [{others}]}}"
            )
        else:
            kind = f"range: {{anchor: {_numbers(anchor)}{height}, bias: 0.0, noise: 0.1}}"
        return f"  {self.names[index]}:\n    {kind}\n    hears: [{', '.join(heard)}]\n"

    def _range_that_survives(self) -> float:
        """The least that leaves the others joined when any one anchor dies."""
        from scipy.sparse.csgraph import minimum_spanning_tree  # slow to import

        whole = minimum_spanning_tree(self._apart)
        inner = np.flatnonzero(np.bincount(np.concatenate(whole.nonzero())) > 1)
        rests = (np.delete(np.delete(self._apart, i, 0), i, 1) for i in inner)
        return math.ceil(11 * max([whole.max(), *(minimum_spanning_tree(each).max() for each in rests)])) / 10

    def _checked_range(self, radio_range: float | None, warn: Callable[[str], None]) -> float:
        from scipy.sparse.csgraph import connected_components, minimum_spanning_tree  # slow to import

        enough = math.ceil(10 * minimum_spanning_tree(self._apart).max()) / 10
        if radio_range is None or not radio_range > 0:
            raise InputError(
                f"say how far the anchors hear each other: --radio-range {enough:g} (metres) joins them all."
            )
        count, groups = connected_components(self._apart <= radio_range)
        if count > 1:
            apart = [self.names[i] for i in np.flatnonzero(groups != np.bincount(groups).argmax())]
            warn(
                f"the network is in {count} parts; cut off from the largest: {', '.join(apart[:8])}"
                f"{', ...' if len(apart) > 8 else ''}. A --radio-range of {enough:g} joins them all."
            )
        return radio_range


def _node_names(labels: Iterable[str], warn: Callable[[str], None]) -> list[str]:
    """Names that ROS takes, and that differ in any letter case, since each names a file."""
    names, changed = [], []
    taken = {*RESERVED_NAMES, *_NOT_NAMES}
    for label in labels:
        name = stem = ros_name(label, "anchor")
        for number in range(2, len(taken) + 3):
            if name.lower() not in taken:
                break
            name = f"{stem}_{number}"
        taken.add(name.lower())
        names.append(name)
        if name not in (label, f"anchor{label}"):
            changed.append(f"{label!r} is {name}")
    if changed:
        more = ", ..." if len(changed) > 4 else ""
        warn(f"names were changed to suit ROS: {', '.join(changed[:4])}{more}.")
    return names


def ros_name(label: str, prefix: str) -> str:
    unaccented = "".join(c for c in unicodedata.normalize("NFKD", label) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9]+", "_", unaccented)[:48].strip("_")
    return name if name[:1].isalpha() and name.lower() not in _NOT_NAMES else prefix + name


def _numbers(values: Iterable[float]) -> str:
    return "[" + ", ".join(f"{value:.12g}" for value in values) + "]"
