"""A user's table of true states, as they saved it, copied into a run's folder in our own layout."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.bags.files import is_bag
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.recordings.runs.files import FACTS, SIZES, TRUTH, check_tables, write_facts
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.sources.source import SourceRequest


class TruthFile:
    """Opening it checks it, so that a wrong file is refused before a run starts."""

    def __init__(self, path: Path, columns: Sequence[str], options: LogOptions = LogOptions()) -> None:
        if is_bag(path):
            raise InputError(
                f"{path} is a bag. Give the truth as a CSV file with columns t, {', '.join(columns)}."
            )
        try:
            self._log = open_log(path)
        except InputError:  # the options are for the log, and apply here only if they are needed
            self._log = open_log(path, options)
        self._requests = [
            each for name in columns if self._has(each := SourceRequest(name, "measures", (name,)))
        ]
        if not self._requests:
            raise InputError(
                f"{path}: no column is named for a state or an output. Name some: {', '.join(columns)}."
            )

    def _has(self, request: SourceRequest) -> bool:
        try:
            self._log.read([request])
        except InputError:
            return False
        return True

    def copy_to(self, folder: Path, warn: Callable[[str], None]) -> None:
        """`folder` holds a finished run."""
        check_tables(folder, [TRUTH])
        names = [each.name for each in self._requests]
        with CsvWriter(folder / TRUTH, names) as writer:
            for chunk in self._log.read(self._requests):
                writer.write(chunk[names[0]].stamps, np.hstack([chunk[name].values for name in names]))
        facts = json.loads((folder / FACTS).read_bytes()) | {"truth": True}
        if SIZES in facts:
            facts[SIZES][TRUTH] = (folder / TRUTH).stat().st_size
        write_facts(folder, facts)
        for warning in dict.fromkeys(self._log.warnings):
            warn(warning)
