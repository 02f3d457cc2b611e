"""`container_node`: several sensor nodes in one process. They still talk only over topics."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

from rclpy.utilities import remove_ros_args

from sm_filters_ros.nodes.runtime import spin
from sm_filters_ros.nodes.sensor.node import SensorNode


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

    spin(*(partial(SensorNode, arguments(file)) for file in dict.fromkeys(given.files)))
