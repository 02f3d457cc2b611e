"""From logs to short segments on disk, with no path yet."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from sm_filters_ros.calibration.smoother.problem import Problem, deployed
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.several import AmbiguousLogsError
from sm_filters_ros.replay.log_rounds import TOO_SLOW, UNUSED
from sm_filters_ros.replay.log_source import LogSource, NoSamplesError
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.sources.binning import Block, average

PIECE_KNOTS = 25
_FEWEST_FROZEN, _MOVED = 10, 0.75  # readings, and m
_QUANTA = 2.5
_SPIKE = 6.0  # deviations from the median of five, beyond which a sample is kept out of its knot's mean


@dataclass
class Recording:
    pieces: Spool = field(default_factory=Spool)
    rates: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    frozen: set[int] = field(default_factory=set)  # the sensors that were so for a while
    drives: int = 1


@dataclass(frozen=True)
class Logs:
    paths: Sequence[Path]
    options: LogOptions = LogOptions()
    truth: Path | None = None

    def drives(self, scenario: Scenario) -> Sequence[LogSource]:
        """Logs are merged by stamp, unless each could feed the sensors alone.

        A fleet's vehicles are drives too.
        """
        deployment = deployed(scenario)
        if scenario.fleet:
            return [_VehicleDrive(self, each, scenario) for each in deployment.for_each_vehicle]
        try:
            return [LogSource(self.paths, deployment, self.options, truth=self.truth)]
        except AmbiguousLogsError as error:
            try:
                return [LogSource(log, deployment, self.options) for log in self.paths if log != self.truth]
            except InputError:
                raise error from None


class _VehicleDrive(LogSource):
    """Its blocks have a row for every sensor of the fleet, and ranges without the bias of its tag."""

    def __init__(self, logs: Logs, network: Deployment, scenario: Scenario) -> None:
        super().__init__(logs.paths, network, logs.options)
        names, self._sensors = [each.name for each in scenario.sensors], network.calibrations
        self._rows, self._count = [names.index(each.name) for each in self._sensors], len(names)
        self._vehicle, self._widest = (
            network.model.vehicle,
            max(len(each.channels) for each in scenario.sensors),
        )
        self._failure: list[str] = []

    def blocks(self) -> Iterator[Block]:
        assert self._vehicle is not None
        try:
            for block in super().blocks():
                shape, own = (
                    (len(block.readings), self._count, 1, self._widest),
                    np.s_[:, self._rows, :, : block.readings.shape[-1]],
                )
                readings, leads, variances = (
                    np.full(shape, np.nan),
                    np.zeros(shape[:2], np.int64),
                    np.zeros(shape),
                )
                readings[own], leads[:, self._rows] = block.readings, block.lead_ns
                variances[own] = 0.0 if block.variances is None else block.variances
                for row, sensor in zip(self._rows, self._sensors, strict=True):
                    readings[:, row, 0, np.flatnonzero(sensor.is_range)] -= self._vehicle.bias * (
                        not sensor.vehicle
                    )
                yield Block(block.first_round, readings, leads, block.inputs, variances=variances)
        except NoSamplesError:
            self._failure = [f"{self._vehicle.name} has no usable sample in the log."]

    @property
    def rates(self) -> dict[str, float]:
        return {name.rpartition("/")[2]: rate for name, rate in super().rates.items()}

    @property
    def warnings(self) -> list[str]:
        return self._failure or [each for each in super().warnings if UNUSED not in each]


def read_logs(problem: Problem, logs: Logs, progress: Callable[[str], None]) -> Recording:
    sources, spans, truth = logs.drives(problem.scenario), [], logs.truth
    recording = Recording(drives=1 if problem.scenario.fleet else len(sources))
    for drive, source in enumerate(sources):
        first = len(recording.pieces)
        inputs = problem.deployment.model.input_origin.copy()
        for rounds, continues in _in_pieces(source.blocks(), PIECE_KNOTS * problem.stride):
            if len(rounds.readings) >= 2 * problem.stride:
                piece = replace(_piece(problem, rounds, continues, inputs), drive=drive)
                frozen = _frozen(problem, piece)
                recording.frozen.update(problem.sensors[frozen].tolist())
                recording.pieces.append(piece.only(~frozen[piece.channels] & ~_polled(problem, piece)))
            progress(f"Read {len(recording.pieces) * PIECE_KNOTS * problem.knot_sec:.0f} s")
        recording.rates |= source.rates
        recording.warnings += [
            each for each in source.warnings if TOO_SLOW not in each and each not in recording.warnings
        ]
        if len(recording.pieces) > first:
            spans.append([recording.pieces[i].start_ns for i in (first, len(recording.pieces) - 1)])
    if truth and any(later[0] <= earlier[1] for earlier, later in itertools.pairwise(sorted(spans))):
        raise InputError(
            f"the logs are separate drives at the same times, so {truth} cannot be of all. Give only its log."
        )
    return recording


def _frozen(problem: Problem, piece: Segment) -> Mask:
    """The channels of position that do not change at all, while most of the others change much."""
    own = [piece.values[piece.channels == i] for i in range(len(problem.channels))]
    judged = problem.sees_position & ~problem.is_angle & (np.array(list(map(len, own))) >= _FEWEST_FROZEN)
    changes = np.array([np.ptp(values) if len(values) else 0.0 for values in own])
    still = np.bincount(problem.sensors, changes)[problem.sensors] == 0  # in every channel of the sensor
    return judged & still & bool(judged.any() and np.median(changes[judged]) > _MOVED)


def _polled(problem: Problem, piece: Segment) -> Mask:
    """The readings that only repeat the last, of a distance that otherwise changes by many of its steps."""
    result = np.zeros(len(piece.values), dtype=bool)
    for channel in np.unique(piece.channels[problem.is_distance[piece.channels]]):
        own = np.flatnonzero(piece.channels == channel)
        steps = np.abs(np.diff(piece.values[own]))
        if steps.any() and np.median(steps[steps > 0]) > _QUANTA * steps[steps > 0].min():
            result[own[1:]] = steps == 0
    return result


def _in_pieces(blocks: Iterable[Block], size: int) -> Iterator[tuple[Block, bool]]:
    """Blocks of this size, but for those before a jump in time. Each says whether it follows the last."""
    held: list[Any] = [np.empty(0)]
    first, continues = 0, False

    def cut(count: int) -> tuple[Block, bool]:
        readings, leads, inputs, variances = (each[:count] for each in held)
        return Block(first, readings, leads, inputs, variances=variances), continues

    for block in blocks:
        variances = np.zeros(block.readings.shape) if block.variances is None else block.variances
        fresh = [block.readings, block.lead_ns, block.inputs, variances]
        if len(held) > 1 and block.first_round == first + len(held[0]):
            held = [np.concatenate(pair) for pair in zip(held, fresh, strict=True)]
        else:
            yield from [cut(size)] if len(held[0]) else []
            first, held, continues = block.first_round, fresh, False
        while len(held[0]) >= size:
            yield cut(size)
            first, held, continues = first + size, [each[size:] for each in held], True
    yield from [cut(size)] if len(held[0]) else []


def _piece(problem: Problem, block: Block, continues: bool, held_inputs: Array) -> Segment:
    """`held_inputs` has their last values, and is brought up to date."""
    model, stride, rounds = problem.deployment.model, problem.stride, len(block.readings)
    knots, slots = -(-rounds // stride), np.arange(rounds) // stride
    within = np.arange(len(problem.sensors)) - np.searchsorted(problem.sensors, problem.sensors)
    values, reported = (
        each[:, problem.sensors, 0, within] for each in (block.readings, np.asarray(block.variances))
    )
    times = np.arange(rounds)[:, None] + block.lead_ns[:, problem.sensors] / model.period_ns - stride // 2
    if stride > 1:
        values = _without_spikes(values)
    zeros, there = np.zeros(rounds, dtype=np.int64), 0 * values
    means = average(slots, zeros, values, knots, problem.is_angle)[0]
    heard = np.isfinite(means)
    counts, times, reported, inputs = (
        np.add.reduceat(np.nan_to_num(each), np.arange(0, rounds, stride))
        for each in (there + 1, there + times, there + reported, _held(block.inputs[:, 0], held_inputs))
    )
    unknown = np.full((knots, len(model.states)), np.nan)
    return Segment(
        start_ns=(block.first_round + stride // 2) * model.period_ns,
        continues=continues,
        inputs=inputs / np.bincount(slots)[:, None] - model.input_origin,
        path=unknown,
        truth=unknown,
        emphasis=np.ones(knots),
        times=times[heard] / counts[heard] / stride,
        channels=np.nonzero(heard)[1],
        values=means[heard],
        samples=counts[heard],  # rounds, until the sensors' rates are known
        reported=reported[heard] / counts[heard],
        weights=np.ones(heard.sum()),
    )


def _held(inputs: Array, last: Array) -> Array:
    result = inputs.copy()
    for row in result if inputs.size else ():
        last[:] = row[:] = np.where(np.isfinite(row), row, last)
    return result


def _without_spikes(values: Array) -> Array:
    values = values.copy()
    for column in values.T:
        if len(there := np.flatnonzero(np.isfinite(column))) > 2 * PIECE_KNOTS:
            steps = np.abs(np.diff(column[there]))
            spikes = np.abs(column[there] - median_filter(column[there], 5, mode="mirror"))
            column[there[spikes > _SPIKE * np.percentile(steps, 60)]] = np.nan
    return values
