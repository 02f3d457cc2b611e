"""The filters of peers.py for many tunings at once, since one by one the search is too slow."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np
from peers import Tuning
from ranging import Flight

from sm_filters_ros.core.arrays import Array, Mask

# Only the ratio of acceleration to range noise sets the gain, so the noise needs no search of its own.
ACCELERATIONS = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
GATES = (3.0, 6.0)
TUNINGS = [Tuning(*each) for each in itertools.product(ACCELERATIONS, GATES)]


def run_all(flight: Flight, heard: Mask, choices: Sequence[Tuning], fused: bool) -> tuple[Array, Array]:
    """`peers.run_filters` in information form: (rounds, tunings, filters, axes), now and one round ahead."""
    model, axes = flight.model, flight.model.axes
    acceleration, gate = np.array([astuple(each) for each in choices]).T[..., None, None]
    Q, variance = model.Q * acceleration[..., None] ** 2, model.noise**2
    shape = (len(choices), heard.shape[1])
    x, P = np.tile(model.start, (*shape, 1)), np.tile(model.P, (*shape, 1, 1))
    received = np.where(heard, flight.ranges[:, None], np.nan)
    positions, ahead = np.empty((2, len(heard), *shape, axes))
    for k, lead_sec in enumerate(flight.lead_sec):
        information = np.linalg.inv(P)
        if fused:
            weights = (heard[k] | np.eye(shape[1], dtype=bool)) / np.einsum("tjaa->tj", P)[:, None]
            weights /= weights.sum(axis=-1, keepdims=True)
            vector = weights @ (information @ x[..., None])[..., 0]
            information = (weights @ information.reshape(*shape, -1)).reshape(P.shape)
            P = np.linalg.inv(information)
            x = (P @ vector[..., None])[..., 0]
        expected, slopes = model.ranges(x, lead_sec)
        innovation = received[k] - expected
        spread = np.einsum("tisa,tisa->tis", slopes @ P[..., :axes, :axes], slopes) + variance
        used = innovation**2 < (gate**2 * spread if k >= model.ungated_rounds else np.inf)
        weighted = (slopes * (used / variance)[..., None]).swapaxes(-1, -2)
        information[..., :axes, :axes] += weighted @ slopes
        P = np.linalg.inv(information)
        x = x + (P[..., :axes] @ (weighted @ np.where(used, innovation, 0.0)[..., None]))[..., 0]
        positions[k] = x[..., :axes]
        x, P = x @ model.F.T, model.F @ P @ model.F.T + Q
        ahead[k] = x[..., :axes]
    return positions, ahead
