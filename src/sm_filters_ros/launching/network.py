"""The network's launch files: their arguments, and the run that those describe."""

from __future__ import annotations

import atexit
import importlib.util
import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import SetEnvironmentVariable
from launch.logging import get_logger
from launch_ros.utilities import prefix_namespace

from sm_filters_ros.core import bundled
from sm_filters_ros.core.errors import InputError, RunError, suggest
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.launching.arguments import Argument, description
from sm_filters_ros.launching.discovery import room_for
from sm_filters_ros.launching.processes import RunSettings, network_processes
from sm_filters_ros.launching.run import PACKAGE, LaunchedRun, Report
from sm_filters_ros.launching.static_frames import live_frames
from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.opening import tables_in
from sm_filters_ros.recordings.runs.files import FACTS, check_output
from sm_filters_ros.recordings.static_frames import frames_in
from sm_filters_ros.recordings.truth.file import truths_of
from sm_filters_ros.replay.log_rounds import Window
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.transform_tree import TransformTree

ARGUMENTS = {
    "scenario": Argument(str, "", "A scenario file, or a bundled one's name. Without gains, it is designed."),
    "gains": Argument(Path, "", "A folder that `smf design` wrote. It is all that launching needs."),
    "output": Argument(
        Path, "", "The folder for the estimates and the report. If empty, nothing is written."
    ),
    "duration": Argument(
        float, "", "Seconds. By default the scenario's with a simulated plant, else no limit."
    ),
    "use_sim_time": Argument(
        bool, "false", "Follow /clock, which a simulated plant or the player publishes."
    ),
    "only": Argument(str, "", "This host's share of the nodes, apart by commas. It may include `plant`."),
    "plant": Argument(bool, "", "Simulate the plant. By default yes, unless a sensor's source is a topic."),
    "lockstep": Argument(bool, "false", "Run the simulated plant with no deadlines, for an exact result."),
    "seed": Argument(int, "0", "The seed of the simulated noise and faults."),
    "namespace": Argument(str, "", "A robot's own namespace: for the network, its tf and its sources."),
    "tf": Argument(str, "", "Publish tf: `true` follows whichever node is trusted, and a name that node."),
    "outputs": Argument(bool, "false", "Publish the network's own pose and odom, as tf:=true does too."),
    "transform_tolerance": Argument(float, "1", "Seconds by which frame -> odom_frame is dated ahead."),
    "initialpose": Argument(str, "", "A topic that sets the pose. With tf and an odom_frame, /initialpose."),
    "mavlink": Argument(str, "", "Feed the autopilot at this address, such as udpout:127.0.0.1:14550."),
    "px4": Argument(bool, "false", "Feed PX4 over px4_msgs."),
    "vehicle": Argument(str, "", "In a fleet, the one for the autopilot and the network's outputs."),
    "respawn": Argument(bool, "false", "Start a node again if it dies."),
    "record": Argument(bool, "false", "Also write measurements, shares and estimates as a bag."),
    "covariance": Argument(bool, "false", "Also write each estimate's covariance and protection radius."),
    "processes": Argument(int, "0", "How many processes the sensor nodes share. With 0 each has its own."),
    "enclaves": Argument(bool, "false", "Put each process in the SROS2 enclave that `smf policy` gives it."),
    "log": Argument(Path, "", "The CSV file or bag to replay, or a folder of CSV files."),
    "truth": Argument(Path, "", "A table or a bag of the true states, to score against."),
    "start": Argument(float, "0", "Seconds from the log's start at which to begin."),
    "end": Argument(float, "0", "Seconds from the log's start at which to stop. 0 plays it all."),
    "rate": Argument(float, "1", "The most times real time. 0 is as fast as the nodes go."),
}
_EITHER = (
    "scenario",
    "gains",
    "output",
    "use_sim_time",
    "namespace",
    "tf",
    "outputs",
    "transform_tolerance",
    "vehicle",
    "record",
    "covariance",
    "processes",
    "enclaves",
)
LIVE = (*_EITHER, "duration", "only", "plant", "lockstep", "seed", "initialpose", "mavlink", "px4", "respawn")
REPLAY = (*_EITHER, "log", "truth", "start", "end", "rate")
_AS_THEY_ARE = {each.name for each in fields(RunSettings)} - {"only", "namespace"}


def describe(names: Sequence[str], local: bool = False, **defaults: str) -> LaunchDescription:
    """A launch of the network with these arguments. `local` keeps discovery on this machine."""
    arguments = {
        name: replace(ARGUMENTS[name], default=defaults.get(name, ARGUMENTS[name].default)) for name in names
    }
    return description(arguments, _start, local)


