"""How a run went, in a sentence that gives the likely cause and the fix."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from sm_filters_ros.calibration.blunders.snapshots import range_blunder
from sm_filters_ros.core.errors import listed

_NOTABLE = 0.1  # of a run
_LIAR_SEC = 2.0
_LATE = 0.02  # of all rounds. Lost shares make rounds late too, but the estimates then stay good.
_OFTEN = 0.25  # of a sensor's readings


@dataclass(frozen=True)
class Verdict:
    failure: str = ""  # why the run counts as failed, if it does
    warnings: list[str] = field(default_factory=list)


def warnings_of(facts: Mapping[str, Any]) -> list[str]:
    """Those that were noted as the run went, and as its truth was read."""
    return [*facts.get("warnings", ()), *facts.get("truth_warnings", ())]


def verdict_of(facts: Mapping[str, Any]) -> Verdict:
    """From a run.json. It fails if a node diverged, or most were inconsistent or outside for most of it."""
    run = _Run(facts)
    warnings = [
        f"{name} repeated its last value while the vehicle moved, and was left out. Check its driver."
        for name, count in facts.get("frozen", {}).items()
        if count * facts["period"] >= 1 or count > _OFTEN * run.readings(name)
    ]
    warnings += [
        f"{name} was silent for {seconds:.0f} s, in which the attitude was not followed. Check its driver."
        for name in facts.get("imus", ())
        if (seconds := facts.get("silent", {}).get(name, 0) * facts["period"]) >= _LIAR_SEC
    ]
    fate = "counted for less" if "nis" in facts else "were left out"
    warnings += [
        f"{count} readings of {name} reported far more noise than its `noise`, and {fate}. "
        "If that is not so, give its source `variance: false`."
        for name, count in facts.get("imprecise", {}).items()
        if count * facts["period"] >= 1 or count > _OFTEN * run.readings(name)
    ]
    if diverged := [name for name, counts in run.nodes.items() if counts.get("diverged")]:
        cause = "Check the readings' units, the model and the noises, or shorten the period."
        return Verdict(f"{listed(diverged)} diverged, and started again. {cause}", warnings)
    if run.share("astray") > 0.5:
        return Verdict(run.astray(), warnings)
    starting = min(run.share("starting"), run.usual_start)
    if run.share("astray") - starting > _NOTABLE:
        return Verdict("", [*warnings, run.astray()])
    excluded = {name: rounds * facts["period"] for name, rounds in facts.get("excluded", {}).items()}
    liars = [name for name in run.sensors if excluded.get(name, 0) >= _LIAR_SEC]
    if liars or (run.rejected and not facts.get("faults", {}).get("outliers")):
        cause = f": {blunder}" if (blunder := range_blunder(facts)) else f". {_CHECK_SENSORS}"
        times = listed(f"{name} for {excluded[name]:.0f} s" for name in liars)
        often = f"much of what {listed(run.rejected)} read was left out"
        warnings.append(
            (f"sensors that did not fit the others were left out, {times}" if liars else often) + cause
        )
    if run.share("unsure") - starting > _NOTABLE or run.share("uncovered") > 0.5:
        warnings.append(run.uncovered())
    return Verdict("", warnings)


_CHECK_SENSORS = (
    "Check each sensor's place, axes, `bias` and `noise`, and give one that does not read SI units a "
    "`source: {scale: ...}`, such as 0.001 for mm."
)


class _Run:
    def __init__(self, facts: Mapping[str, Any]) -> None:
        self._facts, self._tilts = facts, len(facts.get("angles", ())) > 1
        self.nodes = {name: each for name, each in facts.get("condition", {}).items() if each["rounds"]}
        rejected = facts.get("rejected", {})
        readers = facts.get("sensors") or {name: name for name in self.nodes}
        self.sensors = {name: node for name, node in readers.items() if node in self.nodes}
        self.rejected = [
            name for name in self.sensors if rejected.get(name, 0) > _OFTEN * self.readings(name)
        ]
        rounds = max((each["rounds"] for each in self.nodes.values()), default=1)
        self.usual_start = max(2.0 / facts.get("period", 1.0), 40) / rounds

    def readings(self, name: str) -> float:
        rounds = self.nodes.get(self.sensors.get(name, ""), {}).get("rounds", 0)
        return float(rounds * min(self._facts.get("rates", {}).get(name, 1e9) * self._facts["period"], 1))

    def share(self, status: str) -> float:
        """The part of the run for which most nodes had this status."""
        shares = sorted(each.get(status, 0) / each["rounds"] for each in self.nodes.values())
        return float(shares[(len(shares) - 1) // 2]) if shares else 0.0

    def lateness(self) -> str:
        """Empty, unless live nodes missed many deadlines that no inflicted fault explains."""
        faults = self._facts.get("faults", {})
        late = sum(self._facts.get("late_rounds", {}).values())
        share = late / max(sum(each["rounds"] for each in self.nodes.values()), 1)
        if share <= _LATE or any(faults.get(kind) for kind in ("loss", "delay", "outages")) or self.rejected:
            return ""
        return (
            f"{share:.0%} of the rounds missed their deadline. If a host is too busy, use --processes or a "
            "longer period. If the links are slow, declare `links.delay`"
        )

    def astray(self) -> str:
        blunder, time = range_blunder(self._facts), f"for {self.share('astray'):.0%} of the run"
        if blunder:
            return f"the readings fit no position {time}: {blunder}"
        if self.share("outside") > self.share("astray") / 2:
            fix = "Widen `plant.area` or `design.region`, or check every sensor's unit and origin."
            return f"the estimates were outside the design's region {time}. {fix}"
        if late := self.lateness():
            return f"the readings contradicted the estimates {time}, and {late}."
        most = f", most of all those of {listed(self.rejected)}" if self.rejected else ""
        model = "If they are right, the plant moves more than its model allows: raise its disturbances."
        return f"the readings contradicted the estimates {time}{most}. {_CHECK_SENSORS} {model}"

    def uncovered(self) -> str:
        time = self.share("unsure")
        silent = [
            name
            for name, node in self.sensors.items()
            if max(
                self.nodes[node].get("stale", 0), self._facts.get("silent", {}).get(name, 0) * (name != node)
            )
            > _NOTABLE / 2 * self.nodes[node]["rounds"]
        ]
        # `kalman` leaves no imprecise reading out, but weighs it.
        reasons = ("frozen",) if "nis" in self._facts else ("frozen", "imprecise")
        left_out = [
            name
            for name in self.sensors
            if name in self.rejected or any(self._facts.get(why, {}).get(name) for why in reasons)
        ]
        limited = [name for name, each in self._facts.get("ranges", {}).items() if each.get("reach")]
        limited += self._facts.get("bearings", [])  # which are often out of view
        if self._facts.get("axes") and not self._facts.get("is_located", True):
            return (
                "no sensor reads the position, so it is dead-reckoned from the origin. "
                f"Its error may have been beyond the alert limit for {time:.0%} of the run."
            )
        if self._facts.get("design", {}).get("warnings") and not self._facts.get("heading"):
            cause = "the sensors or the links do not suffice everywhere. See the warnings of `smf design`"
        elif late := self.lateness():
            cause = late
        elif silent := [name for name in silent if name not in (*left_out, *limited)]:
            cause = f"{listed(silent)} fell silent. Check their sources and reach"
        elif left_out:
            cause = f"{listed(left_out)} had to be left out. Mend those sensors"
        elif (
            self._facts.get("heading")
            and not self._tilts
            and self.share("starting") > max(self.usual_start, time / 2)
        ):
            cause = (
                "the heading was not known at first. Drive a metre or two, set the pose, or add a `heading`"
            )
        elif self._facts.get("heading") and not self._tilts:
            cause = (
                "readings were too few or coarse, or the heading was in doubt. Check the signs and units of "
                "the wheels, gyro and compass, add one, or raise `design.alert_limit`"
            )
        elif "nis" in self._facts:
            cause = "readings were too few or coarse. Check sensors and links, or raise `design.alert_limit`"
        else:
            cause = "too few readings or shares came. Check each sensor's `rate`, and the links"
        return f"the estimates were not to be trusted for {time:.0%} of the run, since {cause}."
