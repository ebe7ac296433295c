import os
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dsirp.cli import main
from dsirp.generator import generate
from dsirp.io import read_instance, read_settings, write_instance
from study_cases import is_running, shop, start, wait_until

STALLING = """
import os, pathlib, time
from dsirp.model import Plan

class Stalling:
    def plan(self, state, router):
        while state.chain.distance[0, 1] >= 300 and pathlib.Path("stall").exists():
            pathlib.Path(f"{os.getpid()}.pid").touch()
            time.sleep(0.05)
        return Plan((), state.room)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_generate_writes_what_its_python_twin_gives(capsys):
    words = "generate one --customers 4 --periods 3 --products 5 --demand seasonal --season 3 --seed 2"
    assert main(words.split()) == 0
    written, twin = read_instance("one"), generate(4, 3, 5, demand="seasonal", season=3, seed=2)
    for name in ("history", "demand", "stock", "supply"):
        np.testing.assert_array_equal(getattr(written, name), getattr(twin, name))
    for name in ("distance", "substitution_cost"):
        np.testing.assert_array_equal(getattr(written.chain, name), getattr(twin.chain, name))
    assert main(words.split()) == 2
    assert "already exists" in capsys.readouterr().err


def test_generate_writes_the_rules():
    words = "generate shops --customers 9 --periods 9 --products 3 --rules all,tight-fleet"
    assert main(words.split()) == 0
    written, twin = read_instance("shops"), generate(9, 9, 3, rules=("all", "tight-fleet"))
    assert written.chain.vehicle_types == twin.chain.vehicle_types
    for name in ("closes", "pack", "storage", "allowed_vehicles"):
        np.testing.assert_array_equal(getattr(written.chain, name), getattr(twin.chain, name))
    np.testing.assert_array_equal(written.supply, twin.supply)
    np.testing.assert_array_equal(*(one.calendar.takes_delivery(0, 59, 9) for one in (written, twin)))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("generate out --customers 5", "--periods"),
        ("generate out --suite poisson --products 3", "--products"),
        ("generate out --customers 5 --periods 2 --fleet paper", "--fleet needs --suite"),
        ("generate out --customers 5 --periods 2 --season 4", "--season needs"),
        ("generate out --suite poisson --rules all", "--rules"),
        ("generate out --customers 5 --periods 2 --rules packs,window", "'window'"),
        ("experiment --out out", "--suite"),
        ("experiment example --out out --seeds one", "'one'"),
    ],
)
def test_options_are_never_ignored(words, cause, capsys):
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err
    assert not Path("out").exists()


def test_from_a_suite_to_tuned_settings_and_a_study(capsys):
    pytest.importorskip("optuna")
    for words in (
        "generate suite --suite 1-product --customers 3 --periods 3 --copies 3",
        "tune suite --policy reactive --trials 3 --effort 0.1 --jobs 1 --out tuned.toml",
        "experiment suite --policies reactive --settings tuned.toml --jobs 1 --out study",
    ):
        assert main(words.split()) == 0
    assert (read_settings("tuned.toml").effort, read_settings("tuned.toml").threads) == (0.1, None)
    assert "12 runs: 0 from the store, 0 failed" in capsys.readouterr().out


def test_failed_runs_give_status_1(capsys):
    write_instance(shop(), "shop")
    words = "experiment shop --policies study_cases:ShipUpTo --variants DSIRP-no-direct --jobs 1 --out study"
    assert main(words.split()) == 1
    assert "direct shipment is switched off" in capsys.readouterr().out


@pytest.mark.parametrize("ctrl_c", [False, True])
@pytest.mark.long
def test_after_a_kill_no_worker_is_left_and_the_same_command_resumes(ctrl_c, capsys):
    for distance in (100, 200, 300, 400):
        write_instance(shop(distance=distance), f"shops/{distance}")
    Path("stalling.py").write_text(STALLING)
    Path("stall").touch()
    words = [
        "experiment",
        "shops",
        "--policies",
        "stalling.py:Stalling",
        "--variants",
        "DSIRP",
        "--out",
        "study",
    ]
    with start(*words, "--jobs", "2", process_group=0) as process:
        wait_until(
            lambda: len(list(Path().glob("*.pid"))) == len(list(Path().glob("study/runs/[!.]*"))) == 2,
            process,
        )
        if ctrl_c:
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            assert (process.communicate()[1], process.returncode) == ("dsirp: interrupted\n", 130)
    wait_until(lambda: not any(is_running(path.stem) for path in Path().glob("*.pid")))

    Path("stall").unlink()
    assert main([*words, "--jobs", "1"]) == 0
    assert "4 runs: 2 from the store" in capsys.readouterr().out
    assert pd.read_csv("study/runs.csv")["total_cost"].tolist() == [19, 33, 47, 61]
