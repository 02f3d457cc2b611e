"""The live nodes' own classes, wired together in simulated time, so that any fault is exact and quick."""

import heapq
import itertools

import numpy as np
from networks import path_at, reading

from sm_filters_ros.core.timing import SECOND, nanoseconds
from sm_filters_ros.network.live import LiveRounds

TODAY = 1_800_000_000 * SECOND


class Host:
    """One node. Its hooks take the time in seconds, and are there to be replaced."""

    def __init__(self, field, gains):
        self.field, self.gains, self.name = field, gains, gains.name
        self.stamp = lambda t: TODAY + nanoseconds(t)
        self.clock = lambda t: TODAY + nanoseconds(t)
        self.sample = lambda t, values: values  # None: nothing is published
        self.interval = lambda t: 1 / gains.calibration.rate
        self.latency = lambda t: 0.001  # of its sensor
        self.rows = []  # the time, the stamp, the status and the estimate
        self.sent = []
        self.start()

    def start(self):
        self.rounds = LiveRounds(self.gains, self)
        self.dialect = self.rounds.filters.dialect

    def stop(self):
        self.rounds = None

    def share(self, stamp_ns, values, mask):
        self.sent.append(values)
        for other in self.field.hosts.values():
            if self.name in other.gains.hears:
                for delay in self.field.delays(self.name, other.name, self.field.time):
                    self.field.at(self.field.time + delay, other.hear, self, stamp_ns, values, mask)

    def estimates(self, stamp_ns, tracks):
        if values := tracks.get(0):
            self.rows.append((self.field.time, stamp_ns, self.rounds.status, values))

    def hear(self, sender, stamp_ns, values, mask):
        if self.rounds:
            link = self.link(sender.name)
            self.rounds.take_share(link, stamp_ns, sender.dialect, values, mask, self.clock(self.field.time))

    def link(self, name):
        return self.rounds.links[self.gains.hears.index(name)]

    def sense(self):
        t = self.field.time
        for feed, sensor in enumerate(each for each in self.gains.sensors if len(each.bias)):
            noise = self.field.random.normal(0, self.field.noise, len(sensor.bias))
            values = np.add(reading(sensor.name, self.field.path(t)), noise)
            if (values := self.sample(t, values.tolist())) is not None:
                self.field.at(t + self.latency(t), self.receive, self.stamp(t), values, feed)
        self.field.at(t + self.interval(t), self.sense)

    def receive(self, stamp_ns, values, feed=0):
        if self.rounds:
            self.rounds.take_sample(stamp_ns, values, self.clock(self.field.time), feed=feed)

    def tick(self):
        if self.rounds:
            self.rounds.tick(self.clock(self.field.time))
        self.field.at(self.field.time + self.gains.model.period, self.tick)

    def between(self, start, end):
        return [row for row in self.rows if start <= row[0] < end]

    def errors(self, start, end):
        """Against where the vehicle was at the time that each estimate is of."""
        rows = self.between(start, end)
        times = [t + (stamp - self.stamp(t)) / SECOND for t, stamp, _, _ in rows]
        return np.linalg.norm([row[3][:2] for row in rows] - self.field.path(np.array(times)), axis=1)

    def statuses(self, start, end):
        return int(np.bitwise_or.reduce([row[2] for row in self.between(start, end)]))


class Field:
    def __init__(self, deployment, noise=0.05):
        self.time, self.noise, self.random, self.path = 0.0, noise, np.random.default_rng(0), path_at
        self.delays = lambda sender, receiver, t: [0.001]  # one for each copy of a share that arrives
        self._events, self._order = [], itertools.count()
        self.hosts = {gains.name: Host(self, gains) for gains in deployment.nodes}
        for host in self.hosts.values():
            self.at(0.0, host.sense)
            self.at(self.random.uniform(0, deployment.model.period), host.tick)

    def __getitem__(self, name):
        return self.hosts[name]

    def __iter__(self):
        return iter(self.hosts.values())

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), action, arguments))

    def run(self, until):
        while self._events[0][0] < until:
            self.time, _, action, arguments = heapq.heappop(self._events)
            action(*arguments)
        return self

    def worst_rms(self, start, end, but=()):
        return max(np.sqrt(np.mean(host.errors(start, end) ** 2)) for host in self if host.name not in but)
