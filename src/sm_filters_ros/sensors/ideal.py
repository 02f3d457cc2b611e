"""What one channel would read with no error, in the form that files keep."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from sm_filters_ros.algebra.polynomial import Polynomial, exact
from sm_filters_ros.sensors.catalogue import GEOMETRIC
from sm_filters_ros.sensors.kind import Form
from sm_filters_ros.sensors.variables import BODY_AXES, FORWARD

POLYNOMIAL = "polynomial"


@dataclass(frozen=True)
class Ideal:
    kind: str = POLYNOMIAL  # or a geometric one
    expression: Polynomial = field(default_factory=Polynomial)  # of the first
    keys: Mapping[str, tuple[float, ...]] = field(default_factory=dict, hash=False)  # of any other

    @property
    def is_angle(self) -> bool:
        """An expression is one if it adds or subtracts an atan2, which wraps."""
        if self.kind in GEOMETRIC:
            return GEOMETRIC[self.kind].is_angle
        angles = (each for each in self.expression.calls if each.function == "atan2")
        return any(self.expression.partial(each) ** 2 == Polynomial.of(1) for each in angles)

    @property
    def points(self) -> dict[str, tuple[float, ...]]:
        """The fixed places that it measures against."""
        return {
            name: at for name, at in self.keys.items() if GEOMETRIC[self.kind].keys[name].form is Form.POINT
        }

    def variables(self, axes: Sequence[str]) -> set[str]:
        if self.kind == POLYNOMIAL:
            return self.expression.variables
        turns = GEOMETRIC[self.kind].needs_heading({name: at for name, at in self.keys.items() if any(at)})
        mount = self.keys.get("mount", ())
        return {
            *(axes if self.points else ()),
            *(BODY_AXES if len(mount) == 3 and any(mount) else FORWARD * turns),
        }

    def about(self, origin: Mapping[str, Fraction], axes: Sequence[str]) -> Ideal:
        """With the states measured from this origin."""
        moved = {
            name: tuple(float(exact(each) - origin[axis]) for axis, each in zip(axes, at, strict=True))
            for name, at in self.points.items()
        }
        return replace(self, expression=self.expression.about(origin), keys={**self.keys, **moved})
