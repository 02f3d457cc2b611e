"""The processes of a run. Both `smf run` and the launch files start exactly these."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sm_filters_ros.autopilot.checks import check_feed
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.timing import DISCOVERY_SEC, check_duration
from sm_filters_ros.gains.file import PLANT_FILE
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.sources.source import JOINT_STATE, Source

RECORDER, CONTAINER = "recorder", "container_node"
OUTPUTS, AUTOPILOT = "network_outputs", "autopilot_feed"
ANY_NODE = "true"  # for tf: whichever is trusted


@dataclass(frozen=True)
class Process:
    executable: str
    name: str
    namespace: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    file: Path | None = None
    essential: bool = True  # the run cannot go on without it
    arguments: Sequence[str] = ()  # before those for ROS
    enclave: str = ""

    @property
    def node_name(self) -> str | None:
        """The nodes in a container take theirs from their files."""
        return None if self.executable == CONTAINER else self.name

    @property
    def has_sensors(self) -> bool:
        return self.executable in ("sensor_node", CONTAINER)

    def ros_arguments(self) -> list[str]:
        """Values are written as JSON, which ROS reads as YAML, so that text stays text."""
        arguments = ["--params-file", str(self.file)] if self.file else []
        arguments += ["--enclave", self.enclave] if self.enclave else []
        for name, value in self.parameters.items():
            arguments += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
        return arguments


@dataclass(frozen=True)
class RunSettings:
    output: Path | None = None
    duration: float | None = None  # by default the scenario's with a simulated plant, and else no limit
    only: Sequence[str] = ()  # this host's share of the nodes, and "plant"
    plant: bool | None = None  # by default, unless a sensor has a topic as its source
    faults: Faults | None = None  # by default the scenario's with a simulated plant, and else none
    seed: int = 0
    lockstep: bool = False
    use_sim_time: bool = False
    namespace: str = ""  # put before the network's name
    tf: str = ""  # the node that publishes it, or ANY_NODE
    outputs: bool = False  # publish the network's own pose and odom, as a tf of ANY_NODE does too
    transform_tolerance: float = 1.0  # s by which frame -> odom_frame is dated ahead on /tf, as by AMCL
    initialpose: str = ""  # by default /initialpose, where the network stands in for AMCL
    mavlink: str = ""
    px4: bool = False
    vehicle: str = ""  # of a fleet: the one for the network's outputs and the autopilot
    record: bool = False
    tum: bool = False
    covariance: bool = False
    health: bool = False
    player: Mapping[str, Any] = field(default_factory=dict)  # its parameters, to replay a log
    facts: Mapping[str, Any] = field(default_factory=dict)  # for run.json
    processes: int = 0  # that the sensor nodes share. By default each has its own.
    enclaves: bool = False  # put each process in the enclave that `smf policy` gives it

    def simulates(self, deployment: Deployment) -> bool:
        if self.plant is None:
            return not self.player and not any(each.source.topic for each in deployment.requests)
        return self.plant


def network_processes(deployment: Deployment, gains: Path, run: RunSettings) -> list[Process]:
    """`gains` is the folder that holds the deployment."""
    _check(deployment, run)
    nodes = [name for name in deployment.hears if name in run.only or not run.only]
    simulated, lockstep = run.simulates(deployment), run.lockstep or bool(run.player)
    own_plant = simulated and ("plant" in run.only or not run.only)
    faults = run.faults or (deployment.plant_parameters.settings.faults if simulated else Faults())
    duration = run.duration or (deployment.plant_parameters.settings.duration if own_plant else 0.0)
    namespace, gains = namespace_of(deployment, run.namespace), gains.resolve()

    def process(executable: str, name: str, file: str = "", **parameters: Any) -> Process:
        parameters["use_sim_time"] = run.use_sim_time
        essential = lockstep or name not in (*nodes, OUTPUTS, AUTOPILOT)
        return Process(executable, name, namespace, parameters, gains / file if file else None, essential)

    shared = {"lockstep": lockstep, "seed": run.seed, "faults": faults.to_json()}
    of_sensors = {"use_source": not simulated, "publish_covariance": run.covariance, **shared}
    is_amcl = bool(run.tf and deployment.model.odom_frame)
    dated: dict[str, Any] = {"transform_time_offset": float(run.transform_tolerance)} if is_amcl else {}
    if initialpose := run.initialpose or "/initialpose" * is_amcl:
        of_sensors["initial_pose_topic"] = initialpose

    def sensors(names: Sequence[str]) -> Process:
        first = process(
            "sensor_node", names[0], f"{names[0]}.yaml", **of_sensors, **dated if run.tf in names else {}
        )
        if len(names) == 1:
            return replace(first, parameters={**first.parameters, "publish_tf": names[0] == run.tf})
        files = {name: str(gains / f"{name}.yaml") for name in names}
        arguments = [*files.values(), *(["--tf", files[run.tf]] if run.tf in files else [])]
        return replace(first, executable=CONTAINER, name=group_name(names), file=None, arguments=arguments)

    processes = [sensors(names) for names in groups(nodes, run.processes)]
    consumed: dict[str, Any] = {"gains": str(gains), "vehicle": run.vehicle}
    if (is_networks := has_network_tf(deployment, run.tf)) or run.outputs:
        processes.append(process("outputs_node", OUTPUTS, **consumed, publish_tf=is_networks, **dated))
    if run.mavlink or run.px4:
        processes.append(process("autopilot_node", AUTOPILOT, **consumed, mavlink=run.mavlink, px4=run.px4))
    if own_plant:
        wait = 0.0 if run.only else DISCOVERY_SEC + len(nodes)
        processes.append(
            process(
                "plant_node", "plant", PLANT_FILE, duration=float(duration * lockstep), wait=wait, **shared
            )
        )
    if run.player:
        processes.append(process("player_node", "player", gains=str(gains), **run.player))
    recorder = process(
        "recorder_node",
        "_".join([RECORDER, *run.only[:1]]),  # each host's has a name of its own
        gains=str(gains),
        nodes=" ".join(nodes),
        output=str(run.output.resolve()) if run.output else "",
        duration=float(duration),
        lockstep=lockstep,
        simulated=simulated,
        own_plant=own_plant,
        record=run.record,
        tum=run.tum,
        covariance=run.covariance,
        health=run.health,
        faults=faults.to_json(),
        facts=json.dumps(run.facts),
    )
    if not run.enclaves:
        return [*processes, recorder]
    enclosed = [replace(each, enclave=f"{namespace}/{each.name}") for each in processes]
    return [*enclosed, replace(recorder, enclave=f"{namespace}/{RECORDER}")]


def namespace_of(deployment: Deployment, outer: str) -> str:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", outer, re.ASCII) or "__" in outer:
        raise InputError(f'"{outer}" is not a ROS namespace. Use letters, digits, single _ and /.')
    return "/" + "/".join(filter(None, (outer.strip("/"), deployment.model.network)))


def groups(nodes: Sequence[str], count: int) -> list[Sequence[str]]:
    """In the scenario's order, and as even as can be. A count of 0 gives each node its own."""
    count = min(count or len(nodes), len(nodes))
    return [nodes[len(nodes) * i // count : len(nodes) * (i + 1) // count] for i in range(count)]


def group_name(nodes: Sequence[str]) -> str:
    return nodes[0] if len(nodes) == 1 else f"{nodes[0]}_to_{nodes[-1]}"


def check_names(option: str, names: Iterable[str], choices: Sequence[str]) -> None:
    for name in names:
        if name not in choices:
            raise InputError(
                f'"{name}", given as {option}, is not a node of this run. {suggest(name, choices)}'
            )


def has_network_tf(deployment: Deployment, tf: str) -> bool:
    return tf.lower() == ANY_NODE and tf not in deployment.hears


def check_tf(deployment: Deployment, tf: str) -> None:
    if tf and not has_network_tf(deployment, tf):
        check_names("tf", [tf], list(deployment.hears))
    if tf and not deployment.model.odometry:
        raise InputError("tf carries a position, and this plant has none. Give it `axes`, or leave tf out.")


def _check(deployment: Deployment, run: RunSettings) -> None:
    choices = [*deployment.hears, *["plant"] * run.simulates(deployment)]
    check_names("only", run.only, choices)
    check_tf(deployment, run.tf)
    check_duration(run.duration)
    models = [each.model for each in deployment.of_vehicles(run.vehicle)]
    if run.outputs and not deployment.model.odometry:
        raise InputError(
            "the outputs are a pose, and this plant has none. Give it `axes`, or leave them out."
        )
    if run.mavlink or run.px4:
        check_feed(models, run.mavlink, run.px4)
    if not re.fullmatch(r"(/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", run.initialpose, re.ASCII):
        raise InputError(f'initialpose cannot be "{run.initialpose}". Give a topic, such as /initialpose.')
    if not (run.player or run.simulates(deployment)):
        feeds = {each.name: each.source for each in deployment.sensors if _may_be_shared(each.source)}
        deployment.refuse_shared_feeds(feeds, "`smf inspect` lists the ids in a bag of the topic.")
    if run.lockstep and (run.only or not run.simulates(deployment)):
        raise InputError(
            "lockstep needs every node and the simulated plant. Run the whole network, or run live."
        )


def _may_be_shared(source: Source) -> bool:
    """A JointState can name its entries after the sensors, and a topic of unknown type may be one."""
    is_private = not source.topic or source.topic.startswith("~")
    return not is_private and (bool(source.fields) or source.type not in ("", JOINT_STATE))
