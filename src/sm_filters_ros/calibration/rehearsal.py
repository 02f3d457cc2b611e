"""Runs the real network on the log with the old scenario and with a new one, before anything is written.

With no truth, the yardstick is the smoothed path. It has seen all the readings, so its own error is unrelated
to any filter's distance from it, and the filter that is nearer to it is the more accurate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.calibration.emphasis import LEFT_OUT
from sm_filters_ros.calibration.reading import Logs
from sm_filters_ros.calibration.smoother.problem import Problem, as_one_vehicle, deployed
from sm_filters_ros.calibration.smoother.segments import Segment, Spool
from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.status import UNTRUSTED
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Faults
from sm_filters_ros.scenario.scenario import Scenario
from sm_filters_ros.simulation.network import Network
from sm_filters_ros.sources.binning import Block

_CHANCE = 0.02  # of the filter's error, by which two runs may differ for no reason
_MOST_NODE_ROUNDS, _FEWEST_STRETCHES = 120_000, 1  # of one run, however long the log and large the site
_USUAL = 0.8
_START_SEC = 3.0  # that are not scored
_LOST_TRUST, _MORE_WRONG = 0.05, 0.005  # of the rounds
_SELDOM, _NEARER = 0.5, 0.9  # a filter that was seldom trusted may lose that, if it comes clearly nearer
_EXPLAINS = 3.0  # times a correction of the readings, by which it may move the path
_COVARIANCES = 20  # rounds between those that are looked at


@dataclass(frozen=True)
class Showing:
    """How a network did. Distances are in the states of the position."""

    distance: float  # the worst node's rms, from the path
    usual_distance: float  # the same without its worst fifth, in which a start or a fault may hide the rest
    trusted: float  # the share of estimates that were trusted, and within their radius of the path
    wrong: float  # the worst node's share that was trusted, and beyond the alert limit
    jumps: float  # of the usual node, by more than its radius, while it was trusted
    trusted_distance: float  # rms, of the estimates that it trusted; 0 if there are none
    radius: float  # their rms
    deviation: float  # that the usual estimate states

    def objection(self, old: Showing, is_honest: bool = False) -> str:
        """Why this is worse than the old, if it is.

        The error's square is that of the distance, plus that of the path's own error. So the error is at
        least the distance, and about the stated deviation if that `is_honest`.
        """
        is_rescued = old.trusted < _SELDOM and self.distance < _NEARER * old.distance
        if self.trusted < old.trusted - _LOST_TRUST and not is_rescued:
            return f"the filter was trusted for {self.trusted:.0%} of the log, against {old.trusted:.0%}"
        if self.wrong > old.wrong + _MORE_WRONG:
            return f"the filter was trusted while far from the smoothed path for {self.wrong:.0%} of the log"
        if self.jumps > old.jumps + 1:
            return "the filter's estimate jumped more often"
        for ours, theirs in ((self.distance, old.distance), (self.usual_distance, old.usual_distance)):
            error = max(theirs, self.deviation * is_honest)
            if not ours**2 <= theirs**2 + ((1 + _CHANCE) ** 2 - 1) * error**2:
                return f"the filter was {ours:.3g} from the smoothed path, against {theirs:.3g}"
        return ""

    def can_be_moved_by(self, correction: float) -> bool:
        """Whether readings that change by so much can explain the path's distance from these estimates."""
        return self.trusted_distance <= self.radius + _EXPLAINS * correction


