"""What `run`, `simulate` and `replay` do before they start: find the gains, and read the faults."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sm_filters_ros.cli import terminal
from sm_filters_ros.core import limits
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.timing import FOREVER, rounds_in
from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.gains.methods import METHODS
from sm_filters_ros.launching.static_frames import live_frames
from sm_filters_ros.recordings.runs.files import check_output
from sm_filters_ros.recordings.static_frames import frames_in
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.faults import Downtime, Faults
from sm_filters_ros.scenario.file import load_scenario
from sm_filters_ros.scenario.overrides import Overrides
from sm_filters_ros.scenario.scenario import Scenario


def prepare(
    path: Path,
    gains: Path | None,
    output: Path,
    *,
    report: bool,
    record: bool = False,
    tum: bool = False,
    covariance: bool = False,
    logs: Sequence[Path | None] = (),
    namespace: str = "",
    method: str | None = None,
    assignments: Sequence[str] | None = None,
) -> tuple[Scenario, Deployment]:
    frames = frames_in(logs) if any(logs) else partial(live_frames, namespace)
    scenario = load_scenario(path, frames, Overrides.of(method, assignments))
    check_output(
        output,
        scenario.nodes,
        record=record,
        tum=tum,
        covariance=covariance,
        deviations=METHODS[scenario.design.method].computes_gains,
        report=report,
        inputs=[path, gains, *logs],
        vehicles=[each.name for each in scenario.fleet],
    )
    with terminal.progress() as progress:
        deployment = deployment_for(scenario, gains, progress, terminal.warn)
    if method and deployment.model.method != scenario.design.method:
        raise InputError(f"{gains} is of method {deployment.model.method}. Leave out --gains or --method.")
    return scenario, deployment


def faults_from(
    deployment: Deployment,
    base: Faults,
    loss: float | None,
    delay: float | None,
    fail: Sequence[str] | None,
    start: float = 0.0,
) -> Faults:
    """`base`, changed by the options. The run begins `start` seconds after the zero of --fail."""
    model = deployment.model
    loss, delay = base.loss if loss is None else loss, base.delay if delay is None else delay
    if not 0 <= loss <= 1:
        raise InputError(f"--loss is {loss:g}. Give a chance from 0 to 1, such as 0.3.")
    if not 0 <= delay <= limits.DELAY_ROUNDS * model.period:
        raise InputError(
            f"--delay is {delay:g}. Give seconds, from 0 to {limits.DELAY_ROUNDS * model.period:g}."
        )
    late = model.lateness_of(rounds_in(delay, model.period_ns))
    if late != 0 and any(deployment.hears.values()):
        effect = "are too late to use" if late is None else "slow the filter"
        effect = "from far sensors may be too late to use" if late and deployment.nodes[0].filter else effect
        terminal.warn(f"`links` does not declare this delay, so shares {effect}.")
    dead = (_downtime(deployment, text, start) for text in fail or ())
    return replace(base, loss=loss, delay=delay, dead=(*base.dead, *dead))


def _downtime(deployment: Deployment, text: str, start: float) -> Downtime:
    number = r"(\d+\.?\d*|\.\d+)s?"
    found = re.fullmatch(rf"(.+)@{number}(?::{number})?", text.strip())
    if not found or not float(found[2]) < min(float(found[3] or FOREVER), FOREVER):
        example = f"{next(iter(deployment.hears))}@30"
        raise InputError(f'--fail cannot be "{text}". Write NODE@SECONDS, as in {example}.')
    if found[1] not in deployment.hears:
        raise InputError(
            f'--fail names "{found[1]}", which is not a node. {suggest(found[1], deployment.hears)}'
        )
    end = min(float(found[3]) - start, FOREVER) if found[3] else FOREVER
    return Downtime(found[1], max(float(found[2]) - start, 0.0), end)
