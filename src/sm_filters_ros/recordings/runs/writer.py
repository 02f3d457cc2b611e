"""Writes a run's folder as the run goes. docs/reports.md lists the files."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.files import whole_folder
from sm_filters_ros.core.ownership import in_the_way, set_aside
from sm_filters_ros.core.status import in_words
from sm_filters_ros.core.timing import LAST_STAMP_NS, SECOND
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.recordings.runs.condition import ConditionLog
from sm_filters_ros.recordings.runs.covariances import CovarianceTables
from sm_filters_ros.recordings.runs.files import (
    BAG,
    ESTIMATES,
    FACTS,
    SIZES,
    STATUS,
    TRUTH,
    check_output,
    earlier_run,
    table_names,
    write_facts,
)
from sm_filters_ros.recordings.runs.sensor_spells import SensorSpells
from sm_filters_ros.recordings.tables.tum import TumWriter
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.sources.source import VARIANCE

if TYPE_CHECKING:
    from sm_filters_ros.recordings.bags.writer import BagWriter

_SENSOR_COUNTS = ("rejected", "frozen", "imprecise", "nis", "excluded", "silent")
_UNRECORDABLE = "messages stamped before 0 or after 2^31 s are left out of the bag, which cannot hold them."


class RunWriter:
    """Add to `facts` whatever else run.json should say."""

    def __init__(
        self,
        folder: Path,
        stack: ExitStack,
        deployment: Deployment,
        nodes: Collection[str],
        tum: bool,
        record: bool,
        faults: Faults,
        covariance: bool,
    ) -> None:
        self.condition = ConditionLog(deployment.model.period, faults)
        self.facts: dict[str, Any] = deployment.facts() | {"faults": asdict(faults), "warnings": []}
        self.spells = SensorSpells(deployment.model.period, self.facts["rates"])
        self._folder, self._stack, self._model = folder, stack, deployment.model
        columns = self._model.columns
        self._tables = {
            node: stack.enter_context(CsvWriter(folder / ESTIMATES / f"{node}.csv", columns))
            for node in nodes
        }
        self._axes = [columns.index(axis) for axis in self.facts["axes"]]
        self._paths = {
            node: stack.enter_context(TumWriter(folder / ESTIMATES / f"{node}.tum")) for node in nodes if tum
        }
        self.covariances = CovarianceTables(folder, stack, deployment, nodes if covariance else ())
        self._truth: CsvWriter | None = None
        self._statuses: dict[str, int] = {}
        self._changes = stack.enter_context((folder / STATUS).open("w", encoding="utf-8"))
        self._changes.write("t,node,status\n")
        self.bag: BagWriter | None = None
        if record:
            from sm_filters_ros.recordings.bags import writer as bag_writer

            self.bag = stack.enter_context(bag_writer.BagWriter(folder / BAG))

    def estimates(
        self,
        node: str,
        stamps_ns: Integers,
        values: Array,
        covariances: Array | None = None,
        radii: Array | None = None,
    ) -> None:
        """A row that holds NaN is no estimate."""
        there = ~np.isnan(values).any(axis=1)
        stamps_ns, values = stamps_ns[there], values[there]
        self._tables[node].write(stamps_ns, values)
        if covariances is not None:
            self.covariances.write(
                node, stamps_ns, values, covariances[there], None if radii is None else radii[there]
            )
        if node in self._paths:
            angles = [self._model.states.index(name) for name in self._model.angles]
            self._paths[node].write(stamps_ns, values[:, self._axes], values[:, angles])
        self._record_rows(node, "estimate", stamps_ns, values)

    def truth(self, stamps_ns: Integers, values: Array) -> None:
        if self._truth is None:
            self.facts["truth"] = True
            self._truth = self._stack.enter_context(CsvWriter(self._folder / TRUTH, self._model.columns))
        self._truth.write(stamps_ns, values)
        self._record_rows("plant", "state", stamps_ns, values)

    def status(self, node: str, stamp_ns: int, status: int, rounds: int) -> None:
        """`rounds` is how many the node has run."""
        self.condition.status(node, rounds, status)
        if self._statuses.get(node) != status:
            self._statuses[node] = status
            self._changes.write(f"{stamp_ns / SECOND:.6f},{node},{in_words(status)}\n")

    def note_report(self, node: str, stamp_ns: int, report: Mapping[str, float]) -> None:
        """The entries of <node>/status, about once a second."""
        for sensor, reader in self.facts["sensors"].items():
            if reader == node:
                self.spells.take(sensor, stamp_ns, _counts_of(sensor, report))

    def tally(self, reports: Mapping[str, Mapping[str, float]]) -> None:
        """Each node's latest counts, by their names in <node>/status."""
        self.facts["late_rounds"] = {
            node: int(report.get("late_rounds", 0)) for node, report in reports.items()
        }
        counts = {
            sensor: _counts_of(sensor, reports.get(node, {}))
            for sensor, node in self.facts["sensors"].items()
        }
        for key in _SENSOR_COUNTS:
            figures = {sensor: own[key] for sensor, own in counts.items() if key in own}
            if figures or key in ("rejected", "frozen", "imprecise"):
                self.facts[key] = {
                    name: each if key == "nis" else int(each) for name, each in figures.items()
                }
        self.facts["links"] = [
            {
                "receiver": node,
                "sender": sender,
                "received": int(report[f"received.{sender}"]),
                "expected": int(report["rounds"]),
            }
            for node, senders in self.facts["hears"].items()
            if (report := reports.get(node, {}))
            for sender in senders
        ]

    def measurement(
        self,
        name: str,
        stamp_ns: int,
        channels: Collection[str],
        values: Iterable[float],
        variances: Iterable[float] = (),
    ) -> None:
        """For the bag: those of a sensor's or an input's channels that have a value."""
        there = {channel: value for channel, value in zip(channels, values, strict=False) if value == value}
        reported = zip(channels, variances, strict=False)
        there |= {channel + VARIANCE: each for channel, each in reported if each and channel in there}
        if there:
            self.record(name, "measurement", stamp_ns, list(there), list(there.values()))

    def record(
        self,
        name: str,
        leaf: str,
        stamp_ns: int,
        names: Sequence[str],
        values: ArrayLike,
        frame_id: str = "",
        mask: ArrayLike = (),
    ) -> None:
        """Put a vector in the bag, if there is one."""
        if self.bag and 0 <= stamp_ns < LAST_STAMP_NS:
            self.bag.write_vector(
                f"/{self._model.network}/{self._model.prefix}{name}/{leaf}",
                stamp_ns,
                names,
                values,
                frame_id,
                mask,
            )
        elif self.bag and _UNRECORDABLE not in self.facts["warnings"]:
            self.facts["warnings"].append(_UNRECORDABLE)

    def _record_rows(self, name: str, leaf: str, stamps_ns: Integers, values: Array) -> None:
        if self.bag:
            for stamp, row in zip(stamps_ns.tolist(), values, strict=True):
                self.record(name, leaf, stamp, self._model.columns, row, self._model.frame)


