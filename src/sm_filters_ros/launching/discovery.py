"""The environment in which a run's processes find each other, and keep apart from other runs."""

from __future__ import annotations

import atexit
import os
import random
import socket
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from xml.etree import ElementTree

from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.nodes.dds_profile import (
    PROFILE,
    SKIP_WORKING_FOLDER,
    in_working_folder,
    naming,
    user_names_profile,
)

_DOMAINS = range(20, 100)  # Linux's ephemeral ports start above domain 101
_PROBED = {"LOCALHOST": 32, "SUBNET": 4}  # of a peer's participant ports, by Fast DDS under each range
_MOST_PARTICIPANTS, _SPARE = 120, 8
_LOOPBACK = "127.0.0.1"
_PEER = "<locator><udpv4><address>{}</address><port>{}</port></udpv4></locator>"
_DEFAULT_PARTICIPANT = {"profile_name": "smf_peers", "is_default_profile": "true"}


def local_discovery() -> dict[str, str]:
    """What keeps DDS on this machine, unless the user has chosen otherwise."""
    # As sourcing ROS sets them.
    defaults = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
    }
    if any(os.environ.get(name, default) != default for name, default in defaults.items()):
        return {}
    humble = os.environ.get("ROS_DISTRO") == "humble"
    return {"ROS_LOCALHOST_ONLY": "1"} if humble else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@contextmanager
def free_domain() -> Iterator[str]:
    """A ROS_DOMAIN_ID that no other run of ours holds."""
    import fcntl

    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        with ExitStack() as stack:
            try:
                lock = stack.enter_context(
                    (Path(tempfile.gettempdir()) / f"smf-domain-{domain}.lock").open("a")
                )
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                continue
            yield str(domain)
            return
    raise RunError("no ROS domain is free. Set ROS_DOMAIN_ID.")


def room_for(processes: int, environment: Mapping[str, str], elsewhere: int = 0) -> dict[str, str]:
    """Name the ports that Fast DDS would not probe, for so many processes here and on each static peer."""
    scope = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") or "SUBNET"
    hosts = dict.fromkeys(_addresses(environment.get("ROS_STATIC_PEERS", "")), elsewhere)
    chosen = user_names_profile(environment) or environment.get("ROS_DISCOVERY_SERVER")
    if chosen or scope not in _PROBED or not (hosts or scope == "LOCALHOST"):
        return {}
    first_port = 7410 + 250 * int(environment.get("ROS_DOMAIN_ID") or 0)  # from the RTPS standard
    first_ports = dict.fromkeys(hosts, _PROBED[scope]) | {_LOOPBACK: _PROBED[scope] * (scope == "LOCALHOST")}
    peers = "".join(
        _PEER.format(host, first_port + 2 * index)
        for host, count in (hosts | {_LOOPBACK: max(processes, hosts.get(_LOOPBACK, 0))}).items()
        for index in range(first_ports[host], min(count + _SPARE, _MOST_PARTICIPANTS))
    )
    if not peers:
        return {}
    # One in the working folder is read last and would win, so the peers go into a copy that stands for it.
    own = in_working_folder(environment)
    with tempfile.NamedTemporaryFile(
        "w", encoding="utf-8", prefix="smf-peers-", suffix=".xml", delete=False
    ) as file:
        file.write(_with_peers(own or PROFILE, peers))
    atexit.register(Path(file.name).unlink, missing_ok=True)
    return naming(Path(file.name), environment) | ({SKIP_WORKING_FOLDER: "1"} if own else {})


def _with_peers(profile: Path, peers: str) -> str:
    try:
        root = ElementTree.parse(profile).getroot()
    except ElementTree.ParseError:  # Fast DDS would pass it over too
        root = ElementTree.parse(PROFILE).getroot()
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]
    holder = root if root.tag == "profiles" else _child(root, "profiles")
    defaults = holder.findall("participant[@is_default_profile='true']")
    holder = defaults[-1] if defaults else ElementTree.SubElement(holder, "participant", _DEFAULT_PARTICIPANT)
    for tag in ("rtps", "builtin", "initialPeersList"):
        holder = _child(holder, tag)
    holder.extend(ElementTree.fromstring(f"<peers>{peers}</peers>"))
    return ElementTree.tostring(root, "unicode")


def _child(parent: ElementTree.Element, tag: str) -> ElementTree.Element:
    return found if (found := parent.find(tag)) is not None else ElementTree.SubElement(parent, tag)


def _addresses(peers: str) -> Iterator[str]:
    for host in filter(None, map(str.strip, peers.split(";"))):
        try:
            yield socket.gethostbyname(host)
        except (OSError, UnicodeError):
            raise InputError(
                f'"{host}", in ROS_STATIC_PEERS, has no address. List hosts apart by ";".'
            ) from None
