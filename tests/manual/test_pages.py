"""The manual's commands and snippets run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sm_filters_ros

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(text):
    lines = text.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("smf ")]


def runnable_pages():
    for page in PAGES:
        code = "".join(
            text for kind, _, text in blocks(page) if kind == "python" or (kind == "bash" and commands(text))
        )
        marks = [pytest.mark.data] * ("data/" in code) + [pytest.mark.ros] * bool(
            re.search(r"smf (run|demo)|--ros", code)
        )
        if code:
            yield pytest.param(page, marks=marks, id=page.name)


@pytest.mark.parametrize("page", list(runnable_pages()))
def test_a_page_s_commands_and_snippets_run_in_order(page, request, smf, tmp_path, monkeypatch):
    (tmp_path / "config").symlink_to(ROOT / "config")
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
            for arguments in commands(text):
                assert smf(*arguments).code == 0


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
