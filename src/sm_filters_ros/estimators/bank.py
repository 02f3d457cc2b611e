"""The filters of any number of nodes, round by round: one on a robot, or all in a simulation.

A round has two halves. `share` takes in the node's own reading and returns what to send.
`advance` takes what arrived and steps to the next round. NaN stands for anything missing.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from sm_filters_ros.arrays import Array, Mask
from sm_filters_ros.estimators.binning import floors, usable
from sm_filters_ros.estimators.first_fix import FirstFix, with_hidden
from sm_filters_ros.estimators.gate import Gate
from sm_filters_ros.estimators.health import BORN, NEVER, NEWS, Health
from sm_filters_ros.estimators.law import law_for
from sm_filters_ros.estimators.stretching import derivative_orders, share_ages
from sm_filters_ros.model import limits
from sm_filters_ros.model.gains import NodeGains
from sm_filters_ros.model.status import Status
from sm_filters_ros.model.timing import rounds_in

RUNAWAY = 1e40
"""Beyond this, an estimate has diverged. It is above the square of the largest reading."""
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
        self.inputs = np.zeros((runs, len(model.inputs)))
        self.diverged: Mask | None = None  # in the last step, so that they have no estimate of this round

        self._bias, self._shift, squared = np.zeros((3, len(nodes), 1, self.channels))
        for i, intake in enumerate(node.intake for node in nodes):
            own = (i, 0, slice(len(intake.bias)))
            self._bias[own], self._shift[own], squared[own] = intake.bias, intake.shift, intake.squared
        self._floors, self._powers = floors(squared > 0), 1 + squared
        self._shape = (len(nodes), runs, law.slots, law.width)
        self._orders = derivative_orders(nodes, law.slots, law.width)
        self._first_fix = FirstFix(nodes, runs, self.channels)
        self._started_at, self._all_fixed_at = np.zeros((len(nodes), runs)), 0.0
        self._overwritten_at = np.zeros((len(nodes), runs))
        self._one_birth = b""  # the `born` of the last round's shares, if those all agreed
        self._lead: Array | None = None
        self._review_every = rounds_in(_REVIEW, model.period_ns)
        # What the node expected in each recent round, newest first, to set against delayed shares.
        self.ages = share_ages(model.delay_rounds)
        depth = self.ages[-1] + 1
        self._expected = deque((np.zeros(self._shape) for _ in range(depth)), maxlen=depth)
        self._own = deque((np.zeros((len(nodes), runs, self.channels)) for _ in self.ages), len(self.ages))
        self.reset(np.ones((len(nodes), runs), dtype=bool))

    def reset(self, which: Mask) -> None:
        """Start these nodes again, knowing nothing."""
        self.overwrite(which, np.broadcast_to(self.law.start(), self.estimate.shape))
        self.gate.reopen(which)
        self.health.reset(which, self.round)
        self.status[which] = Status.STARTING
        self._started_at[which], self._all_fixed_at = self.round, self.round + self._first_fix.windows.max()

    def jump(self, to_round: int) -> None:
        """Time has jumped, so nothing that was known still holds."""
        self.round, self.inputs = to_round, np.zeros_like(self.inputs)
        self.health.diverged_at[:] = NEVER
        self.reset(np.ones(self.status.shape, dtype=bool))

    def impose(self, estimate: Array) -> None:
        """Take an estimate from the user. It counts as the eldest, so the other nodes take it up too."""
        everyone = np.ones(self.status.shape, dtype=bool)
        self.overwrite(everyone, np.broadcast_to(with_hidden(self.model, estimate), self.estimate.shape))
        self.gate.reopen(everyone)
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
        self._first_fix.forget(which)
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
        self.inputs = np.where(np.abs(raw) <= limits.MAGNITUDE, raw - self.model.input_origin, self.inputs)

    def share(self, reading: Array, lead: Array | None = None) -> Array:
        """This round's estimate, accepted reading and news, for each node.

        `lead` is how many rounds after this round's time each reading was taken, usually a
        fraction. The model takes the reading back to the round's time.
        """
        n, health = self.model.size, self.health
        if self.round < self._all_fixed_at:
            reading = self._fix_position(reading)
        expected = self.law.expect(self.estimate).reshape(self._shape)
        self._expected.appendleft(expected)
        self._lead = lead
        if lead is not None:
            reading = reading - lead * self.law.trend(self.estimate, self.inputs)
        innovation = reading - expected[:, :, 0, n:]
        if not self.gate.passes(innovation):
            rejected = self.gate.reject(innovation, health.vouched)
            health.tell_doubt(self.gate.doubt)
            if np.count_nonzero(rejected):
                reading, innovation[rejected] = np.where(rejected[..., None], np.nan, reading), np.nan
                self.rejections += rejected
                health.rejected_at[rejected] = self.round
        self._own.appendleft(innovation)
        return np.concatenate([self.estimate, reading, health.news], axis=-1)

    def advance(self, heard: Array, late: int = 0) -> None:
        """Step, given a share in each slot: the node's own, then its neighbours'.

        The neighbours' are `ages[late]` rounds old. The bank keeps `heard`, and may change it.
        """
        self.health.hear(self.round, heard)
        born = heard[..., self.law.width + BORN]
        if born.tobytes() != self._one_birth:
            self._one_birth = born.tobytes()
            if np.fmin.reduce(born, axis=None) != np.fmax.reduce(born, axis=None):
                self._one_birth = b""
                self._join(heard, late)
        estimate = (
            self._late_step(heard, late) if late else self._step(self.estimate, self._innovation(heard, 0))
        )
        self.estimate, self.round, self.diverged = estimate, self.round + 1, None
        if not np.vdot(estimate, estimate) < RUNAWAY**2:
            self._restart_diverged()
        if self.round % self._review_every == 0:
            self._review()

    def _review(self) -> None:
        self.status = self.health.review(self.round, self._outside())
        self.health.tell_doubt(self.gate.doubt)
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

    def _late_step(self, heard: Array, late: int) -> Array:
        """Do the round that the shares were meant for, stretched so that it ends now.

        Adding a late correction to the present estimate would make the network unstable.
        """
        n, scale = self.model.size, (1.0 + late) ** self._orders
        then = self._expected[late][:, :, 0, :n]
        ahead = self.law.predict(then, self.inputs)
        correction = (self._step(then, self._innovation(heard, late) * scale) - ahead) / scale[:, :, 0, :n]
        for _ in range(late):
            ahead = self.law.predict(ahead, self.inputs)
        return ahead + correction

    def _fix_position(self, reading: Array) -> Array:
        """A node that goes straight to its reading becomes the elder, so that the others follow.

        Returns the readings, without those that are far and not yet confirmed.
        """
        born = self.health.news[..., BORN]
        innovation = reading - self.law.expect(self.estimate).reshape(self._shape)[:, :, 0, self.model.size :]
        starting = np.minimum(born, self._started_at) > self.round - self._first_fix.windows
        going, held, moved = self._first_fix.judge(self.estimate, innovation, starting)
        if going.any():
            self.overwrite(going, moved)
            born -= going
        return np.where(held[..., None], np.nan, reading)

    def _join(self, heard: Array, late: int) -> None:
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
            self.overwrite(joining, estimate, self.ages[late])
            self.gate.narrow(joining)
            health.tell_doubt(self.gate.doubt)
            own[joining] = born.min(axis=-1)[joining]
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
