"""The synthetic inputs beside the recordings: a folder for each case, and a generator of sites."""

from __future__ import annotations

import runpy
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import DATA

from scoreboard.trial import WRONG_M, WRONG_WITH_GNSS_M, Trial, deployed, replayed, truth_in
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.sources.binning import Block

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
    deployment = deployed(keys)
    block = replayed(deployment, [next(folder.glob("log*"))])
    wrong_m = WRONG_WITH_GNSS_M if "datum" in keys else WRONG_M
    start_sec = _SCORED_FROM_SEC.get(folder.name, 3)
    return Trial(folder.name, deployment, block, truth_in(folder / "truth.csv"), start_sec, wrong_m)


def cases() -> dict[str, Callable[[], Trial]]:
    return {file.parent.name: partial(_case, file.parent) for file in sorted(CASES.glob("*/truth.csv"))}


@cache
def _generator() -> Callable[[int], Any]:
    return runpy.run_path(str(CASES / "drawn_sites.py"))["draw"]  # type: ignore[no-any-return]


def drawn_site(seed: int) -> Trial:
    about, keys, times, path, ranges, wheels = _generator()(seed)
    readings = np.full((len(times), len(keys["sensors"]), 1, 1 + about["wheels"]), np.nan)
    readings[:, : about["anchors"], 0, 0] = ranges
    if about["wheels"]:
        readings[:, -1, 0] = wheels
    block = Block(0, readings, np.zeros(readings.shape[:2], dtype=np.int64), np.zeros((len(times), 1, 0)))
    truth = {"t": times, **dict(zip("xyz", path.T, strict=False))}
    name = f"{seed} {about['shape']} {about['fault']}{' wheels' * about['wheels']}"
    return Trial(name, deployed(keys), block, truth)


def drawn_sites() -> dict[str, Callable[[], Trial]]:
    return {str(seed): partial(drawn_site, seed) for seed in SEEDS if CASES.is_dir()}
