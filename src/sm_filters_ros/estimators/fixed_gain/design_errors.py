"""The size of a node's errors and of the plant's disturbances, as far as its gain file shows them."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.estimators.fixed_gain.range_geometry import (
    has_ranges,
    mean_square_radius,
    position_states,
)
from sm_filters_ros.gains.node import NodeGains

_SLOWEST_SEC = 20.0  # no state is taken to keep its value for much longer than this


def error_covariance(node: NodeGains) -> Array:
    """Of all the filter's states, by design, and positive definite."""
    model, shown = node.model, len(node.model.states)
    covariance = np.zeros((model.order, model.order))
    covariance[:shown, :shown] = 0.45 * (node.covariance + node.covariance.T)
    variances = np.abs(np.diag(node.covariance))
    if model.method == "sos":  # a linear filter on a nonlinear plant errs by a part of its region
        reach = np.ptp(model.box, axis=1) / 2 if len(model.box) else model.radius
        variances = variances + (reach / 20) ** 2
    # A state that nothing disturbs has no error by design, and would otherwise have no scale.
    variances = np.maximum(variances, 1e-12 * variances.max() or 1.0)
    if has_ranges(model):
        variances = np.append(variances, 4 * mean_square_radius(model) * _along_an_axis(node, variances))
    np.fill_diagonal(covariance, variances)
    return covariance


def process_noise(node: NodeGains, transition: Array, covariance: Array) -> Array:
    """The variance that each state gains in a round, in units of its error's variance.

    In the steady state that is what the readings take away, less what the motion adds. A node that is
    far from a sensor does not see all of that, but it does see how fast one state's error feeds another's.
    """
    variances, gain = np.diag(covariance), sum(peer.H @ peer.C for peer in node.peers)
    period = 1.0 if node.model.is_discrete else node.model.period
    learnt = np.minimum(np.abs(np.diag(period * gain @ covariance)) / variances, 1.0)
    balance = learnt + 1 - np.diag(transition @ covariance @ transition.T) / variances
    feeds = np.abs(transition) * np.sqrt(variances / variances[:, None]) * (1 - np.eye(len(variances)))
    noise = np.clip(np.maximum(balance, feeds.max(axis=0)), node.model.period / _SLOWEST_SEC, 1.0)
    if has_ranges(node.model):
        noise[len(node.model.states) :] = _along_an_axis(node, noise[: len(node.model.states)])
    return noise


def _along_an_axis(node: NodeGains, values: Array) -> Array:
    """The mean over the positions, then over the states that drive those, and so on: one for each rho."""
    model, shown = node.model, len(node.model.states)
    level, reached, means = np.isin(np.arange(shown), position_states(model)), np.zeros(shown, bool), []
    for _ in model.hidden:
        means.append(values[level].mean())
        reached |= level
        drivers = model.A[:shown, :shown][level].any(axis=0) & ~reached
        if drivers.any():
            nearest = ~(model.A[:shown, :shown][drivers] * ~np.eye(shown, dtype=bool)[drivers]).any(axis=0)
            level = drivers & nearest if (drivers & nearest).any() else drivers
    return np.array(means)
