"""Runs a list of ROS 2 processes for a command, and shows their health."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from sm_filters_ros.cli import terminal
from sm_filters_ros.cli.health import health_view
from sm_filters_ros.core.errors import RunError
from sm_filters_ros.launching.discovery import free_domain, local_discovery, room_for
from sm_filters_ros.launching.processes import Process, RunSettings, network_processes
from sm_filters_ros.launching.supervisor import require_ros, supervise
from sm_filters_ros.recordings.runs.files import FACTS
from sm_filters_ros.scenario.deployment import Deployment


def run_nodes(deployment: Deployment, settings: RunSettings, own_domain: bool = False) -> None:
    """A run that has its own source and all its nodes keeps its traffic on this machine."""
    assert settings.output is not None
    whole = not settings.only and (bool(settings.player) or settings.simulates(deployment))
    with tempfile.TemporaryDirectory(prefix="smf-gains-") as gains:
        processes = network_processes(deployment, Path(gains), replace(settings, health=True))
        deployment.write(Path(gains))
        completed = run_processes(processes, settings.output / FACTS, whole, own_domain)
    if not completed and settings.player:
        terminal.warn("the replay was stopped before the end of the log.")


def run_processes(processes: Sequence[Process], result: Path, local: bool, own_domain: bool) -> bool:
    """Returns once they have written `result`: False if a signal cut the run short."""

    def written_ns() -> int | None:
        return result.stat().st_mtime_ns if result.exists() else None

    require_ros()
    before, environment = written_ns(), {**os.environ, **(local_discovery() if local else {})}
    with ExitStack() as stack:
        if own_domain and "ROS_DOMAIN_ID" not in environment:
            environment["ROS_DOMAIN_ID"] = stack.enter_context(free_domain())
        environment |= room_for(len(processes), environment)
        where = f"{processes[0].namespace}, with ROS_DOMAIN_ID={environment.get('ROS_DOMAIN_ID', 0)}"
        print(f"Starting {len(processes)} processes in {where}", file=sys.stderr)
        completed = supervise(processes, environment, *stack.enter_context(health_view()))
    if written_ns() == before:
        raise (
            RunError(f"{processes[-1].name} stopped before the run began.")
            if completed
            else KeyboardInterrupt
        )
    return completed
