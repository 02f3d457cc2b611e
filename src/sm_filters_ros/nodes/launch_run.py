"""A run's processes as launch actions: what `supervisor` is to `smf run`."""

from __future__ import annotations

import atexit
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import LaunchContext
from launch.actions import Shutdown
from launch.events.process import ProcessExited
from launch.logging import get_logger
from launch_ros.actions import Node

from sm_filters_ros.errors import RunError
from sm_filters_ros.nodes.processes import Process

PACKAGE = "sm_filters_ros"
_STOP_SEC = 10.0


@dataclass(frozen=True)
class Report:
    """A module to run once every process has ended, if they have written `source`."""

    source: Path
    module_and_arguments: Sequence[str]
    needs: Sequence[str]  # the modules that it imports and a robot may lack

    def written_ns(self) -> int | None:
        return self.source.stat().st_mtime_ns if self.source.exists() else None

    def make(self) -> None:
        if missing := [module for module in self.needs if not importlib.util.find_spec(module)]:
            get_logger("launch").warning(
                f"{self.source.parent} has no report, because this Python lacks {', '.join(missing)}. "
                "Install the package's dependencies with rosdep or pip."
            )
            return
        # Launch starts nothing after Ctrl-C. In a session of its own, the report survives a second one.
        if subprocess.run(
            [sys.executable, "-m", *self.module_and_arguments], start_new_session=True
        ).returncode:
            raise RunError(f"the run is in {self.source.parent}, but its report failed.")


class LaunchedRun:
    """It ends with the last process in the list, and fails if one that it needs stops first."""

    def __init__(self, processes: Sequence[Process], report: Report | None = None) -> None:
        self._last, self._report = processes[-1], report
        self._before = report.written_ns() if report else None
        self.actions = [self._node(process) for process in processes]
        self._running = list(self.actions)
        atexit.register(self._stop)

    def _node(self, process: Process) -> Node:
        return Node(
            **_executable(process.executable),
            name=process.name,
            namespace=process.namespace,
            ros_arguments=process.ros_arguments(),
            exec_name=process.name,
            output="screen",
            on_exit=partial(self._on_exit, process),
        )

    def _on_exit(self, process: Process, event: ProcessExited, context: LaunchContext) -> list[Any]:
        self._running.remove(event.action)
        if not self._running and self._report and self._report.written_ns() != self._before:
            self._report.make()
        if context.is_shutdown:
            if process is self._last and event.returncode > 0:
                raise RunError(f"{process.name} failed as the run ended.")
        elif process is self._last and event.returncode == 0:
            return [Shutdown(reason="the run has ended")]
        elif process.essential or event.returncode > 0:
            self._report = None
            raise RunError(f"{process.name} has stopped, and the run cannot go on.")
        return []

    def _stop(self) -> None:
        """On SIGTERM, launch exits and leaves its processes running."""
        pids = [pid for action in self._running if (pid := (action.process_details or {}).get("pid"))]
        give_up = time.monotonic() + _STOP_SEC
        for number in (signal.SIGTERM, signal.SIGKILL):
            for pid in filter(_is_running, reversed(pids)):
                with suppress(ProcessLookupError):
                    os.kill(pid, number)
            while any(map(_is_running, pids)) and time.monotonic() < give_up:
                time.sleep(0.05)


def _is_running(child: int) -> bool:
    try:
        return os.waitid(os.P_PID, child, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None
    except ChildProcessError:
        return False


def _executable(name: str) -> dict[str, Any]:
    """Colcon puts the executables where ROS looks for them, and pip does not."""
    with suppress(PackageNotFoundError, OSError):
        if Path(get_package_prefix(PACKAGE), "lib", PACKAGE, name).exists():
            return {"package": PACKAGE, "executable": name}
    return {"executable": sys.executable, "arguments": ["-m", __package__, name]}
