"""The newest readings of each channel that a node knows of. It passes them on, and uses each once.

So no reading counts twice, whatever the graph. A lost share only delays a reading, unless the next overtakes
it. To make that rare, a node whose links lose shares passes on the reading of the round before as well.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.angles import difference
from sm_filters_ros.core.arrays import Array, Integers, Mask

TICKS = 1024  # in a round. A reading's time is a whole number of them, so that all nodes agree on it.
# A reading's tag is one whole number. Its digits are the channel's number, the variance's grade and the age.
_GRADES, _AGES = 2**11, 2**24
_VARIANCES = np.append(0.0, 2 ** (np.arange(1 - _GRADES // 2, _GRADES // 2) / 16))  # of each grade, 4 % apart
_NEVER = -(2**61)
_PROMPT = 0.05  # rounds


class Unused(NamedTuple):
    """For each channel: its unused reading, or the mean of two from consecutive rounds."""

    counts: Integers
    ages: Array  # in rounds; negative for a reading that was taken after its round's time
    values: Array
    variances: Array  # as the sensor reported them, or 0


class RelayedReadings:
    """A channel has two places, for the readings of even and of odd rounds: (2, filters, channels)."""

    def __init__(self, numbers: Integers, is_angle: Mask, is_rate: Mask, window: int, in_pairs: bool) -> None:
        """`numbers` is each channel's number in the network, or -1 for padding.

        A rate that was read after its round's time waits for the next, since it changes too quickly to
        extrapolate.
        """
        self._is_rate = is_rate if is_rate.any() else None
        self._window, self._tags, self._in_pairs = window * TICKS, numbers * float(_GRADES * _AGES), in_pairs
        self._is_angle = is_angle if is_angle.any() else None
        filters, channels = np.nonzero(numbers >= 0)
        self._places = np.full((len(numbers), numbers.max() + 2), -1, dtype=np.int32)  # in a flat array
        self._places[filters, numbers[filters, channels]] = filters * numbers.shape[1] + channels
        self._ticks = np.full((2, *numbers.shape), _NEVER)
        self._values = np.zeros(self._ticks.shape)
        self._grades = np.zeros(self._ticks.shape, dtype=np.int64)
        self._used_up_to = self._ticks.copy()

    def forget(self, which: Mask) -> None:
        self._ticks[:, which] = self._used_up_to[:, which] = _NEVER

    def skip_before(self, which: Mask | Integers, now: int) -> None:
        """These filters know nothing of the time before this round."""
        self._used_up_to[:, which] = np.maximum(self._used_up_to[:, which], now * TICKS - TICKS // 2 - 1)

    def newest(self, now: int) -> tuple[Array, Array, Array]:
        """Each channel's age, value and reported variance, used or not."""
        odd = self._ticks[1] > self._ticks[0]
        values, grades = (np.where(odd, each[1], each[0]) for each in (self._values, self._grades))
        return (now * TICKS - self._ticks.max(axis=0)) / TICKS, values, _VARIANCES[grades]

    def unused(self, now: int) -> Unused:
        ages = now * TICKS - self._ticks
        unused = self._due((self._ticks > self._used_up_to) & (ages <= self._window), now)
        if np.count_nonzero(both := unused[0] & unused[1]):
            unused &= ~both | (ages - ages[::-1] < (1.5 * TICKS if self._in_pairs else 0))
        counts = unused[0] + unused[1].astype(np.int64)
        parts = unused / np.maximum(counts, 1)
        values = self._values
        if self._is_angle is not None:  # the mean of two angles lies on the shorter arc between them
            values = np.stack([values[0], values[0] + difference(values[1], values[0], self._is_angle)])
        ages, values, variances = parts * ages, parts * values, parts * _VARIANCES[self._grades]
        return Unused(counts, (ages[0] + ages[1]) / TICKS, values[0] + values[1], variances[0] + variances[1])

    def mark_used(self, which: Mask, now: int) -> None:
        np.maximum(self._used_up_to, self._ticks, out=self._used_up_to, where=self._due(which, now))

    def _due(self, which: Mask, now: int) -> Mask:
        if self._is_rate is None:
            return which
        return which & (~self._is_rate | (self._ticks <= (now + _PROMPT) * TICKS))

    def add_own(self, reading: Array, variances: Array | None, lead: Array | None, now: int) -> None:
        """It was taken `lead` rounds after this one. NaN is no reading."""
        filters, channels = read = (reading == reading).nonzero()
        if not len(filters):
            return
        zeros = np.zeros(len(filters), dtype=np.int64)
        ticks = now * TICKS + (zeros if lead is None else np.rint(lead[filters] * TICKS).astype(np.int64))
        grades = zeros if variances is None else _VARIANCES[:-1].searchsorted(variances[read])
        self._keep(filters * self._tags.shape[1] + channels, ticks, reading[read], grades)

    def pack(self, now: int, lossy: Mask) -> Array:
        """A tag and a value for each place. Those of a reading that is not needed are NaN, and not sent."""
        ages = (now + 1) * TICKS - self._ticks
        sent = (ages <= self._window + TICKS) & (ages - ages[::-1] < 1.5 * TICKS * lossy[:, None])
        pairs = np.full((len(lossy), *ages.shape[::2], 2), np.nan)
        tags, values = pairs.transpose(3, 1, 0, 2)
        np.add(self._tags, self._grades * _AGES + ages, out=tags, where=sent)
        np.copyto(values, self._values, where=sent)
        return pairs.reshape(len(lossy), -1)

    def merge(self, sent_rounds: Array, pairs: Array) -> None:
        """Keep whatever is newer in the neighbours' packed readings, which are (filters, slots, entries)."""
        tags = pairs[..., ::2]
        filters, slots, _ = arrived = (
            (tags >= 0) & (tags < 2**53) & (sent_rounds > _NEVER)[..., None]
        ).nonzero()
        numbers, ages = np.divmod(tags[arrived].astype(np.int64), _AGES)
        numbers, grades = np.divmod(numbers, _GRADES)
        places = self._places[filters, np.minimum(numbers, self._places.shape[1] - 1)]
        ticks = (sent_rounds[filters, slots].astype(np.int64) + 1) * TICKS - ages
        self._keep(places, np.where(places >= 0, ticks, _NEVER), pairs[..., 1::2][arrived], grades)

    def _keep(self, places: Integers, ticks: Integers, values: Array, grades: Integers) -> None:
        places = places + (ticks + TICKS // 2) // TICKS % 2 * self._tags.size
        (newer,) = (ticks > self._ticks.take(places)).nonzero()
        newer = newer[ticks[newer].argsort(kind="stable")]  # of several for one place, the last stays
        places = places[newer]
        self._ticks.put(places, ticks[newer])
        self._values.put(places, values[newer])
        self._grades.put(places, grades[newer])
