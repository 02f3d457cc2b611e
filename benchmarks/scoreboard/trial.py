"""One input with its truth, and how a network does on it."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.status import UNTRUSTED, Status
from sm_filters_ros.design.kalman.node_files import node_files
from sm_filters_ros.replay.log_source import LogSource
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

WRONG_M, WRONG_WITH_GNSS_M, WRONG_RAD = 1.0, 3.0, 0.5
RIGHT_M = 0.3
HONEST = 0.03  # the share of its rounds in which a node may be trusted and wrong
_SILENCE_SEC, _RECOVERY_SEC = 5.0, 3.0


@dataclass(frozen=True)
class Score:
    rmse: float  # of the worst node
    wrong: float  # the share of rounds in which the worst node was trusted and wrong
    worst_trusted: float  # the largest error that any node trusted
    available: float  # the share that was trusted, of the estimates that were right
    outside_radius: float  # the share of estimates whose error was beyond their protection radius
    median_radius: float


@dataclass(frozen=True)
class Trial:
    name: str
    deployment: Deployment
    block: Block
    truth: Mapping[str, Array] = field(repr=False)  # "t", and some of the states
    start_sec: float = 3.0  # from which it is scored
    wrong_m: float = WRONG_M
    least_height: float = -np.inf  # a flight is scored in the air
    keys: Mapping[str, Any] = field(default_factory=dict, repr=False)  # the scenario
    logs: Sequence[Path] = ()
    second_drive: Callable[[], Trial] | None = None  # on the same site

    @staticmethod
    def of(
        name: str, keys: Mapping[str, Any], logs: Sequence[Path], truth: Mapping[str, Array], **rules: Any
    ) -> Trial:
        deployment = deployed(keys)
        return Trial(name, deployment, replayed(deployment, logs), truth, keys=keys, logs=logs, **rules)

    def with_keys(self, keys: Mapping[str, Any]) -> Trial:
        deployment = deployed(keys)
        return replace(self, deployment=deployment, block=replayed(deployment, self.logs), keys=keys)

    @property
    def stamps(self) -> Array:
        """Of the estimates, each of which is of the round after the one that made it."""
        return (self.block.rounds + 1) * self.deployment.model.period

    @property
    def positions(self) -> list[str]:
        """The columns whose error is the score."""
        model = self.deployment.model
        wanted = [axis for axis in model.odometry[:3] if axis] or model.outputs
        return [name for name in wanted if name in self.truth]

    def true(self, name: str, times: Array) -> Array:
        values = np.unwrap(self.truth[name]) if name == "yaw" else self.truth[name]
        return np.interp(times, self.truth["t"], values, left=np.nan, right=np.nan)

    def errors(self, estimates: Array) -> Array:
        """`estimates` is (rounds, nodes, columns)."""
        columns = self.deployment.model.columns
        parts = [
            estimates[..., columns.index(name)] - self.true(name, self.stamps)[:, None]
            for name in self.positions
        ]
        return np.linalg.norm(parts, axis=0)

    def scored(self) -> Mask:
        """The rounds that count for the RMSE. A long silence of all sensors does not, nor 3 s after it."""
        times = self.stamps
        scored = (times >= times[0] + self.start_sec) & np.isfinite(self.true(self.positions[0], times))
        heard = times[~np.isnan(self.block.readings).all(axis=(1, 2, 3))]
        for before, after in itertools.pairwise(heard):
            if after - before > _SILENCE_SEC:
                scored &= (times <= before) | (times > after + _RECOVERY_SEC)
        if "z" in self.truth:
            scored &= self.true("z", times) > self.least_height
        return scored

    def rmse(self, estimates: Array) -> float:
        errors = self.errors(estimates)[self.scored()]
        living = ~np.isnan(errors[-1])
        return float(np.sqrt(np.nanmean(errors[:, living] ** 2, axis=0)).max())

    def score(self, faults: Faults = Faults()) -> Score:
        run = Network(self.deployment.nodes, self.block.first_round, faults).run(self.block)
        estimates = run.values[:, :, 0]
        errors = self.errors(estimates)
        trusted = run.status & int(UNTRUSTED) == 0
        wrong = errors > self.wrong_m
        if "yaw" in self.truth and "yaw" in self.deployment.model.columns:
            yaws = estimates[..., self.deployment.model.columns.index("yaw")]
            wrong |= np.abs(wrapped(yaws - self.true("yaw", self.stamps)[:, None])) > WRONG_RAD
        counted = self.scored()[:, None] & (run.status != Status.DEAD)
        right = counted & (errors < RIGHT_M)
        radii = run.radii
        return Score(
            rmse=self.rmse(estimates),
            wrong=float((trusted & wrong).mean(axis=0).max()),
            worst_trusted=float(np.nan_to_num(errors[trusted]).max(initial=0.0)),
            available=float(trusted[right].mean()) if right.any() else np.nan,
            outside_radius=float((errors > radii)[counted].mean()),
            median_radius=float(np.median(radii[counted])),
        )


def write_as_kalman(keys: Mapping[str, Any], folder: str) -> Path:
    """A scenario with method `kalman`, whichever it names."""
    design = {key: value for key, value in keys.get("design", {}).items() if key == "tolerance"}
    file = Path(folder, "scenario.yaml")
    file.write_text(yaml.safe_dump({**keys, "design": {**design, "method": "kalman"}}, sort_keys=False))
    return file


def deployed(keys: Mapping[str, Any]) -> Deployment:
    with tempfile.TemporaryDirectory() as folder:
        scenario = load_scenario(write_as_kalman(keys, folder))
    return Deployment(tuple(node_files(scenario)), PlantParameters.of(scenario), {})


def replayed(deployment: Deployment, logs: Sequence[Path]) -> Block:
    """All of a log's rounds, as `smf replay` would make them."""
    blocks = list(LogSource(logs, deployment).blocks())
    variances = [
        np.zeros(each.readings.shape) if each.variances is None else each.variances for each in blocks
    ]
    return Block(
        blocks[0].first_round,
        np.concatenate([each.readings for each in blocks]),
        np.concatenate([each.lead_ns for each in blocks]),
        np.concatenate([each.inputs for each in blocks]),
        variances=np.concatenate(variances) if any(map(np.any, variances)) else None,
    )


def truth_in(file: Path) -> dict[str, Array]:
    table = np.genfromtxt(file, delimiter=",", names=True)
    return {name: table[name] for name in table.dtype.names or ()}
