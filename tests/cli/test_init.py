from dataclasses import replace
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from sm_filters_ros.cli.init import init
from sm_filters_ros.core import bundled
from sm_filters_ros.core.errors import InputError
from sm_filters_ros.design.pipeline import design
from sm_filters_ros.scenario.file import load_scenario

FLAT = "name,x,y\ndoor,0,0\nwindow,8.5,0\nshelf,8.5,6\ndock,0,6\n"
TALL = "name,x,y,z\ndoor,0,0,0.5\nwindow,8.5,0,3\nshelf,8.5,6,0.5\ndock,0,6,3\n"
CORNERS = [[0, 0], [8.5, 0], [8.5, 6], [0, 6]]


def run(*arguments):
    app = typer.Typer()
    app.command()(init)
    return CliRunner().invoke(app, list(arguments), catch_exceptions=False)


def site(table, *flags, reach="9", encoding="utf-8"):
    """The scenario of these anchors, and the warnings."""
    Path("anchors.csv").write_bytes(table.encode(encoding))
    result = run("site.yaml", "--anchors", "anchors.csv", "--radio-range", reach, *flags)
    return load_scenario("site.yaml"), result.stderr


def places(scenario):
    return np.array([sensor.channels[0].anchor for sensor in scenario.sensors], dtype=float).tolist()


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", bundled.scenario_names())
def test_a_template_is_its_bundled_scenario_under_a_line_for_editors(name):
    run("--template", name)
    original = load_scenario(bundled.scenario_path(name))
    assert replace(load_scenario("scenario.yaml"), path=original.path) == original
    first, rest = Path("scenario.yaml").read_text(encoding="utf-8").split("\n", 1)
    address = first.removeprefix("# yaml-language-server: $schema=")
    assert Path(url2pathname(urlparse(address).path)).samefile(
        bundled.config_folder() / "scenario.schema.json"
    )
    assert "yaml-language-server" not in rest


def test_a_file_is_replaced_only_with_force():
    Path("scenario.yaml").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        run()
    assert Path("scenario.yaml").read_text() == "mine"
    run("--force")
    assert load_scenario("scenario.yaml").name == "trolley"


def test_anchors_within_radio_range_hear_each_other_and_the_site_can_be_designed():
    scenario, warnings = site(FLAT)
    assert (scenario.name, scenario.nodes, warnings) == ("site", ("door", "window", "shelf", "dock"), "")
    assert scenario.heard == [[0, 1, 3], [1, 0, 2], [2, 1, 3], [3, 0, 2]]
    assert design(scenario, "gains")["verified"]


