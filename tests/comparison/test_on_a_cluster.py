import os

import pytest

from dsirp import (
    InfeasiblePlanError,
    InputError,
    Scenario,
    Settings,
    Tables,
    backtest_forecast,
    compare,
    compare_scenarios,
    generate,
    plan_next,
)
from dsirp.cli import main
from dsirp.forecast import batches
from dsirp.forecast.long_run import LongRunDemand
from dsirp.io import write_instance
from study_cases import FailsAt, ShipUpTo, shop

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
    ) as running:
        yield running.scheduler_address


def test_the_results_are_those_of_one_machine(address):
    instance, settings = (
        generate(customers=4, periods=3, products=2, vehicles=1),
        Settings(effort=0.01, threads=1),
    )
    steps = []
    here = compare(instance, ["reactive", "lookahead"], settings, substitution=False)
    there = compare(
        instance,
        ["reactive", "lookahead"],
        settings,
        substitution=False,
        cluster=address,
        progress=lambda *at: steps.append(at),
    )
    assert there.to_frame().equals(here.to_frame()) and str(there) == str(here)
    assert steps[-1] == (12, 12)


@pytest.mark.parametrize(
    "words",
    [["compare", "--what-if", "lead_time=1"], ["plan", "--what-if", "demand=2"], ["curve"]],
    ids=lambda w: w[0],
)
def test_commands_send_a_policy_file_to_the_workers(words, address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # the worker stays where it was, and cannot find the file
    (tmp_path / "signing.py").write_text(
        "import os, pathlib\n"
        "from dsirp.model import Plan\n"
        "class Signing:\n"
        "    def plan(self, state, router):\n"
        f"        pathlib.Path({str(tmp_path)!r}, f'{{os.getpid()}}.pid').touch()\n"
        "        return Plan((), state.room)\n"
    )
    write_instance(shop(), "shop")
    words = [*words, "shop", "--policy", "signing.py:Signing", "--csv"]
    assert main([*words, "here.csv"]) == main([*words, "there.csv", "--cluster", address]) == 0
    assert (tmp_path / "there.csv").read_text() == (tmp_path / "here.csv").read_text()
    assert {int(path.stem) for path in tmp_path.glob("*.pid")} > {os.getpid()}


def test_an_error_of_a_run_is_raised_as_it_would_be_here(address):
    with pytest.raises(InfeasiblePlanError, match="storage capacity"):
        compare_scenarios(shop(), Scenario(demand=2), ShipUpTo(11), cluster=address)


def test_a_worker_that_dies_is_reported(address):
    with pytest.raises(InputError, match="a worker failed"):
        compare(shop("far", 200), FailsAt("crash"), cluster=address)


@pytest.mark.long
def test_a_forecasts_batches_are_fitted_by_the_workers_with_the_same_results(address, monkeypatch):
    monkeypatch.setattr(batches, "SERIES_IN_A_BATCH", 1)
    tables = Tables.of(generate(2, 3, 24, demand="promotions"))
    settings = Settings(effort=0.01, threads=1)
    here = plan_next(tables, settings=settings), backtest_forecast(tables)
    monkeypatch.setattr(LongRunDemand, "__init__", None)  # only the workers still have it
    there = plan_next(tables, settings=settings, cluster=address), backtest_forecast(tables, cluster=address)
    assert (there[0].forecast.quantiles([0.1, 0.9]) == here[0].forecast.quantiles([0.1, 0.9])).all()
    assert str(there[0]) == str(here[0]) and there[1].to_frame().equals(here[1].to_frame())
