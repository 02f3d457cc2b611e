import numpy as np
import pytest
import yaml

from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.pipeline import design
from sm_filters_ros.gains.file import gain_text, load_gains, parse_gains
from sm_filters_ros.gains.parameters import Parameters, flatten, parameter_text
from sm_filters_ros.scenario.file import load_scenario

AWKWARD = """\
name: on
period: 1
plant: {motion: constant_velocity, axes: [n, y], acceleration: 1e-5}
sensors:
  no: {position: {noise: 1}, source: {column: [2, 3], scale: [1, 0.5]}}
  yes: {position: {noise: 2}, hears: [no]}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("gains")
    (path / "scenario.yaml").write_text(AWKWARD)
    design(load_scenario(path / "scenario.yaml"), path)
    return path


def edited(folder, tmp_path, old, new, encoding="utf-8"):
    text = (folder / "yes.yaml").read_text()
    assert old in text
    (tmp_path / "yes.yaml").write_bytes(text.replace(old, new, 1).encode(encoding))
    return parse_gains(Parameters.read(tmp_path / "yes.yaml"))


def test_gains_that_are_read_and_written_again_are_the_same_text(folder):
    network = load_gains(folder)
    assert [(gains.name, gains.hears) for gains in network] == [("no", ()), ("yes", ("no",))]
    for gains in network:
        assert gain_text(gains) == (folder / f"{gains.name}.yaml").read_text()


def test_a_yaml_1_1_parser_like_that_of_ros_reads_the_same_values(folder):
    (section,) = yaml.safe_load((folder / "no.yaml").read_text()).values()
    values = dict(flatten(section["ros__parameters"]))
    assert values == Parameters.read(folder / "no.yaml").values
    assert (values["network"], values["states"][:2], type(values["period"])) == ("on", ["n", "y"], float)
    lists = [value for value in values.values() if isinstance(value, list)]
    assert all(len(set(map(type, value))) == 1 for value in lists)  # ROS refuses mixed and empty lists


def test_every_bit_of_a_number_survives(tmp_path):
    random = np.random.default_rng(0)
    numbers = np.append(random.normal(size=200) * 10.0 ** random.integers(-200, 200, 200), [1e-5, 1e16, 3])
    (tmp_path / "node.yaml").write_text(parameter_text({"node": {"K": numbers}}))
    assert (Parameters.read(tmp_path / "node.yaml").array("K", -1) == numbers).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_gain_file_saved_again_on_windows_is_the_same(folder, tmp_path, encoding):
    assert gain_text(edited(folder, tmp_path, "\n", "\r\n", encoding)) == (folder / "yes.yaml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format: 1", "format: 99", "format 99 is not known to this release"),
        ("period: 1.0", "period: -1.0", '"period" should be positive'),
        (" M: [", " M: [0.0, ", '"M" should be a flat list of 2 x 4 numbers'),
        (" M: [1.0", " M: [.nan", '"M" holds a number that is not finite'),
        (" M: ", " N: ", '"M" is missing'),
        ("ros__parameters", "parameters", "not one node's parameter file"),
    ],
)
def test_a_damaged_gain_file_is_refused_by_file_and_key(folder, tmp_path, old, new, words):
    with pytest.raises(InputError, match=r"yes\.yaml") as caught:
        edited(folder, tmp_path, old, new)
    assert words in str(caught.value)
