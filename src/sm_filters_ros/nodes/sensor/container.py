"""`container_node`: several sensor nodes in one process. They still talk only over topics."""

from __future__ import annotations

import argparse
import time
from functools import partial
from pathlib import Path

from rclpy.utilities import remove_ros_args

from sm_filters_ros.nodes.runtime import spin
from sm_filters_ros.nodes.sensor.node import SensorNode

_BUSY, _LOOK_SEC, _HURRY_SEC = 0.2, 1.0, 20.0  # the first is of a core


class _Load:
    """Nodes that miss deadlines in a busy process would only fall further behind. So they all hurry."""

    def __init__(self) -> None:
        self._nodes: list[SensorNode] = []
        self._looked_at, self._used_sec, self._late = time.monotonic(), time.process_time(), 0
        self._hurried_until = 0.0

    def add(self, arguments: list[str]) -> SensorNode:
        self._nodes.append(node := SensorNode(arguments))
        if len(self._nodes) == 1:
            node.every(_LOOK_SEC, self._look)
        return node

    def _look(self) -> None:
        now, used_sec = time.monotonic(), time.process_time()
        late = sum(node.rounds.counts["late rounds"] for node in self._nodes)
        if late > self._late and used_sec - self._used_sec > _BUSY * (now - self._looked_at):
            if now > self._hurried_until:
                self._nodes[0].warn(
                    "this process cannot keep up, so its nodes renew their status only once a second."
                )
            self._hurried_until = now + _HURRY_SEC
        self._looked_at, self._used_sec, self._late = now, used_sec, late
        for node in self._nodes:
            for track in node.rounds.tracks:
                track.filters.hurried = now < self._hurried_until


def main() -> None:
    parser = argparse.ArgumentParser(
        "container_node", description="Parameters after --ros-args apply to all."
    )
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="A node's gain file.")
    parser.add_argument("--tf", type=Path, metavar="FILE", help="That of the node that publishes tf.")
    given = parser.parse_args(remove_ros_args()[1:])
    for file in given.files:
        if not file.is_file():
            parser.exit(2, f"error: there is no file {file}. Give files that `smf design` wrote.\n")

    def arguments(file: Path) -> list[str]:
        return ["--ros-args", "--params-file", str(file), *["-p", "publish_tf:=true"] * (file == given.tf)]

    load = _Load()
    spin(*(partial(load.add, arguments(file)) for file in dict.fromkeys(given.files)))
