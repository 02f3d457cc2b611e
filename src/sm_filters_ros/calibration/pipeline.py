"""`smf calibrate`, from a scenario and its logs to a new scenario. docs/calibration.md describes it."""

from __future__ import annotations

import copy
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sm_filters_ros.calibration import drive, inertial, remarks
from sm_filters_ros.calibration.acceptance import Acceptance
from sm_filters_ros.calibration.blunders.alignment import realign
from sm_filters_ros.calibration.blunders.units import mend_one
from sm_filters_ros.calibration.estimation import Estimate, estimate
from sm_filters_ros.calibration.findings import Finding, against_original, drifts_of, findings_of
from sm_filters_ros.calibration.first_path import ROUGH, ROUGH_SURVEY, held_to, segments_of
from sm_filters_ros.calibration.fleet import tag_biases
from sm_filters_ros.calibration.reading import Logs, Recording, read_logs
from sm_filters_ros.calibration.rehearsal import Rehearsal, Showing
from sm_filters_ros.calibration.rewriting import for_fixed_gains, forget_range_errors, write_findings
from sm_filters_ros.calibration.smoother.fit import NoPathError, Solver
from sm_filters_ros.calibration.smoother.problem import Problem
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, RunError
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.recordings.log import LogOptions
from sm_filters_ros.recordings.several import SeveralLogs
from sm_filters_ros.recordings.static_frames import frames_in
from sm_filters_ros.recordings.tables.writer import CsvWriter
from sm_filters_ros.recordings.truth.agreement import disagreements_of
from sm_filters_ros.recordings.truth.file import TruthFile, TruthOptions
from sm_filters_ros.recordings.truth.interpolation import open_truth
from sm_filters_ros.scenario.editing import ScenarioText
from sm_filters_ros.sensors.variables import YAW

_MOST_MENDED, _SNAPSHOTS = 6, 60
_FEWEST_PIECES, _COMPARED_PIECES = 3, 200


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
    before: Showing  # of the filter, with the scenario as it was
    after: Showing
    drives: int  # more than one if each log feeds every sensor

    def misfits(self) -> dict[str, tuple[float, float]]:
        """For each thing that is read: its rms residual, before and after."""
        result = {}
        for family in self.problem.families():
            squares, channel = self.estimate.misfits[:, family] ** 2, self.problem.channels[family[0]]
            if (heard := np.isfinite(squares[0])).any():
                name = channel.section if channel.name.startswith(channel.section) else channel.name
                name = name if channel.section in (name, "measures") else f"{channel.section} {name}"
                result[name] = tuple(np.sqrt(squares[:, heard].mean(axis=1)).tolist())
        return result

    def every_reading(self) -> Iterator[Segment]:
        """With the fitted path, and also those that the fit left out."""
        for fitted, unused in zip(self.segments, self.estimate.left_out, strict=True):
            shift = (unused.start_ns - fitted.start_ns) / 1e9 / self.problem.knot_sec
            yield fitted
            yield replace(unused, start_ns=fitted.start_ns, path=fitted.path, times=unused.times + shift)

    def write_path(self, target: Path) -> None:
        """That of a fleet ends in each vehicle's place among the `vehicles`, from 0."""
        model, is_fleet = self.problem.deployment.model, bool(self.problem.scenario.fleet)
        with CsvWriter(target, [*model.states, *["vehicle"] * is_fleet]) as writer:
            for segment in self.segments:
                states = segment.path + model.origin
                if model.heading:
                    states[:, model.states.index(YAW)] = wrapped(states[:, model.states.index(YAW)])
                writer.write(
                    segment.start_ns + self.problem.stride * model.period_ns * np.arange(segment.knots),
                    np.column_stack([states, np.full((segment.knots, int(is_fleet)), segment.drive)]),
                )


def calibrate(request: Request, progress: Callable[[str], None]) -> Calibration:
    try:
        with np.errstate(all="ignore"):
            text = ScenarioText(request.scenario, frames_in(request.logs))
            if text.scenario().plant.tilts:
                return _by_twin(request, text, progress)
            return _Calibrator(request, text, progress).run()
    except (NoPathError, np.linalg.LinAlgError):  # the second is of equations with no solution
        raise RunError(f"no path fits the log. {_SEE_WHY}") from None


def _by_twin(request: Request, text: ScenarioText, progress: Callable[[str], None]) -> Calibration:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, request.scenario.name)).write_text(inertial.twin_text(text), encoding="utf-8")
        before = (twin := ScenarioText(path)).keys
        result = _Calibrator(request, twin, progress).run()
    inertial.carry_over(before, result.text.keys, text)
    noises = inertial.imu_noises(text.scenario(), SeveralLogs(request.logs, request.reading), text)
    return replace(
        result,
        text=text,
        findings=[*(each for each in result.findings if each.owner != "plant"), *noises],
        notes=[*result.notes, inertial.NOTE],
        warnings=[each for each in result.warnings if "feeds no sensor" not in each],
    )