class Rehearsal:
    def __init__(self, problem: Problem, path: Spool, logs: Logs, tick: Callable[[], None]) -> None:
        self._problem, self._logs, self._tick = problem, logs, tick
        cost = path[0].knots * problem.stride * len(problem.scenario.sensors)
        self._stretches = path.spread(max(_MOST_NODE_ROUNDS // cost, _FEWEST_STRETCHES))
        model = problem.deployment.model
        outputs = [i for i, each in enumerate(model.states) if each in model.outputs]
        self._states = problem.axes or outputs or list(range(len(model.states)))
        self._blocks: dict[str, list[tuple[Block, Array]]] = {}  # for each way of reading the logs
        self._showings: list[tuple[Scenario, Showing]] = []

    def of(self, scenario: Scenario) -> Showing:
        """Fixed gains would need a design, so `kalman` stands in for them."""
        for known, showing in self._showings:
            if known == scenario:
                return showing
        self._showings.append((scenario, showing := self._showing(scenario)))
        return showing

    def _showing(self, scenario: Scenario) -> Showing:
        deployment = deployed(as_one_vehicle(scenario))
        if (reading := repr((deployment.requests, scenario.fleet))) not in self._blocks:
            self._blocks[reading] = list(self._read(scenario))
        parts = zip(*self._run(deployment, self._blocks[reading]), strict=True)
        errors, radii, trusted, deviations = map(np.concatenate, parts)
        sizes, steps = (np.linalg.norm(each, axis=-1) for each in (errors, np.diff(errors, axis=0)))
        scored = np.isfinite(sizes)
        trusted &= scored
        ordered = [np.sort(own[np.isfinite(own)]) for own in sizes.T]
        return Showing(
            distance=max(map(_rms, ordered)),
            usual_distance=max(_rms(own[: round(_USUAL * len(own))]) for own in ordered),
            trusted=float((trusted & (sizes <= radii)).sum() / max(scored.sum(), 1)),
            wrong=float((trusted & (sizes > self._problem.site.alert_limit)).mean(axis=0).max()),
            jumps=float(np.median((trusted[1:] & trusted[:-1] & (steps > radii[:-1])).sum(axis=0))),
            trusted_distance=_rms(sizes[trusted]),
            radius=_rms(radii[trusted]),
            deviation=float(np.median(deviations)) if len(deviations) else 0.0,
        )

    def _run(
        self, deployment: Deployment, blocks: list[tuple[Block, Array]]
    ) -> Iterator[tuple[Array, Array, Mask, Array]]:
        """For each block: the errors, which are NaN where they do not count; radii, trust and deviations."""
        network: Network | None = None
        unsettled = _START_SEC / deployment.model.period * bool(self._problem.axes)
        diagonal = [i * (i + 3) // 2 for i in self._states]
        for block, path in blocks:
            if network is None or block.first_round != network.filters.round:
                network = Network(deployment.nodes, block.first_round, Faults())
            scored = np.isfinite(path).all(axis=1) & (network.elapsed + np.arange(len(path)) >= unsettled)
            run = network.run(block, keep_covariance=scored & (block.rounds % _COVARIANCES == 0))
            errors = run.values[:, :, 0, self._states] - path[:, None]
            errors[~scored] = np.nan
            variances = (
                np.empty(0) if run.covariances is None else run.covariances[..., diagonal].sum(axis=-1)
            )
            trusted = run.status & int(UNTRUSTED) == 0
            yield errors, np.asarray(run.radii), trusted, np.sqrt(variances[np.isfinite(variances)])
            self._tick()

    def _read(self, scenario: Scenario) -> Iterator[tuple[Block, Array]]:
        """The rounds that the stretches cover, each with the path at its estimate's time, or NaN."""
        stride, period_ns = self._problem.stride, self._problem.deployment.model.period_ns
        for drive, source in enumerate(self._logs.drives(scenario)):
            own = [each for each in self._stretches if each.drive == drive]
            for block, stretch in ((block, each) for block in source.blocks() for each in own):
                first_knot = stretch.start_ns / period_ns - block.first_round
                start = round(first_knot) - stride // 2
                rounds = np.arange(max(start, 0), min(start + stretch.knots * stride, len(block.readings)))
                if len(rounds):
                    part = block.part(int(rounds[0]), int(rounds[-1]) + 1)
                    yield part, self._path_at(stretch, (rounds + 1 - first_knot) / stride)

    def _path_at(self, stretch: Segment, knots: Array) -> Array:
        path = (stretch.path + self._problem.deployment.model.origin)[:, self._states]
        path[stretch.emphasis == LEFT_OUT] = np.nan
        return np.transpose([np.interp(knots, np.arange(len(path)), each, np.nan, np.nan) for each in path.T])


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2))) if len(values) else 0.0
