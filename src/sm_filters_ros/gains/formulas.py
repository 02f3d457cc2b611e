"""A model that has functions or the time in it, for a node whose matrices hold only its linearisation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.gains.filter_model import parse_expressions
from sm_filters_ros.gains.parameters import Parameters

Rows = tuple[Polynomial, ...]


@dataclass(frozen=True)
class Formulas:
    """States and inputs are measured from their origins."""

    drift: Rows  # with no disturbance
    outputs: Rows
    readings: Mapping[str, Rows]  # of each node, with no disturbance and less its `shift`
    noise: Rows = ()  # on one node: columns b, whose outer products add up to the process noise's intensity

    def entries(self) -> dict[str, Any]:
        return {
            **{key: list(map(repr, getattr(self, key))) for key in ("drift", "outputs", "noise")},
            "readings": {name: list(map(repr, rows)) for name, rows in self.readings.items()},
        }

    @staticmethod
    def parse(values: Parameters, states: Sequence[str], inputs: Sequence[str]) -> Formulas | None:
        if "formulas.drift" not in values:
            return None

        def rows(key: str, variables: Sequence[str], count: int) -> Rows:
            return parse_expressions(values, f"formulas.{key}", variables, count)

        heard = {
            name: len(values.names(f"peer.{name}.channels"))
            for name in (values.get("node", str), *values.names("hears"))
        }
        counts = {
            name: len(values.names(f"formulas.readings.{name}")) for name in values.under("formulas.readings")
        }
        return Formulas(
            rows("drift", [*states, *inputs], len(states)),
            rows("outputs", states, len(values.names("outputs"))),
            {name: rows(f"readings.{name}", states, count) for name, count in (counts | heard).items()},
            rows("noise", (), len(values.names("formulas.noise")) // len(states) * len(states)),
        )
