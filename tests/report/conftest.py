import json

import numpy as np
import pytest

from sm_filters_ros.recordings.csv_writer import CsvWriter

COLUMNS = ["x", "y", "vx", "vy"]


def write_table(path, names, times, values):
    with CsvWriter(path, names) as writer:
        writer.write(np.round(np.asarray(times) * 1e9).astype(np.int64), values)


def figure_of_eight(t):
    return np.column_stack([2 * np.sin(t / 4), np.sin(t / 2), np.cos(t / 4) / 2, np.cos(t / 2) / 2])


class Run:
    """A run's folder: a ring of anchors about a figure of eight. Node i is off by (i + 1) x 0.05."""

    def __init__(self, path, nodes=3, seconds=20.0, start=0.0, rate=100, **facts):
        self.path, self.start = path, start
        self.names = names = [f"anchor{i}" for i in range(nodes)] if isinstance(nodes, int) else nodes
        self.times = np.arange(round(seconds * rate) + 1) / rate
        self.true = figure_of_eight(self.times)
        self.truth(COLUMNS, self.times, self.true)
        for i, name in enumerate(names):
            self.estimates(name, self.times, self.true + (i + 1) * np.array([0.03, 0.04, 1, 1]))
        angles = 2 * np.pi * np.arange(len(names)) / len(names)
        ring = {
            name: sorted({names[i - 1], names[(i + 1) % len(names)]} - {name}) for i, name in enumerate(names)
        }
        self.facts = {
            "network": "site",
            "command": "replay",
            "period": 0.01,
            "columns": COLUMNS,
            "outputs": ["x", "y"],
            "axes": ["x", "y"],
            "anchors": {name: [4 * np.cos(a), 3 * np.sin(a)] for name, a in zip(names, angles, strict=True)},
            "hears": ring,
            "design": {},
            "faults": {},
            "links": [],
            "rejected": {},
            "monte_carlo": None,
            "warnings": [],
        }
        self.describe(**facts)
        self.statuses()

    def describe(self, **facts):
        self.facts |= facts
        (self.path / "run.json").write_text(json.dumps(self.facts))

    def truth(self, names, times, values):
        write_table(self.path / "truth.csv", names, self.start + np.asarray(times), values)

    def estimates(self, node, times, values):
        write_table(self.path / "estimates" / f"{node}.csv", COLUMNS, self.start + np.asarray(times), values)

    def statuses(self, *rows):
        lines = [f"{self.start + t},{node},{status}\n" for t, node, status in rows]
        (self.path / "status.csv").write_text("t,node,status\n" + "".join(lines))


@pytest.fixture
def make_run(tmp_path):
    return lambda **settings: Run(tmp_path, **settings)
