"""What an onlooker makes of the nodes' reports."""

import pytest

from sm_filters_ros.core.status import Status
from sm_filters_ros.network.watch import Diagnosis, NetworkWatch


def watched(change=lambda name, second: {}, seconds=10):
    """Three nodes at 20 Hz. `change` gives other entries, or None for a report that is not sent."""
    watch = NetworkWatch(["a", "b", "c"], 0.05, "ours")
    for second in range(1, seconds + 1):
        for name in "abc":
            if (changes := change(name, second)) is not None:
                entries = {"status": 0, "rounds": 20 * second, "rejected": 0, "estimate.x": second, **changes}
                watch.take_status(name, 50 + second - entries.pop("ahead", 0), second * 10**9, entries)
                watch.take_diagnostics(name, Diagnosis(50 + second, entries.pop("design", "ours"), "ok"))
    nodes = watch.health(50.5 + seconds)
    return nodes, " ".join(watch.problems(nodes, with_past=True))


def test_rates_losses_skews_and_distances_are_those_of_the_reports():
    def change(name, second):
        return {"received.b": 15 * second, "ahead": 0.3, "estimate.x": second + 2} if name == "a" else {}

    nodes, problems = watched(change)
    assert (nodes["a"].rate, nodes["a"].clock_skew, nodes["a"].disagreement) == pytest.approx((20, 0.3, 2))
    assert nodes["a"].loss == {"b": 0.25} and nodes["b"].clock_skew == 0 and not problems


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda second: None, "b: missing"),
        (lambda second: {} if second < 7 else None, "b: stopped"),
        (lambda second: None if 3 < second < 8 else {}, "b: for a while not trusted, since dead"),
        (lambda second: {"design": "theirs"}, "b: the gains are from another design, theirs and not ours"),
        (
            lambda second: {"status": Status.INCONSISTENT * (second == 4)},
            "b: for a while not trusted, since inconsistent",
        ),
        (lambda second: {"status": Status.UNCOVERED | Status.STALE}, "b: the sensor is silent"),
        (lambda second: {"status": Status.OUTSIDE, "left_out.c": 1}, "c: the readings do not fit"),
        (lambda second: {"status": float("nan")}, "b: running, but with no estimates"),
    ],
)
def test_each_reason_not_to_rely_on_the_network_is_named(change, said):
    assert said in watched(lambda name, second: change(second) if name == "b" else {})[1]


@pytest.mark.parametrize("status", [lambda second: Status.STARTING * (second < 5), lambda _: Status.STALE])
def test_a_start_is_no_problem_and_nor_is_a_fault_that_the_design_covers(status):
    assert watched(lambda _, second: {"status": status(second)})[1] == ""


@pytest.mark.parametrize(("is_idle", "status"), [(True, "idle"), (False, "waiting")])
def test_a_node_is_idle_when_it_says_so_and_not_because_its_reports_have_yet_to_arrive(is_idle, status):
    watch = NetworkWatch(["a"], 0.05, "ours")
    watch.take_diagnostics("a", Diagnosis(5.0, "ours", "ok", is_idle))
    assert watch.health(5.5)["a"].status == status and watch.all_heard_since(1.0) == is_idle
