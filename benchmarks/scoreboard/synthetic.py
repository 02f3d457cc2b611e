"""The synthetic inputs beside the recordings: a folder for each case, and a generator of sites."""

from __future__ import annotations

import runpy
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from harness import DATA

from scoreboard.trial import WRONG_M, WRONG_WITH_GNSS_M, Trial, truth_in
from sm_filters_ros.core.yaml_file import read_yaml

CASES = DATA.parent / "cases"
SEEDS = (*range(128), *range(1024, 1216))  # from 1024 on, the ranges have uncalibrated biases
_SCORED_FROM_SEC = {
    "small-lie": 12,
    "wild-rows-in-millimetres": 22,
    "gyro-upside-down": 15,
    "fix-stamped-on-arrival": 10,
    "mecanum-wheels": 10,
    "tag-sleeps": 43,
    "gnss-zero": 8,
    "fast-input": 1,
    "wheels-through-a-gap": 8,
    "antenna-off-centre": 8,
    "landmark-bearings": 15,
}


def _case(folder: Path) -> Trial:
    keys = read_yaml(folder / "scenario.yaml").data
    return Trial.of(
        folder.name,
        keys,
        [next(folder.glob("log*"))],
        truth_in(folder / "truth.csv"),
        start_sec=_SCORED_FROM_SEC.get(folder.name, 3),
        wrong_m=WRONG_WITH_GNSS_M if "datum" in keys else WRONG_M,
    )


def cases() -> dict[str, Callable[[], Trial]]:
    return {file.parent.name: partial(_case, file.parent) for file in sorted(CASES.glob("*/truth.csv"))}


@cache
def _generator() -> dict[str, Any]:
    return runpy.run_path(str(CASES / "drawn_sites.py"))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def drawn_site(seed: int, drives: int = 1) -> Trial:
    """With two drives the second is scored. It has its own route and noise, and other anchors fail."""
    generator, folder = _generator(), Path(_scratch().name, f"{seed}-{drives}")
    about, seconds = generator["draw"](seed)[0], generator["SECONDS"]
    generator["keep"](seed, folder, drives * seconds)
    return Trial.of(
        f"{seed} {about['shape']} {about['fault']}{' wheels' * about['wheels']}",
        read_yaml(folder / "scenario.yaml").data,
        [folder / "log.csv"],
        truth_in(folder / "truth.csv"),
        start_sec=max((drives - 1) * seconds, generator["SETTLED"]),
        second_drive=partial(drawn_site, seed, 2),
    )


def drawn_sites() -> dict[str, Callable[[], Trial]]:
    return {str(seed): partial(drawn_site, seed) for seed in SEEDS if CASES.is_dir()}
