"""Starts a list of processes without `ros2 launch`, and leaves none behind. It needs no rclpy itself."""

from __future__ import annotations

import ctypes
import importlib.util
import math
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import IO

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.launching.processes import Process
from sm_filters_ros.nodes.executables import NO_ROS

_STOP_SEC = 10.0
_PR_SET_PDEATHSIG = 1


def require_ros() -> None:
    for module in ("rclpy", "sensor_msgs", "nav_msgs", "diagnostic_msgs", "std_srvs", "visualization_msgs"):
        if importlib.util.find_spec(module) is None:
            raise RunError(NO_ROS.format(f"there is no module {module}"))


def command(process: Process) -> list[str]:
    names = ["-r", f"__node:={process.name}"] * bool(process.node_name) + ["-r", f"__ns:={process.namespace}"]
    program = [sys.executable, "-m", "sm_filters_ros.nodes", process.executable, *process.arguments]
    return [*program, "--ros-args", *names, *process.ros_arguments()]


def supervise(
    processes: Sequence[Process],
    environment: Mapping[str, str],
    show: Callable[[str], None],
    log: Callable[[str], None],
) -> bool:
    """Run until the last process in the list ends. Returns False if a signal came first.

    Lines on the processes' stdout go to `show`, and those on stderr to `log`.
    """
    events: queue.SimpleQueue[tuple[str, int, str]] = queue.SimpleQueue()
    errors: dict[int, str] = {}
    running = expendable = sum(each.has_sensors and not each.essential for each in processes)
    half_closed: set[int] = set()  # a process has ended once both of its streams have
    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):  # `smf` makes a SIGTERM of a SIGHUP
            stack.callback(
                signal.signal, number, signal.signal(number, lambda *_: events.put(("signal", 0, "")))
            )
        children: list[subprocess.Popen[str]] = []
        stack.callback(_stop, children)
        children.extend(_start(process, environment) for process in processes)
        for index, child in enumerate(children):  # threads only now, since forking beside them is unsafe
            for kind, stream in (("out", child.stdout), ("err", child.stderr)):
                threading.Thread(target=_forward, args=(stream, kind, index, events), daemon=True).start()

        interrupted, give_up = False, math.inf
        while time.monotonic() < give_up:
            try:
                kind, index, line = events.get(timeout=1.0)
            except queue.Empty:
                continue
            if kind == "signal":
                interrupted, give_up = True, min(give_up, time.monotonic() + _STOP_SEC)
                children[-1].terminate()
            elif kind == "out":
                show(line)
            elif kind == "err" and line.startswith("error: "):
                errors[index] = line.removeprefix("error: ")
            elif kind == "err":
                log(line)
            elif index not in half_closed:
                half_closed.add(index)
            else:
                code, name = children[index].wait(), processes[index].name
                last = index == len(processes) - 1
                if last and (code == 0 or (interrupted and code == -signal.SIGTERM)):
                    if expendable and not running:
                        raise RunError(
                            "every sensor node stopped during the run. Its folder has what they estimated."
                        )
                    return not interrupted
                if code > 0 or processes[index].essential:
                    failure = InputError if code == InputError.exit_code and index in errors else RunError
                    raise failure(f"{name}: {errors.get(index) or f'the process stopped with code {code}.'}")
                running -= processes[index].has_sensors
                rest = "The other nodes go on without it." if running else "No sensor node is left here."
                log(f"warning: {name} has stopped. {rest}")
    raise RunError(f"{processes[-1].name} did not stop when asked, and was killed.")


def _start(process: Process, environment: Mapping[str, str]) -> subprocess.Popen[str]:
    """In a session of its own, so that Ctrl-C comes to us alone and the recorder stops first."""
    prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_: None
    return subprocess.Popen(
        command(process),
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
        start_new_session=True,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),  # even if we are killed outright
    )


def _forward(stream: IO[str], kind: str, index: int, events: queue.SimpleQueue[tuple[str, int, str]]) -> None:
    with stream:
        for line in stream:
            events.put((kind, index, line.rstrip()))
    events.put(("closed", index, ""))


def _stop(children: Sequence[subprocess.Popen[str]]) -> None:
    for child in reversed(children):
        child.terminate()
    give_up = time.monotonic() + _STOP_SEC
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(give_up - time.monotonic(), 0.0))
        child.kill()
        child.wait()
