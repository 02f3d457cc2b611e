"""Taking a neighbour's estimate, where readings cannot serve.

That is so for a node that has just started, that was cut off, or that is too far from the vehicle to know
the sensors that see it. The node takes whichever of the two estimates is better, whole. This is covariance
intersection with a weight of 0 or 1, so it is safe whatever the two have in common. It comes after the
node's own update, when every reading that the neighbour has relayed is already used.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.angles import wrapped
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.core.timing import NEVER
from sm_filters_ros.estimators.kalman.filters import Filters
from sm_filters_ros.estimators.kalman.trust import Trust
from sm_filters_ros.estimators.kalman.wheeled.unicycle import YAW, knows_heading

_BETTER = 0.999  # the mean ratio of two estimates' variances
_APART = 25.0  # squared deviations


class Offers(NamedTuple):
    """What the neighbours' shares say of their estimates. Leading axes are (filters, slots), or (filters)."""

    sent_round: Array  # NaN where no share came
    determined_round: Array  # as in Trust; NEVER for an estimate that must not be taken
    contradicted_round: Array
    states: Array
    covariance: Array


def follow(
    filters: Filters, trust: Trust, offers: Offers, joining: Integers, inputs: Array, now: int
) -> None:
    """`joining` is the slot that the network tells each filter to start from, or -1."""
    belief, lately = filters.belief, now - filters.model.memory_rounds
    willing = filters.wants_neighbours_estimate
    heard = np.fmax.reduce(np.minimum(offers.contradicted_round, now), axis=1, initial=NEVER)
    np.maximum(trust.contradicted_round, heard, out=trust.contradicted_round, where=willing)
    shown = len(filters.model.states)
    variances = filters.variances[:, :shown]
    if filters.channels.has_anchors:  # an estimate that may be the mirror image is worse than it looks
        variances[:, filters.positions] += filters.coverage.possible_offset**2
    which, offer = _choose(offers, variances, willing, joining, lately)
    if not len(which):
        return
    offer = _brought_forward(filters, offer, inputs[which], now)
    theirs, variances = offer.covariance.diagonal(0, 1, 2)[:, :shown], variances[which]
    alike, ahead = _of_headings(filters, which, offer)
    better = _ratio(theirs, variances) < _BETTER
    agrees = ((offer.states - belief.states[which])[:, :shown] ** 2 <= _APART * (theirs + variances)).all(
        axis=1
    )
    determined, located = filters.coverage.determined[which] & ~ahead, trust.determined_round[which] > NEVER
    fresh, newer = offer.determined_round > lately, offer.determined_round > trust.determined_round[which]

    refines = better & agrees & located & alike  # and so can keep its past, which late readings need
    joins = (joining[which] >= 0) & (fresh | ~determined)
    replaces = ~refines & (joins | (ahead & fresh) | (~determined & newer & (better | (fresh & ~agrees))))
    covariance = offer.covariance / filters.records.variance_factor[which, None, None]
    if refines.any():
        taken = offer.states[refines, :shown], covariance[refines, :shown, :shown]
        belief.replace(which[refines], np.arange(shown), *taken)
    if replaces.any():
        filters.start_from(which[replaces], offer.states[replaces], covariance[replaces], now + 1)
        filters.coverage.forget(which[replaces])
        for each in which[replaces & ~agrees].tolist():
            filters.records.start_again(each, now)
    confirmed = refines | replaces | (agrees & located & filters.partial[which])
    trust.inherit(which[confirmed], np.minimum(offer.determined_round[confirmed], now))


def _of_headings(filters: Filters, which: Integers, offers: Offers) -> tuple[Mask, Mask]:
    """Whether both know the heading, and whether only the neighbour does. Its yaw is put on our turn."""
    ours = filters.knows_heading[which]
    if not filters.model.turns:
        return ours, ~ours
    theirs, yaw = knows_heading(offers.covariance), filters.belief.states[which, YAW]
    offers.states[:, YAW] = yaw + wrapped(offers.states[:, YAW] - yaw)
    return ours & theirs, theirs & ~ours


def _choose(
    offers: Offers, variances: Array, willing: Mask, joining: Integers, lately: int
) -> tuple[Integers, Offers]:
    """The filters that have a usable offer, and the best for each: lately determined, then most precise."""
    theirs = offers.covariance.diagonal(0, 2, 3)[..., : variances.shape[1]]
    ranks = np.log(np.minimum(_ratio(theirs, variances[:, None]) + 1e-30, 1e30)) + 1e3 * (
        offers.determined_round < lately
    )
    sound = np.isfinite(offers.states.sum(axis=-1) + ranks + offers.sent_round) & (theirs >= 0).all(axis=-1)
    forced = np.arange(sound.shape[1]) == joining[:, None]
    usable = sound & (offers.determined_round > NEVER) & (willing[:, None] | forced)
    which = np.flatnonzero(usable.any(axis=1))
    slots = np.where(usable, ranks - 1e6 * forced, np.inf)[which].argmin(axis=1)
    return which, Offers(*(each[which, slots] for each in offers))


def _brought_forward(filters: Filters, offers: Offers, inputs: Array, now: int) -> Offers:
    """A delayed share is predicted to this round, with the inputs as they are now."""
    states, covariance, size = offers.states, offers.covariance, filters.belief.size
    for age in range(int(now - offers.sent_round.min())):
        late = now - offers.sent_round > age
        more = (0, filters.belief.head - size)
        variables = np.pad(states[late], [(0, 0), more])
        spread = np.pad(covariance[late], [(0, 0), more, more])
        step = filters.motion(variables, inputs[late], spread)
        F, G = np.split(step.jacobian, [size], axis=-1)
        states[late] = step.states
        covariance[late] = F @ covariance[late] @ F.swapaxes(-1, -2) + G @ G.swapaxes(-1, -2) + step.noise
    return offers


def _ratio(theirs: Array, ours: Array) -> Array:
    return np.asarray(((np.abs(theirs) + 1e-200) / (np.abs(ours) + 1e-200)).sum(axis=-1) / theirs.shape[-1])
