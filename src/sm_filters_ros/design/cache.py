"""The gains to run a scenario with. If none are given, they are designed once and then cached."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.proof.certificate import fingerprint
from sm_filters_ros.design.solution import Progress
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.scenario.scenario import Scenario

_PACKAGE = Path(__file__).parents[1]
_DESIGNING = ("core", "algebra", "sensors", "sources", "gains", "scenario", "estimators", "design")


def deployment_for(
    scenario: Scenario, gains: Path | None, progress: Progress, warn: Callable[[str], None]
) -> Deployment:
    """The gains in a folder, or else those of the cache, fitted to the scenario."""
    deployment = (Deployment.read(gains) if gains else _cached(scenario, progress)).fitted_to(scenario)
    if deployment.certificate.get("scenario") != fingerprint(scenario):
        warn(f"{gains} is not certified for {scenario.path} as it is now. Run `smf design` again.")
        return replace(deployment, certificate={})
    return deployment


def _cached(scenario: Scenario, progress: Progress) -> Deployment:
    folder = _cache_folder() / f"{scenario.name}-{_key(scenario)}"
    with suppress(InputError):
        if (deployment := Deployment.read(folder)).certificate:
            return deployment
    from sm_filters_ros.design.pipeline import design  # slow to import

    with tempfile.TemporaryDirectory() as scratch:
        design(scenario, scratch, progress=progress)
        with suppress(OSError):  # a cache that cannot be written costs only time
            shutil.copytree(scratch, folder, dirs_exist_ok=True)
        return Deployment.read(Path(scratch))


def _cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("SMF_CACHE") or Path(base) / _PACKAGE.name)


def _key(scenario: Scenario) -> str:
    """It changes with the scenario, and with the code that designs."""
    digest = hashlib.sha256(scenario.path.read_bytes() + os.fsencode(scenario.overrides))
    digest.update(
        repr([(each.request, [c.keys for c in each.channels]) for each in scenario.sensors]).encode()
    )
    digest.update(fingerprint(scenario).encode())  # these two hold what came from /tf_static
    for path in sorted(file for layer in _DESIGNING for file in (_PACKAGE / layer).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
