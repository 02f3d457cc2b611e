"""The environment that keeps a run's DDS traffic on this machine, and apart from other runs."""

from __future__ import annotations

import atexit
import os
import random
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from sm_filters_ros.core.errors import RunError

_DOMAINS = range(20, 100)  # Linux's ephemeral ports start above domain 101
_ANNOUNCED_TO, _MOST_PARTICIPANTS, _SPARE = 32, 120, 8
_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_PEER = "<locator><udpv4><address>127.0.0.1</address><port>{}</port></udpv4></locator>"
_PROFILE = """<profiles xmlns="http://www.eprosima.com">
<participant profile_name="smf" is_default_profile="true">
<rtps><builtin><initialPeersList>{}</initialPeersList></builtin></rtps>
</participant></profiles>
"""


def local_discovery() -> dict[str, str]:
    """What keeps DDS on this machine, unless the user has chosen otherwise."""
    defaults = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
    }  # as sourcing ROS sets them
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


def room_for(processes: int, environment: Mapping[str, str]) -> dict[str, str]:
    """Under LOCALHOST, Fast DDS announces itself to the first 32 processes only. Name the others' ports."""
    count = min(processes + _SPARE, _MOST_PARTICIPANTS)
    local = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    if not local or count <= _ANNOUNCED_TO or environment.keys() & set(_PROFILE_VARIABLES):
        return {}
    first_port = 7410 + 250 * int(environment.get("ROS_DOMAIN_ID") or 0)  # from the RTPS standard
    peers = "".join(_PEER.format(first_port + 2 * index) for index in range(_ANNOUNCED_TO, count))
    with tempfile.NamedTemporaryFile("w", prefix="smf-peers-", suffix=".xml", delete=False) as file:
        file.write(_PROFILE.format(peers))
    atexit.register(Path(file.name).unlink, missing_ok=True)
    older = environment.get("ROS_DISTRO", "z") < "kilted"
    return {_PROFILE_VARIABLES[older]: file.name}
