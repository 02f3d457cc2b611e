"""A user's own gains, for analysis. Only K, H and M need be in the files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import with_own_blocks
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.gains.parameters import Parameters, parameter_text
from sm_filters_ros.scenario.scenario import Scenario


def read_given(scenario: Scenario, model: LinearModel, folder: Path) -> NetworkGains:
    n, names, free = model.size, scenario.nodes, scenario.design.method == "sos"
    K, H, M = [], [], []
    for senders in scenario.heard:
        values = Parameters.read(folder / f"{names[senders[0]]}.yaml")
        for stranger in {*values.under("K"), *values.under("H")} - {names[j] for j in senders}:
            advice = "Remove that gain, or add the link to the scenario."
            raise InputError(
                f"{values.origin}: it has a gain for {stranger}, which it does not hear. {advice}"
            )
        # Only `sos` leaves a node's own block and its M free; the other methods imply them.
        K.append(
            [
                values.array(f"K.{names[j]}", n, n) if free or j != senders[0] else np.zeros((n, n))
                for j in senders
            ]
        )
        H.append([values.array(f"H.{names[j]}", n, len(model.sensors[j].C)) for j in senders])
        M.append(values.array("M", *model.M.shape) if "M" in values else model.M)
    return NetworkGains(K, H, M) if free else with_own_blocks(scenario, model, K, H)


def write_given(scenario: Scenario, gains: NetworkGains, folder: Path) -> None:
    for i, (name, heard) in enumerate(zip(scenario.nodes, scenario.heard, strict=True)):
        K, H = (
            {scenario.nodes[j]: block.ravel().tolist() for j, block in zip(heard, blocks[i], strict=True)}
            for blocks in (gains.K, gains.H)
        )
        text = parameter_text({name: {"K": K, "H": H, "M": gains.M[i].ravel().tolist()}}, "Gains to analyse.")
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
