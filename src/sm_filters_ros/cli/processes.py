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
from sm_filters_ros.cli.health import NowAndThen, brief, health_view, log, parsed
from sm_filters_ros.core.errors import RunError
from sm_filters_ros.core.files import written_ns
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
        completed = run_processes(
            processes, settings.output / FACTS, whole, own_domain, len(deployment.nodes)
        )
    if not completed and settings.player:
        terminal.warn("the replay was stopped before the end of the log.")


def run_processes(
    processes: Sequence[Process], result: Path, local: bool, own_domain: bool, elsewhere: int = 0
) -> bool:
    """Returns once they have written `result`: False if a signal cut the run short.

    `elsewhere` is the most processes that another host may have.
    """
    require_ros()
    before, environment = written_ns(result), {**os.environ, **(local_discovery() if local else {})}
    with ExitStack() as stack:
        if own_domain and "ROS_DOMAIN_ID" not in environment:
            environment["ROS_DOMAIN_ID"] = stack.enter_context(free_domain())
        environment |= room_for(len(processes), environment, elsewhere)
        where = f"{processes[0].namespace}, with ROS_DOMAIN_ID={environment.get('ROS_DOMAIN_ID', 0)}"
        print(f"Starting {len(processes)} processes in {where}", file=sys.stderr)
        show, say = stack.enter_context(health_view(NowAndThen(lambda health: log(brief(health)))))
        completed = supervise(processes, environment, parsed(show), say)
    if written_ns(result) == before:
        raise (
            RunError(f"{processes[-1].name} stopped before the run began.")
            if completed
            else KeyboardInterrupt
        )
    return completed
