"""Which files make up a bag, and what its metadata promises."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import yaml

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.text import read_text

METADATA = "metadata.yaml"
MCAP_MAGIC = b"\x89MCAP0\r\n"
ROS1_MAGIC = b"#ROSBAG V2.0\n"
SQLITE_MAGIC = b"SQLite format 3\x00"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_STORAGE_NAME = re.compile(r".*\.(db3|mcap|bag)(\.zstd|\.active)?", re.IGNORECASE)


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(len(SQLITE_MAGIC))
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}). Check the path and rights.") from None


def is_bag(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir()
    marked = first_bytes(path).startswith((MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC))
    return marked or path.name == METADATA or bool(_STORAGE_NAME.fullmatch(path.name))


def find_storage(path: Path, warn: Callable[[str], None]) -> tuple[list[Path], Counter[str] | None]:
    """The storage files in order, and each topic's count according to the metadata, if there is any."""
    if path.is_file() and path.name != METADATA:
        return [path], None
    folder = path if path.is_dir() else path.parent
    # Playing a compressed bag can leave a file's unpacked twin beside it; only one of them counts.
    files = sorted(file for file in folder.glob("*") if _STORAGE_NAME.fullmatch(file.name) and file.is_file())
    present = {file.name.removesuffix(".zstd"): file for file in files}
    if not present:
        raise InputError(f"{folder} holds no .mcap, .db3 or .bag file. Give a bag's folder, or a file.")
    in_order = sorted(present, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    listed, promised = _read_metadata(folder, warn)
    for name in listed:
        if name not in present:
            warn(f"{METADATA} lists {name}, which is missing.")
    found = [name for name in listed if name in present]
    for name in in_order:
        if found and name not in found:
            warn(f"{name} is not listed in {METADATA}, and is left out. Give its path to read it.")
    return [present[name] for name in found or in_order], promised


def _read_metadata(folder: Path, warn: Callable[[str], None]) -> tuple[list[str], Counter[str] | None]:
    try:
        bag = yaml.safe_load(read_text(folder / METADATA, max_bytes=2**24))["rosbag2_bagfile_information"]
        promised: Counter[str] = Counter()
        for topic in bag["topics_with_message_count"]:
            promised[str(topic["topic_metadata"]["name"])] += int(topic["message_count"])
        # In old bags, each path starts with the name that the folder had when recorded.
        names = [re.split(r"[/\\]", name)[-1].removesuffix(".zstd") for name in bag["relative_file_paths"]]
    except (yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError):
        warn(f"{METADATA} is missing or unreadable; all files are read, and their counts cannot be checked.")
        return [], None
    return list(dict.fromkeys(names)), promised
