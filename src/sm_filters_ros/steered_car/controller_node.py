"""`car_controller_node`: steers the car from the differentiator's estimates of its offset."""

from __future__ import annotations

import numpy as np
from sensor_msgs.msg import JointState

from sm_filters_ros.core.timing import SECOND
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.steered_car.car import Car, steer


class CarControllerNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("car_controller")
        self._car = Car()
        self._start_ns: int | None = None
        self._controls = vectors.VectorPublisher(
            self, self.topic("car", "control"), ["control"], vectors.latched()
        )
        vectors.subscribe(self, self.topic("differentiator", "derivatives"), self._steer, vectors.latched())

    def _steer(self, message: JointState) -> None:
        if len(message.position) < 3:
            self.warn("the controller needs d0, d1 and d2. Give the differentiator order 2.")
            return
        stamp_ns = vectors.stamp_of(message)
        if self._start_ns is None or stamp_ns < self._start_ns:
            self._start_ns = stamp_ns
        control = steer(self._car, (stamp_ns - self._start_ns) / SECOND, np.array(message.position))
        self._controls.publish(stamp_ns, [float(control)])


def main() -> None:
    spin(CarControllerNode)
