"""Hears every node's solutions for a vehicle."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from sensor_msgs.msg import JointState

from sm_filters_ros.network.choice import Choice
from sm_filters_ros.network.solution import Solution
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode
from sm_filters_ros.scenario.deployment import Deployment


def vehicles_of(node: SmfNode) -> list[Deployment]:
    """The network of each vehicle that the node's parameters name."""
    deployment = Deployment.read(Path(node.setting("gains", "gains", "The network's gains folder.")))
    node.network = deployment.model.network
    return deployment.of_vehicles(
        node.setting("vehicle", "", "In a fleet, the one to serve. By default all.")
    )


def listen(node: SmfNode, network: Deployment, heard: Callable[[], None] = lambda: None) -> Choice:
    model = network.model
    choice = Choice(model)

    def take(name: str, message: JointState) -> None:
        if solution := Solution.unpacked(vectors.stamp_of(message), message.position, len(model.columns)):
            choice.take(name, solution, node.clock_ns())
            heard()
        else:
            node.warn(f"{name} estimates another plant, and is not used. Give all the same gains.")

    for name in network.hears:
        topic = node.topic(model.prefix + name, "solution")
        vectors.subscribe(node, topic, partial(take, name), vectors.best_effort())
    return choice
