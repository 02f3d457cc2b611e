"""Picks the reader for a recording. Each is imported when needed, as a robot may lack the bag libraries."""

from __future__ import annotations

from pathlib import Path

from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.log import Log, LogOptions


def open_log(path: Path | str, options: LogOptions = LogOptions()) -> Log:
    """Open a rosbag2 folder or file, a ROS 1 bag or a CSV file, told apart by content."""
    path = Path(path)
    if is_bag(path):
        from sm_filters_ros.recordings.bags.log import BagLog

        return BagLog(path)
    from sm_filters_ros.recordings.tables.log import CsvLog

    return CsvLog(path, options)
