"""A trial after `smf calibrate`, which is given its scenario and its log, and no truth."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from scoreboard.trial import Score, Trial, write_as_kalman
from sm_filters_ros.calibration.pipeline import Request, calibrate
from sm_filters_ros.core.errors import SmfError


@dataclass(frozen=True)
class Calibrated:
    score: Score
    blunders: list[str]
    on_another_drive: float  # the RMSE there over that with the old scenario, or NaN


def calibration_of(trial: Trial) -> tuple[dict[str, Any], list[str]]:
    """The new scenario, and the blunders. A log that is refused leaves the old one."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = calibrate(Request(write_as_kalman(trial.keys, folder), trial.logs), lambda _: None)
        except SmfError:
            return dict(trial.keys), []
    return yaml.safe_load(result.text.text), result.blunders


def half_of(trial: Trial, which: int, folder: str) -> Trial:
    """With only the first or the second half of its tables, whose first column is the time."""
    middle, halves = trial.stamps.mean(), [Path(folder, log.name) for log in trial.logs]
    for log, half in zip(trial.logs, halves, strict=True):
        header, *rows = log.read_text().splitlines(keepends=True)
        half.write_text(
            "".join([header, *(row for row in rows if (float(row.split(",")[0]) > middle) == which)])
        )
    return replace(trial, logs=halves).with_keys(trial.keys)


def calibrated(trial: Trial) -> Calibrated:
    keys, blunders = calibration_of(trial)
    change = _change_by(keys, trial.second_drive()) if trial.second_drive else _on_second_half(trial)
    return Calibrated(trial.with_keys(keys).score(), blunders, change)


def _on_second_half(trial: Trial) -> float:
    """Calibrated on the first."""
    if not all(log.suffix == ".csv" and log.read_text().startswith("t,") for log in trial.logs):
        return np.nan
    with tempfile.TemporaryDirectory() as folder:
        keys, _ = calibration_of(half_of(trial, 0, folder))
    return _change_by(keys, replace(trial, start_sec=float(np.ptp(trial.stamps)) / 2))


def _change_by(keys: dict[str, Any], trial: Trial) -> float:
    return trial.with_keys(keys).score().rmse / trial.score().rmse
