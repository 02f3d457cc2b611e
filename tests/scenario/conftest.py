from dataclasses import replace

import pytest

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.scenario.file import load_scenario

TANK = """\
name: tank
period: 0.1
plant:
  states: [level, flow]
  disturbances: [v]
  drift:
    level: -level + flow
    flow: -flow^3 + 0.1*v
sensors:
  float:
    measures: {h: level}
    noise: 0.1
    hears: [meter]
  meter:
    measures: {q: flow}
    noise: 0.2
    hears: [float]
design:
  region: {radius: 2}
simulation:
  duration: 5
"""
HALL = """\
name: hall
period: 0.02
plant:
  motion: constant_velocity
  axes: [x, y]
  acceleration: 2
sensors:
  west:
    range: {anchor: [0, 0], height: 2, noise: 0.1}
    hears: [east]
  east:
    range: {anchor: [8, 6], bias: 0.25, noise: 0.1}
    hears: [west]
"""


class Sample:
    """A small scenario, to be loaded with some of its text replaced."""

    def __init__(self, path, text):
        self.path, self.text = path, text

    def load(self, *changes, encoding="utf-8"):
        text = self.text
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new) if old else text + new
        self.path.write_bytes(text.encode(encoding))
        return replace(load_scenario(self.path), path=None)

    def refusal(self, *changes):
        """The message, after the file's name."""
        with pytest.raises(InputError) as caught:
            self.load(*changes)
        assert str(caught.value).startswith(str(self.path))
        return str(caught.value).removeprefix(str(self.path))


@pytest.fixture
def tank(tmp_path):
    return Sample(tmp_path / "tank.yaml", TANK)


@pytest.fixture
def hall(tmp_path):
    return Sample(tmp_path / "hall.yaml", HALL)
