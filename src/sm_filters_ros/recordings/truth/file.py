"""A user's true states, as they have them, copied into a run's folder in our own layout."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, listed
from sm_filters_ros.core.files import spare_inputs
from sm_filters_ros.core.rotations import angles_of, matrix_of
from sm_filters_ros.core.timing import nanoseconds
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.recordings.runs.files import FACTS, SIZES, TRUTH, check_tables, write_facts
from sm_filters_ros.recordings.runs.folder import RunFolder
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.recordings.truth.agreement import disagreements
from sm_filters_ros.recordings.truth.sources import TruthOptions, truth_requests
from sm_filters_ros.sensors.variables import ATTITUDE

__all__ = ["TruthFile", "TruthOptions", "copy_truth", "truths_of"]

_INTERVALS = (0.004, 1.0)  # s between its rows, as is likely


class TruthFile:
    """Opening it checks it, so that a wrong file is refused before a run starts."""

    def __init__(
        self,
        path: Path,
        facts: Mapping[str, Any],
        options: TruthOptions = TruthOptions(),
        reading: LogOptions = LogOptions(),
    ) -> None:
        """`facts` are those of a run.json. `reading` is the log's, and applies here only if it is needed."""
        self._options = options
        try:
            self._log = open_log(path, LogOptions(intervals=None if reading.time_unit else _INTERVALS))
            is_clear = not (reading.time_unit and any("--time-unit" in each for each in self._log.warnings))
        except InputError:
            is_clear = False
        if not is_clear:
            self._log = open_log(path, replace(reading, intervals=_INTERVALS))
        try:
            self._requests = truth_requests(self._log, facts, options)
            first = next(self._log.read(self._requests), {}) if self._requests else {}
        except InputError as error:  # its advice is for a scenario's source
            raise InputError(f"{path}: {_for_the_truth(str(error).removeprefix(f'{path}: '))}") from None
        if not self._requests:
            raise InputError(
                f"{path}: no column is named for a state or an output. Name some, or give --truth-columns: "
                f"{', '.join(facts['columns'])}."
            )
        if not first and self._log.warnings:
            raise InputError(self._log.warnings[-1])

    def copy_to(self, folder: Path) -> None:
        """`folder` holds a finished run. What there is to say of the truth goes into its run.json."""
        check_tables(folder, [TRUTH])
        self.write(folder / TRUTH)
        facts = json.loads((folder / FACTS).read_bytes()) | {"truth": True}
        if SIZES in facts:
            facts[SIZES][TRUTH] = (folder / TRUTH).stat().st_size
        notes = [
            *map(_for_the_truth, self._log.warnings),
            *disagreements(RunFolder.open(folder), self._options),
        ]
        write_facts(folder, facts | {"truth_warnings": list(dict.fromkeys(notes))})

    def write(self, path: Path) -> None:
        offset = nanoseconds(abs(self._options.offset_sec)) * (1 if self._options.offset_sec > 0 else -1)
        names = [
            name
            for each in self._requests
            for name in (each.channels if each.kind == "position" else [each.name])
        ]
        filled = np.zeros(len(names), dtype=bool)
        with CsvWriter(path, names) as writer:
            for chunk in self._log.read(self._requests):
                stamps = chunk[self._requests[0].name].stamps
                if not all(np.array_equal(each.stamps, stamps) for each in chunk.values()):
                    raise InputError("--truth-columns names parts of different messages. Take them from one.")
                rows = np.column_stack(
                    [_numbers(each.name, chunk[each.name].values) for each in self._requests]
                )
                filled |= np.isfinite(rows).any(axis=0)
                writer.write(stamps + offset, rows)
        if empty := [name for name, is_filled in zip(names, filled, strict=True) if not is_filled]:
            self._log.warnings.append(
                f"the truth has no value of {listed(empty)}, so the score leaves that out."
            )


def truths_of(
    path: Path,
    facts: Mapping[str, Any],
    options: TruthOptions = TruthOptions(),
    reading: LogOptions = LogOptions(),
) -> dict[str, TruthFile]:
    """Of each vehicle, by its folder within the run's. A fleet's are told apart as their readings are."""
    truths = {}
    for name, ids in facts.get("vehicles", {}).items():
        try:
            if not ids and len(facts["vehicles"]) > 1:
                raise InputError(f"{path}: {name} has no `where`, to pick its part of the truth.")
            conditions = [options.where, *(f"{key}={value}" for key, value in ids.items())]
            truths[name] = TruthFile(
                path, facts, replace(options, where=",".join(filter(None, conditions))), reading
            )
        except InputError as error:
            raise InputError(
                f"{error} For one vehicle's, use `smf report DIR/{name} --truth FILE`."
            ) from None
    return truths or {"": TruthFile(path, facts, options, reading)}


def copy_truth(
    path: Path, folder: Path, options: TruthOptions = TruthOptions(), reading: LogOptions = LogOptions()
) -> None:
    """Into a finished run's folder."""
    truths = truths_of(path, RunFolder.open(folder).facts, options, reading)
    spare_inputs([folder / name / TRUTH for name in truths], [path])
    for name, truth in truths.items():
        truth.copy_to(folder / name)


def _numbers(name: str, values: Array) -> Array:
    """As they are; but for four columns, this angle of that quaternion."""
    if values.shape[1] != 4:
        return values
    norms = np.linalg.norm(values, axis=1, keepdims=True)
    units = values / np.where(np.abs(norms - 1) < 0.1, norms, np.nan)
    return angles_of(matrix_of(units))[:, ATTITUDE.index(name)]


def _for_the_truth(text: str) -> str:
    text = re.sub(r"`where: \{(.*?): (.*?)\}`", r"--truth-where \1=\2", text)
    return re.sub(r"`source: [^`]*`|`field:`( to the source)?", "--truth-columns", text)
