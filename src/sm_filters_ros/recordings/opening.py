"""Picks the reader for a recording. Each is imported when needed, as a robot may lack the bag libraries."""

from __future__ import annotations

from pathlib import Path

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.bags.files import first_bytes, is_bag
from sm_filters_ros.recordings.log import Log, LogOptions

_ULOG = "a PX4 flight log. Convert it to CSV files with `ulog2csv`, of the package pyulog, and give those."
_DATAFLASH = (
    "an ArduPilot or MAVLink flight log. Convert each type of message that you need with "
    "`mavlogdump.py --format csv --types GPS LOG > gps.csv`, of the package pymavlink, and give those files."
)


def tables_in(path: Path) -> list[Path]:
    """The CSV files in a folder that is not a bag."""
    files = (
        sorted(each for each in path.glob("*") if each.is_file() and each.name[0] != ".")
        if path.is_dir()
        else []
    )
    tables = [each for each in files if each.suffix.lower() in (".csv", ".tsv")]
    return [] if any(is_bag(each) for each in files if each not in tables) else tables


def _refuse_flight_log(path: Path) -> None:
    start, suffix = first_bytes(path) if path.is_file() else b"", path.suffix.lower()
    if start.startswith(b"ULog") or (start and suffix == ".ulg"):
        raise InputError(f"{path} is {_ULOG}")
    binary = start and not is_bag(path) and not all(9 <= byte <= 13 or 32 <= byte < 127 for byte in start)
    if start.startswith(b"\xa3\x95") or (binary and suffix in (".bin", ".tlog")):
        raise InputError(f"{path} is {_DATAFLASH}")


def open_log(path: Path | str, options: LogOptions = LogOptions()) -> Log:
    """Open a rosbag2 folder or file, a ROS 1 bag or a CSV file, told apart by content."""
    path = Path(path)
    _refuse_flight_log(path)
    if is_bag(path):
        from sm_filters_ros.recordings.bags.log import BagLog

        return BagLog(path)
    from sm_filters_ros.recordings.tables.log import CsvLog

    return CsvLog(path, options)
