"""Drops the samples of a log whose stamps are glitches. Unlike a live node, it can look ahead.

In a sequence that rises, however unevenly, each stamp is the median of the five around it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from sm_filters_ros.core.arrays import Integers
from sm_filters_ros.recordings.log import Samples

_SIDE = 2  # stamps on each side
_END = 2**62


def without_glitches(
    chunks: Iterable[Mapping[str, Samples]], tolerance_ns: int, dropped: Counter[str]
) -> Iterator[dict[str, Samples]]:
    """A sensor's last samples in a chunk wait for those that follow them."""
    before: dict[str, Integers] = {}
    waiting: dict[str, Samples] = {}

    def sift(name: str, fresh: Samples) -> Samples:
        samples = Samples.joined([waiting[name], fresh]) if name in waiting else fresh
        due = len(samples.stamps) - _SIDE * (len(fresh.stamps) > 2 * _SIDE)
        waiting[name] = samples.part(slice(due, None))
        if not due:
            return samples.part(slice(0))
        padded = np.concatenate([before.get(name, [-_END] * _SIDE), samples.stamps, [_END] * _SIDE])
        before[name] = padded[due : due + _SIDE]
        medians = np.sort(np.lib.stride_tricks.sliding_window_view(padded, 2 * _SIDE + 1)[:due])[:, _SIDE]
        # Next to a glitch or a loop, the median is up to two samples away.
        interval = np.median(np.abs(np.diff(samples.stamps))) if len(samples.stamps) > 2 * _SIDE else 0
        sound = np.abs(samples.stamps[:due] - medians) <= tolerance_ns + _SIDE * interval
        dropped[name] += due - int(sound.sum())
        return samples.part(np.flatnonzero(sound))

    for chunk in chunks:
        yield {name: sift(name, samples) for name, samples in chunk.items()}
    if waiting:
        yield {name: sift(name, samples.part(slice(0))) for name, samples in list(waiting.items())}
