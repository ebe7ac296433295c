import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from dsirp.errors import InputError
from dsirp.experiments.experiment import experiment
from dsirp.pools import Pool
from study_cases import FailsAt, ShipUpTo, shop

distributed = pytest.importorskip("distributed")
SHOPS = [shop("near"), shop("far", 200), shop("farther", 300)]


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
    ) as running:
        yield running


@pytest.mark.long
def test_a_policy_file_runs_on_both_workers_and_resumes_locally(cluster, tmp_path, monkeypatch):
    (tmp_path / "signing.py").write_text(
        "import os, pathlib\n"
        "from dsirp.model import Plan\n"
        "class Signing:\n"
        "    def plan(self, state, router):\n"
        f"        pathlib.Path({str(tmp_path)!r}, f'{{os.getpid()}}.pid').touch()\n"
        "        return Plan((), state.room)\n"
    )
    monkeypatch.chdir(tmp_path)  # the workers stay where they were, and cannot find the file
    options = {"policies": "signing.py:Signing", "variants": "DSIRP", "seeds": range(4)}
    study = experiment(SHOPS, "study", cluster=cluster.scheduler_address, **options)
    assert study.table["total_cost"].tolist() == [19] * 4 + [33] * 4 + [47] * 4
    assert len({int(path.stem) for path in tmp_path.glob("*.pid")} - {os.getpid()}) == 2
    assert experiment(SHOPS, "study", jobs=1, **options).resumed == 12


def test_a_run_that_kills_its_worker_stops_no_other(cluster):
    study = experiment(SHOPS, policies=FailsAt("crash"), variants="DSIRP", cluster=cluster.scheduler_address)
    assert study.table["total_cost"].dropna().tolist() == [19, 47]
    assert study.failures["instance"].item() == "far"


def test_a_malformed_address_is_named():
    with pytest.raises(InputError, match="cannot connect"):
        experiment(SHOPS, policies=ShipUpTo(), cluster="tcp://127.0.0.1:port")


def test_a_cluster_that_has_grown_gets_more_runs_at_a_time():
    """Each of the last 16 runs waits until all of them are under way."""
    together, finished, slots = threading.Barrier(16, timeout=60), [], iter([1, 1])

    def after_a_pause():
        time.sleep(0.2)  # by then the first run's end has been seen

    runs = (
        {"first": int}
        | dict.fromkeys("abcd", after_a_pause)
        | dict.fromkeys(map(str, range(16)), together.wait)
    )
    with ThreadPoolExecutor(16) as executor:
        assert Pool(executor, lambda: next(slots, 16)).make(runs, lambda key, _: finished.append(key)) == {}
    assert sorted(finished) == sorted(runs)
