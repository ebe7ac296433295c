"""Runs the examples in the manual and in those of earlier releases, each page in an empty folder."""

import re
import shlex
import shutil
from operator import attrgetter
from pathlib import Path

import matplotlib
import pytest

import dsirp
from dsirp.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RELEASED = sorted(ROOT.glob("tests/samples/manual-*/*.txt"))
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page,
            id=page.name,
            marks=[pytest.mark.long] * (page in RELEASED or page.stem in ("studies", "reports")),
        )
        for page in PAGES + RELEASED
        if BLOCK.search(page.read_text())
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    namespace = {"__name__": "docs"}
    for language, code in BLOCK.findall(page.read_text()):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if line.startswith("dsirp "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_name_in_the_manual_exists():
    """Those written as `dsirp.name`, and those in the table that opens the page of the API."""
    text = "\n".join(page.read_text() for page in PAGES)
    names = set(re.findall(r"(?<![\w/.-])dsirp((?:\.[A-Za-z_]\w*)+)", text))
    table = re.search(r"(^\|.*\n)+", (ROOT / "docs/api.md").read_text(), re.MULTILINE)[0]
    listed = set(re.findall(r"`(\w*[A-Za-z])`", table))
    assert ".read_instance" in names and "Cvrp" in listed
    assert listed - {*dsirp.__all__, *dsirp.forecast.__all__} == set()
    for name in names:
        attrgetter(name[1:])(dsirp)
