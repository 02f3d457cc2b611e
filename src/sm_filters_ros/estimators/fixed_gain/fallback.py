"""What a node runs in place of its fixed gains, wherever their proof does not hold.

It is consensus on information (Battistelli and Chisci, Automatica 2014). Each node adds its own reading
to what it knows, takes the mean of its own and its neighbours' information, and predicts. Measured in
the information that a node claims, neither the mean nor the prediction can enlarge the worst error in
the network. So with no readings it coasts, and with some it estimates whatever they determine.

States are in units of the design's errors, so that the design's own accuracy is a variance of 1.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, any_of, finite, largest, places_in_half
from sm_filters_ros.estimators.equations import Equations
from sm_filters_ros.estimators.fixed_gain.design_errors import error_covariance, process_noise
from sm_filters_ros.estimators.fixed_gain.range_geometry import has_ranges, position_states, with_hidden
from sm_filters_ros.gains.node import NodeGains

_UNKNOWN = 1e9  # the largest variance; more would cost the known directions their precision
_UNKNOWN_RATE = 1e3  # of a vehicle's other states at first, so that two noisy fixes make no wild speed
_DETERMINED = 25.0  # the most variance of a position that is known
_PROGRESS = 0.9  # of that variance
_PATIENCE_SEC = 3.0  # for progress, while the position is not yet known
_DRIFT = 0.25  # m
_LOST = 1e4  # the variance up to which a position is forgotten
_RHO_FIRST = 1e3  # times the position's variance, for rho to take the surprise of a lone range
_FORGETTING_SEC = 1.0
_FAR = 15.0  # deviations of a reading, beyond which the next one must confirm it


class Fallback:
    """The covariance is that of each node's estimate, and means nothing where the node is not `active`.

    While it is, the node's share has an extension: the evidence, then half of the information matrix.
    """

    def __init__(self, nodes: Sequence[NodeGains], runs: int, equations: Equations) -> None:
        self._model = model = nodes[0].model
        self._equations = equations
        n, count = model.size, len(nodes)
        designed = np.array([error_covariance(node) for node in nodes])
        self.deviations = np.sqrt(np.diagonal(designed, axis1=1, axis2=2))[:, None]
        self._squares = self.deviations[..., None] * self.deviations[..., None, :]
        self._designed = designed[:, None] / self._squares
        self._designed_information = np.linalg.inv(self._designed)
        self._spreads = np.full((count, 1, equations.width - n), np.inf)
        for i, node in enumerate(nodes):
            if equations.estimates_state:
                self._spreads[i, 0, : len(node.calibration.spread)] = np.maximum(
                    node.calibration.spread, 1e-30
                )
        # The mean over a neighbourhood divides a reading's information by as many.
        self._weights = np.array([[[len(node.peers)]] for node in nodes]) / self._spreads**2
        self._gated = np.array([[node.calibration.gate > 0] for node in nodes])

        self._linear = model.is_linear
        origin, still = np.zeros((count, 1, n)), np.zeros((1, model.input_gain.shape[1]))
        self._C = self._slopes(self._expect, origin)
        self._A = self._slopes(lambda x: equations.coast(x, still), origin) / self.deviations[..., None]
        transitions = self._A[:, 0] * self.deviations[:, 0, :, None] / self.deviations
        noise = [process_noise(*each) for each in zip(nodes, transitions, designed, strict=True)]
        self._Q = np.array(noise)[:, None, :, None] * np.eye(n)

        self._positions = position_states(model)
        self._rho = slice(len(model.states), n if has_ranges(model) else 0)
        self._placing = np.isin(np.arange(n), [*self._positions, len(model.states)]) * bool(self._positions)
        vague = np.tile(
            np.where(self._placing | (not self._positions), _UNKNOWN, _UNKNOWN_RATE), (count, 1, 1)
        )
        if has_ranges(model):  # it is somewhere in the area, whose widths are the box's half-widths
            widths = model.box[self._positions, 1] / self.deviations[..., self._positions]
            vague[..., self._positions] = np.clip(widths**2 / 12, _LOST, _UNKNOWN / _RHO_FIRST)
        self._vague = vague[..., None] * np.eye(n)
        rows, columns = np.triu_indices(n)
        self.extension_size, self._upper = n + len(rows), rows * n + columns
        self._packed = places_in_half((rows, columns), n)
        self.active = np.zeros((count, runs), dtype=bool)
        self._set_covariance(np.tile(self._designed, (1, runs, 1, 1)))
        self._previous = np.full((2, count, runs, equations.width - n), np.nan)  # reading and innovation
        # The position's variance, at its last progress.
        self._best, self._best_at = np.zeros((2, count, runs))

    @property
    def determined(self) -> Mask:
        """Whether the node knows the position, if there is one, nearly as well as by design."""
        return ~self.active | (self._position_variance <= _DETERMINED)

    @property
    def drifting(self) -> Mask:
        """Whether the position's error is far above the design's, and enough to matter to a vehicle."""
        variances = self._of_position(self._covariance)
        bounds = np.maximum((_DRIFT / self.deviations[..., self._positions]) ** 2, 4.0)
        return self.active & (variances > bounds).any(axis=-1)

    def is_learning(self, now: int) -> Mask:
        """Whether the position is unknown, or less well known than by design and still getting better."""
        variance = self._position_variance
        better = (variance < _PROGRESS * self._best) | (variance > _UNKNOWN_RATE)
        self._best[better], self._best_at[better] = variance[better], now
        patience = (variance > _DETERMINED) * _PATIENCE_SEC / self._model.period
        return self.active & (variance > 1) & (now - self._best_at <= patience)

    def begin(self, which: Mask, variance: Array | None) -> None:
        """From so many times the design's covariance, or else from no knowledge."""
        start = self._vague if variance is None else self._designed * variance[..., None, None]
        self._set_covariance(np.where(which[..., None, None], start, self._covariance))
        self._previous[:, which], self._best[which] = np.nan, _UNKNOWN
        self.active |= which

    def adopt(self, which: Mask, extension: Array) -> None:
        """With another node's estimate goes its covariance: the design's, if it sent none."""
        information, _ = self._unpack(extension[:, :, None])
        self._covariance[which] = _inverse(information[which][:, 0])
        self._set_covariance(self._covariance)

    def is_determined_by(self, extension: Array) -> Mask:
        """Whether the sender of one share for each node knew the position."""
        covariance = _inverse(self._unpack(extension[:, :, None])[0][:, :, 0])
        return self._of_position(covariance).max(axis=-1, initial=0.0) <= _DETERMINED

    def linearise_sensors(self, estimate: Array) -> None:
        if not self._linear:
            self._C = self._slopes(self._expect, estimate)

    def excess_error(self) -> Array:
        """The deviation that the estimate adds to each innovation, over the innovation's by design."""
        seen = ((self._C @ self._covariance) * self._C).sum(axis=-1) / self._spreads**2
        return np.sqrt(np.abs(seen) * self.active[..., None])

    def unconfirmed(self, reading: Array, innovation: Array) -> Mask:
        """A node that is lost would go straight to a far reading, so it waits for a second that agrees.

        The two agree if they are close, or if they are equally far from an estimate that has moved meanwhile.
        """
        far = any_of(np.abs(innovation) > _FAR * self._spreads)
        latest = np.array([reading, innovation])
        if np.count_nonzero(far):
            moved = largest(np.abs(latest - self._previous)).min(axis=0)
            far = far & ~(2 * moved < largest(np.abs(innovation))) & self._gated & ~self.determined
        np.copyto(self._previous, latest, where=latest == latest)
        return far

    def extension(self, innovation: Array) -> Array:
        """What the node knows with its own reading, in the user's units; NaN where it is not active.

        The evidence is the information times the correction that the reading asks for.
        """
        weighted = (self._C * (self._weights * (innovation == innovation))[..., None]).swapaxes(-1, -2)
        information = (_inverse(self._covariance) + weighted @ self._C) / self._squares
        evidence = (weighted @ finite(innovation)[..., None])[..., 0] / self.deviations
        half = information.reshape(*self.active.shape, -1).take(self._upper, axis=-1)
        entries = np.concatenate([evidence, half], axis=-1)
        entries[~self.active] = np.nan
        return entries

    def step(
        self, estimate: Array, heard: Array, extensions: Array, age: int, inputs: Array, uncovered: Mask
    ) -> Array:
        """From each slot's estimate and extension, of which the neighbours' are `age` rounds old."""
        if not self._linear:
            self._A = (
                self._slopes(lambda x: self._equations.coast(x, inputs), estimate)
                / self.deviations[..., None]
            )
        present = ~np.isnan(heard[..., 0])
        present[..., 1:] &= self._equations.estimates_state
        information, evidence = self._unpack(extensions)
        heard = np.where(present[..., None], heard, 0.0)
        heard[:, :, 0] = estimate
        if age and heard.shape[2] > 1:
            others = (slice(None), slice(None), slice(1, None))
            heard[others], information[others] = self._brought_forward(
                heard[others], information[others], evidence[others], age, inputs
            )
            evidence[others] = 0.0
        offsets = (heard - estimate[:, :, None]) / self.deviations[:, :, None]
        weights = (present / present.sum(axis=-1, keepdims=True))[..., None]
        pull = (weights * ((information @ offsets[..., None])[..., 0] + evidence)).sum(axis=2)
        fused = (weights[..., None] * information).sum(axis=2)
        covariance = _inverse(fused)
        ahead = self._equations.coast(
            estimate + (covariance @ pull[..., None])[..., 0] * self.deviations, inputs
        )
        self._set_covariance(self._A @ covariance @ self._A.swapaxes(-1, -2) + self._Q)
        if np.count_nonzero(uncovered):
            self._forget(uncovered)
        return self._without_ranges(ahead, fused) if has_ranges(self._model) else ahead

    def _brought_forward(
        self, estimates: Array, information: Array, evidence: Array, rounds: int, inputs: Array
    ) -> tuple[Array, Array]:
        covariance, A = _inverse(information), self._A[:, :, None]
        corrected = estimates + (covariance @ evidence[..., None])[..., 0] * self.deviations[:, :, None]
        by_slot = corrected.transpose(2, 0, 1, 3)
        for _ in range(rounds):
            by_slot = self._equations.coast(by_slot, inputs)
            covariance = A @ covariance @ A.swapaxes(-1, -2) + self._Q[:, :, None]
        return by_slot.transpose(1, 2, 0, 3), _inverse(covariance)

    def _forget(self, uncovered: Mask) -> None:
        """Dead reckoning drifts by more than white noise would, so a later fix must count for more."""
        fading = uncovered & (self._position_variance < _LOST)
        factor = np.sqrt(1 + self._model.period / _FORGETTING_SEC * (fading[..., None] & self._placing))
        self._set_covariance(self._covariance * (factor[..., None] * factor[..., None, :]))

    def _without_ranges(self, estimate: Array, information: Array) -> Array:
        """Coasting takes rho far from |p|^2, and the first range to return would throw the position off.

        So while nothing is known of rho, it follows the position, and takes all of that range's surprise.
        """
        rho = self._rho
        idle = self.active & (information[..., rho.start, rho.start] < 1 / _LOST)
        if not np.count_nonzero(idle):
            return estimate
        covariance = self._covariance[idle]
        variance = np.minimum(_RHO_FIRST * self._position_variance[idle], _UNKNOWN)
        covariance[:, rho], covariance[:, :, rho] = 0.0, 0.0
        covariance[:, rho, rho] = _UNKNOWN_RATE * np.eye(rho.stop - rho.start)
        covariance[:, rho.start, rho.start] = np.maximum(variance, 10 * _LOST)
        self._covariance[idle] = covariance
        return np.where(idle[..., None], with_hidden(self._model, estimate), estimate)

    def _unpack(self, extensions: Array) -> tuple[Array, Array]:
        """The information and the evidence of each slot. A node on its fixed gains has the design's."""
        information = extensions.take(self._packed, axis=-1) * self._squares[:, :, None]
        np.copyto(information, self._designed_information[:, :, None], where=information != information)
        return information, finite(extensions[..., : self._model.size]) * self.deviations[:, :, None]

    def _set_covariance(self, covariance: Array) -> None:
        self._covariance = covariance
        self._position_variance = np.maximum.reduce(self._of_position(covariance), axis=-1, initial=0.0)

    def _of_position(self, covariance: Array) -> Array:
        """The variances."""
        return covariance.diagonal(0, -2, -1).take(self._positions, axis=-1)

    def _expect(self, estimate: Array) -> Array:
        return self._equations.expect(estimate)[..., self._model.size : self._equations.width]

    def _slopes(self, function: Callable[[Array], Array], estimate: Array) -> Array:
        """The function's change for one deviation of each state, by central differences."""
        moves = np.eye(self._model.size)[:, None, None] * self.deviations / 2
        return np.moveaxis(function(estimate + moves) - function(estimate - moves), 0, -1)


def _inverse(matrices: Array) -> Array:
    """Of symmetric matrices. One that is nearly singular, or not positive, is first made positive."""
    try:
        result = np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        result = np.full(matrices.shape, np.nan)
    diagonal = result.diagonal(0, -2, -1)
    sound = (diagonal > 0.1 / _UNKNOWN) & (diagonal < 10 * _UNKNOWN)
    if np.count_nonzero(sound) < sound.size:
        poor = ~sound.all(axis=-1)
        values, vectors = np.linalg.eigh(finite(matrices[poor]))
        result[poor] = vectors / np.clip(values, 1 / _UNKNOWN, _UNKNOWN)[:, None] @ vectors.swapaxes(-1, -2)
    return (result + result.swapaxes(-1, -2)) * 0.5
