"""`outputs_node`: one pose, odom and tf for the network, which outlive any sensor's node."""

from __future__ import annotations

from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.nodes.consumers.listening import listen, vehicles_of
from sm_filters_ros.nodes.odometry import OdometryOutputs
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.scenario.deployment import Deployment

_LOOK_SEC = 0.05
_QUIET_NS = 5 * SECOND


class OutputsNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("network_outputs")
        publish_tf = self.setting("publish_tf", False, "Publish frame -> child_frame, or odom_frame.")
        self._vehicles = [_Vehicle(self, each, publish_tf) for each in vehicles_of(self)]
        self.every(_LOOK_SEC, self._look)

    def _look(self) -> None:
        """A node that has died sends no word of it."""
        for vehicle in self._vehicles:
            vehicle.pass_on()


class _Vehicle:
    def __init__(self, node: SmfNode, network: Deployment, publish_tf: bool) -> None:
        self._node, self._model = node, network.model
        self._outputs = OdometryOutputs(node, network.model, "", publish_tf)
        self._choice = listen(node, network, self.pass_on)
        self._stamp_ns, self._served_ns = 0, node.clock_ns()

    def pass_on(self) -> None:
        now_ns = self._node.clock_ns()
        if solution := self._choice.chosen(now_ns):
            self._served_ns = now_ns
            if not self._stamp_ns - _QUIET_NS < solution.stamp_ns <= self._stamp_ns:  # or time has gone back
                self._stamp_ns = solution.stamp_ns
                self._outputs.publish(solution.stamp_ns, solution.values, solution.covariance)
        elif now_ns - self._served_ns > _QUIET_NS and not self._model.vehicle:
            advice = " Drive a metre, or give the pose in RViz." * bool(self._model.heading)
            self._node.warn(f"no node is trusted, so nothing is published.{advice}")


def main() -> None:
    spin(OutputsNode)
