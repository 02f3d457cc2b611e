"""Whether the truth seems to be on another clock, in another unit or on other axes than the estimates."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.recordings.runs import tables
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.truth.sources import TruthOptions
from sm_filters_ros.sources.source import METRES

_ROWS = 4000  # that are compared, at least
_OFFSETS = 400  # that are tried in each pass
_FEWEST_ROWS = 10
_OTHER_SCALE = 2.5
_LEAST_MOVEMENT = 1.0  # m
_LEAST_OFFSET_SEC = 0.1  # a filter's own lag can be nearly as much
_CLEARLY = 0.6  # of the error


def disagreements(run: RunFolder, options: TruthOptions) -> list[str]:
    axes = run.facts.get("axes", ())
    names = [name for name in axes or run.facts["outputs"] if name in tables.headings(run.truth)]
    if not (names and run.estimates):
        return []
    ours = _thinned(max(run.estimates.values(), key=lambda path: path.stat().st_size), names)
    return disagreements_of(
        ours[ours[:, 0] >= run.start + run.settling_sec], run.truth, names, options, bool(axes)
    )


def disagreements_of(
    ours: Array, table: Path, names: Sequence[str], options: TruthOptions, axes: bool = True
) -> list[str]:
    """`ours` has rows of the time and these columns, in order of time. With `axes` they are a position."""
    truth = _thinned(table, names)
    if min(len(ours), len(truth)) < _FEWEST_ROWS:
        return []
    our_extents, true_extents = _extents(_during(ours, truth)), _extents(_during(truth, ours))
    ratio = float(np.linalg.norm(true_extents) + 1e-30) / float(np.linalg.norm(our_extents) + 1e-30)
    notes = []
    if axes and not 1 / _OTHER_SCALE < ratio < _OTHER_SCALE:
        unit = min(METRES, key=lambda each: abs(np.log(ratio * METRES[each])))
        scaled = truth * [1, *[METRES[unit]] * len(names)]
        if _best_offset(ours, scaled)[1] < _CLEARLY * _best_offset(ours, truth)[1]:
            truth, fix = scaled, "Check --truth-unit." if options.unit else f"Try --truth-unit {unit}."
            notes.append(f"the truth seems to be on another scale: it moves {ratio:.3g} times as far. {fix}")
    if clock := _of_clock(ours, truth, options):
        return [*notes, clock]
    flat = len(names) > 1 and axes and 5 * true_extents[1] < our_extents[1] > _LEAST_MOVEMENT
    if (
        flat
        and true_extents[0] > true_extents[1]
        and not notes
        and _error(ours, truth, 0.0) > our_extents[1] / 4
    ):
        notes.append(
            f"the truth hardly moves in {names[1]}, though the estimates do. If its y points up, as "
            "Motive's does, give its x and its -z: --truth-columns x,-z."
        )
    return notes


def _of_clock(ours: Array, truth: Array, options: TruthOptions) -> str:
    offset, error = _best_offset(ours, truth)
    fits = error < 0.25 * np.linalg.norm(_extents(ours))
    fix = f"It fits best with --truth-offset {offset + options.offset_sec:.3f}."
    if ours[0, 0] > truth[-1, 0] or ours[-1, 0] < truth[0, 0]:
        cause = "there is no score, since the truth has none of the estimates' times."
        return f"{cause} Check its clock. {fix if fits else 'Give --truth-offset.'}"
    shifted = abs(offset) > _LEAST_OFFSET_SEC and error < _CLEARLY * _error(_during(ours, truth), truth, 0.0)
    return f"the truth seems to be on another clock. {fix}" if fits and shifted else ""


def _during(path: Array, other: Array) -> Array:
    """All of it, if the two share little time."""
    shared = path[(path[:, 0] >= other[0, 0]) & (path[:, 0] <= other[-1, 0])]
    return shared if len(shared) >= _FEWEST_ROWS else path


def _extents(path: Array) -> Array:
    return np.asarray(np.diff(np.percentile(path[:, 1:], [5, 95], axis=0), axis=0)[0])


def _thinned(file: Path, names: Sequence[str]) -> Array:
    """Evenly, in bounded memory, and in order of time."""
    kept, stride, seen = np.empty((0, 1 + len(names))), 1, 0
    for block in tables.blocks(file, names):
        block = block[~np.isnan(block).any(axis=1)]
        kept, seen = np.vstack([kept, block[-seen % stride :: stride]]), seen + len(block)
        if len(kept) > 2 * _ROWS:
            kept, stride = kept[::2], 2 * stride
    return kept[kept[:, 0].argsort(kind="stable")]


def _error(ours: Array, truth: Array, offset: float) -> float:
    """The median distance. It is infinite unless the two share half of the shorter one's time."""
    times = ours[:, 0] - offset
    inside = (times >= truth[0, 0]) & (times <= truth[-1, 0])
    if not inside.any() or np.ptp(times[inside]) < min(np.ptp(times), np.ptp(truth[:, 0])) / 2:
        return np.inf
    true = np.column_stack([np.interp(times[inside], truth[:, 0], column) for column in truth.T[1:]])
    return float(np.median(np.linalg.norm(ours[inside, 1:] - true, axis=1)))


def _best_offset(ours: Array, truth: Array) -> tuple[float, float]:
    """What to add to the truth's times, and the error then. Of equals, as on laps of a track, the least."""
    ours, low, high = ours[:: max(len(ours) // 300, 1)], ours[0, 0] - truth[-1, 0], ours[-1, 0] - truth[0, 0]
    centres, step = np.linspace(low, high, _OFFSETS, retstep=True)
    coarse = np.array([_error(ours, truth, each) for each in centres])
    # The clocks may agree, or both may start together.
    found = [
        _refined(ours, truth, each, step)
        for each in (0.0, ours[0, 0] - truth[0, 0], centres[coarse.argmin()])
    ]
    least = min(error for _, error in found)
    return next(each for each in found if each[1] <= least / _CLEARLY)


def _refined(ours: Array, truth: Array, centre: float, step: float) -> tuple[float, float]:
    for width in (max(2 * step, 3.0), max(2 * step, 3.0) / 10, max(2 * step, 3.0) / 100):
        error, centre = min(
            (_error(ours, truth, each), each) for each in centre + np.linspace(-width, width, 21)
        )
    return centre, error