@pytest.mark.parametrize(
    "table",
    [
        "0,0\n8.5,0\n8.5,6\n0,6",
        ",0,0\nb,8.5,0\nc,8.5,6\nd,0,6\n",
        "\t0\t0\nb\t8.5\t0\nc\t8.5\t6\nd\t0\t6\n",
        "# hall 2, level 1, east wing\na,0,0\nb,8.5,0\nc,8.5,6\nd,0,6\n",
        "a 0 0\nb 8.5 0\nc 8.5 6\nd 0 6\n",
        "Survey of hall 2\r\n\r\nID;X (m);Y (m)\r\n1;0;0\r\n2;8,5;0\r\n;;\r\n3;8,5;6\r\n4;0;6\r\n",
        "north\teast\tnote\n0\t0\tby the door\n0\t8.5\t\n6\t8.5\t\n6\t0\t\n",
        "x_mm,y_mm\n0,0\n8500,0\n8500,6000\n0,6000\n",
        "name,x,y\n-,cm,cm\na,0,0\nb,850,0\nc,850,600\nd,0,600\n",
        FLAT + "Total,17,12\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_as_people_save_it_gives_the_same_anchors(table, encoding):
    assert places(site(table, encoding=encoding)[0]) == CORNERS


def test_anchors_at_several_heights_track_in_3d():
    scenario, warnings = site(TALL)
    assert (scenario.plant.vehicle.axes, places(scenario)[1], warnings) == (("x", "y", "z"), [8.5, 0, 3], "")


@pytest.mark.parametrize(
    ("table", "flags", "above", "warned"),
    [(TALL, ["--tag-height", "1"], 2, False), (TALL.replace("0.5", "3"), [], 3, True)],
)
def test_a_known_tag_height_or_anchors_in_one_plane_track_in_2d(table, flags, above, warned):
    scenario, warnings = site(table, *flags)
    assert places(scenario) == CORNERS
    assert scenario.sensors[1].channels[0].expression.constant == 8.5**2 + above**2
    assert ("--tag-height" in warnings) == warned


def test_a_disconnected_graph_is_warned_of_with_the_range_that_joins_it():
    scenario, warnings = site(FLAT + "far,0,26.05\n")
    assert scenario.sensors[-1].hears == {}
    assert "2 parts; cut off from the largest: far. A --radio-range of 20.1 joins them all." in warnings
    assert site(FLAT + "far,0,26.05\n", "--force", reach="20.1")[1] == ""


@pytest.mark.parametrize("table", ["x,y\n0,0\n4,0\n8,0\n", "x,y\n1,2\n", "x,y\n1,2\n1,2\n"])
def test_anchors_in_a_line_are_warned_of(table):
    assert "one line" in site(table)[1]


def test_any_label_becomes_a_name_of_its_own_that_ros_takes():
    labels = ["Tür 1", "tur-1", "plant", "7", "null", "on", "a: {b}", "北", "南", "x" * 99]
    scenario, warnings = site("name,x,y\n" + "".join(f"{n},{k},{k % 3}\n" for k, n in enumerate(labels)))
    assert scenario.nodes == (
        *("Tur_1", "tur_1_2", "plant_2", "anchor7", "anchornull", "on", "a_b", "anchor", "anchor_2"),
        "x" * 48,
    )
    assert "'Tür 1' is Tur_1" in warnings


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("1,0,0\n2,8.5,0\n3,8.5,6\n", "may be x, or may number the anchors"),
        ("name,lat,lon\na,48.1,11.5\n", "no column is named x"),
        (FLAT.replace("8.5,6", "8.5,"), "anchors.csv:4: a coordinate is missing"),
        (FLAT.replace("8.5,6", "8.5,six"), "anchors.csv:4: 'six' is not a number"),
        (FLAT.replace("shelf", "door"), "anchors.csv:4: 'door' names two anchors"),
        (FLAT.replace("8.5,6", "8,5,6,5"), "anchors.csv:4: 5 cells"),
        ("y,x\n0,0,door\n0,8.5,window\n", "anchors.csv:2: 3 cells"),
        ("0.5,\n8.5,0\n8.5,6\n", "anchors.csv:1: the row is neither an anchor nor a header"),
        ("x;y\n1,250;2\n3;4\n", "--decimal"),
        ("name,x,y\n", "no row has two coordinates"),
    ],
)
def test_an_unclear_table_is_refused_and_nothing_is_written(table, words):
    with pytest.raises(InputError, match=words):
        site(table)
    assert not Path("site.yaml").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--template dorne", 'Did you mean "drone"'),
        ("anchors.csv --force", "end it in .yaml"),
        ("--radio-range 5", "Add --anchors"),
        ("--anchors anchors.csv", "--radio-range 8.5"),
        ("--anchors anchors.csv --radio-range nan", "--radio-range 8.5"),
        ("--anchors anchors.csv --template uav", "Give one of them"),
        ("--anchors anchors.csv --radio-range 9 --tag-height 1", "anchors with a z"),
    ],
)
def test_options_that_do_not_fit_are_refused(arguments, words):
    Path("anchors.csv").write_text(FLAT)
    with pytest.raises(InputError, match=words):
        run(*arguments.split())
