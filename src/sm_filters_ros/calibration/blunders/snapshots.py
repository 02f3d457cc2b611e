"""Which one mistake would explain ranges that fit no position: a unit, a swap, or a bad anchor."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import listed

_UNITS = {0.001: "mm", 0.01: "cm", 0.1: "dm", 0.0254: "inches", 0.3048: "feet", 1000.0: "km"}
_EXPLAINED = 0.3  # of the misfit, which a mistake must leave at most
_SIMPLER = 2.0  # times the least misfit, within which the simpler explanation is preferred
_MOST_SUSPECTS = 12  # anchors that are tried one by one, and in pairs


class Blunder(NamedTuple):
    diagnosis: str
    advice: str
    sensors: tuple[str, ...]
    factor: float = 1.0  # that mends their unit
    swapped: bool = False


def range_blunder(facts: Mapping[str, Any]) -> str:
    """A sentence with the cause and the fix, from a run's facts. Empty if no one mistake explains it."""
    sensors = facts.get("ranges", {})
    rows = [
        [row[name][each["channel"]] if name in row else None for name, each in sensors.items()]
        for row in facts.get("readings", ())
    ]
    snapshots = RangeSnapshots(facts, np.array(rows, dtype=float).reshape(len(rows), len(sensors)))
    found = snapshots.at_their_worst().blunder()
    if found and (found.swapped or found.factor != 1) and not snapshots.is_explained_by(found):
        return ""  # a unit or a swap is there all the time
    return f"{found.diagnosis} {found.advice}" if found else ""


class RangeSnapshots:
    def __init__(self, facts: Mapping[str, Any], raw: Array) -> None:
        """`raw` has a row for each instant, and a column for each of the facts' `ranges`."""
        self._sensors = sensors = facts.get("ranges", {})
        self._names = list(sensors)
        self._anchors = np.array([facts["anchors"][name] for name in sensors] or np.empty((0, 1)))
        self._anchors -= self._anchors.sum(axis=0) / max(len(sensors), 1)
        self._bias, self._height = (
            np.array([s[key] for s in sensors.values()]) for key in ("bias", "height")
        )
        self.raw = raw.copy()
        self.raw[~(self.raw > 0)] = np.nan

    def at_their_worst(self) -> RangeSnapshots:
        """For a fault that may have begun during the run."""
        sizes = np.sqrt(np.nansum(self._residuals(self.raw, 0) ** 2, axis=1))
        worst = copy.copy(self)
        worst.raw = self.raw[sizes >= np.mean(sizes) / 2] if len(sizes) else self.raw
        return worst

    def blunder(self) -> Blunder | None:
        misfit = self.misfit(self.raw)
        if not np.isfinite(misfit):
            return None
        trials = [(self.misfit(readings, spare), found) for readings, spare, found in self._corrections()]
        least = min(left for left, _ in trials)
        return next(
            (found for left, found in trials if left <= min(_EXPLAINED * misfit, _SIMPLER * least)), None
        )

    def is_explained_by(self, blunder: Blunder) -> bool:
        left = (self.misfit(raw, spare) for raw, spare, found in self._corrections() if found == blunder)
        return next(left, np.inf) <= _EXPLAINED * self.misfit(self.raw)

    def misfit(self, raw: Array, spare: int = 0) -> float:
        """The usual RMS residual in metres, over the snapshots that have `spare` more ranges than needed."""
        squares = self._residuals(raw, spare) ** 2
        squares = squares[~np.isnan(squares).all(axis=1)]
        return (
            float(np.median(np.sqrt(np.nanmean(squares, axis=1)))) if 2 * len(squares) > len(raw) else np.inf
        )

    def _corrections(self) -> Iterator[tuple[Array, int, Blunder]]:
        """The readings with one mistake undone, the spare ranges that it takes to tell, and the mistake."""
        names, indices = self._names, np.arange(len(self._names))
        blame = np.nansum(np.abs(self._residuals(self.raw, 0)), axis=0)
        suspects = np.sort(np.argsort(-blame)[:_MOST_SUSPECTS])
        groups = [(list(indices), "the ranges"), *(([i], f"the ranges of {names[i]}") for i in suspects)]
        for which, who in groups:
            for factor, unit in _UNITS.items():
                scale = factor * self._sensors[names[which[0]]]["scale"]
                fix = f"Give {'each' if len(which) > 1 else 'that'} sensor `source: {{scale: {scale:g}}}`."
                yield (
                    self.raw * np.where(np.isin(indices, which), factor, 1),
                    0,
                    Blunder(f"{who} seem to be in {unit}.", fix, tuple(names[i] for i in which), factor),
                )
        for pair in itertools.combinations(suspects, 2):
            order, (one, other) = indices.copy(), (names[i] for i in pair)
            order[list(pair)] = pair[::-1]
            yield (
                self.raw[:, order],
                0,
                Blunder(
                    f"{one} and {other} seem to be swapped.",
                    "Exchange their anchors or sources.",
                    (one, other),
                    swapped=True,
                ),
            )
        for group in (*itertools.combinations(suspects, 1), *itertools.combinations(suspects, 2)):
            text = f"the ranges fit without {listed(names[i] for i in group)}."
            fix = f"Check the position, bias and line of sight of {'each' if group[1:] else 'it'}."
            yield (
                np.where(np.isin(indices, group), np.nan, self.raw),
                1,
                Blunder(text, fix, tuple(names[i] for i in group)),
            )

    def _residuals(self, raw: Array, spare: int) -> Array:
        """Against each snapshot's least-squares position, which is linear with |p|^2 as one more unknown."""
        anchors, ranges = self._anchors, raw - self._bias
        read = ~np.isnan(ranges)
        rows = np.column_stack([-2 * anchors, np.ones(len(anchors))]) * read[..., None]
        known = np.nan_to_num(ranges**2 - self._height**2 - (anchors**2).sum(axis=1))
        positions = (np.linalg.pinv(rows) @ known[..., None])[:, :-1, 0]
        distances = np.hypot(np.linalg.norm(positions[:, None] - anchors, axis=-1), self._height)
        return np.where(
            read.sum(axis=1, keepdims=True) > anchors.shape[1] + spare, ranges - distances, np.nan
        )
