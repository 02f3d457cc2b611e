"""The Fast DDS profile that nodes run with, unless the user has one.

It turns off the type lookup service of Fast DDS 3, which ROS does not need. In version 3.2.3 its thread
now and then crashes a process that starts together with many others.
"""

from __future__ import annotations

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

PROFILE = Path(__file__).parent / "templates" / "fastdds.xml"
SKIP_WORKING_FOLDER = "SKIP_DEFAULT_XML_FILE"

_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_IN_WORKING_FOLDER = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")


def user_names_profile(environment: Mapping[str, str]) -> bool:
    return any(environment.get(name, str(PROFILE)) != str(PROFILE) for name in _VARIABLES)


def in_working_folder(environment: Mapping[str, str]) -> Path | None:
    """The profile there that this Fast DDS would read."""
    path = Path(_IN_WORKING_FOLDER[not _is_since_kilted(environment)])
    return path if path.is_file() and environment.get(SKIP_WORKING_FOLDER) != "1" else None


def default_profile(environment: Mapping[str, str]) -> dict[str, str]:
    """The variable to add before ROS starts. Fast DDS 3 came with Kilted."""
    has_own = user_names_profile(environment) or in_working_folder(environment)
    return naming(PROFILE, environment) if _is_since_kilted(environment) and not has_own else {}


def naming(profile: Path, environment: Mapping[str, str]) -> dict[str, str]:
    """Before Kilted only the older variable is read, and since then that one brings a warning."""
    return dict.fromkeys(_VARIABLES[: 1 if _is_since_kilted(environment) else 2], str(profile))


def _is_since_kilted(environment: Mapping[str, str]) -> bool:
    if distribution := environment.get("ROS_DISTRO"):
        return distribution >= "kilted"
    try:  # the wheels may set no ROS_DISTRO
        return int(metadata.version("ros-rclpy").split(".")[0]) >= 9
    except metadata.PackageNotFoundError:
        return False
