import os
import pickle
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

from dsirp.errors import InputError
from dsirp.report import page, write_report
from report_cases import compared, crowded, idle, planned, with_chain, worked


def text_of(subject, path):
    write_report(subject, path)
    html = path.read_text("utf-8")
    return " ".join(re.sub(r"<(style|script)>.*?</\1>|<[^>]*>|&nbsp;", " ", html, flags=re.DOTALL).split())


def test_a_simulation_shows_the_hand_worked_figures(tmp_path):
    text = text_of(worked(), tmp_path / "r.html")
    assert "Total cost 68.40" in text
    assert "Fill rate 82.8% first choice 79.3%, 5 units lost" in text
    assert "Units on routes 15 Shipped directly 10 Transshipped 2 Substituted 1 Lost 1" in text
    assert "B 70.0% 10 3 30 cream: 2 · milk: 1 C 83.3% 12 2 20 milk: 2" in text
    assert "cream 33.3% 0% 3 2 milk 88.5% 88.5% 26 3" in text


def test_a_plan_lists_its_loads_and_risks(tmp_path):
    text = text_of(planned(worked()), tmp_path / "r.html")
    assert "Transport cost 16 routes 12, direct 4" in text
    assert "1. A 10 milk: 10 2. B 5 milk: 5" in text
    assert "C milk 10 12.50 75.0% 30 fleet full" in text


def test_a_comparison_states_the_saving(tmp_path):
    assert "Saving 221.60 76.4% of the baseline" in text_of(compared(worked()), tmp_path / "r.html")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "subject", [idle(0, 1), idle(2, 0), compared(idle(1, 1)), planned(idle(0, 1))], ids=range(4)
)
def test_nothing_to_show(subject, tmp_path):
    text = text_of(subject, tmp_path / "r.html")
    assert "No sale was lost" in text or "No stock is at risk" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_estimated_positions_are_called_so(tmp_path):
    assert "positions are estimated" in text_of(
        planned(with_chain(worked(), coordinates=None)), tmp_path / "r"
    )
    assert "positions are estimated" not in text_of(planned(worked()), tmp_path / "r")


@pytest.mark.long
def test_a_year_of_a_large_network_can_be_mailed(tmp_path):
    text = text_of(crowded(200, 40, 365), tmp_path / "r.html")
    assert len(re.findall(r"Period \d+ \(\d+ of 365\)", text)) == 365
    assert (tmp_path / "r.html").stat().st_size < 5e6


def test_a_longer_run_maps_some_periods_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "MOST_MAPS", 3)
    text = text_of(crowded(2, 1, 9), tmp_path / "r.html")
    assert re.findall(r"\((\d) of 9\)", text) == ["1", "5", "9"]
    assert "3 evenly spaced periods" in text


def test_the_page_depends_on_neither_the_hosts_style_nor_other_threads(tmp_path):
    paths = [tmp_path / name for name in "abc"]
    write_report(worked(), paths[0])
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        before = matplotlib.rcParams.copy()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(write_report, [worked()] * 2, paths[1:]))
        assert dict.__eq__(matplotlib.rcParams, before)
    assert len({path.read_bytes() for path in paths}) == 1


@pytest.mark.long
def test_a_report_never_imports_pyplot():
    code = (
        "import os, pickle, sys; from dsirp.report import write_report; "
        "write_report(pickle.load(sys.stdin.buffer), os.devnull); "
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], input=pickle.dumps(worked())).returncode == 0


def test_something_else_is_refused():
    with pytest.raises(InputError, match="not Instance"):
        write_report(worked().instance, os.devnull)
