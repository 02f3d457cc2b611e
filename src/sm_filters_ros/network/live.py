"""Rounds against deadlines. docs/nodes.md states the treatment of whatever comes late or never.

Time is that of the node's own sensors. Neighbours never move it past the node's clock, so one with a wrong
clock drags nobody along. Only a node with no sensor takes their time where its clock has another.
Each call is given the node's clock, `clock_ns`, which carries time between samples.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Mask
from sm_filters_ros.core.timing import nanoseconds, round_of, rounds_in
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.inbox import Inbox
from sm_filters_ros.network.rounds import InflictedFaults, Link, Outlet, Rounds
from sm_filters_ros.network.track import RoundReading
from sm_filters_ros.sources.binning import average, average_variances
from sm_filters_ros.sources.stamps import (
    StampClock,
    StampJudge,
    Verdict,
    farthest_ahead_ns,
    farthest_behind_ns,
)

_GRACE_SEC = 0.05  # the least wait for what is late
_SILENT_SEC = 0.25  # after this, a sensor or a neighbour is not waited for
_SKEW_SEC = 0.5  # a share from further ahead than this has a wrong clock
_MOST_ROUNDS = 500  # in one call, and the most that a node may fall behind at any period
_MOST_EMPTY = 2  # rounds beyond the last sample's that one message sets off
_MOST_INPUTS = 4096

Sample = tuple[int, Sequence[float], Sequence[float]]  # the stamp, the values, and any variances


class LiveRounds(Rounds):
    def __init__(self, gains: NodeGains, outlet: Outlet, faults: InflictedFaults | None = None) -> None:
        super().__init__(gains, outlet, faults)
        period, calibration = self._period_ns, gains.calibration
        latency = nanoseconds(calibration.latency)
        self._intervals_ns = [nanoseconds(1 / feed.sensor.rate) for feed in self.feeds]
        self._has_sensor = any(feed.floors for feed in self.feeds)
        step = max(period, *self._intervals_ns)
        self._grace_ns = max(period, nanoseconds(_GRACE_SEC)) + latency
        # One late sensor does not hold up the others. Its reading is used at its own time, a round later.
        self._sample_grace_ns = self._grace_ns // 2 if len(self.feeds) == 1 else 0
        self._carry_ns = max(3 * period, nanoseconds(_GRACE_SEC)) + latency
        self._carry_ns = max(self._carry_ns, self.filters.oldest_reading * period)
        self._sensor_silent_ns = max(nanoseconds(_SILENT_SEC), 3 * step)
        self._patience = max(rounds_in(_SILENT_SEC + calibration.latency, period), 3)
        self._latency_ns = latency
        self.skew_limit_ns = nanoseconds(_SKEW_SEC) + 3 * period + latency
        self._judge = StampJudge(farthest_behind_ns(period, latency), farthest_ahead_ns(step, latency))
        self._most_samples = 64 + 4 * period // max(min(self._intervals_ns), 1)

        self.time: StampClock | None = None
        self._clock_ns = 0
        self._previous_ns = [0] * len(self.feeds)  # each one's last stamp, believed or not
        self._latest_ns: dict[int, int] = {}  # of each feed that is not silent
        self._awaited: set[int] = set()  # those that have a further sample due in the open round
        self._adrift = True  # there is no time yet, or the node's clock has jumped since the last sample
        self._has_own_time = False  # a sample has come since the time was last set
        self._initial: dict[int, dict[str, float]] = {}  # states that were set before there was a time
        self._samples: dict[int, dict[int, list[Sample]]] = {}  # by round, and by feed
        self._inputs: list[deque[tuple[int, float]]] = [deque(maxlen=_MOST_INPUTS) for _ in self.model.inputs]
        self._given: list[tuple[int, float] | None] = [None] * len(self._inputs)
        queues = zip(self.model.inputs, self._inputs, strict=True)
        self._ramped = [queue for each, queue in queues if each.name in self.model.ramped]
        self.inbox = self._new_inbox()

    @property
    def waiting(self) -> int:
        """How many messages are held for later rounds."""
        samples = (len(own) for feeds in self._samples.values() for own in feeds.values())
        return len(self.inbox) + sum(samples) + sum(map(len, self._inputs))

    def take_sample(
        self,
        stamp_ns: int,
        values: Sequence[float],
        clock_ns: int,
        variances: Sequence[float] = (),
        feed: int = 0,
    ) -> None:
        self._tick(clock_ns)
        self.counts["samples"] += 1
        if self._believe(stamp_ns, feed):
            self._file(stamp_ns, values, variances, feed)
        else:
            self.counts["bad stamps"] += 1
        if self._shared or not self._awaited or stamp_ns > self._end_ns():
            self._poll()

    def take_input(self, index: int, stamp_ns: int, value: float) -> None:
        """An input is held from its stamp on. With a stamp far from the time, it is held from now on."""
        if abs(value) <= limits.MAGNITUDE:
            near = self.time is not None and self._judge.is_near(stamp_ns, self.time.now_ns)
            self._inputs[index].append((round_of(stamp_ns, self._period_ns) if near else self.round, value))
            if self._ramped:
                self._poll()
        else:
            self.counts["unusable samples"] += 1

    def take_share(
        self,
        link: Link,
        stamp_ns: int,
        dialect: str,
        values: Sequence[float],
        mask: Sequence[float],
        clock_ns: int,
    ) -> None:
        self._tick(clock_ns)
        share = self._decode(link, dialect, values, mask)
        if share is not None and (self._clock_confirms(stamp_ns) or self._left_behind(stamp_ns)):
            self._restart(min(stamp_ns, clock_ns))
            self._has_own_time = False
        elif share is not None and not self._has_sensor and not self._judge.is_near(stamp_ns, clock_ns):
            self._follow(stamp_ns)
        if share is not None and self.time is not None:
            self._keep_up(self.time, stamp_ns)
            sent = round_of(stamp_ns, self._period_ns)
            if self._faults.arrives(self.elapsed + sent - self.round, link.slot):
                link.arrived_ns, link.skew_ns = self.time.now_ns, stamp_ns - self.time.now_ns
                if link.skew_ns > self.skew_limit_ns or self._late is None:
                    link.counts["late" if self._late is None else "early"] += 1
                else:
                    transit = -(link.skew_ns + self._latency_ns) / self._period_ns
                    if dropped := self.inbox.put(link.slot - 1, share, sent, self.round, transit):
                        link.counts[dropped] += 1
        self._poll()

    def set_estimate(self, states: Mapping[str, float], track: int = 0) -> None:
        super().set_estimate(states, track)
        if self.time is None:
            self._initial.setdefault(track, {}).update(states)

    def tick(self, clock_ns: int) -> bool:
        """Let deadlines pass while nothing arrives. Returns whether one did."""
        before = self.elapsed, self._shared
        self._tick(clock_ns)
        self._poll(most_empty=self._patience)
        return before != (self.elapsed, self._shared)

    def _tick(self, clock_ns: int) -> None:
        interval, self._clock_ns = clock_ns - self._clock_ns, clock_ns
        if not 0 <= interval <= self._judge.ahead_ns:
            self._adrift = True
        elif self.time is not None:
            self.time.wait(interval)

    def _clock_confirms(self, stamp_ns: int) -> bool:
        """One stamp is enough to set the time, if the node's clock has just gone there too."""
        near = self._judge.is_near
        return (
            self._adrift
            and near(stamp_ns, self._clock_ns)
            and (self.time is None or not near(self._clock_ns, self.time.now_ns))
        )

    def _keep_up(self, time: StampClock, stamp_ns: int) -> None:
        """A node whose sensor is silent shares at the round's end. If the next such node took that for the
        round's time, each hop would lag further. So it goes forward, as far as its own clock agrees.
        """
        silent = not self._has_own_time or time.now_ns - time.latest_ns > self._sensor_silent_ns
        if silent and self._judge.is_near(stamp_ns, self._clock_ns):
            time.hasten(min(stamp_ns + self._period_ns // 2, self._clock_ns))

    def _left_behind(self, stamp_ns: int) -> bool:
        """With its sensor silent, a node has only its clock to tell it of a small step back in time."""
        time, clock_ns = self.time, self._clock_ns
        if time is None or not self._adrift or time.now_ns - time.latest_ns < self._sensor_silent_ns:
            return False
        return time.now_ns - clock_ns > self._grace_ns and self._judge.is_near(stamp_ns, clock_ns)

    def _follow(self, stamp_ns: int) -> None:
        verdict = self._judge.judge(stamp_ns, self.time.now_ns) if self.time else Verdict.JUMPED
        if verdict is Verdict.JUMPED:
            self._restart(stamp_ns)
        elif verdict is Verdict.NEAR and self.time:
            self.time.see(stamp_ns)

    def _believe(self, stamp_ns: int, feed: int) -> bool:
        previous, self._previous_ns[feed] = self._previous_ns[feed], stamp_ns
        if self.time is None or self._clock_confirms(stamp_ns):
            verdict = Verdict.JUMPED
        else:
            verdict = self._judge.judge(stamp_ns, self.time.now_ns)
            now = self.time.now_ns
            leap = stamp_ns - max(now, previous) > self._sensor_silent_ns + self._grace_ns
            if verdict is Verdict.DOUBTED or (verdict is Verdict.NEAR and (leap or stamp_ns == previous)):
                return False
            if verdict is Verdict.JUMPED and self._latest_ns.keys() - {
                feed
            }:  # its other sensors keep the time
                return False
            self.time.see(stamp_ns)
        if verdict is Verdict.JUMPED:
            self._restart(stamp_ns)
        self._adrift, self._has_own_time = False, True
        self._latest_ns[feed] = latest = max(stamp_ns, self._latest_ns.get(feed, stamp_ns))
        if latest + self._intervals_ns[feed] < self._end_ns():
            self._awaited.add(feed)
        else:
            self._awaited.discard(feed)
        return True

    def _restart(self, stamp_ns: int) -> None:
        self.counts["time jumps"] += self.time is not None
        self.time, self._adrift, self._shared = StampClock(stamp_ns), False, False
        self._jump(round_of(stamp_ns, self._period_ns))
        self._samples, self._latest_ns, self._awaited, self.inbox = {}, {}, set(), self._new_inbox()
        while self._initial:
            track, states = self._initial.popitem()
            self.set_estimate(states, track)
        for link in self.links:
            link.arrived_ns, link.skew_ns = None, 0
        for queue in self._inputs:
            if queue:
                latest = (self.round, queue[-1][1])
                queue.clear()
                queue.append(latest)

    def _new_inbox(self) -> Inbox:
        any_age = self.filters.oldest_reading > 0
        return Inbox(len(self.links), self.model.share_ages, self._late or 0, self.round, any_age)

    def _end_ns(self) -> int:
        """Of the open round."""
        return self.round * self._period_ns + self._period_ns // 2

    def _file(self, stamp_ns: int, values: Sequence[float], variances: Sequence[float], feed: int) -> None:
        """A sample that has just missed its round joins the next, and is brought to that round's time."""
        values = self.feeds[feed].usable(values)
        open_round = self.round + self._shared
        if not any(value == value for value in values):
            self.counts["unusable samples"] += 1
        elif open_round * self._period_ns - stamp_ns > self._carry_ns:
            self.counts["late samples"] += 1
        else:
            samples = self._samples.setdefault(
                max(round_of(stamp_ns, self._period_ns), open_round), {}
            ).setdefault(feed, [])
            if len(samples) < self._most_samples:
                samples.append((stamp_ns, values, variances))

    def _poll(self, most_empty: int = _MOST_EMPTY) -> None:
        """Run the rounds that are due, but only a few at a time of those that no sample has reached.

        Their messages may be next in the queue. Empty rounds are the dearest, so a node that ran them all
        would fall further behind on a busy machine, and never get to its messages again.
        """
        if self.time is None:
            return
        last = max(round_of(self.time.latest_ns, self._period_ns), self.round - 1) + most_empty
        for _ in range(2 * _MOST_ROUNDS):
            end_ns = self._end_ns()
            attempt = self._try_advance if self._shared else self._try_share
            if self.round > last or not attempt(self.time, end_ns):
                return
        if self.time.now_ns - end_ns > max(_MOST_ROUNDS * self._period_ns, 2 * self._grace_ns):
            self._restart(self.time.now_ns)  # the machine cannot keep up, and catching up would never end

    def _try_share(self, time: StampClock, end_ns: int) -> bool:
        overdue = time.now_ns - end_ns
        if self._awaited:
            ready = overdue >= self._sample_grace_ns
        else:  # With nothing of its own to wait for, it keeps nobody waiting.
            is_asked = not self._latest_ns and self.inbox.has_reached(self.round)
            ready = overdue >= 0 or self.round in self._samples or is_asked
        if ready and self._ramped:
            # The sample that ends the last round's line amends the estimate, so it comes before the share.
            now = self.round
            if overdue < 0 and any(queue and queue[-1][0] == now - 1 for queue in self._ramped):
                return False
            self._hold_inputs()
        if ready:
            feeds, time_ns = self._samples.pop(self.round, {}).items(), self.round * self._period_ns
            self._share({feed: _mean(own, time_ns, self.feeds[feed].is_angle) for feed, own in feeds})
        return ready

    def _try_advance(self, time: StampClock, end_ns: int) -> bool:
        if self.inbox.awaits(self.round, self._patience):
            if time.now_ns < end_ns + self._grace_ns:
                return False
            self.counts["late rounds"] += 1
        if self._inputs and not self._ramped:
            self._hold_inputs()
        self._advance(*self.inbox.take(self.round))
        since, end_ns = time.now_ns - self._sensor_silent_ns, self._end_ns()
        self._latest_ns = {feed: stamp for feed, stamp in self._latest_ns.items() if stamp >= since}
        self._awaited = {
            feed for feed, stamp in self._latest_ns.items() if stamp + self._intervals_ns[feed] < end_ns
        }
        return True

    def _hold_inputs(self) -> None:
        now = self.round
        values = [_held(queue, now) for queue in self._inputs]
        # An old value is given only once, or it would pass for a sample that ends a line.
        fresh = [
            bool(queue) and queue[0] is not last
            for queue, last in zip(self._inputs, self._given, strict=True)
        ]
        self._given = [
            queue[0] if value == value else None for queue, value in zip(self._inputs, values, strict=True)
        ]
        self.filters.take_inputs(np.where([fresh], [values], np.nan))


def _mean(samples: Sequence[Sample], time_ns: int, is_angle: Mask) -> RoundReading:
    if len(samples) == 1:
        return RoundReading(samples[0][1], samples[0][0] - time_ns, samples[0][2])
    leads, values = np.array([each[0] - time_ns for each in samples]), np.array([each[1] for each in samples])
    means, lead = average(np.zeros_like(leads), leads, values, 1, is_angle)
    if not any(each[2] for each in samples):
        return RoundReading(means[0].tolist(), int(lead[0]))
    variances = np.array([each[2] or [0.0] * values.shape[1] for each in samples])
    return RoundReading(
        means[0].tolist(),
        int(lead[0]),
        average_variances(np.zeros_like(leads), values, variances, 1)[0].tolist(),
    )


def _held(queue: deque[tuple[int, float]], now: int) -> float:
    """The last value up to this round. It stays in the queue, to outlast a restart."""
    while len(queue) > 1 and queue[1][0] <= now:
        queue.popleft()
    return queue[0][1] if queue and queue[0][0] <= now else math.nan
