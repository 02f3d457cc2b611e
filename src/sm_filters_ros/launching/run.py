"""A run's processes as launch actions: what `supervisor` is to `smf run`."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch import Event, LaunchContext
from launch.actions import OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch.events import Shutdown as ShutdownEvent
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.core.files import written_ns
from sm_filters_ros.core.signals import on_hangup
from sm_filters_ros.launching.processes import Process

PACKAGE = "sm_filters_ros"
# Launch dies on SIGTERM and leaves its processes running, unless the kernel is told to end them.
_WITH_PARENT = "setpriv --pdeathsig TERM " if shutil.which("setpriv") else ""
# Until a node has taken over the signals, Python would answer Ctrl-C with a traceback.
_NO_SIGINT = """sh -c 'trap "" INT; exec "$@"' sh """


@dataclass(frozen=True)
class Report:
    """A module to run once every process has ended, if they have written `source`."""

    source: Path
    module_and_arguments: Sequence[str]
    needs: Sequence[str] = ()  # not used, but given by launch files that users have copied

    def make(self) -> None:
        # Launch starts nothing after Ctrl-C. In a session of its own, the report survives a second one.
        if subprocess.run(
            [sys.executable, "-m", *self.module_and_arguments], start_new_session=True
        ).returncode:
            raise RunError(f"the run is in {self.source.parent}, but its report failed.")


class LaunchedRun:
    """It ends with the last process in the list, and fails if one that it needs stops first."""

    def __init__(
        self, processes: Sequence[Process], report: Report | None = None, respawn: bool = False
    ) -> None:
        """`respawn` starts again whatever the run could go on without, unless its input was at fault."""
        self._last, self._report, self._respawn = processes[-1], report, respawn
        self._before = written_ns(report.source) if report else None
        self._running = [self._node(process) for process in processes]
        self.actions = [
            OpaqueFunction(function=_shut_down_on_hangup),
            *self._running,
            RegisterEventHandler(OnShutdown(on_shutdown=self._stop)),
        ]

    def _node(self, process: Process) -> Node:
        return Node(
            **_executable(process.executable, process.arguments),
            name=process.node_name,
            namespace=process.namespace,
            ros_arguments=process.ros_arguments(),
            exec_name=process.name,
            prefix=[_WITH_PARENT, _NO_SIGINT, LaunchConfiguration("launch-prefix", default="")],
            output="screen",
            on_exit=partial(self._on_exit, process),
        )

    def _on_exit(self, process: Process, event: ProcessExited, context: LaunchContext) -> list[Any]:
        self._running.remove(event.action)
        if not self._running and self._report and written_ns(self._report.source) != self._before:
            self._report.make()
        if context.is_shutdown:
            if process is self._last and event.returncode > 0:
                raise RunError(f"{process.name} failed as the run ended.")
        elif process is self._last and event.returncode == 0:
            return [Shutdown(reason="the run has ended")]
        elif self._respawn and not process.essential and event.returncode != InputError.exit_code:
            self._running.append(self._node(process))
            return self._running[-1:]
        elif process.essential or event.returncode > 0:
            self._report = None
            raise RunError(f"{process.name} has stopped, and the run cannot go on.")
        return []

    def _stop(self, event: Event, context: LaunchContext) -> None:
        """A node that is still starting has missed the SIGINT."""
        for node in reversed(self._running):
            if pid := (node.process_details or {}).get("pid"):
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGTERM)


def _shut_down_on_hangup(context: LaunchContext) -> None:
    """Launch would die of SIGHUP, and make no report."""

    def shut_down() -> None:
        if not context.is_shutdown:
            event = ShutdownEvent(reason="the terminal has closed")
            context.asyncio_loop.call_soon_threadsafe(context.emit_event_sync, event)

    on_hangup(shut_down)


def _executable(name: str, arguments: Sequence[str]) -> dict[str, Any]:
    """Colcon puts the executables where ROS looks for them, and pip does not."""
    with suppress(PackageNotFoundError, OSError):
        if Path(get_package_prefix(PACKAGE), "lib", PACKAGE, name).exists():
            return {"package": PACKAGE, "executable": name, "arguments": list(arguments)}
    return {"executable": sys.executable, "arguments": ["-m", f"{PACKAGE}.nodes", name, *arguments]}