class _Calibrator:
    """`problem` and `recording` are those of `text`, which is the scenario with the mends so far."""

    def __init__(self, request: Request, text: ScenarioText, progress: Callable[[str], None]) -> None:
        self._request, self._progress = request, progress
        self._logs = Logs(request.logs, request.reading, request.truth)
        self._text = text
        self._original = self._text.scenario()

    def run(self) -> Calibration:
        request = self._request
        is_afresh = request.survey and not request.truth and forget_range_errors(self._text)
        if request.truth and self._original.fleet:
            raise InputError("--truth is of one vehicle, and this scenario has `vehicles`. Leave it out.")
        self._read()
        mends = list[str]()
        while len(mends) < _MOST_MENDED and (
            mend := mend_one(self._problem, self._recording.pieces.spread(_SNAPSHOTS), self._text)
        ):
            mends.append(mend)
            self._read()
        result = self._with_tags() or self._realigned() or self._fitted()[0]
        return replace(result, blunders=mends + result.blunders, notes=result.notes + [_AFRESH] * is_afresh)

    def _read(self) -> None:
        self._problem = Problem(self._text.scenario())
        if self._request.survey and not len(self._problem.places):
            raise InputError(f"{self._request.scenario} has no anchors to survey. Leave out --survey.")
        self._recording = read_logs(self._problem, self._logs, self._progress)
        if len(self._recording.pieces) < _FEWEST_PIECES:
            raise InputError("the log is too short to calibrate from. Record a drive of a minute or so.")

    def _with_tags(self) -> Calibration | None:
        """With a bias for each tag of a fleet. None if they do not differ, or that does not help."""
        before = copy.deepcopy(self._text), self._problem, self._recording
        if len(self._original.fleet) < 2:
            return None
        segments = _with_first_path(self._problem, self._recording, self._request, self._progress)
        findings = list(
            tag_biases(Solver(self._problem, lambda: self._progress("Comparing the tags")), segments)
        )
        if all(each.kept for each in findings):
            return None
        for each in (each for each in findings if not each.kept):
            self._text.set(["vehicles", each.owner, "bias"], each.value)
        self._read()
        result = self._realigned() or self._fitted()[0]
        if not result.after.objection(result.before):
            return replace(result, findings=findings + result.findings)
        self._text, self._problem, self._recording = before
        return None

    def _realigned(self) -> Calibration | None:
        """With signs, clocks and compasses mended. None if none is wrong, or that does not help."""
        before = copy.deepcopy(self._text), self._problem, self._recording
        solver = Solver(self._problem, lambda: self._progress("Comparing the sensors' clocks and signs"))
        if (signs := realign(solver, self._recording, self._text)) is None:
            return None
        self._read()
        result, rehearsal = self._fitted()
        sensors = zip(before[1].scenario.sensors, self._problem.scenario.sensors, strict=True)
        mended = np.array([was != now for was, now in sensors])[self._problem.sensors]
        fits = not (mended & result.estimate.fit_badly).any()
        if fits and not result.after.objection(rehearsal.of(before[1].scenario)):
            return replace(result, blunders=signs + result.blunders)
        self._text, self._problem, self._recording = before
        return None

    def _fitted(self) -> tuple[Calibration, Rehearsal]:
        request, problem, recording, text = self._request, self._problem, self._recording, self._text
        segments = _with_first_path(problem, recording, request, self._progress)
        found = estimate(problem, segments, request.survey, self._progress)
        if drive.nothing_fits(problem, found.found):
            raise NoPathError
        rehearsal = Rehearsal(problem, segments, self._logs, lambda: self._progress("Trying the filter"))
        before = rehearsal.of(self._original)
        acceptance = Acceptance(problem, text, rehearsal, findings_of(problem, found, recording.rates))
        acceptance.settle(found.correction, drifts_of(problem, found))
        findings = acceptance.findings
        notes = [*acceptance.notes, *remarks.limits_of(problem, found, findings)]
        if not METHODS[problem.scenario.design.method].computes_gains:
            findings, factor = for_fixed_gains(problem, findings, text)
            notes += [_WIDENED.format(factor=factor)] * (factor > 1)
        write_findings(problem, findings, text)
        findings = against_original(problem, findings, self._original)
        blunders = [
            *(_FROZEN.format(problem.scenario.sensors[each].name) for each in sorted(recording.frozen)),
            *remarks.faulty_sensors(problem, found, request.survey),
            *remarks.late_clocks(problem, findings),
        ]
        result = Calibration(
            text=text,
            findings=findings,
            blunders=blunders,
            notes=notes,
            warnings=recording.warnings,
            problem=problem,
            estimate=found,
            segments=segments,
            before=before,
            after=acceptance.showing,
            drives=recording.drives,
        )
        return result, rehearsal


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
    segments, plant, seconds, paths = Spool(), problem.plant, 0.0, []
    with tempfile.TemporaryDirectory() as folder:
        table, facts = Path(folder, "truth.csv"), problem.deployment.facts()
        if request.truth:
            TruthFile(request.truth, facts, request.truth_options, request.reading).write(table)
        with open_truth(table, plant.states, plant.heading) as truth:
            roughness = ROUGH_SURVEY if request.survey else ROUGH
            for segment in segments_of(problem, recording, roughness):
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
    if not len(segments):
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
