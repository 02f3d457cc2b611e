"""Files that a release wrote, by format number. They are never written again, and must always open."""

from pathlib import Path

import pytest

from sm_filters_ros import load_scenario

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/*/scenario.yaml"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_stored_gains_still_verify_and_run(smf, tmp_path, folder):
    scenario, gains = folder / "scenario.yaml", folder / "gains"
    assert smf("verify", scenario, gains, "--json").json["verified"]
    duration = max(0.4, 20 * load_scenario(scenario).period)
    options = ("--duration", duration, "--no-report", "--json", "-o", tmp_path)
    stored, fresh = (smf("simulate", scenario, *options, *more) for more in (("--gains", gains), ()))
    assert stored.err.count("warning") == fresh.err.count("warning")
    assert stored.json["worst_rmse"] < 2 * fresh.json["worst_rmse"]
