"""The reasons, the outlook and the notices on a plan's page."""

import html
import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import dsirp
from dsirp.daily import why_excerpt
from dsirp.report import outlook_grids, write_report
from dsirp.report.stored_plan import restore_plan
from shop_cases import DAYS, shops
from why_cases import Scripted, steady


def sections(plan, folder):
    """The words of each, by its id."""
    write_report(plan, folder / "plan.html")
    found = re.findall(r'<section id="(\w+)">(.*?)</section>', (folder / "plan.html").read_text(), re.DOTALL)
    return {name: " ".join(html.unescape(re.sub("<.*?>", " ", body)).split()) for name, body in found}


def two_of_three(tables):
    return dsirp.plan_next(tables, Scripted({0: 30, 1: 36}, 35.5, later={3: 30}))


TABLES = steady(3, stock=[[7], [1], [40]], pack=6, warehouse_stock=200)


def test_the_page_shows_the_sums_the_unserved_and_the_outlook(tmp_path):
    page = sections(two_of_three(TABLES), tmp_path)
    assert "Quantity = base forecast + safety stock \N{MINUS SIGN} stock + rounding" in page["why"]
    assert "period 24 30 30.0 5.5 7.0 1.5" in page["why"] and "largest" not in page["why"]
    assert "shop 3 stock lasts until its next planned delivery" in page["why"]
    assert "period 24 1 3 90 0" in page["outlook"] and "tea 134 134 134 44 44 44" in page["outlook"]
    assert not {"changes", "targets"} & set(page)


def test_a_page_that_cannot_hold_every_line_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(why_excerpt, "MOST_LINES", 1)
    monkeypatch.setattr(outlook_grids, "MOST_ROWS", 2)
    page = sections(two_of_three(TABLES), tmp_path)
    assert "the 1 largest of 2 lines" in page["why"] and "the 2 largest of 3 lines" in page["outlook"]
    assert "shop 2" in page["why"] and "shop 1" not in page["why"]


def stored(plan):
    return json.loads(json.dumps(plan.as_json()))


def test_a_stored_plan_keeps_its_notices_reasons_and_outlook(tmp_path):
    plan = replace(two_of_three(TABLES), changes=(), unmet_targets=("<b>tea</b> lacks supply",))
    page = sections(restore_plan("plan.json", stored(plan), TABLES), tmp_path)
    assert "Nothing has changed" in page["changes"] and "<b>tea</b> lacks supply" in page["targets"]
    assert page == sections(plan, tmp_path)


@pytest.mark.parametrize("why", [None, {"lines": [7]}])
def test_no_reasons_are_made_up_for_a_file_without_them(why, tmp_path):
    document = stored(two_of_three(TABLES)) | {"why": why}
    assert "without its reasons" in sections(restore_plan("plan.json", document, TABLES), tmp_path)["why"]


def test_risks_without_a_price_are_given_in_units(tmp_path):
    tables = steady(stock=4, lost_sale_cost=0, fill_rate=0.98)
    risks = sections(dsirp.plan_next(tables, Scripted({}, 0)), tmp_path)["risks"]
    assert "Expected units lost Why shop 1 tea 4 10 100% 6 left to" in risks


@pytest.mark.parametrize(("step", "title"), [("D", "Thu 2026-03-19"), ("7D", "week of 2026-03-19")])
def test_only_a_day_is_named_by_its_weekday(step, title, tmp_path):
    frames = shops()
    dates = pd.date_range(end="2026-03-19", periods=len(DAYS) + 1, freq=step).strftime("%Y-%m-%d")
    frames["demand"]["period"] = frames["demand"]["period"].map(dict(zip(DAYS, dates, strict=False)))
    write_report(dsirp.plan_next(frames, settings=dsirp.Settings(effort=0.05)), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    assert f"Deliveries for {title}" in page and bool(re.search(r"\bThu\b", page)) == (step == "D")
