"""The filters of any number of nodes, round by round: one on a robot, or all in a simulation.

A round has two halves. `share` takes in the node's own reading and returns what to send.
`advance` takes what arrived and steps to the next round. NaN stands for anything missing.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask
from sm_filters_ros.core.status import Status
from sm_filters_ros.core.timing import rounds_in
from sm_filters_ros.estimators.equations import law_for
from sm_filters_ros.estimators.fixed_gain.delay_compensation import derivative_orders, share_ages
from sm_filters_ros.estimators.fixed_gain.fallback import Fallback, extension_names
from sm_filters_ros.estimators.fixed_gain.range_geometry import Confinement, has_ranges, with_hidden
from sm_filters_ros.estimators.fixed_gain.shortage import CoverWatch
from sm_filters_ros.estimators.inputs import KnownInputs
from sm_filters_ros.gains.node import NodeGains
from sm_filters_ros.network.gate import Gate
from sm_filters_ros.network.health import BORN, NEVER, NEWS, Health
from sm_filters_ros.network.sensor_watch import SensorWatch
from sm_filters_ros.sources.binning import floors, usable

RUNAWAY = 1e40
"""Beyond this, an estimate has diverged. It is above the square of the largest reading."""
_FREE_FORM_SLACK = 100  # such filters' states differ from the plant's, and from each other's
_REVIEW = 0.1  # s between looks at the network's health


class FilterBank:
    def __init__(self, nodes: Sequence[NodeGains], first_round: int, runs: int = 1) -> None:
        self.model = model = nodes[0].model
        self.law = law = law_for(nodes)
        self.channels = law.width - model.size
        self.gate = Gate(nodes, runs, self.channels)
        self.health = Health(nodes, runs, law.slots)
        self.round = first_round
        self.estimate = np.zeros((len(nodes), runs, model.size))
        self.status = np.zeros((len(nodes), runs), dtype=np.int64)
        self.rejections = np.zeros((len(nodes), runs), dtype=np.int64)
        self.published = self.estimate  # the same, but kept near the site while it is in doubt
        self._inputs = KnownInputs(model, runs)
        self._stepped_from: Array | None = None  # the last round's estimate, if an input may amend that step
        self.diverged: Mask | None = None  # in the last step, so that they have no estimate of this round

        self._bias, self._shift, squared = np.zeros((3, len(nodes), 1, self.channels))
        for i, intake in enumerate(node.intake for node in nodes):
            own = (i, 0, slice(len(intake.bias)))
            self._bias[own], self._shift[own], squared[own] = intake.bias, intake.shift, intake.squared
        self._floors, self._powers = floors(squared > 0), 1 + squared
        self._shape = (len(nodes), runs, law.slots, law.width)
        self._orders = derivative_orders(nodes, law.slots, law.width)
        self.watch = SensorWatch(nodes, runs, self.channels)
        self.repeats = np.zeros((len(nodes), runs), dtype=np.int64)  # readings left out as frozen
        # An estimator with a memory of its own has no gains that could fail it.
        self.fallback = Fallback(nodes, runs, law) if model.order == model.size else None
        if self.fallback:
            slack = 1 if law.estimates_state else _FREE_FORM_SLACK
            self._cover = CoverWatch(nodes, runs, slack * self.fallback.deviations, self.health.memory)
        self._falling_back, self._fall_back_until = False, np.zeros((len(nodes), runs))
        self._placed = np.zeros((len(nodes), runs), dtype=bool)  # it has known the position
        self._confinement = Confinement(model, self._placed.shape) if has_ranges(model) else None
        self._overwritten_at = np.zeros((len(nodes), runs))
        self._far_out = False
        self._one_birth = b""  # the `born` of the last round's shares, if those all agreed
        self._lead: Array | None = None
        self._review_every = rounds_in(_REVIEW, model.period_ns)
        # What the node expected in each recent round, newest first, to set against delayed shares.
        self.ages = share_ages(model.delay_rounds)
        depth = self.ages[-1] + 1
        self._expected = deque((np.zeros(self._shape) for _ in range(depth)), maxlen=depth)
        self._own = deque((np.zeros((len(nodes), runs, self.channels)) for _ in self.ages), len(self.ages))
        self.reset(np.ones((len(nodes), runs), dtype=bool))

    @property
    def inputs(self) -> Array:
        return self._inputs.now

    def reset(self, which: Mask) -> None:
        """Start these nodes again, knowing nothing."""
        self.overwrite(which, np.broadcast_to(self.law.start(), self.estimate.shape))
        self.gate.reopen(which)
        self.health.reset(which, self.round)
        self.status[which] = Status.STARTING
        self._placed[which] = False
        if self.fallback:
            self.fallback.active[which] = False
            # Steady-state gains would take long to find a vehicle that may be anywhere.
            if self.model.odometry and self.model.method in ("tracking", "ellipsoid"):
                self._fall_back(self.fallback, which, None)

    def jump(self, to_round: int) -> None:
        """Time has jumped, so nothing that was known still holds."""
        self.round, self._inputs = to_round, KnownInputs(self.model, self.status.shape[1])
        self.health.diverged_at[:] = NEVER
        self.reset(np.ones(self.status.shape, dtype=bool))

    def impose(self, estimate: Array) -> None:
        """Take an estimate from the user. It counts as the eldest, so the other nodes take it up too."""
        everyone = np.ones(self.status.shape, dtype=bool)
        self.overwrite(everyone, np.broadcast_to(with_hidden(self.model, estimate), self.estimate.shape))
        self.gate.reopen(everyone)
        if self.fallback:
            self.fallback.adopt(everyone, self._no_extension())
        self.health.news[..., BORN] = (
            np.minimum(self.health.news[..., BORN], self.round - self.health.memory) - 1
        )

    def overwrite(self, which: Mask, estimate: Array, age: int = 0) -> None:
        """Replace estimates, and their past, by ones that are `age` rounds old."""
        for back in reversed(range(len(self._expected))):
            self._expected[back][which] = self.law.expect(estimate).reshape(self._shape)[which]
            if 0 < back <= age:
                estimate = self.law.predict(estimate, self.inputs)
        self.estimate = np.where(which[..., None], estimate, self.estimate)
        self._overwritten_at[which] = self.round
        if self._stepped_from is not None:
            self._stepped_from = np.where(which[..., None], np.nan, self._stepped_from)
        self.watch.forget_misfit(which)
        for own in self._own:
            own[which] = np.nan

    def convert(self, raw: Array) -> Array:
        """A sensor's raw numbers as y. Any further axes come first."""
        return self.calibrate(usable(raw, self._floors))

    def calibrate(self, raw: Array) -> Array:
        """The same, for numbers that are already known to be usable, or NaN."""
        return (raw - self._bias) ** self._powers - self._shift

    def hold_inputs(self, raw: Array) -> None:
        """Take new values of the known inputs. One that is missing keeps its last value."""
        assumed, actual = self.inputs, self._inputs.take(raw)
        if actual is not None and self._stepped_from is not None:
            before, after = (self.law.coast(self._stepped_from, inputs) for inputs in (assumed, actual))
            self.estimate = self.estimate + np.nan_to_num(after - before)

    def share(self, reading: Array, lead: Array | None = None) -> Array:
        """This round's estimate, accepted reading and news, for each node.

        While any node falls back, the shares are longer by that filter's extension.
        `lead` is how many rounds after this round's time each reading was taken, usually a
        fraction. The model takes the reading back to the round's time.
        """
        n, fallback = self.model.size, self.fallback if self._falling_back else None
        if not self.fallback and self.health.silent.any():
            self._resume(reading)
        expected = self.law.expect(self.estimate).reshape(self._shape)
        self._expected.appendleft(expected)
        self._lead, as_read = lead, reading
        if lead is not None:
            reading = reading - lead * self.law.trend(self.estimate, self.inputs)
        innovation = reading - expected[:, :, 0, n:]
        self.watch.see(as_read, innovation)
        if fallback or self.watch.any_fault or not self.gate.passes(innovation):
            unused = self._screen(reading, innovation, fallback)[..., None]
            reading, innovation = np.where(unused, np.nan, reading), np.where(unused, np.nan, innovation)
        self._own.appendleft(innovation)
        extension = [fallback.extension(innovation)] if fallback else []
        return np.concatenate([self.estimate, reading, self.health.news, *extension], axis=-1)

    def advance(self, heard: Array, late: int = 0) -> None:
        """Step, given a share in each slot: the node's own, then its neighbours'.

        The neighbours' are `ages[late]` rounds old. The bank keeps `heard`, and may change it.
        """
        extensions = None
        if heard.shape[-1] > self.share_size:
            heard, extensions = heard[..., : self.share_size], heard[..., self.share_size :]
        self.health.hear(self.round, heard)
        born = heard[..., self.law.width + BORN]
        if born.tobytes() != self._one_birth:
            self._one_birth = born.tobytes()
            if np.fmin.reduce(born, axis=None) != np.fmax.reduce(born, axis=None):
                self._one_birth = b""
                self._join(heard, extensions, late)
        innovation = self._innovation(heard, late)
        if self.fallback and (signs := self._cover.look(self.round, innovation, self.health.silent[..., 0])):
            self._heed(self.fallback, *signs)
        if (self.round + 1) % self._review_every == 0:
            self.watch.compare(innovation)
        estimate = self._late_step(innovation, late) if late else self._step(self.estimate, innovation)
        if self.fallback and self._falling_back:
            estimate = self._fallback_step(self.fallback, estimate, heard, extensions, late)
        self._stepped_from = self.estimate if self.model.ramped else None
        self.estimate, self.round, self.diverged = estimate, self.round + 1, None
        if not np.vdot(estimate, estimate) < RUNAWAY**2:
            self._restart_diverged()
        if self.round % self._review_every == 0:
            self._review()
        self.published = self.estimate
        if self._confinement and (self._falling_back or self._far_out or not self.gate.at_rest):
            self.published = self._confinement(self.estimate, self._determined())

    def _screen(self, reading: Array, innovation: Array, fallback: Fallback | None) -> Mask:
        """Which readings to leave out: frozen ones, far ones that are not yet confirmed, and the gate's."""
        held = self.watch.frozen
        read = ~np.isnan(reading).all(axis=-1)
        self.repeats += held & read
        tolerance = self.gate.noise_growth(reading - innovation)
        if fallback:
            held = held | fallback.unconfirmed(reading, innovation)
            tolerance = np.hypot(tolerance, fallback.excess_error(self.estimate))
        rejected = self.gate.reject(
            np.where(held[..., None], np.nan, innovation), tolerance, self.health.vouched
        )
        self.health.tell_doubt(self.gate.doubt)
        self.health.rejected_at[rejected] = self.round
        # If the others are right without it, a sensor that does not fit was the one fault.
        rejected |= read & ~held & self.watch.misfit & self.watch.gated & ~self.health.uncovered
        self.rejections += rejected
        return held | rejected

    def _resume(self, reading: Array) -> None:
        """After a silence, the gate has nothing to judge the first reading by."""
        back = self.health.silent[..., 0] & ~np.isnan(reading).all(axis=-1) & ~self.watch.frozen
        innovation = reading - self.law.expect(self.estimate)[..., self.model.size :]
        self.estimate = np.where(back[..., None], self.law.resume(self.estimate, innovation), self.estimate)
        self.gate.reopen(back)

    def _determined(self) -> Mask:
        return self.fallback.determined if self.fallback else np.ones(self.status.shape, dtype=bool)

    def _no_extension(self, *slots: int) -> Array:
        return np.full((*self.status.shape, *slots, self.extension_size), np.nan)

    def _fall_back(self, fallback: Fallback, which: Mask, variance: Array | None) -> None:
        """For half a second or so from now. A node that has never known the position starts from nothing."""
        new = which & ~fallback.active
        if new.any():
            fallback.begin(new & ~self._placed, None)
            fallback.begin(new & self._placed, variance)
            self._falling_back = True
        self._fall_back_until[which] = self.round + self.health.memory // 2

    def _heed(self, fallback: Fallback, starved: Mask, disagreeing: Mask, apart: Array) -> None:
        disagreeing = disagreeing & ~fallback.active
        if np.count_nonzero(starved | disagreeing):
            self.health.declare_uncovered(
                disagreeing | (starved & fallback.drifting & self._placed), self.round
            )
            self._fall_back(fallback, starved | disagreeing, 2 + np.nan_to_num(apart) ** 2)

    def _fallback_step(
        self, fallback: Fallback, designed: Array, heard: Array, extensions: Array | None, late: int
    ) -> Array:
        extensions = self._no_extension(self.law.slots) if extensions is None else extensions
        extensions[:, :, 0] = fallback.extension(
            self._own[0]
        )  # it may have begun, or joined, since it shared
        estimates, age = heard[..., : self.model.size], self.ages[late]
        ours = fallback.step(self.estimate, estimates, extensions, age, self.inputs, self.health.uncovered)
        return np.where(fallback.active[..., None], ours, designed)

    def _review(self) -> None:
        health, determined = self.health, self._determined()
        unused = health.shut_out() | health.silent[..., 0]
        judged = determined & (health.rejected_at < health.heard_at[..., 0]) & self.law.estimates_state
        settled = self._placed | (self.fallback.active if self.fallback else False)
        self.watch.review(self.estimate, judged, settled, health.vouched)
        self.watch.forget_misfit(unused)
        self.status = health.review(self.round, self.watch.misfit, self.watch.frozen)
        outside = self._outside()
        self._far_out = bool(np.count_nonzero(outside))
        if self._far_out:
            self.status[outside & determined] |= Status.OUTSIDE
        self._placed |= determined & (self.status & Status.STARTING == 0)
        if self.fallback and (self._falling_back or np.count_nonzero(health.uncovered)):
            self._fall_back(
                self.fallback,
                health.uncovered | self.fallback.is_learning(self.round),
                np.full(self.status.shape, 4.0),
            )
            self.fallback.active &= self.round < self._fall_back_until
            self._falling_back = bool(self.fallback.active.any())
            self.status[~determined & self._placed] |= Status.UNCOVERED
            self.status[~determined & ~self._placed] |= Status.STARTING
        health.tell_doubt(self.gate.doubt)
        self.gate.settle(self.status)

    def _innovation(self, heard: Array, late: int) -> Array:
        """Each share against what this node expected in the round when it was sent."""
        age = self.ages[late]
        innovation = heard[..., : self.law.width] - self._expected[age]
        if age:
            innovation[:, :, 0, : self.model.size], innovation[:, :, 0, self.model.size :] = (
                0.0,
                self._own[late],
            )
        return innovation

    def _step(self, estimate: Array, innovation: Array) -> Array:
        return self.law.step(estimate, innovation.reshape(*self._shape[:2], -1), self.inputs, self._lead)

    def _late_step(self, innovation: Array, late: int) -> Array:
        """Do the round that the shares were meant for, stretched so that it ends now.

        Adding a late correction to the present estimate would make the network unstable.
        """
        n, scale = self.model.size, (1.0 + late) ** self._orders
        then = self._expected[late][:, :, 0, :n]
        ahead = self.law.predict(then, self.inputs)
        correction = (self._step(then, innovation * scale) - ahead) / scale[:, :, 0, :n]
        for _ in range(late):
            ahead = self.law.predict(ahead, self.inputs)
        return ahead + correction

    def _join(self, heard: Array, extensions: Array | None, late: int) -> None:
        """A node takes up the estimate of one that has run for longer, and does not disturb it.

        It takes that node's `born` too, so that one estimate spreads through a restarted group.
        """
        n, health = self.model.size, self.health
        own = health.news[..., BORN]
        born = np.nan_to_num(heard[..., self.law.width + BORN], nan=np.inf)
        born[..., 0] = own
        eldest = born.argmin(axis=-1)[..., None]
        joining = born.min(axis=-1) < own
        if joining.any():
            estimate = np.take_along_axis(heard[..., :n], eldest[..., None], axis=2)[:, :, 0]
            own[joining] = born.min(axis=-1)[joining]
            if self.fallback and (self._falling_back or extensions is not None):
                extension = self._no_extension()
                if extensions is not None:
                    extension = np.take_along_axis(extensions, eldest[..., None], axis=2)[:, :, 0]
                # From one that is lost there is nothing to take but its age.
                joining &= self.fallback.is_determined_by(extension)
                self.fallback.adopt(joining, extension)
            self.overwrite(joining, estimate, self.ages[late])
            self.gate.narrow(joining)
            health.tell_doubt(self.gate.doubt)
        # A junior that cannot hear us never joins, so it is left out only while its estimate or ours is new.
        new = (
            np.maximum(np.maximum(born, health.silent_at), self._overwritten_at[..., None])
            > self.round - health.memory
        )
        heard[..., :n][(born > own[..., None]) & new] = np.nan

    def _restart_diverged(self) -> None:
        self.diverged = diverged = np.asarray(~(np.abs(self.estimate) < RUNAWAY).all(axis=-1))
        self.reset(diverged)
        self.health.diverged_at[diverged] = self.round
        self.status[diverged] |= Status.DIVERGED

    def _outside(self) -> Mask:
        """At the region's edge counts too, since `polynomial` holds its estimate there."""
        radius, box, shown = self.model.radius, self.model.box, self.estimate[..., : len(self.model.states)]
        if radius:
            return np.linalg.norm(shown, axis=-1) >= radius * (1 - 1e-12)
        if len(box):
            return np.asarray(((shown <= box[:, 0]) | (shown >= box[:, 1])).any(axis=-1))
        return np.zeros(self.status.shape, dtype=bool)

    @property
    def share_size(self) -> int:
        return self.law.width + len(NEWS)

    @property
    def extension_size(self) -> int:
        return len(extension_names(self.model.states + self.model.hidden))
