"""The /tf_static of a running robot, by way of a process that listens for a moment."""

from __future__ import annotations

import importlib.util
import json
import subprocess
from types import SimpleNamespace

from sm_filters_ros.launching.processes import Process
from sm_filters_ros.launching.supervisor import command
from sm_filters_ros.sources.transform_tree import TransformTree


def live_frames(namespace: str = "") -> TransformTree:
    tree = TransformTree()
    if importlib.util.find_spec("rclpy") and importlib.util.find_spec("tf2_msgs"):
        listener = Process("static_frames_node", "static_frames", f"/{namespace.strip('/')}")
        for line in subprocess.run(command(listener), stdout=subprocess.PIPE, text=True).stdout.splitlines():
            if line.startswith("{"):  # DDS may print too
                tree.take(json.loads(line, object_hook=lambda keys: SimpleNamespace(**keys)), is_static=True)
    return tree
