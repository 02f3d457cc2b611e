"""Several logs as one: which of them feeds each sensor, and their samples merged by stamp."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from sm_filters_ros.core.errors import InputError, listed, suggest
from sm_filters_ros.recordings.log import Log, LogOptions, Samples
from sm_filters_ros.recordings.opening import open_log, tables_in
from sm_filters_ros.sources.source import SourceRequest

Chunks = Iterator[dict[str, Samples]]


class AmbiguousLogsError(InputError):
    """More than one of them could feed a sensor."""


class SeveralLogs:
    def __init__(self, paths: Sequence[Path], options: LogOptions, truth: Path | None = None) -> None:
        """A folder of CSV files stands for those. The `truth` may be among them, caught by a pattern."""
        files = {each.resolve(): each for path in paths for each in tables_in(path) or [path]}
        self._truth = truth and files.get(truth.resolve())
        self.logs: dict[Path, Log] = {}
        self._notes: list[str] = []
        for path in files.values():
            try:
                self.logs[path] = open_log(path, options)
            except InputError as error:
                if len(files) == 1 or (path in paths and path != self._truth):
                    raise
                self._notes += [f"{error} It is left out."] * (path != self._truth)

    @property
    def warnings(self) -> list[str]:
        return [*self._notes, *(each for log in self.logs.values() for each in log.warnings)]

    def feeds(self, requests: Sequence[SourceRequest]) -> dict[str, tuple[Path, Hashable]]:
        """Each request's log, and what it reads there."""
        return {
            name: (path, feed)
            for path, own in self._assign(requests).items()
            for name, feed in self.logs[path].feeds(own).items()
        }

    def read(self, requests: Sequence[SourceRequest]) -> Chunks:
        assigned = self._assign(requests)
        for path in (path for path in self.logs if path not in (*assigned, self._truth)):
            self._notes.append(
                f"{path} feeds no sensor. If it should, name it in a `source: {{file: NAME}}`."
            )
        streams = [_on_one_clock(self.logs[path].read(own), own) for path, own in assigned.items()]
        return streams[0] if len(streams) == 1 else _merged(streams, requests)

    def _assign(self, requests: Sequence[SourceRequest]) -> dict[Path, list[SourceRequest]]:
        named = {each.name: _ending_in(each.source.file, self.logs) for each in requests if each.source.file}
        if len(self.logs) == 1 and not any(named.values()):  # as when one bag holds all that the files did
            return {path: list(requests) for path in self.logs}
        assigned: dict[Path, list[SourceRequest]] = defaultdict(list)
        homeless = []
        for request in requests:
            found = named[request.name] if request.source.file else _named_after(request.sensor, self.logs)
            if len(found) == 1:
                assigned[found[0]].append(
                    replace(request, source=replace(request.source, file=found[0].name))
                )
            elif request.source.file:
                cause = (
                    f"several logs: {listed(map(str, found))}. Add its folder."
                    if found
                    else "none of the logs. "
                )
                advice = "" if found else suggest(request.source.file, (path.name for path in self.logs))
                raise InputError(f'the `file` of {request.name}, "{request.source.file}", is {cause}{advice}')
            else:
                homeless.append(request)
        holders = {path: log.holds(homeless) for path, log in self.logs.items()} if homeless else {}
        for request in homeless:
            found = [path for path in holders if request.name in holders[path]]
            found = [path for path in found if path != self._truth] or found
            found = [path for path in found if holders[path][request.name]] or found
            # A log that is named after one sensor is not that of another of its kind.
            found = [
                path
                for path in found
                if not any(
                    _named_after(each.sensor, [path])
                    for each in assigned.get(path, ())
                    if each.channels == request.channels
                )
            ]
            if len(found) != 1:
                cause = f"{listed(map(str, found))} could each" if found else "none of the logs can"
                raise (AmbiguousLogsError if found else InputError)(
                    f"{cause} feed {request.name}. Give it a `source: {{file: NAME}}`, "
                    "with its column or topic. `smf inspect` lists those."
                )
            assigned[found[0]].append(request)
        return assigned


def _ending_in(name: str, paths: Mapping[Path, Log]) -> list[Path]:
    """In any letter case, and with or without its suffix."""
    end = "/" + re.sub(r"^(\.*/)+", "", name.replace("\\", "/").rstrip("/").casefold())
    spellings = {path: path.resolve() for path in paths}
    return [
        path
        for path, whole in spellings.items()
        if any(
            each.as_posix().casefold().endswith(end)
            for each in (whole, whole.with_suffix(""), path.absolute())
        )
    ]


def _named_after(sensor: str, paths: Sequence[Path] | Mapping[Path, Log]) -> list[Path]:
    """A3.csv, or else uwb_A3.csv."""
    within = re.compile(rf"(?<![a-z0-9]){re.escape(sensor.casefold())}(?![a-z0-9])")
    exact = [path for path in paths if path.stem.casefold() == sensor.casefold()]
    return exact or [path for path in paths if within.search(path.stem.casefold())]


def _on_one_clock(chunks: Chunks, requests: Sequence[SourceRequest]) -> Chunks:
    """With each source's `time_offset` added to its stamps."""
    offsets = {each.name: each.source.time_offset_ns for each in requests}
    for chunk in chunks:
        yield {name: replace(each, stamps=each.stamps + offsets[name]) for name, each in chunk.items()}


def _merged(streams: Sequence[Chunks], requests: Sequence[SourceRequest]) -> Chunks:
    """Each chunk holds all that every log has up to some time: that which the least advanced has reached."""
    nothing = {each.name: Samples.empty(len(each.channels)) for each in requests}
    held: dict[int, dict[str, Samples]] = {index: {} for index in range(len(streams))}
    reached: dict[int, float] = dict.fromkeys(held, -np.inf)
    while held:
        for index in [index for index in held if reached[index] == -np.inf]:
            chunks = (
                each for each in streams[index] if any(len(samples.stamps) for samples in each.values())
            )
            if chunk := next(chunks, None):
                # The median of the last few passes over a stamp that is a glitch.
                ends = (np.median(each.stamps[-5:]) for each in chunk.values() if len(each.stamps))
                held[index], reached[index] = chunk, max(ends)
            else:
                del held[index], reached[index]
        horizon, merged = min(reached.values(), default=0.0), dict(nothing)
        for index, chunk in held.items():
            whole = reached[index] == horizon
            for name, samples in chunk.items():
                count = len(samples.stamps) if whole else np.count_nonzero(samples.stamps <= horizon)
                merged[name], chunk[name] = samples.part(slice(count)), samples.part(slice(count, None))
            reached[index] = -np.inf if whole else reached[index]
        if held:
            yield merged
