"""The launch files' arguments, turned into the actions that start a run's processes."""

from __future__ import annotations

import atexit
import importlib.util
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    SetEnvironmentVariable,
    Shutdown,
)
from launch_ros.actions import Node

from sm_filters_ros import bundled
from sm_filters_ros.errors import InputError, RunError
from sm_filters_ros.model.deployment import Deployment
from sm_filters_ros.nodes.processes import Process, RunSettings, network_processes
from sm_filters_ros.nodes.supervisor import local_discovery
from sm_filters_ros.recordings.run_writer import check_output

PACKAGE = "sm_filters_ros"
ARGUMENTS = {  # the default and the description of each
    "scenario": ("", "A scenario file, or the name of a bundled one. It is designed unless gains are given."),
    "gains": ("", "A folder that `smf design` wrote. It is all that launching needs."),
    "output": ("", "The folder for the estimates and the report. If empty, nothing is written."),
    "duration": (
        "",
        "Seconds to run for. By default the scenario's with a simulated plant, and else no limit.",
    ),
    "use_sim_time": ("false", "Follow /clock, which a simulated plant or the player then publishes."),
    "only": ("", "This host's share of the nodes, apart by commas. It may include `plant`."),
    "plant": ("", "Whether to simulate the plant. By default yes, unless a sensor's source is a topic."),
    "lockstep": ("false", "Run the simulated plant with no deadlines, for an exact result."),
    "seed": ("0", "The seed of the simulated noise and faults."),
    "namespace": ("", "A namespace to put before the network's name."),
    "tf": ("", "The node that publishes frame -> child_frame."),
    "record": ("false", "Also write measurements, shares and estimates as a bag in the output folder."),
    "log": ("", "The CSV file or bag to replay."),
    "truth": ("", "A CSV file of the true states, to score against."),
    "start": ("0", "Seconds from the log's start at which to begin."),
    "end": ("0", "Seconds from the log's start at which to stop. 0 plays it all."),
    "rate": ("1", "The most times real time. 0 is as fast as the nodes go."),
}
_EITHER = ("scenario", "gains", "output", "use_sim_time", "namespace", "tf", "record")
LIVE = (*_EITHER, "duration", "only", "plant", "lockstep", "seed")
REPLAY = (*_EITHER, "log", "truth", "start", "end", "rate")
_REPORT_NEEDS = ("typer", "rich", "jinja2", "PIL", "pydantic")


def describe(names: Sequence[str], local: bool = False, **defaults: str) -> LaunchDescription:
    """A launch of the network with these arguments. `local` keeps discovery on this machine."""

    def start(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in names}
        if "log" in given and not given["log"]:
            raise InputError("there is nothing to replay. Add log:=FILE.")
        return _actions({name: default for name, (default, _) in ARGUMENTS.items()} | given)

    declared = [
        DeclareLaunchArgument(
            name, default_value=defaults.get(name, ARGUMENTS[name][0]), description=ARGUMENTS[name][1]
        )
        for name in names
    ]
    settings = [SetEnvironmentVariable(*item) for item in local_discovery().items() if local]
    return LaunchDescription([*declared, *settings, OpaqueFunction(function=start)])


def node_actions(processes: Sequence[Process], afterwards: Sequence[str] = ()) -> list[Any]:
    """The launch ends with the last process, after running the command `afterwards`."""

    def on_exit(process: Process) -> Callable[[Any, Any], list[Any]]:
        def handle(event: Any, context: Any) -> list[Any]:
            if context.is_shutdown:
                return []
            if process is processes[-1] and event.returncode == 0:
                return [
                    ExecuteProcess(cmd=list(afterwards), name="report", output="screen", on_exit=[Shutdown()])
                    if afterwards
                    else Shutdown()
                ]
            if process.essential or event.returncode > 0:
                raise RunError(f"{process.name} has stopped, and the run cannot go on.")
            return []

        return handle

    return [
        Node(
            package=PACKAGE,
            executable=process.executable,
            name=process.name,
            namespace=process.namespace,
            ros_arguments=process.ros_arguments(),
            exec_name=process.name,
            output="screen",
            on_exit=on_exit(process),
        )
        for process in processes
    ]


def _actions(given: Mapping[str, str]) -> list[Any]:
    def number(name: str, kind: type = float) -> Any:
        try:
            return kind(given[name])
        except ValueError:
            raise InputError(f"{name}:={given[name]} is not a number.") from None

    def flag(name: str) -> bool:
        if given[name].lower() not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={given[name]} is neither true nor false.")
        return given[name].lower() in ("true", "1")

    output = Path(given["output"]).expanduser() if given["output"] else None
    if output:
        check_output(output)
    player = {}
    if given["log"]:
        player = {
            "log": str(Path(given["log"]).expanduser().resolve()),
            **{name: number(name) for name in ("start", "end", "rate")},
        }
    settings = RunSettings(
        output=output,
        duration=number("duration") if given["duration"] else None,
        only=given["only"].replace(",", " ").split(),
        plant=flag("plant") if given["plant"] else None,
        seed=number("seed", int),
        lockstep=flag("lockstep"),
        use_sim_time=flag("use_sim_time"),
        namespace=given["namespace"],
        tf=given["tf"],
        record=flag("record"),
        player=player,
        facts={"command": "replay" if player else "run"},
    )
    processes = network_processes(*_gains(given["scenario"], given["gains"]), settings)
    if output is None or not all(map(importlib.util.find_spec, _REPORT_NEEDS)):
        return node_actions(processes)
    truth = ["--truth", given["truth"]] if given["truth"] else []
    return node_actions(processes, [sys.executable, "-m", PACKAGE, "report", *truth, "--", str(output)])


def _gains(scenario: str, gains: str) -> tuple[Deployment, Path]:
    """With a gains folder, or a bundled scenario that has ready gains, no design tool is imported."""
    ready = bundled.config_folder() / "gains" / scenario
    if gains or (scenario in bundled.scenario_names() and ready.is_dir()):
        folder = Path(gains).expanduser() if gains else ready
        if not Path(scenario).expanduser().is_file():
            return Deployment.read(folder), folder
    if not scenario:
        raise InputError("there is no network to launch. Add gains:=FOLDER or scenario:=FILE.")
    try:
        from sm_filters_ros.design.cache import deployment_for
        from sm_filters_ros.model.scenario_file import load_scenario

        path = (
            bundled.scenario_path(scenario)
            if scenario in bundled.scenario_names()
            else Path(scenario).expanduser()
        )
        deployment = deployment_for(
            load_scenario(path), Path(gains).expanduser() if gains else None, print, print
        )
    except ImportError as error:
        raise RunError(
            f"reading a scenario needs {error.name}. Install it with pip, or give only gains:=FOLDER."
        ) from None
    scratch = tempfile.TemporaryDirectory(prefix="smf-gains-")
    atexit.register(scratch.cleanup)
    deployment.write(Path(scratch.name))
    return deployment, Path(scratch.name)
