"""`smf calibrate`, from a scenario and its logs to a new scenario. docs/calibration.md describes it."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sm_filters_ros.calibration import drive
from sm_filters_ros.calibration.estimation import Estimate, estimate
from sm_filters_ros.calibration.findings import Finding, blunders_of, findings_of, limits_of
from sm_filters_ros.calibration.first_path import held_to, segments_of
from sm_filters_ros.calibration.mending import mend_one
from sm_filters_ros.calibration.reading import Recording, read_logs
from sm_filters_ros.calibration.rewriting import for_fixed_gains, forget_range_errors, write_findings
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.recordings.truth.agreement import disagreements_of
from sm_filters_ros.recordings.truth.file import TruthFile, TruthOptions
from sm_filters_ros.recordings.truth.interpolation import open_truth
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.sensors.kind import YAW

_MOST_MENDED, _SNAPSHOTS = 6, 60
_FEWEST_PIECES, _COMPARED_PIECES = 3, 200
_ROUGH, _ROUGH_SURVEY = 0.3, 0.7  # m by which ranges may be off at first


@dataclass(frozen=True)
class Request:
    scenario: Path
    logs: Sequence[Path]
    reading: LogOptions = LogOptions()
    survey: bool = False
    truth: Path | None = None
    truth_options: TruthOptions = field(default_factory=TruthOptions)


@dataclass(frozen=True)
class Calibration:
    text: ScenarioText  # the new scenario
    findings: list[Finding]
    blunders: list[str]
    notes: list[str]  # of what was left alone
    warnings: list[str]  # of the logs
    problem: Problem
    estimate: Estimate
    segments: Spool
    has_faults: bool  # blunders that the new scenario does not mend
    drives: int  # more than one if each log feeds every sensor

    def misfits(self) -> dict[str, tuple[float, float]]:
        """For each thing that is read: its rms residual on the part left out of the fit, before and after."""
        result = {}
        for family in self.problem.families():
            squares, channel = self.estimate.misfits[:, family] ** 2, self.problem.channels[family[0]]
            if (heard := np.isfinite(squares[0])).any():
                name = (
                    channel.name
                    if channel.section in (channel.name, "measures")
                    else f"{channel.section} {channel.name}"
                )
                result[name] = tuple(np.sqrt(squares[:, heard].mean(axis=1)).tolist())
        return result

    def write_path(self, target: Path) -> None:
        model = self.problem.deployment.model
        with CsvWriter(target, model.states) as writer:
            for segment in self.segments:
                states = segment.path + model.origin
                if model.heading:
                    states[:, model.states.index(YAW)] = wrapped(states[:, model.states.index(YAW)])
                writer.write(
                    segment.start_ns + self.problem.stride * model.period_ns * np.arange(segment.knots),
                    states,
                )


def calibrate(request: Request, progress: Callable[[str], None]) -> Calibration:
    text, blunders = ScenarioText(request.scenario), list[str]()
    notes = [_AFRESH] * (request.survey and not request.truth and forget_range_errors(text))
    while True:
        problem = Problem(text.scenario())
        if request.survey and not len(problem.places):
            raise InputError(f"{request.scenario} has no anchors to survey. Leave out --survey.")
        recording = read_logs(problem, request.logs, request.reading, request.truth, progress)
        if len(recording.pieces) < _FEWEST_PIECES:
            raise InputError("the log is too short to calibrate from. Record a drive of a minute or so.")
        if len(blunders) >= _MOST_MENDED or not (
            mended := mend_one(problem, recording.pieces.spread(_SNAPSHOTS), text)
        ):
            break
        blunders.append(mended)

    segments = _with_first_path(problem, recording, request, progress)
    try:
        with np.errstate(all="ignore"):
            found = estimate(problem, segments, request.survey, progress)
    except InputError:
        raise
    except (np.linalg.LinAlgError, ValueError):  # SciPy refuses what is not finite
        found = None
    if found is None or drive.nothing_fits(problem, found.found):
        raise RunError(f"no path fits the log. {_SEE_WHY}")
    findings = findings_of(problem, found, recording.rates)
    if not METHODS[problem.scenario.design.method].computes_gains:
        findings, factor = for_fixed_gains(problem, findings, text)
        notes += [_WIDENED.format(factor=factor)] * (factor > 1)
    write_findings(problem, findings, text)
    text.scenario()  # what is written must open
    faults = [_FROZEN.format(problem.scenario.nodes[each]) for each in sorted(recording.frozen)]
    faults += blunders_of(problem, found, request.survey)
    return Calibration(
        text,
        findings,
        blunders + faults,
        [*limits_of(found, findings), *notes],
        recording.warnings,
        problem,
        found,
        segments,
        bool(faults),
        recording.drives,
    )


_SEE_WHY = "Check the anchors, the units and the sources: `smf replay` says what it makes of them."
_AFRESH = (
    "the earlier calibration's biases and scales were fitted to the old anchors, so the survey drops them."
)
_FROZEN = "{} repeated one value while the vehicle moved. Those readings are left out: check its driver."
_WIDENED = (
    "the sensors' errors persist, which fixed gains cannot model. So that the covariance is honest, "
    "`noise` and the plant's disturbance are {factor:.2g} times what was measured. "
    "Method kalman would estimate those errors."
)


def _with_first_path(
    problem: Problem, recording: Recording, request: Request, progress: Callable[[str], None]
) -> Spool:
    rates = np.array([recording.rates.get(problem.name_of(i), 0.0) for i in range(len(problem.channels))])
    segments, plant, seconds, paths = Spool(), problem.plant, 0.0, []
    with tempfile.TemporaryDirectory() as folder:
        table, facts = Path(folder, "truth.csv"), problem.deployment.facts()
        if request.truth:
            TruthFile(request.truth, facts, request.truth_options, request.reading).write(table)
        with open_truth(table, plant.states, plant.heading) as truth:
            roughness = _ROUGH_SURVEY if request.survey else _ROUGH
            for segment in segments_of(problem, recording.pieces, rates, roughness):
                paths.append(
                    _positions(problem, segment)[:: max(len(recording.pieces) // _COMPARED_PIECES, 1)]
                )
                segments.append(held_to(truth, problem, segment))
                progress(
                    f"Found the vehicle for {(seconds := seconds + segment.knots * problem.knot_sec):.0f} s"
                )
        if request.truth and paths and set(plant.axes) <= set(truth.names) and plant.axes:
            ours = np.concatenate(paths)
            for disagreement in disagreements_of(
                ours[ours[:, 0].argsort()], table, plant.axes, request.truth_options
            ):
                raise InputError(f"{request.truth} does not fit the log: {disagreement}")
    if len(segments) < 2:
        raise RunError(f"the vehicle was not found in the log. {_SEE_WHY}")
    if request.truth and not drive.has_truth(segments):
        raise InputError(
            f"{request.truth} has no state at the log's times. Check its clock, or give --truth-offset."
        )
    return segments


def _positions(problem: Problem, segment: Segment) -> Array:
    """Rows of the time and the axes."""
    times = segment.start_ns / 1e9 + problem.knot_sec * np.arange(segment.knots)
    return np.column_stack([times, (segment.path + problem.deployment.model.origin)[:, problem.axes]])
