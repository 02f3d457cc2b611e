"""Choose units in which a problem's numbers are near 1. Powers of two keep the change exact."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.design.sos.equations import Equations, constants
from sm_filters_ros.design.sos.witness import Units
from sm_filters_ros.scenario.scenario import Region, Scenario


def choose_units(scenario: Scenario, equations: Equations) -> Units:
    F, L, M = (equations.slopes(rows) for rows in (equations.f, equations.l, equations.m))
    G, S = constants(equations.G), constants(equations.S)
    region, max_pole = scenario.design.region, scenario.design.max_pole
    rate = float(np.abs(np.linalg.eigvals(F)).max())
    if scenario.design.method == "polynomial" or not rate:
        rate = max(rate, max_pole / 64)  # only the error matters, and it is faster than a slow plant

    widths = _half_widths(region, equations) if region else np.ones(len(F))
    states = _balance(F / rate, G, [*L[:, None], M], widths, trust=1.0 if region and region.box else 0.01)
    if not region:
        widths = states = states * _nonlinear_size(equations, states, rate)
    readings = np.linalg.norm(L * states, axis=1)
    readings[readings == 0] = 1.0
    noise = np.median(np.linalg.norm(S, axis=1) / readings)
    return Units(
        root_rate=_exponent((rate * max(rate, max_pole)) ** 0.25),
        states=[_exponent(size) for size in states],
        variables=[_exponent(size) for size in widths],
        readings=[_exponent(size) for size in readings],
        output=_exponent(np.linalg.norm(M * states)),
        disturbance=-_exponent(max(np.linalg.norm(G / states[:, None]) / rate, noise)),
    )


def _exponent(size: float | np.floating) -> int:
    return round(float(np.log2(size))) if size else 0


def _half_widths(region: Region, equations: Equations) -> Array:
    return np.array([float(region.radius or max(map(abs, region.box[x]))) for x in equations.states])


def _balance(F: Array, G: Array, sensed: list[Array], widths: Array, trust: float) -> Array:
    """State sizes that even out the couplings, by least squares on their logarithms.

    Off its diagonal F should be near 1. Within one column of G, and within one matrix of `sensed`,
    the entries should be alike.
    """
    unit = np.eye(len(F))
    rows = [trust * unit, *(unit[[i]] - unit[[j]] for i, j in np.argwhere(F))]
    targets = [trust * np.log(widths), np.log(np.abs(F[F != 0]))]
    for sign, matrix in [*((1, column[None]) for column in G.T), *((-1, matrix) for matrix in sensed)]:
        if matrix.any():
            picked, logs = unit[matrix.nonzero()[1]], sign * np.log(np.abs(matrix[matrix != 0]))
            rows.append(picked - picked.mean(axis=0))
            targets.append(logs - logs.mean())
    return np.exp(np.linalg.lstsq(np.vstack(rows), np.concatenate(targets), rcond=None)[0])


def _nonlinear_size(equations: Equations, states: Array, rate: float) -> float:
    """The multiple of `states` at which the drift's first nonlinear term is as fast as `rate`."""
    size = dict(zip(equations.states, states, strict=True))
    multiples = [
        (rate * size[x] / abs(float(coefficient)) / np.prod([size[y] ** p for y, p in monomial]))
        ** (1 / (degree - 1))
        for x, row in zip(equations.states, equations.f, strict=True)
        for monomial, coefficient in row.terms.items()
        if (degree := sum(power for _, power in monomial)) > 1 and all(y in size for y, _ in monomial)
    ]
    return float(min(multiples, default=1.0))
