import csv
import json

import pytest

from dsirp.cli import main
from dsirp.io import write_instance, write_result
from report_cases import worked

QUICK = ["--policy", "reactive", "--effort", "0.01"]


@pytest.fixture(autouse=True)
def shops(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = worked()
    write_instance(result.instance, "shops")
    write_result(result, "run.json")
    return tmp_path / "shops"


def test_compare_needs_no_history_setting_and_agrees_with_simulate(shops, capsys):
    settings = shops / "settings.toml"
    settings.write_text(settings.read_text().replace("history = 2", ""))
    assert "history" not in settings.read_text()
    assert main(["compare", "shops", *QUICK, "--csv", "shops/savings.csv", "--report", "shops/r.html"]) == 0
    assert "Under reactive, transshipment would have" in capsys.readouterr().out
    assert "What each would have saved" in (shops / "r.html").read_text("utf-8")

    rows = list(csv.DictReader((shops / "savings.csv").read_text().splitlines()))
    assert [row["variant"] for row in rows] == ["DSIRP", "DSIRPT", "DSIRPS", "DSIRPTS"]
    assert main(["simulate", "shops", *QUICK, "--history", "2", "--no-substitution", "--json", "t.json"]) == 0
    simulated = json.loads((shops.parent / "t.json").read_text())
    assert float(rows[1]["total_cost"]) == pytest.approx(simulated["total_cost"])


def test_compare_reads_a_coelho_file(tmp_path, capsys):
    (tmp_path / "one.dat").write_text(f"1 2 50\n0 0 0 99 5 5 0.01\n1 3 4 0 {'5 ' * 52} 10 0.1 9\n")
    assert main(["compare", "one.dat", *QUICK]) == 0
    assert "Substitution was not tried" in capsys.readouterr().out


@pytest.mark.parametrize(
    "words", [["compare", "shops", "--csv"], ["report", "shops", "run.json", "--out"]], ids=lambda w: w[0]
)
def test_no_output_replaces_a_table(words, shops):
    before = (shops / "demand.csv").read_bytes()
    assert main([*words, "shops/demand.csv"]) == 2
    assert (shops / "demand.csv").read_bytes() == before


def test_report_replays_a_stored_result(tmp_path):
    assert main(["report", "shops", "run.json"]) == 0
    assert "<b>68.40</b>" in (tmp_path / "run.html").read_text("utf-8")


def test_report_on_a_stored_plan_is_the_page_that_plan_writes(tmp_path):
    assert main(["plan", "shops", *QUICK, "--period", "7", "--json", "p.json", "--report", "first.html"]) == 0
    assert main(["report", "shops", "p.json"]) == 0
    assert (tmp_path / "p.html").read_bytes() == (tmp_path / "first.html").read_bytes()


def test_report_refuses_a_result_that_breaks_a_rule(tmp_path, capsys):
    document = json.loads((tmp_path / "run.json").read_text())
    document["periods"][0]["direct"][0]["quantity"] = 50
    (tmp_path / "run.json").write_text(json.dumps(document))
    assert main(["report", "shops", "run.json"]) == 1
    assert "storage capacity" in capsys.readouterr().err
    assert not (tmp_path / "run.html").exists()
