"""The /tf_static of some logs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.sources.transform_tree import TransformTree


def frames_in(logs: Iterable[Path | None]) -> Callable[[], TransformTree]:
    """They are read when that is first asked for."""

    @cache
    def read() -> TransformTree:
        from sm_filters_ros.recordings.bags.log import BagLog

        tree = TransformTree()
        for path in filter(is_bag, filter(None, logs)):
            BagLog(path, LogOptions()).add_static_transforms(tree)
        return tree

    return read
