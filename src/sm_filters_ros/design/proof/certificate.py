"""The certificate file. docs/formats.md lists the keys."""

from __future__ import annotations

import hashlib
import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from sm_filters_ros.algebra.polynomial import Polynomial
from sm_filters_ros.core.errors import VerificationError
from sm_filters_ros.scenario.scenario import Scenario

FORMAT = 1


@dataclass(frozen=True)
class Certificate:
    method: str
    scenario: str  # its fingerprint
    design: str  # the digest of the gains
    gamma: float | None  # None for a method that claims no gain
    covered: list[str]  # the faults under which the network is stable
    witness: dict[str, Any]
    summary: dict[str, Any] = field(default_factory=dict)  # for people; never trusted by the check

    def text(self) -> str:
        entries = {"format": FORMAT, **asdict(self)}
        return "{\n" + ",\n".join(f'"{key}": {json.dumps(value)}' for key, value in entries.items()) + "\n}\n"

    @staticmethod
    def read(path: Path) -> Certificate:
        try:
            entries = json.loads(path.read_bytes())
            if (found := entries.pop("format")) != FORMAT:
                raise VerificationError(f"{path}: format {found} is not known to this release. Upgrade it.")
            certificate = Certificate(**entries)
            gamma, covered = certificate.gamma, certificate.covered
            if (gamma is None or 0 < gamma < math.inf) and all(isinstance(name, str) for name in covered):
                return certificate
        except OSError as error:
            raise VerificationError(f"{path}: {error.strerror}. Run `smf design` again.") from None
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            pass
        raise VerificationError(f"{path} is truncated or damaged. Run `smf design` again.")


def fingerprint(scenario: Scenario) -> str:
    """A digest of all that a proof is about, and of nothing else: not sources, gates or simulation.

    Stored certificates hold it, so its value for a given scenario must never change.
    """

    def terms(row: Polynomial) -> list[Any]:
        return sorted(row.terms.items())

    plant, region = scenario.plant, scenario.design.region
    facts = [
        [scenario.period, scenario.links.loss, scenario.delay_rounds],
        [plant.states, plant.disturbances, plant.inputs, sorted(plant.origin.items())],
        [[terms(row) for row in rows] for rows in (plant.drift, *plant.diffusion, plant.outputs.values())],
        plant.vehicle and [list(plant.vehicle.area.items()), plant.vehicle.intensity],
        region and [region.radius, list(region.box.items())],
        [
            [
                each.name,
                list(each.hears),
                each.rate,
                [[terms(c.expression), c.noise, c.bias] for c in each.channels],
            ]
            for each in scenario.sensors
        ],
    ]
    facts += [plant.ramped] if plant.ramped else []
    channels = [channel for each in scenario.sensors for channel in each.channels]
    if any(each.reach or each.drift_size for each in channels) or scenario.design.tolerance:
        facts += [
            [[each.reach, each.drift_size, each.drift_time] for each in channels],
            [scenario.design.tolerance],
        ]
    if plant.heading or not all(each.is_in_format_1 for each in channels):
        facts += [[[each.kind, each.scale, dict(each.keys)] for each in channels]]
    facts += [scenario.design.alert_limit] if scenario.design.alert_limit else []
    if scenario.fleet or any(each.node != each.name for each in scenario.sensors):
        facts += [[[each.node, each.vehicle] for each in scenario.sensors]]
        facts += [[[each.name, each.bias] for each in scenario.fleet]]
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()[:16]
