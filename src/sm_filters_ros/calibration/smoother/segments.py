"""A stretch of a log, and a list of them that is kept on disk."""

from __future__ import annotations

import pickle
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask


@dataclass(frozen=True)
class Segment:
    """A *reading* here is the mean of one channel's samples about one knot."""

    start_ns: int  # the first knot's time
    continues: bool  # from the segment before it
    # For each knot:
    inputs: Array
    path: Array  # the states, from the plant's origin; NaN until there is a first guess
    truth: Array  # likewise; NaN where it is not known
    emphasis: Array  # on the weight of the readings of position about it
    # For each reading:
    times: Array  # in knots from the first
    channels: Integers
    values: Array
    samples: Array  # how many it is the mean of
    reported: Array  # the variance that one of those reported, or 0
    weights: Array  # from 1 down to 0 for an outlier
    drive: int = 0  # which of several logs it is from

    @property
    def knots(self) -> int:
        return len(self.path)

    @property
    def nearest_knots(self) -> Integers:
        """To each reading."""
        return np.clip(self.times.round().astype(np.int64), 0, self.knots - 1)

    def only(self, readings: Mask) -> Segment:
        return replace(self, **{name: getattr(self, name)[readings] for name in _OF_READINGS})

    def thinned(self, readings: Mask, knots: float) -> Segment:
        """Of these readings, only each channel's first in each stretch of so many knots."""
        stretches = np.column_stack([self.channels, self.times.round() // max(knots, 1.0)])
        kept = ~readings
        kept[np.unique(stretches, axis=0, return_index=True)[1]] = True
        return self.only(kept)


_OF_READINGS = ("times", "channels", "values", "samples", "reported", "weights")


def joined(parts: Sequence[Segment]) -> Segment:
    offsets = np.cumsum([0, *(each.knots for each in parts)])
    shifted = [replace(each, times=each.times + offset) for each, offset in zip(parts, offsets, strict=False)]
    names = ("inputs", "path", "truth", "emphasis", *_OF_READINGS)
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in shifted]) for name in names
    }
    return replace(parts[0], **arrays)


class Spool:
    """Its files are in a private folder, which goes when it does."""

    def __init__(self) -> None:
        self._folder, self._count = tempfile.mkdtemp(prefix="smf-calibration-"), 0
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Segment:
        segment: Segment = pickle.loads(Path(self._folder, str(index)).read_bytes())
        return segment

    def __setitem__(self, index: int, segment: Segment) -> None:
        Path(self._folder, str(index)).write_bytes(pickle.dumps(segment))

    def __iter__(self) -> Iterator[Segment]:
        return (self[index] for index in range(self._count))

    def append(self, segment: Segment) -> None:
        self[self._count] = segment
        self._count += 1

    def spread(self, most: int) -> list[Segment]:
        """Up to so many, evenly from first to last."""
        return [
            self[index]
            for index in np.linspace(0, self._count - 1, min(most, self._count)).round().astype(int)
        ]
