"""Publishes blocks of rounds as each node's measurements: the core of the plant and of the player."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Int64

from sm_filters_ros.core.arrays import has_value
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import LAST_STAMP_NS, SECOND
from sm_filters_ros.network.lockstep import LAST, WINDOW
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.nodes.vectors import VectorPublisher
from sm_filters_ros.sources.binning import Block

_TICK_NS = (SECOND // 1000, SECOND // 20)  # the least and the most


class MeasurementPublisher:
    """In lockstep it keeps within WINDOW rounds of the recorder. Live, it keeps to the wall clock.

    `rate` is the most times real time, or 0 for no limit. With use_sim_time, it publishes /clock.
    """

    def __init__(
        self,
        node: SmfNode,
        blocks: Iterable[Block],
        period_ns: int,
        channels: Mapping[str, Sequence[str]],
        inputs: Sequence[str],
        truth: Sequence[str] = (),
        prefixes: Sequence[str] = ("",),
        *,
        lockstep: bool,
        rate: float,
        wait_sec: float = 0.0,
        restamped: Callable[[float], Iterable[Block]] | None = None,
    ) -> None:
        """`truth` names the columns that each vehicle has, and `prefixes` their topics.

        If the blocks depend on the time, `restamped` makes them anew for the first stamp of a live run.
        """
        self._node, self._period_ns, self._lockstep, self._rate = node, period_ns, lockstep, rate
        qos = vectors.latched if lockstep else vectors.reliable

        def publisher(name: str, names: Sequence[str]) -> VectorPublisher:
            return VectorPublisher(node, node.topic(name, "measurement"), names, qos())

        self._sensors = [publisher(name, names) for name, names in channels.items()]
        self._inputs = [publisher(name, [name]) for name in inputs]
        self._truths = [
            VectorPublisher(node, node.topic(each + "plant", "state"), truth, qos())
            for each in prefixes
            if truth
        ]
        self._clock = node.create_publisher(Clock, "/clock", 10) if node.uses_sim_time else None
        self._rounds = _rounds(blocks)
        self._next = next(self._rounds, None)
        self._restamped = restamped
        self._sent, self._recorded, self._shift_ns = 0, -1, 0
        self._started_ns: int | None = None
        self._give_up = time.monotonic() + (math.inf if lockstep else wait_sec)
        node.create_subscription(
            Int64, node.topic("recorder", "progress"), node.guarded(self._progress), vectors.latched(1)
        )
        self._tick_ns = round(min(max(period_ns / rate if rate else math.inf, _TICK_NS[0]), _TICK_NS[1]))
        self._timer = node.every(self._tick_ns / SECOND, self._feed)

    def _progress(self, message: Int64) -> None:
        self._recorded = message.data
        if self._lockstep:
            self._feed()

    def _feed(self) -> None:
        if self._started_ns is None:
            heard = self._lockstep or all(each.is_heard for each in self._sensors if each.message.name)
            if not (heard and self._recorded >= 0) and time.monotonic() < self._give_up:
                return
            self._started_ns = time.monotonic_ns() if self._lockstep else self._start_live()
        elapsed_ns = time.monotonic_ns() - self._started_ns + self._tick_ns // 4
        due = elapsed_ns * self._rate / self._period_ns if self._rate else math.inf
        limit = min(due, (self._recorded if self._lockstep else self._sent) + WINDOW - 1)
        while self._next is not None and self._sent <= limit:
            (block, k), self._next = self._next, next(self._rounds, None)
            self._publish(block, k)
            self._sent += 1

    def _start_live(self) -> int:
        """Put the timer in step with the rounds. Returns when the first is due, on the steady clock."""
        time.sleep(-time.time_ns() % self._tick_ns / SECOND)
        self._timer.reset()
        now_ns = time.time_ns()
        first_ns = (now_ns // self._period_ns + 1) * self._period_ns
        # 0 is no stamp.
        self._shift_ns = max(SECOND // self._period_ns, 1) * self._period_ns if self._clock else first_ns
        due_ns = time.monotonic_ns() + first_ns - now_ns
        if self._restamped:
            self._rounds = _rounds(self._restamped(self._shift_ns / SECOND))
            self._next = next(self._rounds, None)
        return due_ns

    def _publish(self, block: Block, k: int) -> None:
        time_ns = (block.first_round + k) * self._period_ns + self._shift_ns
        if not -LAST_STAMP_NS < time_ns < LAST_STAMP_NS - self._period_ns:
            raise InputError(f"a ROS stamp cannot hold the time {time_ns / SECOND:g} s. Check --time-unit.")
        if self._clock:
            message = Clock()
            vectors.set_time(message.clock, time_ns)
            self._clock.publish(message)
        if self._truths and block.truth is not None:
            for publisher, own in zip(
                self._truths, block.truth[k, 0].reshape(len(self._truths), -1), strict=True
            ):
                publisher.publish(time_ns, own.tolist())
        for publisher, value in zip(self._inputs, block.inputs[k, 0].tolist(), strict=True):
            self._send(publisher, time_ns, [value])
        has_reading = has_value(block.readings[k, :, 0]).tolist()
        for i, (publisher, values) in enumerate(
            zip(self._sensors, block.readings[k, :, 0].tolist(), strict=True)
        ):
            if not (self._lockstep or has_reading[i]):
                continue
            if self._next is None and self._lockstep:
                publisher.message.header.frame_id = LAST
            size = len(publisher.message.name)
            variances = () if block.variances is None else block.variances[k, i, 0, :size].tolist()
            self._send(publisher, time_ns + int(block.lead_ns[k, i]), values[:size], variances)

    def _send(
        self, publisher: VectorPublisher, stamp_ns: int, values: list[float], variances: Sequence[float] = ()
    ) -> None:
        """Only a log has variances, and so only nodes in lockstep look for them, in `effort`."""
        if any(value == value for value in values):
            publisher.publish(stamp_ns, values, variances)
        elif self._lockstep:
            publisher.publish(stamp_ns, ())


def _rounds(blocks: Iterable[Block]) -> Iterator[tuple[Block, int]]:
    return ((block, k) for block in blocks for k in range(len(block.readings)))
