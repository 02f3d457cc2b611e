"""No command replaces or deletes a file that it did not write, and each replaces its own."""

import json
import shutil
from pathlib import Path

import pytest
from PIL import Image

from sm_filters_ros import InputError, design_gains, load_scenario
from sm_filters_ros.recordings.runs.writer import write_run
from sm_filters_ros.scenario.deployment import Deployment
from sm_filters_ros.steered_car.plot import report_steering
from sm_filters_ros.steered_car.processes import car_processes

RELEASED = Path(__file__).parents[1] / "stored/1/outputs"
HUSKY, GAINS, OUT = RELEASED.parent / "husky/scenario.yaml", RELEASED.parent / "husky/gains", Path("out")
SIMULATE = ("simulate", HUSKY, "--gains", GAINS, "--duration", 1)
DESIGN = ("design", HUSKY, "-o", OUT)
TABLES = ["run.json", "status.csv", "truth.csv", "estimates/gps.csv"]
OPTIONAL = ["plot.png", "report.html", "estimates/gps.tum"]


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["this version's", "a release's"])
def earlier_run(request, smf):
    if request.param == "a release's":
        shutil.copytree(RELEASED / "run", OUT)
    else:
        smf(*SIMULATE, "--tum")


def put(name):
    """A believable file of the user's."""
    path = OUT / name
    path.parent.mkdir(parents=True, exist_ok=True)
    texts = {
        ".tum": "0.1 1 2 0 0 0 0 1\n",
        ".html": "<!DOCTYPE html>\n<p>Notes on smf design</p>\n",
        ".json": '{"format": 1}\n',
        ".csv": "t,x,y,heading\n0,1,2,3\n",
    }
    if path.suffix == ".png":
        Image.new("RGB", (1430, 856)).save(path)
    else:
        path.write_text(texts.get(path.suffix, "mine: true\n"))
    return path.read_bytes()


def contents():
    return {path: path.is_file() and path.read_bytes() for path in OUT.rglob("*")}


def assert_refused(smf, name, *command):
    before, error = contents(), smf(*command, code=2).err
    assert f"{OUT / name} is not from a" in error and "Move it" in error and error.count("\n") == 1
    assert contents() == before


@pytest.mark.parametrize("name", ["gps.yaml", "plant.yaml", "certificate.json", "report.html"])
def test_a_design_refuses_before_it_searches(smf, monkeypatch, name):
    monkeypatch.setattr("sm_filters_ros.design.pipeline.method_of", None)
    shutil.copytree(RELEASED / "design", OUT)
    put(name)
    assert_refused(smf, name, *DESIGN)


def test_a_design_with_no_report_leaves_the_user_s(smf):
    mine = put("report.html")
    smf(*DESIGN, "--no-report")
    design_gains(load_scenario(HUSKY), OUT)
    assert (OUT / "report.html").read_bytes() == mine


def test_a_file_that_comes_during_a_design_is_kept():
    with pytest.raises(InputError, match=r"gps\.yaml is not from a design"):
        design_gains(load_scenario(HUSKY), OUT, progress=lambda _: put("gps.yaml"))
    assert contents() == {OUT / "gps.yaml": b"mine: true\n"}


def test_a_design_and_a_run_share_a_folder_and_the_run_s_report_stays(smf):
    smf(*DESIGN)
    smf(*SIMULATE, "--no-report")
    smf(*SIMULATE, "--no-report")
    assert "smf design" in (OUT / "report.html").read_text()
    smf(*SIMULATE)
    page = (OUT / "report.html").read_text()
    assert "is a run's, and stays" in smf(*DESIGN).err
    assert (OUT / "report.html").read_text() == page and "smf simulate" in page


@pytest.mark.parametrize("name", [*TABLES, *OPTIONAL])
def test_a_run_refuses_a_file_of_the_user_s_in_an_earlier_run_s_folder(smf, earlier_run, name):
    put(name)
    assert_refused(smf, name, *SIMULATE, "--tum")


def test_a_run_leaves_the_user_s_files_that_it_does_not_write(smf, earlier_run):
    mine = {name: put(name) for name in (*OPTIONAL, "estimates/mine.csv")}
    assert list(smf(*SIMULATE, "--no-report", "--json").json["nodes"]) == ["gps", "wheels"]
    assert {name: (OUT / name).read_bytes() for name in mine} == mine
    assert not (OUT / "estimates/wheels.tum").exists()


def test_a_run_replaces_or_clears_all_that_an_earlier_run_wrote(smf, earlier_run):
    (OUT / "report.html").unlink()
    shutil.copytree(OUT, "copy")
    smf(*SIMULATE, "--tum", "-o", "copy")
    smf(*SIMULATE, "--no-report")
    assert not any((OUT / name).exists() for name in OPTIONAL)


def test_a_truth_in_our_own_layout_is_the_user_s_unless_we_copied_it(smf):
    Path("true.csv").write_text("t,x,y\n0,0,0\n1,0,0\n")
    smf(*SIMULATE, "--no-report")
    smf("report", OUT, "--truth", "true.csv")
    smf(*SIMULATE)
    shutil.copy("true.csv", OUT / "truth.csv")
    assert_refused(smf, "truth.csv", *SIMULATE)
    assert_refused(smf, "truth.csv", "report", OUT, "--truth", "true.csv")


@pytest.mark.parametrize("name", ["plot.png", "report.html"])
def test_a_report_replaces_only_its_own_files(smf, earlier_run, name):
    smf("report", OUT)
    put(name)
    assert_refused(smf, name, "report", OUT)


def test_a_folder_a_link_or_a_file_in_the_wrong_place_is_refused(smf):
    (OUT / "plot.png").mkdir(parents=True)
    assert_refused(smf, "plot.png", *SIMULATE)
    (OUT / "status.csv").symlink_to("on a disk that is not mounted")
    assert_refused(smf, "status.csv", *SIMULATE)
    put("estimates")
    assert_refused(smf, "estimates", *SIMULATE)


def test_files_that_come_during_a_run_are_kept_and_so_is_the_run(earlier_run):
    deployment = Deployment.read(GAINS)
    with write_run(OUT, deployment, deployment.hears):
        plot, status, older = put("plot.png"), put("status.csv"), put("status.csv.kept")
    kept = [(OUT / name).read_bytes() for name in ("plot.png", "status.csv.kept1", "status.csv.kept")]
    assert kept == [plot, status, older]
    assert (OUT / "status.csv").read_text() == "t,node,status\n"
    assert "is now status.csv.kept1" in json.loads((OUT / "run.json").read_text())["warnings"][0]


@pytest.mark.parametrize("name", ["car.csv", "car.png"])
def test_a_drive_replaces_only_its_own_files(name):
    shutil.copytree(RELEASED / "car", OUT)
    report_steering(OUT / "car.csv", pytest.fail)
    car_processes(OUT)
    put(name)
    with pytest.raises(InputError, match=f"{name} is not from a drive"):
        car_processes(OUT)


@pytest.mark.ros
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("plot.png", ("demo", "husky")),
        ("car.png", ("demo", "steering")),
        ("estimates/gps.tum", ("run", HUSKY, "--tum")),
        ("report.html", ("replay", HUSKY, "log.csv", "--ros")),
    ],
)
def test_a_run_over_ros_refuses_before_it_starts_a_node(smf, name, command):
    put(name)
    assert_refused(smf, name, *command)
