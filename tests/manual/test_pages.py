"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sm_filters_ros

ROOT = Path(__file__).parents[2]
NEEDS_ROS = "# needs ROS 2\n"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(text):
    return [shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines()]


def runnable_pages():
    for page in PAGES[1:]:
        code = "".join(text for kind, _, text in blocks(page) if kind in ("python", "bash"))
        marks = [pytest.mark.data] * ("data/" in code) + [pytest.mark.ros] * bool(
            re.search(r"smf (run|demo)|--ros", code)
        )
        if code:
            yield pytest.param(page, marks=marks, id=page.name)


@pytest.mark.parametrize("page", list(runnable_pages()))
def test_a_page_s_commands_and_snippets_run_in_order(page, request, smf, tmp_path, monkeypatch):
    for folder in ("config", "offline_design"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    if request.node.get_closest_marker("data"):
        (tmp_path / "data").symlink_to(request.getfixturevalue("data"))
    if request.node.get_closest_marker("ros"):
        request.getfixturevalue("ros")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, file, text in blocks(page):
        if file:
            Path(file).write_text(text)
        elif kind == "python":
            exec(compile(text, str(page), "exec"), names)
        elif kind == "bash":
            for program, *arguments in commands(text):
                if program == "smf":
                    assert smf(*arguments).code == 0
                else:
                    assert program == "python"
                    printed = subprocess.check_output([sys.executable, *arguments], text=True)
                    assert "| --- |" in printed and list(Path("figures").glob("*.png"))


@pytest.mark.data
def test_the_readme_takes_the_labyrinth_s_files_to_a_calibrated_and_scored_run(
    smf, data, tmp_path, monkeypatch
):
    (tmp_path / "data").symlink_to(data)
    monkeypatch.chdir(tmp_path)
    _, (init, replay) = (commands(text) for _, _, text in blocks(PAGES[0]))
    smf(*init[1:])
    assert smf(*replay[1:], "--end", 150, "--no-report", "--json").json["worst_rmse"] < 0.065


def test_the_commands_that_no_test_runs_are_marked_as_needing_ros():
    unrun = [text for page in PAGES for kind, _, text in blocks(page) if kind == "console"]
    assert unrun and [text for text in unrun if not text.startswith(NEEDS_ROS)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.+)", file.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_the_public_names_exist_and_are_listed_and_importing_the_package_loads_none_of_them():
    listed = (ROOT / "docs/api.md").read_text()
    for name in sm_filters_ros.__all__:
        assert callable(getattr(sm_filters_ros, name)) and f"`{name}" in listed
    program = "import sys, sm_filters_ros; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_readme_names_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_every_test_that_a_page_cites_exists():
    cited = {name for page in PAGES for name in re.findall(r"`(test_\w+)`", page.read_text())}
    written = "".join(file.read_text() for file in ROOT.glob("tests/**/test_*.py"))
    assert cited and [name for name in cited if f"def {name}(" not in written] == []
