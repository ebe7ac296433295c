"""One output that fails costs no other, and gives no traceback."""

import json
import resource
from pathlib import Path

import openpyxl
import pytest

import dsirp
from dsirp.cli import main
from dsirp.io.cells.pages import Page, write_pages
from dsirp.io.cells.spreadsheet import write_workbook
from study_cases import start
from table_cases import SAMPLES, one_shop

FULL = "/dev/full"
REACTIVE = ["--policy", "reactive", "--effort", "0.05"]


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return str(one_shop(tmp_path))


def test_a_workbook_may_have_more_sheets_than_the_process_may_open_files(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = max(int(file.name) for file in Path("/proc/self/fd").iterdir()) + 20
    names = [f"trip {number}" for number in range(most)]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
    try:
        write_pages(tmp_path / "a.xlsx", (Page(name=name, header=["stop"], rows=[[1]]) for name in names))
        write_workbook(tmp_path / "b.xlsx", dict.fromkeys(names, (["stop"], [[1]])))
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    for file in ("a.xlsx", "b.xlsx"):
        assert openpyxl.load_workbook(tmp_path / file).sheetnames == names


@pytest.mark.parametrize(
    ("command", "failing", "other"),
    [
        ("plan", "--json", "--report"),
        ("simulate", "--json", "--report"),
        ("compare", "--csv", "--report"),
        ("compare", "--report", "--csv"),
    ],
)
def test_the_other_files_and_the_summary_still_come(shop, command, failing, other, capsys):
    assert main([command, shop, *REACTIVE, failing, FULL, other, "kept"]) == 2
    out, err = capsys.readouterr()
    assert f"{FULL}: cannot be written: No space left" in err and "Wrote kept all the same" in err
    assert Path("kept").stat().st_size and out


def test_a_workbook_that_fails_leaves_the_plan_and_is_called_older(shop, capsys):
    Path(shop, "locations.csv").write_text(
        "location,kind,x,y,note\nW,warehouse,0,0,\nA,customer,3,4,a\x02b\n"
    )
    Path("plan.xlsx").write_text("yesterday's")
    assert main(["plan", shop, *REACTIVE, "--json", "plan.json", "--out", "plan.xlsx"]) == 2
    assert "The file there is an older one" in capsys.readouterr().err
    assert json.loads(Path("plan.json").read_text())["periods"][0]["routes"]


def test_an_unforeseen_error_is_raised_after_the_other_files(shop, monkeypatch):
    monkeypatch.setattr(dsirp.NextPlan, "write_sheets", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["plan", shop, *REACTIVE, "--json", "plan.json", "--out", "a.xlsx", "--report", "plan.html"])
    assert Path("plan.json").exists() and Path("plan.html").exists()


def test_a_period_that_is_closed_already_keeps_its_result(shop):
    Path("sales.csv").write_text("location,product,quantity\nA,milk,1\n")
    assert main(["plan", shop, *REACTIVE, "--json", "plan.json"]) == 0
    assert main(["recourse", shop, "plan.json", "sales.csv"]) == 0
    assert main(["recourse", shop, "plan.json", "sales.csv", "--json", "again.json"]) == 2
    assert not Path("again.json").exists()


@pytest.mark.parametrize("words", [["--help"], ["inspect", "example"]])
def test_a_full_standard_output_gets_one_line(words):
    with Path(FULL).open("w") as full, start(*words, stdout=full) as process:
        assert (
            process.communicate()[1] == "dsirp: standard output: cannot be written: No space left on device\n"
        )
    assert process.returncode == 2


def test_a_full_standard_error_costs_no_result(tmp_path):
    words = "route", SAMPLES / "tiny.vrp", "--json", tmp_path / "routes.json"  # it warns of rounding
    with Path(FULL).open("w") as full, start(*words, stderr=full) as process:
        assert process.wait() == 0
    assert (tmp_path / "routes.json").exists()
