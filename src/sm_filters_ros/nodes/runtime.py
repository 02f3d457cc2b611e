"""What every node has in common: its parameters, its topic names, and how it starts and stops."""

from __future__ import annotations

import array
import functools
import gc
import signal
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from sm_filters_ros.core.errors import InputError, SmfError
from sm_filters_ros.core.signals import stop_signals
from sm_filters_ros.gains.parameters import Parameters
from sm_filters_ros.scenario.faults import Faults

try:
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # Humble
    Executor = SingleThreadedExecutor

_STOP_POLL_SEC = 0.2
_REPEAT_SEC = 10.0


class SmfNode(Node):
    """Enter whatever must be closed into `resources`. It is told whether the node failed."""

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.resources = ExitStack()
        self.finished: Any = Future()
        self.failure: SmfError | None = None
        self.network = ""
        self.chores: list[Callable[[], None]] = []  # done five times a second, more cheaply than by a timer
        self.uses_sim_time: bool = self.get_parameter("use_sim_time").value
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._warned_at: dict[str, float] = {}

    def clock_ns(self) -> int:
        """ROS time, which is 0 until /clock comes."""
        return self.get_clock().now().nanoseconds if self.uses_sim_time else time.time_ns()

    def topic(self, *parts: str) -> str:
        """Under the node's namespace or, if it has none, under the network's name."""
        namespace = self.get_namespace().strip("/") or self.network
        return "/" + "/".join(filter(None, (namespace, *parts)))

    def robot_topic(self, name: str) -> str:
        """One of the robot's own, such as /tf: within any namespace that stands before the network's name."""
        outer, _, last = self.get_namespace().rpartition("/")
        return f"{outer if last == self.network else ''}/{name.lstrip('/')}"

    def setting(self, name: str, default: Any, description: str) -> Any:
        """Declare a read-only parameter, of the default's type. A whole number will do for a float."""
        if self.has_parameter(name):
            return type(default)(self.get_parameter(name).value)
        descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
        value = self.declare_parameter(name, default, descriptor).value
        try:
            return Parameters({name: value}, "").get(name, type(default))
        except InputError:
            raise InputError(
                f'the parameter "{name}" is {value!r}. Give it a value like {default!r}.'
            ) from None

    def faults(self) -> Faults:
        try:
            return Faults.from_json(self.setting("faults", "", "Faults to simulate, as JSON."))
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f'the parameter "faults" cannot be read ({error}). Leave it out.') from None

    def given(self, descriptions: Mapping[str, str]) -> Parameters:
        """Declare and return the parameters of a file that `smf design` wrote."""
        values = {
            name: list(each.value) if isinstance(each.value, array.array) else each.value
            for name, each in self._parameter_overrides.items()
            if name.split(".")[0] in descriptions
        }
        if "format" not in values:
            raise InputError(
                f"no parameters apply to a node named {self.get_fully_qualified_name()}. Pass its file with "
                "--params-file, and give the node the name that the file is for, with -r __node:=NAME."
            )
        self.declare_parameters(
            "",
            [
                (
                    name,
                    value,
                    ParameterDescriptor(description=descriptions[name.split(".")[0]], read_only=True),
                )
                for name, value in values.items()
            ],
        )
        return Parameters(values, f"the parameters of {self.get_name()}")

    def every(self, period_sec: float, callback: Callable[[], None]) -> Any:
        """A timer on the steady clock, which runs even while /clock does not."""
        return self.create_timer(period_sec, self.guarded(callback), clock=self._steady)

    def guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """A callback whose SmfError stops the node with that message."""

        @functools.wraps(callback)
        def call(*arguments: Any) -> None:
            try:
                if self.failure is None:
                    callback(*arguments)
            except SmfError as error:
                self.finish(error)

        return call

    def finish(self, failure: SmfError | None = None) -> None:
        if not self.finished.done():
            self.failure = failure
            self.finished.set_result(None)

    def warn(self, text: str, kind: str = "") -> None:
        """Log it, unless one of this kind was logged lately."""
        now = time.monotonic()
        if now - self._warned_at.get(kind or text, -_REPEAT_SEC) >= _REPEAT_SEC:
            self._warned_at[kind or text] = now
            self.get_logger().warning(text)


def spin(*makers: Callable[[], SmfNode]) -> None:
    """Run some nodes until one finishes or a signal comes. Signals wait until it is between callbacks."""
    signals: list[int] = []
    for number in stop_signals():
        signal.signal(number, lambda number, _: signals.append(number))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"error: ROS cannot read the arguments: {' '.join(str(error).split())}", file=sys.stderr)
        sys.exit(InputError.exit_code)
    try:
        with ExitStack() as resources:
            nodes, executor = [], Executor()
            for make in makers:
                nodes.append(node := make())
                resources.enter_context(node.resources)
                executor.add_node(node)
            gc.freeze()  # or each full collection would search all of rclpy, and hold up a round
            # With no timeout, the events executor of rclpy 9.1 can spin at full load and call nothing.
            while not (signals or any(node.finished.done() for node in nodes)):
                nodes[0].finished = Future()  # Humble leaves a callback on each one that it waits for
                executor.spin_until_future_complete(nodes[0].finished, _STOP_POLL_SEC)
                for node in nodes:
                    for chore in node.chores:
                        node.guarded(chore)()
            for failure in filter(None, (node.failure for node in nodes)):
                raise failure
        executor.shutdown()
        for node in nodes:
            node.destroy_node()
    except SmfError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    finally:
        rclpy.try_shutdown()
        for number in stop_signals():  # Python would put back the defaults as it exits
            signal.signal(number, signal.SIG_IGN)