def _counts_of(sensor: str, report: Mapping[str, float]) -> dict[str, float]:
    return {key: report.get(f"{key}.{sensor}", report[key]) for key in _SENSOR_COUNTS if key in report}


@contextmanager
def write_run(
    folder: Path,
    deployment: Deployment,
    nodes: Collection[str],
    tum: bool = False,
    record: bool = False,
    faults: Faults = Faults(),
    covariance: bool = False,
) -> Iterator[RunWriter]:
    """The files appear when the block ends, in place of those of an earlier run, and not after an error."""
    if tum and not deployment.model.odometry:
        raise InputError("--tum writes positions, and this plant has none. Give it `axes`, or drop --tum.")
    brief = METHODS[deployment.model.method].computes_gains
    check_output(folder, deployment.hears, record=record, tum=tum, covariance=covariance, deviations=brief)
    with whole_folder(folder, lambda: earlier_run(folder)) as scratch:
        with ExitStack() as stack:
            writer = RunWriter(scratch, stack, deployment, nodes, tum, record, faults, covariance)
            yield writer
        writer.facts |= writer.condition.facts() | writer.spells.facts()
        tables = [name for name in table_names(nodes, tum, covariance, brief) if (scratch / name).exists()]
        writer.facts[SIZES] = {name: (scratch / name).stat().st_size for name in tables}
        # It is too late to refuse a file that came during the run, and neither of the two may be lost.
        written = (folder / name for name in (*tables, FACTS, *[BAG] * record))
        for path in in_the_way(written, earlier_run(folder).__contains__):
            writer.facts["warnings"].append(f"{path} came during the run, and is now {set_aside(path).name}.")
        write_facts(scratch, writer.facts)


@contextmanager
def write_runs(
    folder: Path,
    deployment: Deployment,
    nodes: Collection[str],
    facts: dict[str, Any],
    tum: bool = False,
    record: bool = False,
    faults: Faults = Faults(),
    covariance: bool = False,
) -> Iterator[list[RunWriter]]:
    """A writer for each vehicle. A fleet's folder holds a run's folder for each, and a run.json of its own.

    `facts` go into that run.json, as they are when the block ends.
    """
    _allow_open_files(4 * len(nodes) * len(deployment.for_each_vehicle) + 256)
    with ExitStack() as stack:
        if deployment.model.fleet:
            check_output(folder)
            scratch = stack.enter_context(whole_folder(folder, lambda: earlier_run(folder)))
        writers = [
            stack.enter_context(
                write_run(
                    folder / each.model.prefix,
                    each,
                    [name for name in each.hears if name in nodes],
                    tum,
                    record,
                    faults,
                    covariance,
                )
            )
            for each in deployment.for_each_vehicle
        ]
        yield writers
        notes = facts.get("warnings", [])
        for writer in writers:
            writer.facts |= facts | {
                "warnings": writer.facts["warnings"] + notes * (not deployment.model.fleet)
            }
        if deployment.model.fleet:
            late = (each for writer in writers for each in writer.facts.get("late_rounds", {}).items())
            most = dict(sorted(late, key=lambda each: each[1]))
            write_facts(scratch, deployment.facts() | {"late_rounds": most, SIZES: {}} | facts)


def _allow_open_files(count: int) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
