"""The scoreboard: method `kalman` on every recording, case and drawn site, beside a plain central EKF.

Each is also calibrated, and run again. Judge a change by all of it, and never by one row.
"""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from harness import print_table
from scoreboard.calibrated import Calibrated, calibrated
from scoreboard.recordings import recordings
from scoreboard.reference import reference_rmse
from scoreboard.synthetic import cases, drawn_sites
from scoreboard.trial import HONEST, Score, Trial

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.scenario.faults import Downtime, Faults

GROUPS = {"recordings": recordings, "cases": cases, "sites": drawn_sites}
_LOSS, _DEATH_SEC = 0.3, 10.0
_WORST_SITES = 5


@dataclass(frozen=True)
class Row:
    name: str
    score: Score
    reference: float
    with_faults: float
    calibrated: Calibrated | None

    @property
    def changes(self) -> tuple[float, float]:
        """What calibration multiplies the RMSE by: on the same drive, and on another."""
        after = self.calibrated
        return (after.score.rmse / self.score.rmse, after.on_another_drive) if after else (np.nan, np.nan)

    def cells(self) -> list[str]:
        score = self.score
        return [
            self.name,
            _shown(score.rmse, ".3f"),
            _shown(self.reference, ".3f"),
            _shown(score.rmse / self.reference, ".2f"),
            _shown(self.with_faults / self.reference, ".2f"),
            _shown(score.wrong, ".1%"),
            _shown(score.worst_trusted, ".2f"),
            _shown(score.available, ".0%"),
            _shown(score.median_radius, ".2f"),
            _shown(score.outside_radius, ".1%"),
            _shown(self.changes[0] * score.rmse, ".3f"),
            *(_shown(each, ".2f") for each in self.changes),
            str(len(self.calibrated.blunders) or "") if self.calibrated else "",
        ]


HEADINGS = (
    *("", "RMSE, m", "EKF, m", "ratio", "with faults", "trusted and wrong", "worst trusted, m"),
    *("available", "median radius, m", "outside it"),
    *("calibrated, m", "over uncalibrated", "on another drive", "blunders named"),
)


def _shown(value: float, form: str) -> str:
    return "" if np.isnan(value) else format(value, form)


def _worst_with_faults(trial: Trial) -> float:
    """With 30 % of the shares lost, and each node dead in turn."""
    deaths = (Downtime(name, _DEATH_SEC) for name in trial.deployment.hears)
    if len(trial.deployment.nodes) == 1:  # it has neither shares nor a survivor
        return np.nan
    return max(trial.score(Faults(loss=_LOSS, dead=(each,))).rmse for each in deaths)


def measure(make: Callable[[], Trial], faults: bool, calibrate: bool) -> Row | None:
    """None for an input that cannot be read."""
    try:
        trial = make()
    except InputError:
        return None
    with_faults = _worst_with_faults(trial) if faults else np.nan
    return Row(
        trial.name,
        trial.score(),
        reference_rmse(trial),
        with_faults,
        calibrated(trial) if calibrate else None,
    )


def print_sites(rows: list[Row]) -> None:
    """By shape, fault and wheels, and then the worst sites."""
    words = dict.fromkeys(
        word for place in (1, 2, 3) for row in rows for word in row.name.split()[place:][:1]
    )
    groups = {word: [row for row in rows if word in row.name.split()] for word in words} | {"all": rows}
    print_table(
        (
            "",
            "sites",
            "dishonest",
            "worst trusted, m",
            "available",
            "median ratio",
            "outside the radius",
            "calibrated over uncalibrated: median, most",
            "on another drive",
            "blunders named",
        ),
        (
            (
                word,
                len(group),
                sum(row.score.wrong > HONEST for row in group),
                f"{max(row.score.worst_trusted for row in group):.2f}",
                f"{np.nanmean([row.score.available for row in group]):.1%}",
                f"{np.median([row.score.rmse / row.reference for row in group]):.2f}",
                f"{np.mean([row.score.outside_radius for row in group]):.1%}",
                *(
                    f"{_shown(np.median(each), '.2f')}, {_shown(each.max(), '.2f')}"
                    for each in np.transpose([row.changes for row in group])
                ),
                sum(len(row.calibrated.blunders) for row in group if row.calibrated),
            )
            for word, group in groups.items()
        ),
    )
    orders: Iterable[Callable[[Row], float]] = (
        lambda row: -row.score.wrong,
        lambda row: -row.score.worst_trusted,
        lambda row: np.nan_to_num(row.score.available, nan=1.0),
        lambda row: -np.nan_to_num(max(row.changes)),
    )
    worst = {row.name: row for order in orders for row in sorted(rows, key=order)[:_WORST_SITES]}
    print_table(HEADINGS, (row.cells() for row in worst.values()))


def print_group(group: str, trials: Mapping[str, Callable[[], Trial]], calibrate: bool) -> None:
    print(f"## {group}\n")
    with ProcessPoolExecutor() as pool:
        results = list(
            pool.map(partial(measure, faults=group == "recordings", calibrate=calibrate), trials.values())
        )
    rows = [row for row in results if row]
    if not rows:
        print("None is at hand. See docs/recordings.md.\n")
    elif group == "sites":
        print_sites(rows)
    else:
        print_table(HEADINGS, (row.cells() for row in rows))
    if unread := [name for name, row in zip(trials, results, strict=True) if not row]:
        print(f"These cannot be read: {', '.join(unread)}.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=", ".join(GROUPS))
    parser.add_argument(
        "--no-calibration", action="store_true", help="which takes three quarters of the time"
    )
    arguments = parser.parse_args()
    groups = arguments.groups or GROUPS
    if unknown := [name for name in groups if name not in GROUPS]:
        parser.error(f'there is no group "{unknown[0]}". Choose from {", ".join(GROUPS)}.')
    for group in groups:
        print_group(group, GROUPS[group](), not arguments.no_calibration)


if __name__ == "__main__":
    main()
