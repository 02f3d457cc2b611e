"""A user's own gains, for analysis: K, H and M, in one file or in a folder with a file for each node."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from sm_filters_ros.core.arrays import Array
from sm_filters_ros.core.errors import InputError, suggest
from sm_filters_ros.core.yaml_file import read_yaml
from sm_filters_ros.design.sampled.linear_model import LinearModel
from sm_filters_ros.design.sampled.network import with_own_blocks
from sm_filters_ros.design.solution import NetworkGains
from sm_filters_ros.gains.parameters import LARGEST_FILE, flatten, parameter_text
from sm_filters_ros.scenario.scenario import Scenario

_MATRICES = ("K", "H", "M")


class GivenGains:
    """One node's. Its keys are K.<node>, H.<node> and M."""

    def __init__(self, path: Path, node: str, nodes: tuple[str, ...]) -> None:
        is_shared = not path.is_dir()
        path = path if is_shared else path / f"{node}.yaml"
        data = read_yaml(path, max_bytes=LARGEST_FILE, max_values=LARGEST_FILE).data
        if not isinstance(data, dict):
            raise InputError(f"{path} holds no gains. Give each node's K, H and M under its name.")
        self.origin, self._values = f"{path}: {node}", {}
        for key, value in flatten(data):
            if "ros__parameters." in key:
                first, *rest = key.rpartition("ros__parameters.")[2].split(".")
                owner = key.partition(".")[0].rpartition("/")[2] if is_shared else node
            else:
                owner, (first, *rest) = _owned(key.split("."), node, is_shared and len(nodes) > 1, nodes)
                if owner not in nodes:
                    raise InputError(f'{path}: "{owner}" is not a node. {suggest(owner, nodes)}')
                if first not in _MATRICES:
                    raise InputError(f'{path}: "{key}" is none of K, H and M. Remove it.')
            if owner == node:
                self._values[".".join([first, *rest])] = value

    def __contains__(self, key: str) -> bool:
        return key in self._values

    @property
    def senders(self) -> set[str]:
        return {key[2:] for key in self._values if key.startswith(("K.", "H."))}

    def matrix(self, key: str, rows: int, columns: int) -> Array:
        """From a list of rows, or a flat row-major list."""
        try:
            found = np.array(self._values.get(key, []), dtype=float)
            if (found.ndim < 2 or found.shape == (rows, columns)) and np.isfinite(found).all():
                return found.reshape(rows, columns)
        except (TypeError, ValueError, OverflowError):
            pass
        problem = "is not" if key in self else "is missing, and should be"
        raise InputError(f'{self.origin}: "{key}" {problem} a matrix of {rows} x {columns} finite numbers.')


def _owned(words: list[str], node: str, names_nodes: bool, nodes: tuple[str, ...]) -> tuple[str, list[str]]:
    """The node that a key is for, and the rest of it. That node's name comes before or after K, H or M."""
    if words[0] not in _MATRICES or (words[0] in nodes and words[1:2] and words[1] in _MATRICES):
        return words[0], words[1:] or [""]
    if len(words) > 1 and (names_nodes or len(words) == 2 + (words[0] != "M")):
        return words[1], [words[0], *words[2:]]
    return node, words


def read_given(scenario: Scenario, model: LinearModel, path: Path) -> NetworkGains:
    n, names, free = model.size, scenario.nodes, scenario.design.method == "sos"
    K, H, M = [], [], []
    for senders in scenario.heard:
        given = GivenGains(path, names[senders[0]], names)
        for stranger in sorted(given.senders - {names[j] for j in senders}):
            advice = "Remove that gain, or add the link to the scenario."
            raise InputError(f"{given.origin} has a gain for {stranger}, which it does not hear. {advice}")
        # Only `sos` leaves a node's own block and its M free; the other methods imply them.
        K.append(
            [
                given.matrix(f"K.{names[j]}", n, n) if free or j != senders[0] else np.zeros((n, n))
                for j in senders
            ]
        )
        H.append([given.matrix(f"H.{names[j]}", n, len(model.sensors[j].C)) for j in senders])
        M.append(given.matrix("M", *model.M.shape) if "M" in given else model.M)
    return NetworkGains(K, H, M) if free else with_own_blocks(scenario, model, K, H)


def write_given(scenario: Scenario, gains: NetworkGains, folder: Path) -> None:
    for i, (name, heard) in enumerate(zip(scenario.nodes, scenario.heard, strict=True)):
        K, H = (
            {scenario.nodes[j]: block.ravel().tolist() for j, block in zip(heard, blocks[i], strict=True)}
            for blocks in (gains.K, gains.H)
        )
        text = parameter_text({name: {"K": K, "H": H, "M": gains.M[i].ravel().tolist()}}, "Gains to analyse.")
        (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
