"""A chain whose shops each carry a few of many products."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dsirp
from dsirp import machine
from dsirp.cli import main

SHOPS, CARRIED, DAYS = 40, 3, 400
QUICK = dsirp.Settings(effort=0.02, threads=1)


def frames(products):
    """The same stocks, whatever the number of products."""
    random, stocks = np.random.default_rng(0), np.arange(SHOPS * CARRIED)
    ids = pd.DataFrame({"location": [f"S{at // CARRIED}" for at in stocks], "product": stocks % products})
    days = pd.DataFrame({"period": pd.date_range("2025-01-01", periods=DAYS).strftime("%Y-%m-%d")})
    places = {"location": ["W", *ids["location"].unique()], "kind": ["warehouse"] + ["customer"] * SHOPS}
    return {
        "locations": pd.DataFrame(
            places | dict(zip("xy", random.uniform(0, 50, (2, SHOPS + 1)), strict=True))
        ),
        "stock": ids.assign(on_hand=12, capacity=40, holding_cost=0.01, lost_sale_cost=4),
        "demand": days.merge(ids, how="cross").assign(quantity=random.poisson(4, DAYS * len(ids))),
        "products": pd.DataFrame({"product": range(products), "shelf_life": 9, "waste_cost": 1}),
        "settings": {"vehicles": 3, "vehicle_capacity": 600, "history": DAYS - 2, "lead_time": 1},
    }


def use_in_every_way(given, folder):
    tables = dsirp.read_tables(given)
    plan = dsirp.plan_next(tables, settings=QUICK)
    plan.write_sheets(folder / "sheets")
    sales = given["stock"][["location", "product"]].assign(quantity=5)
    dsirp.close_period(tables, plan, sales).write(folder / "next")
    for policy in ("lookahead", "base-stock", "reactive"):
        assert dsirp.check(tables.instance(), dsirp.simulate(tables.instance(), policy, QUICK)).ok


@pytest.mark.long
def test_memory_follows_the_stocks_and_not_the_products(tmp_path):
    peaks = []
    for run, products in enumerate((CARRIED, CARRIED, SHOPS * CARRIED)):  # the first loads the libraries
        given = frames(products)
        if run:
            tracemalloc.start()
        use_in_every_way(given, tmp_path / str(run))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    dense_history = 8 * DAYS * SHOPS * SHOPS * CARRIED
    assert peaks[2] - peaks[1] < dense_history / 2


@pytest.fixture(scope="module")
def tables():
    return dsirp.read_tables(frames(7))


def test_the_dense_arrays_are_there_for_those_who_ask(tables):
    sold, chain = frames(7)["demand"], tables.chain
    at, of = (
        pd.Index(ids).get_indexer(sold[name].astype(str))
        for name, ids in (("location", chain.customers), ("product", chain.products))
    )
    dense = np.zeros((DAYS, *chain.shape))
    dense[np.arange(DAYS).repeat(SHOPS * CARRIED), at, of] = sold["quantity"]
    instance = tables.instance()
    for own in (instance, pickle.loads(pickle.dumps(instance)), replace(instance, name="copy")):
        assert np.array_equal(np.concatenate([own.history, own.demand]), dense)
    assert np.array_equal(tables.demand, dense) and (tables.periods, instance.now) == (DAYS, DAYS - 2)


def test_a_chain_that_drops_a_stock_is_checked_against_its_demand(tables):
    carried = tables.chain.carried.copy()
    carried[0, 0] = False
    with pytest.raises(dsirp.InputError, match="which it does not carry"):
        replace(tables, chain=replace(tables.chain, carried=carried), stock=0 * tables.stock).instance()


def test_forecasts_have_a_series_for_every_customer_and_product(tables):
    class Counting:
        def forecast(self, history, horizon, context):
            assert np.array_equal(history, tables.demand.reshape(DAYS, -1))
            assert context.is_open.shape == (DAYS + horizon, history.shape[1])
            return dsirp.Forecast.normal(np.tile(np.arange(history.shape[1]) / 100, (horizon, 1)), 1)

    carried = tables.chain.carried.ravel()
    own = dsirp.plan_next(tables, "base-stock", QUICK, forecaster=Counting()).forecast
    assert own.mean[0] == pytest.approx(np.arange(carried.size) / 100 * carried)
    built_in = dsirp.plan_next(tables, "base-stock", QUICK).forecast
    assert built_in.mean[0] == pytest.approx(4 * carried, abs=1.5)
    assert not built_in.scenarios(3)[..., ~carried].any()


def test_input_past_the_memory_is_refused_with_its_size(tmp_path, monkeypatch):
    (tmp_path / "own").write_text("0::/unit\n")
    (tmp_path / "unit").mkdir()
    (tmp_path / "unit/memory.max").write_text("200000000\n")
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    given = frames(7)
    given["demand"]["period"] = np.arange(len(given["demand"])) * 2
    with pytest.raises(dsirp.InputError, match=r"120 stocks over 95,\d+ periods need .* and there are 0\.2"):
        dsirp.read_tables(given)


def test_running_out_of_memory_is_no_traceback(monkeypatch, capsys):
    monkeypatch.setattr("dsirp.simulation.Router", lambda *_, **__: np.empty(2**50, np.uint8))
    assert main(["simulate", "example"]) == 2
    assert "needs more memory" in capsys.readouterr().err
