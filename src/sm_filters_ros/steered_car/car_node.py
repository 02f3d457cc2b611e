"""`car_node`: the simulated car and its noisy sensor. It moves one period for each control that comes."""

from __future__ import annotations

import math
import time
from pathlib import Path

import numpy as np
from sensor_msgs.msg import JointState

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.timing import FOREVER, SECOND, nanoseconds, rounds_in
from sm_filters_ros.nodes import vectors
from sm_filters_ros.nodes.runtime import SmfNode, spin
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.steered_car.car import STATE_NAMES, Car, drive, measure, offset

_COLUMNS = (*STATE_NAMES, "offset", "measurement", "control")
_SHOWN_EVERY = 20  # rounds between messages on car/state
_TICK_SEC = 0.02
_REPEAT_SEC = 0.25  # a sample that the differentiator was not yet there to hear is sent again
_PATIENCE_SEC = 60.0


class CarNode(SmfNode):
    def __init__(self) -> None:
        super().__init__("car")
        duration = self.setting("duration", 0.0, "Seconds to drive for. 0 goes on until the node is stopped.")
        seed = self.setting("seed", 0, "The seed of the sensor's noise.")
        self._rate = self.setting("rate", 1.0, "The most times real time. 0 is as fast as the loop goes.")
        self._output = self.setting("output", "", "The CSV file to write. If empty, nothing is written.")
        if min(seed, self._rate) < 0 or not 0 <= duration <= FOREVER:
            raise InputError('the parameters "seed", "rate" and "duration" must not be negative.')
        self._car, self._state, self._noise = Car(), np.zeros(len(STATE_NAMES)), np.random.default_rng(seed)
        self._period_ns = nanoseconds(self._car.period_sec)
        self._round, self._rounds = 0, rounds_in(duration or FOREVER, self._period_ns)
        self._start_ns, self._started, self._answered = time.time_ns(), time.monotonic(), time.monotonic()
        self._sample, self._sent = self._measure(), -math.inf
        self._table: CsvWriter | None = None

        self._offsets = vectors.VectorPublisher(
            self, self.topic("car", "offset"), ["offset"], vectors.reliable()
        )
        self._states = vectors.VectorPublisher(self, self.topic("car", "state"), _COLUMNS, vectors.reliable())
        vectors.subscribe(self, self.topic("car", "control"), self._drive, vectors.latched())
        self.every(_TICK_SEC, self._send)

    @property
    def _stamp_ns(self) -> int:
        return self._start_ns + self._round * self._period_ns

    def _measure(self) -> float:
        return float(measure(self._car, self._state, self._noise.standard_normal()))

    def _send(self) -> None:
        now = time.monotonic()
        due = self._started + self._round * self._period_ns / SECOND / (self._rate or math.inf)
        if now - max(self._answered, due) > _PATIENCE_SEC:
            raise RunError(
                "no control comes. Start differentiator_node and car_controller_node beside the car."
            )
        if now >= max(due, self._sent + _REPEAT_SEC) and self._round < self._rounds:
            self._sent = now
            self._offsets.publish(self._stamp_ns, [self._sample])

    def _drive(self, message: JointState) -> None:
        if vectors.stamp_of(message) != self._stamp_ns or len(message.position) != 1:
            return
        limit, wanted = self._car.steering_rate, message.position[0]
        control = min(max(wanted, -limit), limit) if math.isfinite(wanted) else 0.0
        row = [*self._state.tolist(), float(offset(self._car, self._state)), self._sample, control]
        stamp_ns, elapsed_ns = self._stamp_ns, self._round * self._period_ns
        self._answered, self._sent = time.monotonic(), -math.inf
        if not self._round:
            self._started = self._answered
            if self._output:  # only now, so that a drive that never starts leaves an earlier one's table
                self._table = self.resources.enter_context(CsvWriter(Path(self._output), _COLUMNS))
        self._state, self._round = drive(self._car, self._state, control), self._round + 1
        self._sample = self._measure()
        self._send()  # first, so that the other nodes work while this one writes
        if self._table:
            self._table.write(np.array([elapsed_ns]), np.array(row))
        if self._round % _SHOWN_EVERY == 1:
            self._states.publish(stamp_ns, row)
        if self._round == self._rounds:
            self.finish()


def main() -> None:
    spin(CarNode)
