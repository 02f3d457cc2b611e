"""Small networks for tests, each designed once."""

import copy
import functools
import json
import tempfile
from pathlib import Path

import numpy as np
import yaml

from sm_filters_ros.design.cache import deployment_for
from sm_filters_ros.scenario.file import load_scenario

CONFIG = Path(__file__).parents[1] / "config"
_PLANT = {
    "motion": "constant_velocity",
    "axes": ["x", "y"],
    "acceleration": 2.0,
    "area": {"x": [-5, 5], "y": [-5, 5]},
}
_CORNERS = {"a": [-6, -6], "b": [6, -6], "c": [6, 6], "d": [-6, 6]}

SQUARE = {
    "name": "square",
    "period": 0.02,
    "plant": _PLANT,
    "sensors": {
        name: {"range": {"anchor": anchor, "noise": 0.05}, "hears": ["abcd"[i - 1], "abcd"[(i + 1) % 4]]}
        for i, (name, anchor) in enumerate(_CORNERS.items())
    },
}
"""Four anchors in a ring. No node can track alone."""

PAIR = {
    "name": "pair",
    "period": 0.02,
    "plant": _PLANT,
    "sensors": {
        "left": {"position": {"noise": 0.05}, "hears": ["right"]},
        "right": {"position": {"noise": 0.05}, "hears": ["left"]},
    },
}
"""Two nodes that each read the position."""


def changed(keys, **changes):
    """A copy with changes, such as `sensors__left__rate=10`. None removes a key."""
    keys = copy.deepcopy(keys)
    for path, value in changes.items():
        *outer, last = path.split("__")
        section = functools.reduce(lambda section, key: section.setdefault(key, {}), outer, keys)
        section[last] = value
        if value is None:
            del section[last]
    return keys


def kalman(keys, **changes):
    """The same scenario with the method that computes its gains."""
    return changed(keys, design={"method": "kalman"}, **changes)


def write(folder, keys):
    path = Path(folder) / f"{keys['name']}.yaml"
    path.write_text(yaml.safe_dump(json.loads(json.dumps(keys)), sort_keys=False))
    return path


def deploy(keys):
    return _deploy(json.dumps(keys))


@functools.cache
def _deploy(text):
    with tempfile.TemporaryDirectory() as folder:
        return deployment_for(load_scenario(write(folder, json.loads(text))), None, lambda _: None, print)


def path_at(seconds):
    """Where the test vehicle is: on a circle, at 1 m/s."""
    return np.stack([3 * np.cos(np.divide(seconds, 3)), 3 * np.sin(np.divide(seconds, 3))], axis=-1)


def reading(name, position):
    """What a node of SQUARE or PAIR reads, with no noise."""
    if name in _CORNERS:
        return [float(np.linalg.norm(np.subtract(position, _CORNERS[name])))]
    return [float(each) for each in position]


def estimates_in(folder, tables="estimates"):
    """Each node's table in a run's folder, with t first."""
    files = sorted(Path(folder, tables).glob("*.csv"))
    rows = {file.stem: file.read_text().splitlines()[1:] for file in files}
    return {
        name: np.loadtxt(own, delimiter=",", ndmin=2) if own else np.empty((0, 0))
        for name, own in rows.items()
    }


def assert_same_estimates(first, second, tolerance=1e-9, tables="estimates"):
    ours, theirs = estimates_in(first, tables), estimates_in(second, tables)
    assert ours and ours.keys() == theirs.keys()
    for name, table in ours.items():
        np.testing.assert_allclose(
            table, theirs[name], rtol=1e-9 * (tables != "estimates"), atol=tolerance, err_msg=name
        )
