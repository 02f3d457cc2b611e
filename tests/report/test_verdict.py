import pytest

from sm_filters_ros.report.scoring.verdict import verdict_of


def run_of(late_rounds=0, **rounds_with_status):
    """Ten seconds of two nodes."""
    return {
        "period": 0.05,
        "condition": {name: {"rounds": 200, **rounds_with_status} for name in "ab"},
        "late_rounds": dict.fromkeys("ab", late_rounds),
    }


@pytest.mark.parametrize("statuses", [{"astray": 60}, {"unsure": 120, "uncovered": 120}])
def test_missed_deadlines_are_blamed_before_the_sensors(statuses):
    (late,), (prompt,) = (verdict_of(run_of(count, **statuses)).warnings for count in (20, 1))
    assert "10% of the rounds missed their deadline" in late and "--processes" in late
    assert "deadline" not in prompt and "sensor" in prompt


def test_the_usual_start_of_a_short_run_is_no_cause_for_a_warning():
    assert verdict_of(run_of(20, starting=24, uncovered=24, unsure=24)).warnings == []
    assert verdict_of(run_of(starting=24, uncovered=60, unsure=60)).warnings