def _start(context: LaunchContext, given: Mapping[str, Any]) -> list[Any]:
    output, replays = given["output"], "log" in given
    if replays and not given["log"]:
        raise InputError("there is nothing to replay. Add log:=FILE.")
    inputs = [
        Path(given["scenario"]) if given["scenario"] else None,
        *map(given.get, ("gains", "log", "truth")),
    ]
    if output:  # before a design, which can take minutes
        check_output(output, record=given["record"], report=True, inputs=inputs)
    if given["record"]:
        if not output:
            raise InputError("record:=true has nowhere to write. Add output:=FOLDER.")
        _require_rosbags("record:=true")
    pushed = context.launch_configurations.get("ros_namespace")  # by a launch file that includes this one
    namespace = prefix_namespace(pushed, given["namespace"] or None) or ""
    frames = frames_in([given["log"]]) if replays else partial(live_frames, namespace)
    deployment, gains = _gains(given["scenario"], given["gains"], frames)
    if output:
        brief = METHODS[deployment.model.method].computes_gains
        check_output(
            output,
            deployment.hears,
            covariance=given.get("covariance", False),
            deviations=brief,
            inputs=inputs,
            vehicles=[each.name for each in deployment.model.fleet],
        )
    settings = RunSettings(
        only=given.get("only", "").replace(",", " ").split(),
        namespace=namespace,
        player=_player(given, deployment) if replays else {},
        facts={"command": "replay" if replays else "run"},
        **{name: given[name] for name in _AS_THEY_ARE if name in given},
    )
    truth = [str(given["truth"])] if given.get("truth") else []
    report = output and Report(output / FACTS, [f"{PACKAGE}.report", str(output), *truth])
    processes = network_processes(deployment, gains, settings)
    wider = room_for(len(processes), context.environment, len(deployment.nodes))
    return [
        *(SetEnvironmentVariable(*item) for item in wider.items()),
        *LaunchedRun(processes, report, given.get("respawn", False)).actions,
    ]


def _player(given: Mapping[str, Any], deployment: Deployment) -> dict[str, Any]:
    """The player's parameters. A log or a truth that does not fit is refused before any node starts."""
    log = given["log"].resolve()
    if is_bag(log) and not tables_in(log):
        _require_rosbags("reading a bag")
    window = Window(given["start"], given["end"] or float("inf"))
    source = LogSource(log, deployment, window=window, truth=given["truth"])
    next(source.blocks())
    if given["truth"]:
        truths_of(given["truth"], deployment.facts())
    return {
        "logs": json.dumps(list(map(str, source.paths))),
        **{name: given[name] for name in ("start", "end", "rate")},
    }


def _require_rosbags(purpose: str) -> None:
    if not all(map(importlib.util.find_spec, ("rosbags", "mcap"))):
        raise RunError(f"{purpose} needs two more packages: pip install rosbags mcap")


def _gains(scenario: str, gains: Path | None, frames: Callable[[], TransformTree]) -> tuple[Deployment, Path]:
    """With a gains folder alone, or a bundled scenario that has ready gains, no design tool is imported."""
    path, names = Path(scenario).expanduser(), bundled.scenario_names()
    if path.is_file():
        return _designed(path, gains, frames)
    if scenario and scenario not in names:
        raise InputError(f'"{scenario}" is neither a file nor a bundled scenario. {suggest(scenario, names)}')
    if not (scenario or gains):
        raise InputError("there is no network to launch. Add gains:=FOLDER or scenario:=FILE.")
    folder = gains or bundled.config_folder() / "gains" / scenario
    if gains or folder.is_dir():
        return Deployment.read(folder), folder
    return _designed(bundled.scenario_path(scenario), None, frames)


def _designed(
    scenario: Path, gains: Path | None, frames: Callable[[], TransformTree]
) -> tuple[Deployment, Path]:
    log = get_logger("design")
    try:
        from sm_filters_ros.design.cache import deployment_for
        from sm_filters_ros.scenario.file import load_scenario

        deployment = deployment_for(load_scenario(scenario, frames), gains, log.info, log.warning)
    except ImportError as error:
        raise RunError(
            f"a scenario needs the design tools, and this Python lacks them ({error}). "
            "Run `smf design SCENARIO -o FOLDER` where they are installed, and give only gains:=FOLDER."
        ) from None
    scratch = tempfile.TemporaryDirectory(prefix="smf-gains-")
    atexit.register(scratch.cleanup)
    deployment.write(Path(scratch.name))
    return deployment, Path(scratch.name)
