"""From a log's samples, in the order of the file, to blocks of consecutive rounds.

Memory is that of a chunk. Time may go back, as when a bag was recorded from a loop, or leap
forward. The blocks then do the same, and the network starts afresh.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.core.timing import SECOND, nanoseconds, round_of
from sm_filters_ros.recordings.log import Samples
from sm_filters_ros.replay.log_stamps import without_glitches
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.sources.binning import Block, average, average_variances, floors, usable
from sm_filters_ros.sources.stamps import farthest_behind_ns

_BLOCK_VALUES = 40_000
_LONGEST_GAP_SEC = 60.0  # of every sensor at once, that prediction bridges; and at most 10,000 rounds
_PATIENCE = 2  # chunks for which a few sensors may be alone in having gone back in time
_STEPS_KEPT = 1000
_FOR_EVER = 2**62
UNUSED = "has no usable sample in the log."
TOO_SLOW = "sensors read far more slowly than designed for"


@dataclass(frozen=True)
class Window:
    """Seconds from a log's first sample."""

    start: float = 0.0
    end: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.start < min(self.end, 1e9):
            raise InputError(
                f"--start {self.start:g} should be at least 0, and less than --end {self.end:g}."
            )


class LogRounds:
    def __init__(self, deployment: Deployment, window: Window = Window()) -> None:
        nodes = [node for network in deployment.for_each_vehicle for node in network.nodes]
        self._sensors = {node.model.prefix + each.name: each for node in nodes for each in node.sensors}
        self._angles = [node.angles_of(each) for node in nodes for each in node.sensors]
        self._window, self._period = window, deployment.model.period
        self._rows = [*self._sensors, *(each.name for each in deployment.model.inputs)]
        self._names = [each.name for each in deployment.requests]
        self._period_ns = period_ns = deployment.model.period_ns
        slowest = nanoseconds(1 / min(each.rate for each in self._sensors.values()))
        self._behind_ns = farthest_behind_ns(period_ns, nanoseconds(nodes[0].calibration.latency))
        self._gap_ns = max(
            min(nanoseconds(_LONGEST_GAP_SEC), 10_000 * period_ns), 10 * slowest, 10 * period_ns
        )
        self._latest: dict[str, int] = {}
        # A lap is a stretch of the log in which time does not go back.
        self._lap, self._laps, self._waited = 0, dict.fromkeys(self._names, 0), 0
        self._held: dict[int, dict[str, list[Samples]]] = defaultdict(lambda: defaultdict(list))
        self._origin_ns: int | None = None
        self._next: int | None = None  # the first round not yet given out
        self._dropped: Counter[str] = Counter()
        self.used: set[str] = set()  # the sensors and inputs that have had a sample
        self._jumps: list[int] = []
        self._steps: dict[str, Array] = {}  # the latest intervals between each sensor's samples

    def blocks(self, chunks: Iterable[Mapping[str, Samples]]) -> Iterator[Block]:
        for chunk in without_glitches(chunks, self._behind_ns, self._dropped):
            if self._origin_ns is None:
                self._origin_ns = _start_of(chunk, self._gap_ns)
            reached = [stamp for name, own in chunk.items() if (stamp := self._hold(name, own)) is not None]
            if reached:
                yield from self._release(min(reached) - self._behind_ns)
                self._waited = self._waited + 1 if max(self._laps.values()) > self._lap else 0
                if self._waited > _PATIENCE:
                    self._mend_lone_laps()
            elif self._most_went_back():
                yield from self._finish_lap()
        while self._held:
            yield from self._finish_lap()

    @property
    def rates(self) -> dict[str, float]:
        """Of each sensor's latest samples, leaving out its silences."""
        usual = {
            name: steps[steps <= 3 * np.percentile(steps, 80)]
            for name, steps in self._steps.items()
            if len(steps) >= 5
        }
        return {name: SECOND / max(float(steps.mean()), 1) for name, steps in usual.items()}

    @property
    def warnings(self) -> list[str]:
        notes = [f"{name} {UNUSED}" for name in self._unused()]
        notes += [
            f"{count} samples of {name} were dropped, since their stamps are far from the others."
            for name, count in self._dropped.items()
            if count
        ]
        measured = self.rates
        rates = {
            sensor.name: measured[name]
            for name, sensor in self._sensors.items()
            if 3 * measured.get(name, math.inf) < min(sensor.rate, 1 / self._period)
        }
        if rates:
            found = ", ".join(f"{name} at {rate:.3g} Hz" for name, rate in rates.items())
            notes.append(f"{TOO_SLOW}: {found}. Set `rate`, or `period`.")
        if self._jumps:
            more = f", and {len(self._jumps) - 1} times more" if self._jumps[1:] else ""
            notes.append(
                f"time jumps by {self._jumps[0] * self._period_ns / SECOND:+.6g} s{more}, and nodes start "
                "afresh there. If that is not expected, check that all sensors are stamped on one clock."
            )
        return notes

    def _unused(self) -> list[str]:
        """In a fleet, whole vehicles and whole sensors, since no anchor need hear every vehicle."""
        heard = {part for name in self.used for part in name.split("/")}
        return list(
            dict.fromkeys(part for name in self._names for part in name.split("/") if part not in heard)
        )

    def inside(self, samples: Samples) -> Samples:
        """Those that are in the window."""
        since = (samples.stamps - (self._origin_ns or 0)) / SECOND
        kept = (since <= self._window.end) & (since >= (self._window.start or -math.inf))
        return samples.part(kept)

    def _hold(self, name: str, samples: Samples) -> int | None:
        """Keep a sensor's samples by lap. Returns its last stamp in the current lap, if it has any."""
        stamps = samples.stamps
        if not len(stamps):
            return None
        steps = np.diff(stamps, prepend=self._latest.get(name, stamps[0]))
        laps = self._laps[name] + np.cumsum(steps < -self._behind_ns)
        self._laps[name], self._latest[name] = int(laps[-1]), int(stamps[-1])
        for lap in range(laps[0], laps[-1] + 1):
            self._held[lap][name].append(self.inside(samples.part(laps == lap)))
        current = stamps[laps == self._lap]
        return int(current[-1]) if len(current) else None

    def _most_went_back(self) -> bool:
        return 2 * sum(lap > self._lap for lap in self._laps.values()) > len(self._held.get(self._lap, ()))

    def _mend_lone_laps(self) -> None:
        """If most sensors go on, then it was only the clocks of the others that went back."""
        if not self._most_went_back():
            for lap in [lap for lap in self._held if lap > self._lap]:
                for name, pieces in self._held.pop(lap).items():
                    self._held[self._lap][name] += pieces
            self._laps = dict.fromkeys(self._names, self._lap)

    def _finish_lap(self) -> Iterator[Block]:
        self._mend_lone_laps()
        yield from self._release(_FOR_EVER)
        del self._held[self._lap]
        self._lap, self._waited = self._lap + 1, 0
        for name in (name for name, lap in self._laps.items() if lap < self._lap):
            self._laps[name] = self._lap
            self._latest.pop(name, None)
        firsts = [
            each.stamps.min()
            for pieces in self._held.get(self._lap, {}).values()
            for each in pieces
            if len(each.stamps)
        ]
        if firsts:
            self._jump(round_of(int(min(firsts)), self._period_ns))

    def _jump(self, to_round: int) -> None:
        if self._next is not None:
            self._jumps.append(to_round - self._next)
        self._next = to_round

    def _release(self, before_ns: int) -> Iterator[Block]:
        """Give out the rounds that no later sample can belong to, up to the last that has one."""
        held, ready = self._held[self._lap], {}
        for name, pieces in held.items():
            samples = Samples.joined(pieces)
            rounds = round_of(samples.stamps, self._period_ns)
            due = rounds < round_of(before_ns, self._period_ns)
            late = rounds < (-_FOR_EVER if self._next is None else self._next)
            self._dropped[name] += int(np.count_nonzero(late))
            held[name] = [samples.part(~due & ~late)]
            due &= ~late & ~np.isnan(samples.values).all(axis=1)
            order = np.flatnonzero(due)[rounds[due].argsort(kind="stable")]
            steps = np.diff(samples.stamps[order])
            self._steps[name] = np.append(self._steps.get(name, []), steps)[-_STEPS_KEPT:]
            ready[name] = (rounds[order], samples.part(order))
        occupied = np.unique(np.concatenate([np.empty(0, np.int64), *(each[0] for each in ready.values())]))
        gap, size = self._gap_ns // self._period_ns, max(_BLOCK_VALUES // len(self._names), 64)
        for stretch in (
            np.split(occupied, np.flatnonzero(np.diff(occupied) > gap) + 1) if len(occupied) else ()
        ):
            if self._next is None or stretch[0] - self._next >= gap:
                self._jump(int(stretch[0]))
            first, self._next = self._next or 0, int(stretch[-1]) + 1
            for start in range(first, self._next, size):
                yield self._block(start, min(size, self._next - start), ready)

    def _block(self, first: int, count: int, ready: Mapping[str, tuple[Integers, Samples]]) -> Block:
        sensors, widest = len(self._sensors), max(len(each.bias) for each in self._sensors.values())
        means = np.full((count, len(self._rows), 1, widest), np.nan)
        leads, variances = np.zeros((count, len(self._rows)), dtype=np.int64), np.zeros(means.shape)
        for i, name in enumerate(self._rows):
            if name in ready:
                rounds, samples = ready[name]
                inside = slice(*np.searchsorted(rounds, [first, first + count]))
                rounds, samples = rounds[inside], samples.part(inside)
                values = usable(
                    samples.values,
                    floors(self._sensors[name].is_range if i < sensors else np.array(False)),
                )
                self.used |= set() if np.isnan(values).all() else {name}
                means[:, i, 0, : values.shape[1]], leads[:, i] = average(
                    rounds - first,
                    samples.stamps - rounds * self._period_ns,
                    values,
                    count,
                    self._angles[i] if i < sensors else (),
                )
                if samples.variances is not None:
                    variances[:, i, 0, : values.shape[1]] = average_variances(
                        rounds - first, values, samples.variances, count
                    )
        inputs, reported = means[:, sensors:, :, 0].swapaxes(1, 2), variances[:, :sensors]
        return Block(
            first,
            means[:, :sensors],
            leads[:, :sensors],
            inputs,
            variances=reported if reported.any() else None,
        )


def _start_of(chunk: Mapping[str, Samples], gap_ns: int) -> int | None:
    """The earliest stamp that is not a lone glitch."""
    stamps = np.unique(np.concatenate([each.stamps for each in chunk.values()]))
    followed = stamps[:-1][np.diff(stamps) <= gap_ns]
    return int((followed if len(followed) else stamps)[0]) if len(stamps) else None
