import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

from dsirp.cli import main
from dsirp.io import write_instance
from study_cases import shop

QUICK = ["--policy", "reactive", "--effort", "0.01"]
AWKWARD = "=1+1 <b id=x>$\\frac$"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(shop(), "shop")
    Path("s.toml").write_text(f"[[scenario]]\nname = '{AWKWARD}'\ndemand = 2\n")


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_a_scenario_costs_what_the_edited_tables_do_and_its_name_stays_text(capsys):
    words = ["--scenarios", "s.toml", "--what-if", "vehicles=0..1", "--csv", "o.csv", "--report", "o.html"]
    assert main(["compare", "shop", *QUICK, *words]) == 0
    assert "You need 0 vehicles, and have 1." in capsys.readouterr().out
    rows, page = table("o.csv"), Path("o.html").read_text("utf-8")
    assert [row["scenario"] for row in rows] == ["as it is", f"'{AWKWARD}", "0 vehicles", "1 vehicle"]
    assert "&lt;b id=x&gt;" in page and "<b id=x>" not in page

    write_instance(replace(shop(demand=(8, 12)), history=[[[10]], [[10]]]), "busy")
    assert main(["simulate", "busy", *QUICK, "--json", "busy.json"]) == 0
    assert float(rows[1]["total_cost"]) == json.loads(Path("busy.json").read_text())["total_cost"]


def test_scenarios_leave_the_plan_and_its_files_as_they_are(capsys):
    assert main(["plan", "shop", *QUICK, "--json", "a.json", "--report", "a.html"]) == 0
    words = ["--what-if", "few: vehicles=0", "--csv", "o.csv", "--scenario-report", "o.html"]
    assert main(["plan", "shop", *QUICK, "--json", "b.json", "--report", "b.html", *words]) == 0
    for kind in ("json", "html"):
        assert Path(f"a.{kind}").read_bytes() == Path(f"b.{kind}").read_bytes()
    assert "for 7 periods in all" in " ".join(capsys.readouterr().out.split())
    assert float(table("o.csv")[0]["next_cost"]) == json.loads(Path("a.json").read_text())["total_cost"]
    assert "The next period's plans" in Path("o.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["plan", "--what-if", "closed=East"], "--what-if 'closed=East': unknown warehouse 'East'"),
        (["plan", "--what-if", "demand=2", "--ahead", "0"], "ahead is 0"),
        (["plan", "--csv", "o.csv"], "--csv needs --what-if or --scenarios"),
        (["plan", "--scenarios", "none.toml"], "none.toml: cannot be read"),
        (["plan", "--scenarios", "s.toml", "--csv", "s.toml"], "already reads or writes"),
        (["compare", "--scenarios", "s.toml", "--report", "s.toml"], "already reads or writes"),
        (["compare", "--scenarios", "s.toml", "--policy", "lookahead"], "give --policy once"),
        (["curve", "--targets", "95,99"], "target '95' must be a share such as"),
        (["curve", "--targets", "0"], "above 0"),
    ],
)
def test_bad_input_fails_before_anything_is_written(words, cause, tmp_path, capsys):
    assert main([*words, "shop", *QUICK]) == 2
    out, err = capsys.readouterr()
    assert cause in err and (out, err.count("\n")) == ("", 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["s.toml", "shop"]
