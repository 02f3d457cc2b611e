"""One signal of a recording through the differentiator, chunk by chunk."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sm_filters_ros.core import limits
from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.estimators.differentiator.stream import Differentiator, Outcome
from sm_filters_ros.recordings.log import Log, LogOptions
from sm_filters_ros.recordings.messages.log import MessageLog
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.sources.source import Source, SourceRequest, parse_conditions


@dataclass(frozen=True)
class RecordedSignal:
    path: Path
    log: Log
    request: SourceRequest

    @staticmethod
    def open(
        path: Path, name: str, options: LogOptions, where: str = "", wrap: float = 0.0
    ) -> RecordedSignal:
        """`name` is a column; or a field's path, after TOPIC: in a log that has topics."""
        log = open_log(path, replace(options, by_columns=name.isdecimal()))
        if isinstance(log, MessageLog):
            topic, _, field = name.partition(":") if ":" in name.partition("[")[0] else ("", "", name)
            if log.has_topics and not (topic and field):
                raise InputError(
                    f'{path} has topics, so "{name}" must be TOPIC:field.path, '
                    "as in /odom:pose.pose.position.x. `smf inspect` lists the topics."
                )
            source = Source(topic=topic, fields=(field,))
        else:
            source = (
                Source(fields=(name,))
                if "=" in name and name not in log.topics()
                else Source(columns=(name,))
            )
        if not 0 <= wrap <= limits.MAGNITUDE:
            raise InputError(f"--wrap is {wrap:g}. Give the period of the signal, such as 65536 or 360.")
        source = replace(source, where=parse_conditions(where), wrap=(wrap,) if wrap else ())
        return RecordedSignal(path, log, SourceRequest(name, "measures", (name,), source))

    def chunks(self) -> Iterator[tuple[Integers, Array, Array]]:
        """Stamps, times and values. Times count from the first stamp, where floats are finest."""
        origin: int | None = None
        try:
            chunks = self.log.read([self.request])
        except InputError as error:  # its advice is for a scenario, and there is none here
            raise InputError(re.sub(r"`source: [^`]*`", "--signal", str(error))) from None
        for chunk in chunks:
            samples = chunk[self.request.name]
            if len(samples.stamps):
                origin = samples.stamps[0] if origin is None else origin
                yield samples.stamps, (samples.stamps - origin) / 1e9, samples.values[:, 0]
        if origin is None and self.log.warnings:
            raise InputError(self.log.warnings[-1])

    @property
    def warnings(self) -> list[str]:
        return [
            re.sub(r"`where: \{(.*?): (.*?)\}`", r"--where \1=\2", each)
            for each in dict.fromkeys(self.log.warnings)
        ]

    def beginning(self, most: int = 2_000_000) -> tuple[Array, Array]:
        """Times and values to choose settings from, in bounded memory."""
        times, values, count = [np.empty(0)], [np.empty(0)], 0
        for _, chunk_times, chunk_values in self.chunks():
            times.append(chunk_times)
            values.append(chunk_values)
            if (count := count + len(chunk_times)) >= most:
                break
        return np.concatenate(times), np.concatenate(values)

    def write_derivatives(self, differentiator: Differentiator, output: Path) -> int:
        """Write the columns t, d0, d1, ... and return the number of rows."""
        rows = 0
        with CsvWriter(output, [f"d{i}" for i in range(differentiator.settings.order + 1)]) as writer:
            for stamps, times, values in self.chunks():
                estimates = differentiator.process(times, values)
                kept = (estimates.outcomes != Outcome.OUT_OF_ORDER) & ~np.isnan(estimates.derivatives[:, 0])
                writer.write(stamps[kept], estimates.derivatives[kept])
                rows += int(kept.sum())
            if not rows:
                raise InputError(
                    f'{self.path}: "{self.request.name}" holds no numbers. Choose another signal.'
                )
        return rows
