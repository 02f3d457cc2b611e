"""The SROS2 policy of a network: an enclave for each process, and one for an operator.

SROS2 denies whatever a policy does not allow. `test_policy.py` holds these lists against live nodes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from xml.etree import ElementTree

from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.gains.node import Model, NodeGains
from sm_filters_ros.launching.processes import (
    AUTOPILOT,
    OUTPUTS,
    RECORDER,
    check_names,
    check_tf,
    group_name,
    groups,
    has_network_tf,
    namespace_of,
)
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.source import SourceRequest

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by `smf policy`. -->\n'
_OF_FLEET = ("estimates", "statuses")
_TYPE_SERVICE = "get_type_description"
_STOCK_SERVICES = (
    *("describe_parameters", "get_parameter_types", "get_parameters", "list_parameters"),
    *("set_parameters", "set_parameters_atomically", _TYPE_SERVICE),
)


@dataclass
class Profile:
    """What one node may do. A name is in the namespace, unless it begins with / or ~."""

    node: str
    publish: list[str]
    subscribe: list[str]
    reply: list[str] = field(default_factory=lambda: [f"~/{each}" for each in _STOCK_SERVICES])
    request: list[str] = field(default_factory=list)


def policy_text(
    deployment: Deployment,
    namespace: str = "",
    tf: str = "",
    processes: int = 0,
    hosts: Sequence[Sequence[str]] = (),
) -> str:
    """`hosts` has each host's nodes, which share so many `processes`."""
    namespace, names = namespace_of(deployment, namespace), list(deployment.hears)
    robot = namespace.rpartition("/")[0]
    check_tf(deployment, tf)
    check_names("only", (name for host in hosts for name in host), [*names, "plant"])
    sensors = {node.name: _sensor(node, tf, robot) for node in deployment.nodes}
    shares = [[name for name in names if name in host] for host in hosts or [names]]
    shares.append([name for name in names if not any(name in share for share in shares)])
    enclaves = {
        group_name(group): [sensors[name] for name in group]
        for share in shares
        for group in groups(share, processes)
    }
    if (found := sorted(each.node for profiles in enclaves.values() for each in profiles)) != sorted(names):
        astray = listed(name for name in names if found.count(name) != 1)
        raise InputError(
            f"{astray} would not be in exactly one enclave. Name each node on one host, and none like a_to_b."
        )
    enclaves |= {profile.node: [profile] for profile in _built_in(deployment, robot)}
    if deployment.model.odometry:
        enclaves |= {
            each.node: [each] for each in _consumers(deployment, has_network_tf(deployment, tf), robot)
        }
    enclaves["viewer" if "operator" in names else "operator"] = [_operator(deployment, tf, robot)]

    root = ElementTree.Element("policy", version="0.2.0")
    parent = ElementTree.SubElement(root, "enclaves")
    for name, profiles in enclaves.items():
        enclave = ElementTree.SubElement(parent, "enclave", path=f"{namespace}/{name}")
        ElementTree.SubElement(enclave, "profiles").extend(_element(each, namespace) for each in profiles)
    ElementTree.indent(root)
    return f"{_HEAD}{ElementTree.tostring(root, 'unicode')}\n"


def _sensor(node: NodeGains, tf: str, robot: str) -> Profile:
    """`robot` is the namespace that stands before the network's name."""
    model, tracks, has_tf = node.model, node.for_each_vehicle, node.name == tf
    outputs = [*_outputs(node), *["solution"] * bool(model.odometry), *["transform"] * bool(model.odom_frame)]
    requests = [
        replace(each, name=track.model.prefix + each.name) for track in tracks for each in track.requests
    ]
    profile = Profile(
        node.name,
        [
            "~/share",
            *_names([node], _OF_FLEET * bool(model.fleet)),
            *_names(tracks, outputs),
            "/diagnostics",
            *[f"{robot}/tf"] * has_tf,
        ],
        [
            *_feeds([*requests, *model.input_requests], robot),
            *(f"{sender}/share" for sender in node.hears),
            *_names(tracks, _controls(node)),
        ],
    )
    profile.reply += _names(tracks, ["reset"])
    if has_tf:
        profile.subscribe += _robot_frames(model, robot)
    if tf and model.odom_frame:
        profile.subscribe += [f"{robot}/{track.model.prefix}initialpose" for track in tracks]
    return profile


def _robot_frames(model: Model, robot: str) -> list[str]:
    return [f"{robot}/tf", f"{robot}/tf_static", *filter(None, [model.odom_topic])] * bool(model.odom_frame)


