"""`sensor_node`: carries messages to and from one node's rounds."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from sensor_msgs.msg import JointState

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.gains.file import parse_gains
from sm_filters_ros.network.live import LiveRounds
from sm_filters_ros.network.lockstep import LAST, LockstepRounds
from sm_filters_ros.network.rounds import Link, Rounds
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.descriptions import GAINS
from sm_filters_ros.nodes.diagnostics import Diagnostics
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.nodes.sensor.fleet_outputs import Demand, FleetOutputs
from sm_filters_ros.nodes.sensor.outputs import OutputSettings, Summary, TrackOutputs
from sm_filters_ros.nodes.sensor.sensor_diagnostics import SensorDiagnostics
from sm_filters_ros.nodes.source_subscription import SourceSubscription, Subscriber, subscribe_to_sources
from sm_filters_ros.nodes.vectors import VectorPublisher, stamp_of
from sm_filters_ros.simulation.faults import NodeFaults
from sm_filters_ros.sources.extractor import Reading

_TICK_SEC = (0.005, 0.05)  # the least and the most between looks at the deadlines, but for slow rounds


class SensorNode(SmfNode):
    def __init__(self, arguments: list[str] | None = None) -> None:
        """`arguments` are this node's own, beside those of the process."""
        super().__init__(_name_in_file(arguments or sys.argv) or "sensor_node", cli_args=arguments)
        gains = parse_gains(self.given(GAINS))
        model, name = gains.model, gains.name
        if name != self.get_name():
            raise InputError(f"the node is named {self.get_name()}, but has the gains of {name}. Rename it.")
        self.network = model.network
        self._lockstep = self.setting("lockstep", False, "Wait for every message, with no deadlines.")
        use_source = self.setting(
            "use_source", True, "False reads <node>/measurement, whatever the source is."
        )
        publish_tf = self.setting(
            "publish_tf", False, "Publish frame -> child_frame, or odom_frame. Set it on one node only."
        )
        publish_covariance = self.setting(
            "publish_covariance", False, "Publish <node>/covariance. Method kalman always does."
        )
        initial_pose = self.setting(
            "initial_pose_topic", "", "A topic to hear as set_pose, such as /initialpose."
        )
        faults = NodeFaults(self.faults(), gains, self.setting("seed", 0, "The seed of simulated faults."))

        self._rounds: Rounds = (LockstepRounds if self._lockstep else LiveRounds)(gains, self, faults)
        rounds = self._rounds
        share_qos = vectors.latched() if self._lockstep else vectors.best_effort()
        self._shares = VectorPublisher(self, self.topic(name, "share"), (), share_qos, rounds.filters.dialect)
        self._settings = OutputSettings(self._lockstep, publish_covariance, publish_tf, initial_pose)
        self._summaries = [Summary(rounds, track) for track in range(len(rounds.tracks))]
        self._outputs: dict[int, TrackOutputs] = {}
        self._fleet_outputs = None
        if model.fleet:
            self._fleet_outputs = FleetOutputs(
                self, name, (each.name for each in model.fleet), self._lockstep
            )
        closed = {}  # on a large site, an anchor's topics for a vehicle appear once someone uses one
        for number, track in enumerate(rounds.tracks):
            if track.gains.is_limited and not (publish_tf or (gains.filter and gains.filter.whole_site)):
                closed[self.topic(track.model.prefix + name)] = number
            else:
                self._open(number)
        if closed:
            Demand(self, closed, self._open)

        sources = []
        if isinstance(rounds, LiveRounds):
            sources = self._listen_live(rounds, use_source)
        elif isinstance(rounds, LockstepRounds):
            self._listen_in_lockstep(rounds)
        Diagnostics(self, SensorDiagnostics(rounds, sources))

    @property
    def rounds(self) -> Rounds:
        return self._rounds

    def share(self, stamp_ns: int, values: list[float], mask: list[float]) -> None:
        if values or self._lockstep:
            self._shares.publish(stamp_ns, values, mask)

    def estimates(self, stamp_ns: int, values: Mapping[int, list[float]]) -> None:
        for track, own in values.items():
            self._summaries[track].renew(own)
            if track in self._outputs:
                self._outputs[track].publish(stamp_ns)
        if self._fleet_outputs:
            self._fleet_outputs.publish(stamp_ns, (self._summaries[track] for track in values))

    def _open(self, track: int) -> None:
        self._outputs[track] = TrackOutputs(self, self._rounds, track, self._summaries[track], self._settings)

    def _listen_live(self, rounds: LiveRounds, use_source: bool) -> list[SourceSubscription]:
        def take_sample(feed: int, reading: Reading) -> None:
            rounds.take_sample(reading.stamp_ns, reading.values, self.clock_ns(), reading.variances, feed)

        def take_input(index: int, reading: Reading) -> None:
            rounds.take_input(index, reading.stamp_ns, reading.values[0])

        def take_share(link: Link, message: JointState) -> None:
            dialect = message.header.frame_id
            rounds.take_share(
                link, stamp_of(message), dialect, message.position, message.effort, self.clock_ns()
            )

        for link in rounds.links:
            vectors.subscribe(
                self, self.topic(link.name, "share"), partial(take_share, link), vectors.best_effort()
            )
        _Ticker(self, rounds)
        requests = [
            replace(each, name=track.model.prefix + each.name)
            for track in rounds.tracks
            for each in track.gains.requests
        ]
        subscribers: list[Subscriber] = [
            *((each, partial(take_sample, feed)) for feed, each in enumerate(requests) if each.channels),
            *((each, partial(take_input, index)) for index, each in enumerate(rounds.model.input_requests)),
        ]
        return subscribe_to_sources(self, subscribers, use_source)

    def _listen_in_lockstep(self, rounds: LockstepRounds) -> None:
        def take_sample(feed: int, message: JointState) -> None:
            is_last = message.header.frame_id == LAST
            rounds.take_sample(stamp_of(message), message.position, is_last, message.effort, feed)

        def take_input(index: int, message: JointState) -> None:
            rounds.take_input(index, message.position)

        def take_share(link: Link, message: JointState) -> None:
            rounds.take_share(link, message.header.frame_id, message.position, message.effort)

        for number, feed in enumerate(rounds.feeds):
            topic = self.topic(rounds.tracks[feed.track].model.prefix + feed.sensor.name, "measurement")
            vectors.subscribe(self, topic, partial(take_sample, number), vectors.latched())
        for index, request in enumerate(rounds.model.inputs):
            vectors.subscribe(
                self, self.topic(request.name, "measurement"), partial(take_input, index), vectors.latched()
            )
        for link in rounds.links:
            vectors.subscribe(
                self, self.topic(link.name, "share"), partial(take_share, link), vectors.latched()
            )


class _Ticker:
    """Each message is a look at the deadlines too. So the quick timer runs only while it finds work."""

    def __init__(self, node: SmfNode, rounds: LiveRounds) -> None:
        self._node, self._rounds, self._needed_at = node, rounds, 0.0
        period, (least, most) = rounds.model.period, _TICK_SEC
        self._quick = node.every(min(max(period, least), max(most, period / 2)), self._tick)
        node.chores.append(self._choose)

    def _tick(self) -> None:
        if self._rounds.tick(self._node.clock_ns()):
            self._needed_at = time.monotonic()

    def _choose(self) -> None:
        self._tick()
        needed = time.monotonic() - self._needed_at < 1.0
        if needed == self._quick.is_canceled():
            (self._quick.reset if needed else self._quick.cancel)()


def _name_in_file(arguments: list[str]) -> str | None:
    """Unless it is remapped, the node takes the name that its gain file is for."""
    with suppress(ValueError, IndexError, OSError):
        text = Path(arguments[arguments.index("--params-file") + 1]).read_text(encoding="utf-8")
        return re.findall(r"^/\*\*/(\w+):", text, re.MULTILINE)[0]
    return None


def main() -> None:
    spin(SensorNode)
