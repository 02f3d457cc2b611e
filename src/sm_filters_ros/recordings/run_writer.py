"""Writes a run's folder as the run goes. docs/reports.md lists the files."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sm_filters_ros.arrays import Array, Integers
from sm_filters_ros.errors import InputError
from sm_filters_ros.files import whole_folder
from sm_filters_ros.model.deployment import Deployment
from sm_filters_ros.model.status import in_words
from sm_filters_ros.model.timing import SECOND
from sm_filters_ros.recordings.csv_writer import CsvWriter
from sm_filters_ros.recordings.tum import TumWriter

if TYPE_CHECKING:
    from sm_filters_ros.recordings.bag_writer import BagWriter

FACTS, TRUTH, STATUS, BAG = "run.json", "truth.csv", "status.csv", "bag"
_REPORT = ("plot.png", "report.html")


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
    ) -> None:
        self.facts = deployment.facts()
        self._folder, self._stack, self._model = folder, stack, deployment.model
        columns = self._model.columns
        self._tables = {
            node: stack.enter_context(CsvWriter(folder / "estimates" / f"{node}.csv", columns))
            for node in nodes
        }
        self._axes = [columns.index(axis) for axis in self.facts["axes"]]
        self._paths = {
            node: stack.enter_context(TumWriter(folder / "estimates" / f"{node}.tum"))
            for node in nodes
            if tum
        }
        self._truth: CsvWriter | None = None
        self._statuses: dict[str, int] = {}
        self._changes = stack.enter_context((folder / STATUS).open("w", encoding="utf-8"))
        self._changes.write("t,node,status\n")
        self.bag: BagWriter | None = None
        if record:
            from sm_filters_ros.recordings import bag_writer  # rosbags is slow to import, and optional

            self.bag = stack.enter_context(bag_writer.BagWriter(folder / BAG))

    def topic(self, name: str, leaf: str) -> str:
        return f"/{self._model.network}/{name}/{leaf}"

    def estimates(self, node: str, stamps_ns: Integers, values: Array) -> None:
        """A row that holds NaN is no estimate."""
        there = ~np.isnan(values).any(axis=1)
        stamps_ns, values = stamps_ns[there], values[there]
        self._tables[node].write(stamps_ns, values)
        if node in self._paths:
            self._paths[node].write(stamps_ns, values[:, self._axes])
        self._record(self.topic(node, "estimate"), stamps_ns, values)

    def truth(self, stamps_ns: Integers, values: Array) -> None:
        if self._truth is None:
            self._truth = self._stack.enter_context(CsvWriter(self._folder / TRUTH, self._model.columns))
        self._truth.write(stamps_ns, values)
        self._record(self.topic("plant", "state"), stamps_ns, values)

    def status(self, node: str, stamp_ns: int, status: int) -> None:
        if self._statuses.get(node) != status:
            self._statuses[node] = status
            self._changes.write(f"{stamp_ns / SECOND:.6f},{node},{in_words(status)}\n")

    def tally(self, reports: Mapping[str, Mapping[str, float]]) -> None:
        """Each node's latest counts, by their names in <node>/status."""
        self.facts["rejected"] = {node: int(report["rejected"]) for node, report in reports.items()}
        self.facts["links"] = [
            {
                "receiver": node,
                "sender": sender,
                "received": int(report[f"received.{sender}"]),
                "expected": int(report["rounds"]),
            }
            for node, senders in self.facts["hears"].items()
            if (report := reports.get(node))
            for sender in senders
        ]

    def measurement(self, name: str, stamp_ns: int, channels: Collection[str], values: Array) -> None:
        """For the bag: those of a sensor's or an input's channels that have a value."""
        there = {channel: value for channel, value in zip(channels, values, strict=False) if value == value}
        if self.bag and there:
            self.bag.write_vector(
                self.topic(name, "measurement"), stamp_ns, list(there), list(there.values())
            )

    def _record(self, topic: str, stamps_ns: Integers, values: Array) -> None:
        if self.bag:
            for stamp, row in zip(stamps_ns.tolist(), values, strict=True):
                self.bag.write_vector(topic, stamp, self._model.columns, row, self._model.frame)


@contextmanager
def write_run(
    folder: Path, deployment: Deployment, nodes: Collection[str], tum: bool = False, record: bool = False
) -> Iterator[RunWriter]:
    """The files appear when the block ends, in place of those of an earlier run, and not after an error."""
    if tum and not deployment.model.odometry:
        raise InputError("--tum writes positions, and this plant has none. Give it `axes`, or drop --tum.")
    _allow_open_files(2 * len(nodes) + 256)
    with whole_folder(folder, _outdated(folder)) as scratch:
        with ExitStack() as stack:
            writer = RunWriter(scratch, stack, deployment, nodes, tum, record)
            yield writer
        (scratch / FACTS).write_text(json.dumps(writer.facts, indent=1), encoding="utf-8")


def check_output(folder: Path) -> None:
    """Refuse, before any work is done, a folder where a run would replace files that no run wrote."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give the name of a folder.")
    if not _earlier_facts(folder):
        for name in (FACTS, TRUTH, STATUS):
            if (folder / name).exists():
                raise InputError(
                    f"{folder / name} is not from a run, and would be replaced. Choose another folder."
                )


def _earlier_facts(folder: Path) -> Mapping[str, Any]:
    with suppress(OSError, ValueError, TypeError, KeyError):
        facts = json.loads((folder / FACTS).read_bytes())
        return {"hears": [Path(node).name for node in facts["hears"]]}
    return {}


def _outdated(folder: Path) -> list[Path]:
    """What an earlier run wrote. Its bag stays, since that may be the only copy of a flight."""
    check_output(folder)
    nodes = _earlier_facts(folder).get("hears", ())
    tables = [folder / "estimates" / f"{node}.{suffix}" for node in nodes for suffix in ("csv", "tum")]
    return [*tables, *(folder / name for name in (TRUTH, *_REPORT) if nodes)]


def _allow_open_files(count: int) -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))