def _consumers(deployment: Deployment, has_tf: bool, robot: str) -> list[Profile]:
    solutions = _names(_tracks(deployment), ["solution"])
    px4 = [
        f"{robot}/{each.model.prefix}fmu/in/vehicle_visual_odometry*" for each in deployment.for_each_vehicle
    ]
    return [
        Profile(
            OUTPUTS,
            [*_network_outputs(deployment), *[f"{robot}/tf"] * has_tf],
            [*solutions, *_robot_frames(deployment.model, robot) * has_tf],
        ),
        Profile(AUTOPILOT, px4, solutions),
    ]


def _network_outputs(deployment: Deployment) -> list[str]:
    leaves = ["odom", "pose", *["transform"] * bool(deployment.model.odom_frame)] * bool(
        deployment.model.odometry
    )
    return [each.model.prefix + leaf for each in deployment.for_each_vehicle for leaf in leaves]


def _names(tracks: Iterable[NodeGains], leaves: Sequence[str]) -> list[str]:
    return [f"{track.model.prefix}{track.name}/{leaf}" for track in tracks for leaf in leaves]


def _outputs(node: NodeGains) -> list[str]:
    return ["estimate", "covariance", "protection", "status", *["odom", "pose"] * bool(node.model.odometry)]


def _controls(node: NodeGains) -> list[str]:
    return ["set_estimate", *["set_pose"] * bool(node.model.odometry)]


def _feeds(requests: Iterable[SourceRequest], robot: str) -> Iterator[str]:
    """A simulated plant and a replay use <name>/measurement, whatever the source is."""
    for request in requests:
        topic = request.source.topic
        yield from filter(None, [topic, f"{request.name}/measurement"])
        if robot and topic and not topic.startswith(("~", f"{robot}/")):
            yield f"{robot}/{topic.lstrip('/')}"


def _tracks(deployment: Deployment) -> list[NodeGains]:
    return [node for network in deployment.for_each_vehicle for node in network.nodes]


def _truths(deployment: Deployment) -> list[str]:
    return [f"{network.model.prefix}plant/state" for network in deployment.for_each_vehicle]


def _built_in(deployment: Deployment, robot: str) -> list[Profile]:
    tracks, inputs = _tracks(deployment), deployment.model.input_requests
    measurements = [f"{request.name}/measurement" for request in (*deployment.sensors, *inputs)]
    recorded = _names(tracks, ("estimate", "covariance", "protection", "status")) + _names(
        deployment.nodes, ["share", *_OF_FLEET * bool(deployment.model.fleet)]
    )
    requests = [
        replace(each.seen_from_outside(node.name), name=node.model.prefix + each.name)
        for node in tracks
        for each in node.requests
    ]
    requests += [each.seen_from_outside(each.name) for each in inputs]
    progress = f"{RECORDER}/progress"
    recorder = Profile(
        RECORDER, [progress, "markers"], [*recorded, *_feeds(requests, robot), *_truths(deployment)]
    )
    # Each host's has a name of its own.
    recorder.reply += [f"{RECORDER}_*/{each}" for each in _STOCK_SERVICES]
    return [
        Profile("plant", [*measurements, *_truths(deployment), "/clock"], [progress]),
        Profile("player", [*measurements, "/clock"], [progress]),
        recorder,
    ]


def _operator(deployment: Deployment, tf: str, robot: str) -> Profile:
    """For `smf monitor` and the `ros2` command."""
    tracks = _tracks(deployment)
    correcting = [node for node in tracks if node.name == tf and node.model.odom_frame]
    return Profile(
        "viewer",
        _names(tracks, _controls(tracks[0])),
        [
            *_names(tracks, _outputs(tracks[0])),
            *_names(deployment.nodes, _OF_FLEET * bool(deployment.model.fleet)),
            *_names(correcting, ["transform"]),
            *_network_outputs(deployment),
            *("markers", *_truths(deployment), "/diagnostics", "/rosout", "/parameter_events", f"{robot}/tf"),
        ],
        [f"~/{_TYPE_SERVICE}", f"/_ros2cli*/{_TYPE_SERVICE}"],
        [*_names(tracks, ["reset"]), *_names(deployment.nodes, _STOCK_SERVICES)],
    )


def _element(profile: Profile, namespace: str) -> ElementTree.Element:
    def resolved(name: str) -> str:
        name = profile.node + name[1:] if name.startswith("~") else name
        return name if name.startswith("/") else f"{namespace}/{name}"

    element = ElementTree.Element("profile", ns=namespace, node=profile.node)
    for kind, verb, names in (
        ("topic", "publish", [*profile.publish, "/rosout", "/parameter_events"]),
        ("topic", "subscribe", [*profile.subscribe, "/clock"]),
        ("service", "reply", profile.reply),
        ("service", "request", profile.request),
    ):
        if names:  # the schema allows no empty list
            rule = ElementTree.SubElement(element, f"{kind}s", {verb: "ALLOW"})
            for name in dict.fromkeys(map(resolved, names)):
                ElementTree.SubElement(rule, kind).text = name
    return element
