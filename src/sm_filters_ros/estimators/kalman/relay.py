"""The newest readings of each channel that a node knows of. It passes them on, and uses each once.

So no reading counts twice, whatever the graph. A lost share only delays a reading, unless the next overtakes
it. To make that rare, a node whose links lose shares passes on the reading of the round before as well.
"""

from __future__ import annotations

import math

import numpy as np

from sm_filters_ros.core.compiled import Indices, Vector
from sm_filters_ros.estimators.kalman.channels import Channel
from sm_filters_ros.estimators.kalman.settings import PARKED

TICK_BITS = 10
TICKS = 1 << TICK_BITS  # in a round. A reading's time is a whole number of them, so that all nodes agree.
NO_TICK = -(2**61)
PROMPT = 0.05  # rounds after its round's time, up to which a rate is used in that round

# A reading travels as a label and a value. The label's digits are the channel's tag, the grade and the age.
AGES = 2**20
GRADES = 2**10  # of the variance that its sensor states. 0 is none.
GRADES_PER_DOUBLING = 16.0


class Reading:
    channel: Channel
    tick: int
    value: float
    grade: int
    stated: float  # the variance that its sensor states, or 0
    variance: float  # that it is taken to have
    used: bool  # by the published filter
    weighed: bool  # by the hypotheses

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.tick = NO_TICK
        self.used = self.weighed = True

    def age(self, now: int) -> float:
        """In rounds. It is negative for one that was taken after its round's time."""
        return (now * TICKS - self.tick) / float(TICKS)


class Relay:
    readings: list[Reading]  # two for each channel: of an even round, and of an odd one
    window: int  # rounds, after which a reading is too old
    _tags: Indices  # of the channels, in rising order
    _tagged: Indices  # the channel that has each

    def __init__(self, channels: list[Channel], window: int) -> None:
        channel: Channel
        self.readings = [Reading(channel) for channel in channels for _ in range(2)]
        self.window = window
        tags = []
        for channel in channels:
            tags.append(channel.tag)
        self._tags = np.sort(tags).astype(np.int64)
        self._tagged = np.argsort(tags).astype(np.int64)

    def forget(self) -> None:
        for reading in self.readings:
            reading.tick = NO_TICK
            reading.used = reading.weighed = True
            reading.channel.forget()

    def newest(self, index: int) -> Reading:
        even: Reading = self.readings[2 * index]
        odd: Reading = self.readings[2 * index + 1]
        return odd if odd.tick > even.tick else even

    def newest_used(self, index: int) -> Reading:
        even: Reading = self.readings[2 * index]
        odd: Reading = self.readings[2 * index + 1]
        return odd if odd.used and (odd.tick > even.tick or not even.used) else even

    def is_due(self, reading: Reading, now: int) -> bool:
        """A rate that was read after its round's time waits for the next: it is too quick to extrapolate."""
        return not (reading.channel.partner >= 0 and reading.age(now) < -PROMPT)

    def add_own(self, now: int, index: int, value: float, variance: float, lead: float) -> None:
        """It was taken `lead` rounds after this one. NaN is no reading, and 0 no stated variance."""
        if not math.isnan(value):
            tick = now * TICKS + int(lead * TICKS + math.copysign(0.5, lead))
            self._keep(now, index, tick, value, grade_of(variance / self.newest(index).channel.samples))

    def pack(self, now: int, lossy: bool, share: Vector, place: int) -> int:
        """Write labels and values from this place on. Returns the place after them."""
        for reading in self.readings:
            age = (now + 1) * TICKS - reading.tick
            behind = self.newest(reading.channel.index).tick - reading.tick
            is_fresh: bool = age <= (self.window + 1) * TICKS and age < AGES
            if is_fresh and (behind == 0 or (lossy and behind < 1.5 * TICKS)):
                share[place] = (reading.channel.tag * GRADES + reading.grade) * AGES + age
                share[place + 1] = reading.value
                place += 2
        return place

    def merge(self, now: int, sent: int, share: Vector, first: int, end: int) -> None:
        """Keep whatever is newer in what a neighbour packed in the round `sent`."""
        for place in range(first, end - 1, 2):
            if 0 <= share[place] < 2.0**53:
                label = int(share[place])
                index = self._channel_with(label // AGES // GRADES)
                if index >= 0:
                    tick: int = (sent + 1) * TICKS - label % AGES
                    self._keep(now, index, tick, share[place + 1], label // AGES % GRADES)

    def _channel_with(self, tag: int) -> int:
        """-1 if the node does not know that sensor, or describes it otherwise."""
        low = 0
        high: int = len(self._tags) - 1
        while low < high:
            middle: int = (low + high) // 2
            if self._tags[middle] < tag:
                low = middle + 1
            else:
                high = middle
        return self._tagged[low] if self._tags[low] == tag else -1

    def _keep(self, now: int, index: int, tick: int, value: float, grade: int) -> None:
        place = 2 * index + ((tick + TICKS // 2) >> TICK_BITS & 1)
        reading: Reading = self.readings[place]
        if tick <= reading.tick or now * TICKS - tick > self.window * TICKS:
            return
        channel = reading.channel
        reading.tick = tick
        reading.value = value
        reading.grade = grade
        reading.stated = 2.0 ** ((grade - GRADES // 2) / GRADES_PER_DOUBLING) if grade else 0.0
        reading.variance = max(channel.variance, reading.stated)
        reading.used = reading.weighed = False
        channel.heard_at = now
        if channel.partner >= 0 and value == 0:
            self._note_parked(reading, self.readings[2 * channel.partner + place % 2])

    def _note_parked(self, one: Reading, other: Reading) -> None:
        """Wheels that read exactly 0 have next to no noise. Else the heading of a docked robot would fade."""
        if other.tick == one.tick and other.value == 0:
            one.variance *= PARKED**2
            other.variance *= PARKED**2


def grade_of(variance: float) -> int:
    """It rounds down, so that a variance below the declared one stays so."""
    if not variance > 0:
        return 0
    return int(min(max(GRADES_PER_DOUBLING * math.log2(variance) + GRADES // 2, 1.0), GRADES - 1.0))
