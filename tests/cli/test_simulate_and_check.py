import json

import pytest

from dsirp.cli import main
from dsirp.io import write_instance
from study_cases import shop


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance(shop(), "shop")


def test_check_accepts_a_simulation_and_lists_what_an_edit_breaks(tmp_path, capsys):
    assert main(["simulate", "shop", "--policy", "study_cases:ShipUpTo", "--json", "out/shop.json"]) == 0
    out, err = capsys.readouterr()
    assert ("19.00" in out, err) == (True, "")
    assert main(["check", "shop", "out/shop.json"]) == 0
    assert "19.00" in capsys.readouterr().out

    result = json.loads((tmp_path / "out/shop.json").read_text())
    result["periods"][0]["direct"][0]["quantity"] = 11
    (tmp_path / "edited.json").write_text(json.dumps(result))
    assert main(["check", "shop", "edited.json"]) == 1
    assert "period 1: storage capacity" in capsys.readouterr().out


def test_an_infeasible_policy_gets_its_broken_rule_and_status_1(capsys):
    assert main(["simulate", "shop", "--policy", "study_cases:ShipUpTo", "--no-direct"]) == 1
    assert "direct shipment is switched off" in capsys.readouterr().err


def test_hindsight_is_labelled(capsys):
    assert main(["simulate", "shop", "--policy", "hindsight"]) == 0
    assert "told the true demand" in capsys.readouterr().out


def test_a_report_is_written(tmp_path):
    assert main(["simulate", "shop", "--policy", "reactive", "--report", "shop.html"]) == 0
    assert "<html" in (tmp_path / "shop.html").read_text()


@pytest.mark.parametrize(
    "outputs",
    [
        ["--json", "shop"],
        ["--json", "shop/stock.csv"],
        ["--json", "shop/stock.csv/out.json"],
        ["--json", "x" * 300],
        ["--json", "same.html", "--report", "same.html"],
    ],
)
def test_a_bad_output_path_is_noticed_before_the_run(outputs, capsys):
    # This run would end with status 1.
    assert main(["simulate", "shop", "--policy", "study_cases:ShipUpTo", "--no-direct", *outputs]) == 2
    assert "cannot be written" in capsys.readouterr().err
