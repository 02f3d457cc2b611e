"""What is believed of the unknowns before the log is seen. It is weak, and centred on the scenario."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.calibration.smoother.fit import Prior
from sm_filters_ros.calibration.smoother.problem import Problem, Values
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.sensors.catalogue import KINDS

# The part that a family of sensors has in common, and each one's own.
_BIASES = {"range": (0.3, 0.2), "range_difference": (0.0, 0.3), "bearing": (0.1, 0.05), "heading": (0.0, 2.0)}
_BIAS_IN_NOISES, _LEAST_BIAS = 5.0, 0.1  # for any other kind
_ALIKE = 0.05  # m
_LIAR = 8.0
COMMON_SCALE, OWN_SCALE = 0.08, 0.03
SURVEYED, ASTRAY, CLOCK = 0.5, 5.0, 1.0  # m, m and s
# Of logarithms:
_ANY, _DRIFT_ALIKE = 2.0, 0.3


def parameter_prior(problem: Problem, survey: bool) -> Prior:
    """Biases, and for a survey the anchors."""
    prior = Prior(problem.declared.parameters, np.zeros((len(problem.declared.parameters),) * 2))
    for family in problem.families():
        noise = (
            problem.declared.deviations[problem.noises[family]].max() + problem.disturbed[family].max() ** 0.5
        )
        usual = (0.0, max(_BIAS_IN_NOISES * noise, _LEAST_BIAS * bool(problem.axes)))
        prior = freed(prior, problem.biases[family], *_BIASES.get(problem.channels[family[0]].section, usual))
    return (
        with_range_biases(problem, freed(prior, problem.places.ravel(), 0.0, SURVEYED), alike=True)
        if survey
        else prior
    )


def with_range_biases(problem: Problem, prior: Prior, alike: bool) -> Prior:
    """A survey can hardly tell an anchor's own bias from its distance.

    Radios of one make are usually alike.
    """
    common, own = _BIASES["range"]
    return freed(
        prior,
        problem.biases[[each.kind == "range" for each in problem.channels]],
        common,
        _ALIKE if alike else own,
    )


def freed(prior: Prior, which: Integers, common: float, own: float) -> Prior:
    covariance = prior.covariance.copy()
    covariance[np.ix_(which, which)] = common**2 + own**2 * np.eye(len(which))
    return Prior(prior.mean, covariance)


def has_scale(problem: Problem) -> Mask:
    return np.array(
        [each.section in KINDS and "scale" in KINDS[each.section].keys for each in problem.channels]
    )


def fits_no_path(problem: Problem, values: Values) -> Mask:
    """The channels whose error is many times that of the others of their kind."""
    sizes = np.hypot(values.deviations[problem.noises], values.deviations[problem.drifts])
    usual = np.zeros(len(problem.channels))
    for family in problem.families():
        usual[family] = np.median(sizes[family])
    return np.asarray(sizes > _LIAR * usual)


def can_drift(problem: Problem) -> Mask:
    """A rate's drift cannot be told from slip, or is too slow for a segment to show."""
    return (problem.sees_position | (not problem.axes)) & (problem.disturbed == 0)


def deviation_prior(problem: Problem, centre: Values, drifts: Mask | bool, moves: bool) -> Prior:
    """`drifts` are the channels whose drift is fitted."""
    logs: Array = np.log(np.maximum(centre.deviations, 1e-300))
    prior = Prior(logs, np.zeros((len(logs),) * 2))
    noisy = (problem.disturbed == 0) & (centre.deviations[problem.noises] > 0)
    prior = freed(
        prior, np.append(problem.noises[noisy], problem.disturbances[: None if moves else 0]), 0.0, _ANY
    )
    for family in problem.families():
        prior = freed(prior, problem.drifts[family[(drifts & noisy)[family]]], _ANY, _DRIFT_ALIKE)
    return prior
