"""A live ring of the trolley's anchors on ROS 2, of sensor nodes or of bare ones, and a node that watches."""

from __future__ import annotations

import gc
import itertools
import os
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import rclpy
import yaml
from harness import ROOT
from one_process import wound
from rclpy.experimental import EventsExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from sensor_msgs.msg import JointState

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.launching.discovery import free_domain, room_for
from sm_filters_ros.launching.processes import RunSettings, network_processes
from sm_filters_ros.launching.supervisor import command
from sm_filters_ros.network.node_filters import filters_for
from sm_filters_ros.nodes.dds_profile import default_profile
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.file import load_scenario

_PATIENCE_SEC = 90.0


def ring(nodes: int, rate_hz: float, method: str = "tracking", node: str | None = None) -> Deployment:
    """The trolley's anchors at this rate, wound round until there are so many. A `node` reads them all."""
    keys = yaml.safe_load((ROOT / "config" / "trolley.yaml").read_text()) | {"period": 1 / rate_hz}
    if method == "kalman":  # a node's file depends on the whole ring
        anchors, names = itertools.cycle(keys["sensors"].values()), [f"node{i}" for i in range(nodes)]
        keys["design"] = {"method": method}
        keys["sensors"] = {
            name: next(anchors) | {"hears": [names[i - 1], names[(i + 1) % nodes]], "node": node}
            for i, name in enumerate(names)
        }
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "trolley.yaml").write_text(yaml.safe_dump(keys, sort_keys=False))
        lap = deployment_for(load_scenario(path), None, lambda _: None, print)
    if method == "kalman":
        return lap
    gains = wound(lap.nodes, nodes // len(lap.nodes))
    like = dict(zip((node.name for node in gains), itertools.cycle(lap.hears), strict=False))
    parameters = replace(
        lap.plant_parameters,
        channels={name: lap.plant_parameters.channels[anchor] for name, anchor in like.items()},
        rates=dict.fromkeys(like, rate_hz),
        nodes={name: name for name in like},
    )
    return Deployment(tuple(gains), parameters, {})


class LiveRing:
    def __init__(self, deployment: Deployment, bare: bool, gains: Path, stack: ExitStack) -> None:
        self.deployment, self._bare, self._stack = deployment, bare, stack
        self.nodes: list[psutil.Popen] = []
        self.reports: dict[str, dict[str, float]] = {}
        self._arrivals: dict[str, list[tuple[int, int]]] = {name: [] for name in deployment.hears}
        deployment.write(gains)
        *sensors, plant, _ = network_processes(deployment, gains, RunSettings())
        self._commands = [self._bare_command(i) if bare else command(each) for i, each in enumerate(sensors)]
        self._plant = command(replace(plant, parameters={}))

        context = rclpy.Context()
        context.init(args=[], domain_id=int(os.environ["ROS_DOMAIN_ID"]))
        stack.callback(context.try_shutdown)
        self._node = node = rclpy.create_node("watcher", namespace=plant.namespace, context=context)
        stack.callback(node.destroy_node)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        for name in deployment.hears:
            node.create_subscription(
                JointState, f"{name}/estimate", partial(self._arrive, name), 200, raw=True
            )
            node.create_subscription(JointState, f"{name}/status", partial(self._report, name), latched)
        self._executor = EventsExecutor(context=context)
        self._executor.add_node(node)
        stack.callback(self._executor.shutdown)

    def start(self) -> tuple[float, float]:
        """Returns the wall time and the CPU time that the first node, alone, took to be ready."""
        began = time.monotonic()
        self.nodes.append(self._spawn(self._commands[0]))
        self._until(lambda: self._node.count_subscribers(f"{self.deployment.sensors[0].name}/measurement"))
        start_up = time.monotonic() - began, self.cpu_seconds()
        self.nodes += map(self._spawn, self._commands[1:])
        self._until(
            lambda: all(
                self._node.count_subscribers(f"{each.name}/measurement") for each in self.deployment.sensors
            )
        )
        self._spawn(self._plant)
        gc.freeze()  # so that the watcher itself never pauses for long
        self._until(lambda: all(self._arrivals.values()))
        return start_up

    def settle(self, most_sec: float) -> float:
        """Seconds until every node says `ok`. Starting costs more than running, and can fill the cores."""
        began = time.monotonic()
        with suppress(TimeoutError):
            self._until(lambda: not any(each["status"] for each in self.reports.values()), most_sec)
            return time.monotonic() - began
        return np.inf

    def watch(self, seconds: float) -> Array:
        """Seconds from each measurement to its estimate: (nodes, rounds), infinite where none came."""
        period_ns = self.deployment.model.period_ns
        first, count = time.time_ns() // period_ns + 2, round(seconds * 1e9 / period_ns)
        for arrivals in self._arrivals.values():
            arrivals.clear()
        self._until(lambda: time.time_ns() > (first + count) * period_ns + 5e8, seconds + 5)
        latency = np.full((len(self._arrivals), count), np.inf)
        for row, arrivals in zip(latency, self._arrivals.values(), strict=True):
            for stamp_ns, arrival_ns in arrivals:
                # A filter's estimate is of the next round.
                measured = stamp_ns // period_ns - (not self._bare)
                if first <= measured < first + count:
                    row[measured - first] = (arrival_ns - measured * period_ns) / 1e9
        return latency

    def cpu_seconds(self) -> float:
        """So far, for the average node."""
        return float(np.mean([sum(each.cpu_times()[:2]) for each in self.nodes]))

    def megabytes(self) -> float:
        return float(np.mean([each.memory_info().rss for each in self.nodes])) / 1e6

    def missed_deadlines(self) -> float:
        return sum(report["late_rounds"] for report in self.reports.values())

    def _bare_command(self, index: int) -> list[str]:
        node, model = self.deployment.nodes[index], self.deployment.model
        filters = filters_for([node], 0)
        share = filters.share(np.ones((len(node.sensors), 1, filters.channels)))[0, 0]
        share_size = len(filters.layout(node.peers[0]).pack(share)[0])
        return [
            sys.executable,
            str(Path(__file__).with_name("bare_node.py")),
            model.network,
            node.name,
            str(share_size),
            " ".join(model.columns),
            " ".join(each.name for each in node.sensors),
            *node.hears,
        ]

    def _spawn(self, arguments: list[str]) -> psutil.Popen:
        process = psutil.Popen(arguments, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        self._stack.callback(process.wait)
        self._stack.callback(process.terminate)
        return process

    def _until(self, condition: Callable[[], object], seconds: float = _PATIENCE_SEC) -> None:
        give_up = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > give_up:
                raise TimeoutError("the nodes did not start")
            self._executor.spin_until_future_complete(Future(), 0.02)

    def _arrive(self, name: str, serialized: bytes) -> None:
        seconds, nanoseconds = struct.unpack_from("<iI", serialized, 4)  # the watcher must cost little
        self._arrivals[name].append((seconds * 10**9 + nanoseconds, time.time_ns()))

    def _report(self, name: str, message: JointState) -> None:
        self.reports[name] = dict(zip(message.name, message.position, strict=True))


@contextmanager
def live_ring(deployment: Deployment, bare: bool = False) -> Iterator[LiveRing]:
    with ExitStack() as stack:
        os.environ["ROS_DOMAIN_ID"] = stack.enter_context(free_domain())
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        os.environ.update(wider := room_for(len(deployment.nodes), os.environ) or default_profile(os.environ))
        for name in wider:
            stack.callback(os.environ.pop, name)
        yield LiveRing(deployment, bare, Path(stack.enter_context(tempfile.TemporaryDirectory())), stack)
