"""Files that a release wrote, by format number. They are never written again, and must always open."""

from pathlib import Path

import pytest

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/*/scenario.yaml"))


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: f"{folder.parent.name}-{folder.name}")
def test_stored_gains_still_verify_and_run(smf, tmp_path, folder):
    scenario, gains = folder / "scenario.yaml", folder / "gains"
    assert smf("verify", scenario, gains, "--json").json["verified"]
    options = ("--duration", 0.4, "--no-report", "--json", "-o", tmp_path)
    stored, fresh = (smf("simulate", scenario, *options, *more) for more in (("--gains", gains), ()))
    assert stored.err.count("warning") == fresh.err.count("warning")
    assert stored.json["worst_rmse"] < 2 * fresh.json["worst_rmse"]
