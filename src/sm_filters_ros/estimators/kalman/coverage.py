"""Whether the readings that a filter believes determine the position.

The covariance alone cannot say. Ranges to anchors in a line, or in a plane, fit the vehicle's mirror image
as well as they fit the vehicle, and a filter that has taken the wrong one is just as sure of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sm_filters_ros.core.arrays import Array, Integers, Mask, any_of, finite
from sm_filters_ros.estimators.kalman.channels import Channels
from sm_filters_ros.gains.filter_model import FilterModel

_TELLS_APART = 9.0  # the sum of squared deviations by which readings tell two places apart
_CLEAR = 4.0  # deviations from the mirror, beyond which the estimate cannot slip through it
_SIDES = np.array([[1.0], [0.0], [-1.0]])
_AREA_MARGIN = 0.1  # of its width


class Mirror(NamedTuple):
    ambiguous: Mask  # the readings fit the mirror image too
    normal: Array  # of the line or plane of the anchors
    height: Array  # of the position above it


def outside_area(area: Array, positions: Array) -> Mask:
    """Clearly so. An area with no width says nothing of that axis."""
    if not len(area):
        return np.zeros(positions.shape[:-1], dtype=bool)
    low, high = area.T
    margins = np.where(high > low, _AREA_MARGIN * (high - low), np.inf)
    return np.asarray(((positions < low - margins) | (positions > high + margins)).any(axis=-1))


def _plane_of(channels: Channels, point: Array, believed: Mask) -> tuple[Array, Array]:
    """The centre and the normal of the line or plane that is nearest to the anchors."""
    ranges = believed & channels.is_distance
    ends, counted = channels.ends, ranges if channels.only_ranges else np.hstack([ranges, ranges])
    centre = (counted[:, None] @ ends)[:, 0] / np.maximum(counted.sum(axis=1), 1)[:, None]
    spread = (ends - centre[:, None]) * counted[..., None]
    if np.count_nonzero(believed & ~ranges):  # no mirror lies across a direction that is measured directly
        direct = channels.read_all(point)[1][..., channels.axes] * (believed & ~ranges)[..., None]
        spread[:, : direct.shape[1]] += (
            1e3 * direct / np.maximum(np.linalg.norm(direct, axis=-1, keepdims=True), 1e-30)
        )
    return centre, np.linalg.eigh(finite(spread.swapaxes(1, 2) @ spread))[1][..., 0]


def _mirror_in(
    plane: tuple[Array, Array], channels: Channels, point: Array, believed: Mask, variances: Array
) -> Mirror:
    """`point` is (filters, observed), and `believed` the channels that count."""
    axes, (centre, normal) = channels.axes, plane
    height = ((point.take(axes, 1) - centre) * normal).sum(axis=1)
    probe = np.where(height < 0, -1, 1) * np.maximum(np.abs(height), 1e-2)
    probes = np.array([point] * 3)  # the position, its foot on the mirror, and its image
    probes[..., axes] += (_SIDES * probe - height)[..., None] * normal
    values = channels.read_all(probes)[0]
    foot, image = (believed * channels.residuals(values[1:], values[0]) ** 2 / variances).sum(axis=-1)
    # If the foot fits better than the image does, they are one blur and not two places.
    return Mirror(
        any_of(believed & channels.is_distance) & (image < _TELLS_APART) & (foot >= image), normal, height
    )


class Coverage:
    """After each `review`:

    `determined`       most voters fit the estimate, and they fix the position
    `contradicted`     some voters do not fit, and the others are too few to overrule them
    `possible_offset`  how far off the position is on average, if it may be the mirror image
    """

    def __init__(self, site: FilterModel, channels: Channels, count: int) -> None:
        self._channels, self._area = channels, site.plant.area
        axes = len(channels.axes)
        self.determined, self.contradicted, self.side_known = np.zeros((3, count), dtype=bool)
        self.possible_offset = np.zeros((count, axes))
        self._tolerance = site.tolerance.max()
        self._planes: dict[bytes, tuple[Array, Array]] = {}  # the latest, keyed by the believed channels

    def forget(self, which: Mask | Integers | int) -> None:
        self.determined[which] = self.contradicted[which] = self.side_known[which] = False
        self.possible_offset[which] = 0.0

    def review(
        self,
        voters: Mask,
        failing: Mask,
        point: Array,
        covariance: Array,
        variances: Array,
        carried: Mask | bool = False,
    ) -> None:
        """`covariance` is that of the position, and `variances` are those of the readings.

        Wheels that have `carried` the estimate for a while stand in for the reading that checks the others.
        """
        channels, believed = self._channels, voters & ~failing
        agreeing, voting = channels.count_sensors(believed), channels.count_sensors(voters)
        enough = unique = 2 * agreeing > voting
        if channels.has_anchors:
            mirror = _mirror_in(self._plane(point, believed), channels, point, believed, variances)
            ambiguous, fixed = mirror.ambiguous, agreeing > len(channels.axes)
            if channels.has_angles:
                fixed = agreeing > len(channels.axes) + any_of(believed & channels.is_sighting)
                # Bearings from fixed sensors cross in one place only.
                carried = carried | any_of(believed & channels.is_angle & ~channels.is_sighting)
            if np.count_nonzero(carried):
                fixed |= carried & (believed.sum(axis=1) >= len(channels.axes))
            if np.count_nonzero(direct := any_of(believed & ~channels.is_anchored)):
                ambiguous = ambiguous & ~(direct & (2 * np.abs(mirror.height) < self._tolerance))
            enough = enough & (direct | fixed)
            unique = enough & ~ambiguous
            enough &= ~ambiguous | self._settle(mirror, unique, point[:, channels.axes], covariance)
        self.determined, self.contradicted = enough, (agreeing < voting) & ~unique

    def _plane(self, point: Array, believed: Mask) -> tuple[Array, Array]:
        """That of distances alone does not depend on the point."""
        key = believed.tobytes()
        if key not in self._planes or np.count_nonzero(believed & ~self._channels.is_distance):
            self._planes = {key: _plane_of(self._channels, point, believed)}
        return self._planes[key]

    def _settle(self, mirror: Mirror, unique: Mask, position: Array, covariance: Array) -> Mask:
        """Whether the side is known: the vehicle has stayed on it, or the other is outside the area."""
        if np.count_nonzero(self.side_known & ~unique):
            across = np.einsum("fa,fab,fb->f", mirror.normal, covariance, mirror.normal)
            self.side_known &= mirror.height**2 > _CLEAR**2 * across
        self.side_known |= unique
        if not np.count_nonzero(mirror.ambiguous):
            self.possible_offset = np.zeros(self.possible_offset.shape)
            return self.side_known
        leap = 2 * mirror.height[:, None] * mirror.normal
        by_area = outside_area(self._area, position - leap) & ~outside_area(self._area, position)
        self.possible_offset = leap * (mirror.ambiguous & ~self.side_known & ~by_area)[:, None] / np.sqrt(2)
        return self.side_known | by_area
