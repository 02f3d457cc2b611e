"""The witness: what the checker needs beside the scenario, the gains and gamma.

It is a JSON object. A monomial is the list of its factors, so [0, 0, 1] is x0^2 x1, and xh follows x.
Then come the variables of any sines, in the order of `System.of`.

    format, method            1, and sos or polynomial
    units                     exponents of 2, in which all else is: states, variables, readings, output and
                              disturbance. Time is in 4^-root_rate s. zoom enlarges x's unit against e's.
    P                         rows of numbers
    Q, boundary_level         for sos: a list of {monomial, matrix}, and V_min, where 0 claims nothing
    node_bounds, noise_floor  for polynomial: each T_i, and c
    certificates              for each condition, a square and one of multipliers for each g_k. Each has a
                              basis (rows, monomials) and a matrix: G, or for a multiplier R of G = RR'.
"""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sm_filters_ros.core.errors import VerificationError

Rows = list[list[float]]
Exponent = Annotated[int, Field(ge=-300, le=300)]
Index = Annotated[int, Field(ge=0)]
Factors = Annotated[list[Index], Field(max_length=64)]
"""A monomial, as the indices of its factors."""


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Units(_Part):
    """Each unit, as the power of two that gives it in the user's units."""

    root_rate: Exponent  # the unit of time is 4^-root_rate s
    states: list[Exponent]
    variables: list[Exponent]  # of the states again, as the arguments of polynomials
    readings: list[Exponent]
    output: Exponent
    disturbance: Exponent
    zoom: Exponent = 0  # sos: the unit of x in V and Upsilon, over that of the errors


class Square(_Part):
    """Z(x)' G Z(x). Row k of Z is zero, but for `monomials[k]` in column `rows[k]`."""

    rows: list[Index]
    monomials: list[Factors]
    matrix: Rows  # G; for a multiplier, a factor R with G = R R'


class Certificate(_Part):
    """A condition's matrix, as a square plus each of the region's polynomials times a square."""

    square: Square
    multipliers: list[Square]


class Term(_Part):
    monomial: Factors
    matrix: Rows


class Witness(_Part):
    format: Literal[1] = 1
    method: Literal["sos", "polynomial"]
    units: Units
    P: Rows
    Q: list[Term] = []  # sos
    boundary_level: Annotated[float, Field(ge=0)] = 0.0  # sos: x'Q(x)x exceeds it on the region's boundary
    node_bounds: list[Rows] = []  # polynomial: a constant above each node's varying terms
    noise_floor: Annotated[float, Field(ge=0)] = 0.0  # polynomial: a constant above the Ito term
    certificates: dict[str, Certificate]


def malformed(what: str) -> VerificationError:
    return VerificationError(f"the certificate is damaged or is for another scenario ({what}). Design again.")


def read_witness(data: Any) -> Witness:
    try:
        return Witness.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise malformed(f"{'.'.join(map(str, first['loc'])) or 'witness'}: {first['msg']}") from None
