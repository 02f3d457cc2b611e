"""A fleet's vehicles are calibrated as the drives of one, once each tag's own bias is taken out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from sm_filters_ros.calibration.choice.priors import common_bias_prior, deviation_prior
from sm_filters_ros.calibration.findings import UNDETERMINED, UNSUPPORTED, Finding
from sm_filters_ros.calibration.first_path import primed, settled
from sm_filters_ros.calibration.smoother.fit import Prior, Solver
from sm_filters_ros.calibration.smoother.segments import Spool

_TAG, _ANCHOR = 0.15, 0.08  # m by which one is likely to differ from the others
_MATTERS = 0.01  # m
_PASSES, _SEGMENTS = 4, 4  # the second for each vehicle


def tag_biases(solver: Solver, segments: Spool) -> Iterator[Finding]:
    """They are solved together with the anchors', so that a tag is not blamed for the anchors near it."""
    problem = solver.problem
    fleet, of_site = (
        problem.scenario.fleet,
        [not problem.scenario.sensors[i].vehicle for i in problem.sensors],
    )
    biases = problem.biases[problem.is_range & of_site]
    drives = [[each for each in segments if each.drive == number] for number in range(len(fleet))]
    drives = [own[:: max(len(own) // _SEGMENTS, 1)] for own in drives]
    if not len(biases) or sum(map(bool, drives)) < 2:
        return
    sample = [each for own in drives for each in own]
    values = primed(problem, sample, sample)
    values = settled(solver, sample, values, deviation_prior(problem, values, False, moves=True))
    drives = [[each for each in sample if each.drive == number] for number in range(len(fleet))]

    anchors = common_bias_prior(problem).covariance[np.ix_(biases, biases)] + _ANCHOR**2 * np.eye(len(biases))
    heard = np.array([bool(own) for own in drives], dtype=float)
    centring = np.diag(heard) - np.outer(heard, heard) / heard.sum()  # what all tags share is the anchors'
    covariance = block_diag(anchors, _TAG**2 * centring + 1e-12 * np.eye(len(fleet)))
    prior, changes = Prior(np.zeros(len(covariance)), covariance), np.zeros(len(covariance))
    free, vary = np.isin(range(len(values.parameters)), biases), np.zeros(len(values.deviations), dtype=bool)
    for _ in range(_PASSES):
        gradient, information = np.zeros(len(changes)), np.zeros(covariance.shape)
        for number, own in enumerate(drives):
            slopes = np.hstack([np.eye(len(biases)), np.tile(np.eye(len(fleet))[number], (len(biases), 1))])
            parameters = values.parameters.copy()
            parameters[biases] += slopes @ changes
            evidence = solver.sweep(own, replace(values, parameters=parameters), free, vary)
            gradient += slopes.T @ evidence.gradient
            information += slopes.T @ evidence.information @ slopes
        step, spread, _ = prior.update(changes, gradient, information)
        changes += step
    tags, errors = changes[len(biases) :], np.sqrt(spread.diagonal()[len(biases) :])
    differ = bool((np.abs(tags) > np.maximum(3 * errors, _MATTERS)).any())
    for member, change, error, own in zip(fleet, tags.tolist(), errors.tolist(), drives, strict=True):
        kept = UNDETERMINED if not own or error > _TAG / 3 else "" if differ else UNSUPPORTED
        yield Finding(member.name, "bias", "tag", member.bias, round(member.bias + change, 3), error, kept)
