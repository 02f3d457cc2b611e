"""Where ranges to anchors in a line, or in a plane, fit the vehicle's mirror image as well as the vehicle."""

from __future__ import annotations

import numpy as np

from sm_filters_ros.core.arrays import Array, Mask, finite
from sm_filters_ros.estimators.kalman.settings import APART, AREA_MARGIN
from sm_filters_ros.sensors.bank import SensorBank

_SIDES = np.array([[1.0], [0.0], [-1.0]])
_DIRECT = 1e3  # m; a direction that is measured directly counts as an anchor so far along it


def is_ambiguous(bank: SensorBank, area: Array, points: Array, heard: Mask, variances: Array) -> Mask:
    """For each point: its image fits the channels that are heard there, and the area does not rule it out."""
    axes, is_distance = bank.axes, bank.table(lambda each: bool(each.points)) & ~bank.is_angle
    centre, normal = _plane_of(bank, points, heard & is_distance, heard & ~is_distance)
    height = ((points[:, axes] - centre) * normal).sum(axis=1)
    probe = np.where(height < 0, -1, 1) * np.maximum(np.abs(height), 1e-2)
    probes = np.array([points] * 3)  # the position, its foot on the mirror, and its image
    probes[..., axes] += (_SIDES * probe - height)[..., None] * normal
    values = bank.read_all(probes)[0]
    foot, image = (heard * bank.residuals(values[1:], values[0]) ** 2 / variances).sum(axis=-1)
    # If the foot fits better than the image does, they are one blur and not two places.
    fits = (heard & is_distance).any(axis=1) & (image < APART**2) & (foot >= image)
    return np.asarray(fits & ~_is_outside(area, probes[2][:, axes]))


def _plane_of(bank: SensorBank, points: Array, distances: Mask, others: Mask) -> tuple[Array, Array]:
    """The centre and the normal of the line or plane that is nearest to the anchors."""
    size = len(bank.axes)
    anchors = bank.key("anchor", size)
    references = np.where(bank.of_kind("range_difference")[..., None], bank.key("reference", size), anchors)
    ends, counted = np.hstack([anchors, references]), np.hstack([distances, distances])
    centre = (counted[:, None] @ ends)[:, 0] / np.maximum(counted.sum(axis=1), 1)[:, None]
    direct = bank.read_all(points)[1][..., bank.axes] * others[..., None]
    direct *= _DIRECT / np.maximum(np.linalg.norm(direct, axis=-1, keepdims=True), 1e-30)
    spread = np.hstack([(ends - centre[:, None]) * counted[..., None], direct])
    return centre, np.linalg.eigh(finite(spread.swapaxes(1, 2) @ spread))[1][..., 0]


def _is_outside(area: Array, positions: Array) -> Mask:
    """Clearly so. An area with no width says nothing of that axis."""
    if not len(area):
        return np.zeros(len(positions), dtype=bool)
    low, high = area.T
    margins = np.where(high > low, AREA_MARGIN * (high - low), np.inf)
    return np.asarray(((positions < low - margins) | (positions > high + margins)).any(axis=-1))
