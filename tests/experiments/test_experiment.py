import importlib
import json
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from dsirp.errors import InputError
from dsirp.experiments.experiment import experiment
from dsirp.experiments.runs import for_workers
from dsirp.experiments.store import Store
from dsirp.generator import generate
from dsirp.io import check, write_instance
from dsirp.model import Settings
from dsirp.simulation import simulate
from study_cases import FailsAt, ShipUpTo, shop

SHOPS = [shop("near"), shop("far", 200), shop("farther", 300)]
SAMPLE = Path(__file__).parents[1] / "samples" / "study"
POLICY_FILE = """
from dsirp.model import Plan
from shipping_level import LEVEL

class Mine:
    def plan(self, state, router):
        return Plan((), LEVEL - state.stock - {})
"""


def run(folder=None, instances=SHOPS, **changes):
    return experiment(
        instances, folder, **{"policies": ShipUpTo(), "variants": "DSIRP", "jobs": 1, **changes}
    )


def test_every_combination_is_run_and_written(tmp_path):
    policies = {"full": ShipUpTo(), "=half": ShipUpTo(5)}
    study = run(tmp_path, policies=policies, variants=["DSIRP", "DSIRPTS"], seeds=[0, 7], plans=True)
    table = pd.read_csv(tmp_path / "runs.csv")
    assert len(table.drop_duplicates(["instance", "policy", "variant", "seed"])) == len(table) == 24
    assert set(table.query("policy == 'full'")["total_cost"]) == {19, 33, 47}
    assert set(table.query("instance == 'near' and policy != 'full'")["total_cost"]) == {9 + 0.5 + 20}
    assert set(table["policy"]) == {"full", "'=half"}
    assert check(SHOPS[0], tmp_path / table["plan"][0]).costs.total == 19
    assert study.summary(full=True) in (tmp_path / "summary.md").read_text()


@pytest.mark.long
def test_workers_give_the_costs_of_a_plain_simulation_and_leave_no_thread():
    instance, threads = generate(6, 3, 2, 2), set(threading.enumerate())
    study = run(instances=instance, policies=["reactive", "hindsight"], variants=["DSIRP", "DSIRPT"], jobs=2)
    alone = simulate(instance, "reactive", substitution=False)
    assert study.table["total_cost"][1] == alone.total_cost
    assert study.failures.empty
    assert set(threading.enumerate()) <= threads


def test_runs_take_one_thread_unless_told_otherwise():
    assert [for_workers(Settings(threads=threads)).threads for threads in (None, 3)] == [1, 3]


def test_an_interrupted_study_resumes_and_can_grow(tmp_path):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, progress=interrupt)
    calls = []
    study = run(tmp_path, seeds=[0, 1], progress=lambda *counts: calls.append(counts))
    assert calls == [(done, 6) for done in range(2, 7)]
    assert (study.resumed, study.left_out, len(study.table)) == (2, 0, 6)
    pd.testing.assert_frame_equal(run(tmp_path, seeds=[0, 1]).table, study.table)


@pytest.mark.parametrize(
    "changes",
    [
        {"settings": Settings(effort=2)},
        {"policies": ShipUpTo(9)},
        {"variants": "DSIRPT"},
        {"instances": [replace(each, demand=each.demand + 1) for each in SHOPS]},
    ],
)
def test_runs_of_other_settings_are_not_mixed_in(tmp_path, changes):
    run(tmp_path)
    study = run(tmp_path, **changes)
    assert (study.resumed, study.left_out, len(study.table)) == (0, 3, 3)
    assert run(tmp_path).resumed == 3


def test_an_edited_policy_or_module_that_it_imports_counts_as_other_settings(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "shipping_level.py").write_text("LEVEL = 10")

    def resumed_and_cost(less):
        (tmp_path / "mine.py").write_text(POLICY_FILE.format(less))
        study = run(tmp_path / "study", SHOPS[0], policies=f"{tmp_path / 'mine.py'}:Mine")
        return study.resumed, study.table["total_cost"].item()

    assert [resumed_and_cost(less) for less in (0, 0, 1)] == [(0, 19), (1, 19), (0, 17)]
    (tmp_path / "shipping_level.py").write_text("LEVEL = 9.0")
    assert resumed_and_cost(1) == (1, 17)  # Python still holds the old module
    importlib.reload(importlib.import_module("shipping_level"))
    assert resumed_and_cost(1) == (0, 15)


def test_each_run_gets_a_fresh_copy_of_the_policy():
    class Tiring(ShipUpTo):
        def plan(self, state, router):
            self.level -= 1
            return super().plan(state, router)

    policy = Tiring()
    assert run(instances=SHOPS[0], policies=policy, seeds=[0, 1]).table["total_cost"].nunique() == 1
    assert policy.level == 10


@pytest.mark.parametrize(
    ("how", "jobs", "cause"),
    [("error", 1, "ZeroDivisionError"), ("exit", 1, "SystemExit"), ("crash", 2, "worker")],
)
def test_one_failing_run_stops_no_other_and_is_not_stored(tmp_path, how, jobs, cause):
    study = run(tmp_path, policies=FailsAt(how), jobs=jobs)
    assert study.table["total_cost"].dropna().tolist() == [19, 47]
    assert study.failures["instance"].item() == "far"
    assert cause in study.failures["error"].item()
    assert len(Store(tmp_path).stored_keys()) == 2


def test_a_damaged_run_is_made_again(tmp_path):
    run(tmp_path)
    next(tmp_path.glob("runs/*")).write_text('{"total_cost": 1')
    with pytest.warns(UserWarning, match="damaged"):
        study = run(tmp_path)
    assert (study.resumed, study.table["total_cost"].tolist()) == (2, [19, 33, 47])


def test_the_first_version_of_the_store_opens_and_a_newer_one_is_refused(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    store = Store(tmp_path)
    assert [store.load(key, with_plan=False).figures["total_cost"] for key in store.stored_keys()] == [19]
    (tmp_path / "study.json").write_text(json.dumps({"format": "dsirp-study", "version": 2}))
    with pytest.raises(InputError, match=r"version 2.*upgrade"):
        run(tmp_path)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="holds no study"):
        run(tmp_path)
    assert (tmp_path / "runs.csv").read_text() == "mine"


def test_groups_may_be_folders_of_instances(tmp_path):
    for instance in SHOPS:
        write_instance(instance, tmp_path / instance.name)
    study = run(instances={"three": tmp_path, "one": [tmp_path / "far"]})
    assert study.averages().query("size == 'all'")["DSIRP"].tolist() == [33, 33]
    assert study.table["group"].tolist() == ["three"] * 3 + ["one"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instances": []}, "no instances"),
        ({"instances": [SHOPS[0]] * 2}, "'near' is given 2 times"),
        ({"policies": [ShipUpTo(), ShipUpTo(3)]}, "a dict can name"),
        ({"policies": "clever"}, "clever"),
        ({"policies": ShipUpTo(threading.Lock())}, "cannot be copied"),
        ({"variants": "TS"}, "one of DSIRP"),
        ({"seeds": [1, 1]}, "seed 1"),
        ({"jobs": 0}, "jobs is 0"),
        ({"settings": Settings(memory_file="memory")}, "memory_file"),
        ({"settings": Settings(network="missing.npz")}, "missing.npz"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path / "study", **changes)
    assert not (tmp_path / "study").exists()
