"""The ideal readings of many channels at once, with their gradients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.algebra.polynomial_map import PolynomialMap
from sm_filters_ros.core.angles import difference, to_the_left
from sm_filters_ros.core.arrays import Array, Integers, Mask
from sm_filters_ros.sensors.catalogue import GEOMETRIC
from sm_filters_ros.sensors.ideal import Ideal
from sm_filters_ros.sensors.variables import BODY_AXES, FORWARD

Row = int | EllipsisType | Integers | tuple[int, Integers]
_NO_HEADING = np.zeros(2)


class SensorBank:
    """A table of channels, with rows of equal length. A *point* holds a value for each of the `variables`.

    `which` picks one row, and the points may then have any leading axes. Or it picks a row for each point,
    or some channels of one row.
    """

    def __init__(
        self, rows: Sequence[Sequence[Ideal]], variables: Sequence[str], axes: Sequence[str], repeats: int = 1
    ) -> None:
        self._rows, self._repeats = rows, repeats
        self.axes = [variables.index(axis) for axis in axes if axis in variables]
        self.forward = [variables.index(name) for name in FORWARD if name in variables]
        self.is_angle: Mask = self.table(lambda each: each.is_angle)
        self.has_angles = bool(self.is_angle.any())
        present = {each.kind for row in rows for each in row}
        self._kinds = [
            (
                kind,
                self.of_kind(name),
                {key: self.key(key, size) for key, size in kind.sizes(len(axes)).items() if key != "mount"},
            )
            for name, kind in GEOMETRIC.items()
            if name in present
        ]
        self._body_axes = [variables.index(name) for name in BODY_AXES if name in variables]
        sizes = [len(each.keys["mount"]) for row in rows for each in row if any(each.keys.get("mount", ()))]
        self._mounts = self.key("mount", sizes[0]) if sizes else None

        expressions = {each.expression for row in rows for each in row}
        self.has_polynomials = any(expressions)
        self._is_plain = (
            len(self._kinds) == 1 and not self.has_polynomials and self.axes == list(range(len(variables)))
        )
        distinct = sorted(expressions | {Polynomial()}, key=repr)
        slopes = [row.derivative(name) for row in distinct for name in variables]
        both = PolynomialMap.of([*distinct, *slopes], variables)
        values, gradients = np.split(both.coefficients, [len(distinct)])
        gradients = gradients.reshape(len(distinct), len(variables), len(both.exponents))
        index = {row: i for i, row in enumerate(distinct)}
        self._terms = both.terms
        self._first_row = PolynomialMap.of([each.expression for each in rows[0]], variables)
        self._coefficients = np.hstack([values[:, None], gradients])[
            self.table(lambda each: index[each.expression])
        ]

    def table(self, entry: Callable[[Ideal], Any]) -> Any:
        return np.repeat([[entry(each) for each in row] for row in self._rows], self._repeats, 0)

    def of_kind(self, name: str) -> Mask:
        return np.asarray(self.table(lambda each: each.kind == name))

    def key(self, name: str, size: int) -> Array:
        """0 for a channel that has no such key."""
        return np.asarray(self.table(lambda each: each.keys.get(name, (0.0,) * size)), dtype=float)

    def move(self, name: str, table: Array) -> None:
        """Give a key, such as `anchor`, new values."""
        for _, _, keys in self._kinds:
            keys |= {name: table} if name in keys else {}

    def read(self, points: Array, which: Row = ...) -> tuple[Array, Array]:
        """Each channel's value and gradient, at a point of its own: (..., channels, variables)."""
        if self._is_plain:  # one kind, and nothing but the position: the usual site
            ((kind, own, keys),) = self._kinds
            value, by_place, _ = kind.read(points, _NO_HEADING, {key: keys[key][which] for key in keys})
            return own[which] * value, own[which][..., None] * by_place
        if self.has_polynomials:
            both = (self._coefficients[which] @ self._terms(points)[..., None])[..., 0]
            values, gradients = both[..., 0], both[..., 1:]
        else:
            values, gradients = np.zeros(points.shape[:-1]), np.zeros(points.shape)
        if self._kinds:
            self._add_geometric(points, which, values, gradients)
        return values, gradients

    def values_at(self, points: Array) -> Array:
        """Of the first row's channels, for many points: (..., variables). It skips the gradients."""
        values = self._first_row(points)
        if self._kinds:
            self._add_geometric(
                np.broadcast_to(points[..., None, :], (*values.shape, points.shape[-1])), 0, values
            )
        return values

    def undefined_call(self, points: Array) -> str:
        return self._first_row.undefined_call(points)

    def _add_geometric(
        self, points: Array, which: Row, values: Array, gradients: Array | None = None
    ) -> None:
        place = points[..., self.axes]
        forward = points[..., self.forward] if self.forward else np.zeros((*values.shape, 2))
        if self._mounts is not None:
            mounts = self._mounts[which]
            ahead, left = mounts[..., :1], mounts[..., 1:]
            if tilts := mounts.shape[-1] == 3:
                place += (mounts[..., None] * points[..., self._body_axes].reshape(*place.shape, 3)).sum(
                    axis=-2
                )
            else:
                place += ahead * forward + left * to_the_left(forward)
        for kind, own, keys in self._kinds:
            value, by_place, by_forward = kind.read(place, forward, {key: keys[key][which] for key in keys})
            values += own[which] * value
            if gradients is None:
                continue
            by_place = own[which][..., None] * by_place
            gradients[..., self.axes] += by_place
            if by_forward is not None and self.forward:
                gradients[..., self.forward] += own[which][..., None] * by_forward
            if self._mounts is not None and tilts:
                gradients[..., self._body_axes] += (mounts[..., None] * by_place[..., None, :]).reshape(
                    *values.shape, 9
                )
            elif self._mounts is not None:
                gradients[..., self.forward] += ahead * by_place - left * to_the_left(by_place)

    def read_all(self, points: Array) -> tuple[Array, Array]:
        """With one point for all the channels of a row: (..., rows, variables)."""
        return self.read(points[..., None, :].repeat(self.is_angle.shape[1], axis=-2))

    def residuals(self, readings: Array, expected: Array, which: Row = ...) -> Array:
        return (
            difference(readings, expected, self.is_angle[which]) if self.has_angles else readings - expected
        )
