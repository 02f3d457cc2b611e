"""What a design method hands back, and what its checker concludes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sm_filters_ros.core.arrays import Array

Progress = Callable[[str], None]
"""Called with a few words on what a long job is doing now."""


class Headline(str):
    """Progress that a user should see before a long wait, and not only during it."""


@dataclass(frozen=True)
class NetworkGains:
    """The matrices of filter (4), with a_ij folded in, in the user's units.

    `K[i][s]` and `H[i][s]` belong to node i and the node `scenario.heard[i][s]`, so slot 0 is
    its own. States, readings and outputs are measured from their values at the plant's origin.
    """

    K: list[list[Array]]
    H: list[list[Array]]
    M: list[Array]


@dataclass(frozen=True)
class Solution:
    gains: NetworkGains
    gamma: float
    witness: dict[str, Any]  # JSON: all that the checker needs beside the scenario and the gains


@dataclass
class Proof:
    """In plain sentences, what a certificate does and does not establish."""

    proved: list[str] = field(default_factory=list)
    not_proved: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)  # JSON
