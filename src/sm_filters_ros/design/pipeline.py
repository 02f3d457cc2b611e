"""From a scenario to a gains folder, which is written only if its own files pass the check."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from sm_filters_ros.core import ownership
from sm_filters_ros.core.errors import DesignError, VerificationError
from sm_filters_ros.core.files import spare_inputs, whole_folder
from sm_filters_ros.design.method import Draft, method_of
from sm_filters_ros.design.proof.certificate import Certificate, fingerprint
from sm_filters_ros.design.proof.fault_cover import UnprovedFaults
from sm_filters_ros.design.proof.verification import prove
from sm_filters_ros.design.solution import Progress
from sm_filters_ros.gains.file import CERTIFICATE_FILE, PLANT_FILE, gain_text, load_gains
from sm_filters_ros.scenario.plant_parameters import PlantParameters
from sm_filters_ros.scenario.scenario import Scenario


def design(
    scenario: Scenario,
    folder: str | Path,
    analyse: str | Path | None = None,
    progress: Progress = lambda _: None,
) -> dict[str, Any]:
    """Design gains, or certify those at `analyse`. Returns what `smf design --json` prints."""
    folder = Path(folder)
    _check_folder(scenario, folder)
    with whole_folder(folder) as scratch:
        draft = method_of(scenario).draft(scenario, Path(analyse) if analyse else None, progress)
        (scratch / PLANT_FILE).write_text(PlantParameters.of(scenario).text(), encoding="utf-8")
        while True:
            try:
                summary = _write_and_prove(scenario, draft, scratch, progress)
            except UnprovedFaults as failure:  # stable in floating point, but too narrowly to prove
                draft = draft.without(failure.names)
            except VerificationError as error:
                message = f"{scenario.path}: no gains were written, since the check failed: {error}"
                raise DesignError(message) from None
            else:
                _check_folder(scenario, folder)  # again, since a design can take minutes
                return summary


def _check_folder(scenario: Scenario, folder: Path) -> None:
    gains = [folder / f"{name}.yaml" for name in scenario.nodes]
    spare_inputs([*gains, folder / PLANT_FILE, folder / CERTIFICATE_FILE], [scenario.path])
    ownership.check_ours(gains, ownership.is_gain_file, "a design")
    ownership.check_ours([folder / PLANT_FILE], ownership.is_plant_file, "a design")
    ownership.check_ours([folder / CERTIFICATE_FILE], ownership.is_certificate, "a design")


def _write_and_prove(scenario: Scenario, draft: Draft, folder: Path, progress: Progress) -> dict[str, Any]:
    for node in draft.nodes:
        (folder / f"{node.name}.yaml").write_text(gain_text(node), encoding="utf-8")
    method, name = scenario.design.method, draft.nodes[0].model.design
    certificate = Certificate(method, fingerprint(scenario), name, draft.gamma, draft.covered, draft.witness)
    proof = prove(scenario, load_gains(folder), certificate, progress)
    summary = {"network": scenario.name, "method": method, "verified": True, **proof.figures}
    summary |= {"proved": proof.proved, "not_proved": proof.not_proved, **draft.figures}
    (folder / CERTIFICATE_FILE).write_text(replace(certificate, summary=summary).text(), encoding="utf-8")
    return summary
