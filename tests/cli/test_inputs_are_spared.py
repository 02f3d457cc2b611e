"""No output is an input, or inside one, whatever the command and the options."""

import errno
import hashlib
from pathlib import Path

import pytest
import typer
from drives import HALL, Drive
from logs import one_topic
from networks import deploy, kalman

from sm_filters_ros.cli.main import app
from sm_filters_ros.core.files import whole_file

# Each command, with every input that it can take. OUT stands for each of those in turn.
COMMANDS = [
    "init OUT --anchors anchors.csv --from log.csv --force",
    "design site.yaml --analyse gains -o OUT",
    "simulate site.yaml --gains gains -o OUT",
    "compare site.yaml log.csv bag --truth truth.csv -o OUT",
    "run site.yaml --gains gains -o OUT",
    "demo site.yaml -o OUT",
    "replay site.yaml log.csv bag --gains gains --truth truth.csv -o OUT",
    "replay site.yaml log.csv --ros -o OUT",
    "calibrate site.yaml log.csv bag --truth truth.csv --force -o OUT",
    "calibrate site.yaml log.csv bag --truth truth.csv --force -o new.yaml --path OUT",
    "differentiate bag --signal /uwb:range --force -o OUT",
    "differentiate log.csv --signal n0 --force -o OUT",
    "policy site.yaml --force -o OUT",
    "policy gains --force -o OUT",
]


@pytest.fixture(autouse=True)
def _among_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Drive(kalman(HALL), seconds=3).files(tmp_path)
    one_topic(tmp_path)
    Path("gains").mkdir()
    deploy(kalman(HALL)).write(Path("gains"))
    Path("truth.csv").write_text("t,x,y\n0,1,2\n9,1,2\n")
    Path("anchors.csv").write_text("x,y\n0,0\n9,0\n9,9\n")


def digests():
    return {each: each.is_file() and hashlib.sha1(each.read_bytes()).digest() for each in Path().rglob("*")}


def test_the_list_has_every_command_with_an_output():
    commands = typer.main.get_command(app).commands
    writing = {name for name, each in commands.items() if any("-o" in option.opts for option in each.params)}
    assert writing | {"init"} == {line.split()[0] for line in COMMANDS}


@pytest.mark.parametrize("line", COMMANDS)
def test_an_input_as_the_output_is_refused_and_nothing_changes(smf, line):
    inputs = [Path(word) for word in line.split() if Path(word).exists()]
    for number, path in enumerate(inputs):
        Path(f"link{number}.yaml").symlink_to(path)
    inside = [each for path in inputs if path.is_dir() for each in (*path.iterdir(), path / "new.yaml")]
    before = digests()
    for output in (*inputs, *inside, *Path().glob("link*")):
        assert smf(*line.replace("OUT", str(output)).split(), code=2).err.count("\n") == 1
        assert digests() == before, output


@pytest.mark.parametrize(
    "line",
    [
        "report out --truth out/truth.csv",
        "replay site.yaml out/truth.csv -o out",
        "replay site.yaml log.csv --truth out/estimates/n0.csv -o out",
        "calibrate site.yaml log.csv -o new.yaml --path new.html --force",
        "calibrate site.yaml log.csv -o new.yaml --path new.yaml --force",
    ],
)
def test_an_output_that_is_not_named_spares_inputs_and_other_outputs(smf, line):
    smf("simulate", "site.yaml", "--duration", 1, "--no-report")
    before = digests()
    smf(*line.split(), code=2)
    assert digests() == before


def test_differentiate_replaces_its_own_table_and_another_only_with_force(smf):
    command = ("differentiate", "log.csv", "--signal", "n0", "-o")
    smf(*command, "d.csv"), smf(*command, "d.csv")
    assert "--force" in smf(*command, "anchors.csv", code=2).err
    smf(*command, "anchors.csv", "--force")
    assert Path("anchors.csv").read_text() == Path("d.csv").read_text()


def test_what_a_killed_run_left_is_cleared_and_a_living_run_s_is_not(smf):
    Path(".partial-abcd1234").mkdir()
    Path(".partial-notes").mkdir()
    with whole_file(Path("first.txt").absolute()) as living:
        living.write_text("one")
        smf("policy", "site.yaml")
    assert [each.name for each in Path().glob(".partial-*")] == [".partial-notes"]
    assert Path("first.txt").read_text() == "one"


def test_a_full_disk_is_named_by_the_user_s_path():
    with pytest.raises(OSError, match=r"big\.csv") as failure, whole_file(Path("big.csv")):
        Path("/dev/full").write_text("text")
    assert failure.value.errno == errno.ENOSPC and not list(Path().glob(".partial-*"))
