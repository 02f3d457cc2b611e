"""Nothing is written with which the real filter does worse on the log."""

from dataclasses import replace

import pytest
from calibrating import SITE, logged
from drives import Drive
from networks import write

from sm_filters_ros.calibration.acceptance import REHEARSED, Acceptance
from sm_filters_ros.calibration.findings import Finding
from sm_filters_ros.calibration.pipeline import Request, calibrate
from sm_filters_ros.calibration.reading import Logs
from sm_filters_ros.calibration.rehearsal import Rehearsal, Showing
from sm_filters_ros.scenario.editing import ScenarioText

OLD = Showing(
    distance=0.1,
    usual_distance=0.08,
    trusted=0.9,
    wrong=0,
    jumps=0,
    trusted_distance=0.1,
    radius=0.3,
    deviation=0.2,
)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"distance": 0.101, "trusted": 0.88}, ""),
        ({"distance": 0.04, "trusted": 0.5}, "trusted for 50%"),
        ({"trusted": 0.8}, "trusted for 80%"),
        ({"wrong": 0.02}, "trusted while far"),
        ({"jumps": 3}, "jumped"),
        ({"distance": 0.105}, "0.105 from"),
        ({"distance": 0.09, "usual_distance": 0.085}, "0.085 from"),
    ],
)
def test_each_way_of_doing_worse_has_its_objection(change, said):
    objection = replace(OLD, **change).objection(OLD)
    assert said in objection and bool(objection) == bool(said)


@pytest.mark.parametrize(
    ("finding", "is_taken"),
    [
        (Finding("n0", "bias", "", 0, 0.3, 0.01, channel=0), False),
        (Finding("plant", "acceleration", "", 1, 0.02, 0.01), False),
        (Finding("plant", "acceleration", "", 1, 0.7, 0.01), True),
    ],
)
def test_a_finding_that_harms_the_filter_is_turned_down_with_the_reason(table, tmp_path, finding, is_taken):
    scenario, logs = write(tmp_path, SITE), [table(logged(Drive(SITE, 20)))]
    fitted = calibrate(Request(scenario, logs), lambda _: None)
    rehearsal = Rehearsal(fitted.problem, fitted.segments, Logs(logs), lambda: None)
    acceptance = Acceptance(fitted.problem, ScenarioText(scenario), rehearsal, [finding])
    acceptance.settle(0.3, [])
    assert [each.kept for each in acceptance.findings] == ["" if is_taken else REHEARSED]
    assert [f"with the new `{finding.key}`" in each for each in acceptance.notes] == [True] * (not is_taken)
