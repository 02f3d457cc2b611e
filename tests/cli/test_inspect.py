import json

import pytest
import typer
import yaml
from typer.testing import CliRunner

from sm_filters_ros.cli.inspect import inspect
from sm_filters_ros.recordings.log import source_line
from sm_filters_ros.recordings.opening import open_log
from sm_filters_ros.scenario.parsing.source_keys import SourceKeys
from sm_filters_ros.sources.source import SourceRequest


def run(*arguments):
    app = typer.Typer()
    app.command()(inspect)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def pasted(log, line):
    """The numbers that a sensor gets with the source in this line."""
    keys = yaml.safe_load(line[line.index("source:") :])["source"]
    request = SourceRequest("node", "measures", ("value",), SourceKeys(**keys).build(("value",), None))
    return [value for chunk in open_log(log).read([request]) for value in chunk["node"].values[:, 0]]


def test_a_table_lists_each_column_with_its_count_and_rate(tmp_path):
    (tmp_path / "log.csv").write_text("t,fast,slow\n0,1,1\n0.1,2,\n0.2,3,3\n")
    topics = json.loads(run(tmp_path / "log.csv", "--json").stdout)["topics"]
    assert {name: (each["type"], each["count"], each["rate_hz"]) for name, each in topics.items()} == {
        "fast": ("column", 3, 10),
        "slow": ("column", 2, 5),
    }


def test_each_printed_source_reads_its_own_column_whatever_the_heading(tmp_path):
    headings = ["on", "7", "[red]a: {b}#", "x" * 200, "twin", "twin", "1e5", "Höhe"]
    log = tmp_path / "log.csv"
    log.write_text(f"t,{','.join(headings)}\n0.5,0,1,2,3,4,5,6,7\n", encoding="utf-8")
    assert [pasted(log, line) for line in run(log).stdout.splitlines()] == [[k] for k in range(8)]


def test_warnings_stay_off_stdout(tmp_path):
    (tmp_path / "log.csv").write_text("t,a\n0,1\n,2\n0.2,3\n")
    result = run(tmp_path / "log.csv", "--json")
    assert "rows with no time" in result.stderr
    assert json.loads(result.stdout)["topics"]["a"]["count"] == 2


@pytest.mark.data
def test_a_bag_lists_its_topics_with_their_types(data):
    bag = data / "bags/rosbag2/humble_file_compression"
    topics = json.loads(run(bag, "--json").stdout)["topics"]
    assert (topics["/topic"]["type"], topics["/topic"]["count"]) == ("std_msgs/msg/String", 383)
    assert sum(each["count"] for each in topics.values()) == 775
    (line,) = (line for line in run(bag).stdout.splitlines() if "source:" in line)
    assert pasted(bag, line) == [20] * 392  # the level of each line on /rosout


def test_an_address_that_looks_like_a_number_is_quoted():
    assert source_line(where={"address": "0E12", "tag": 2}) == "source: {where: {address: '0E12', tag: 2}}"
