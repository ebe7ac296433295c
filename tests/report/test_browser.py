"""The report as headless Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import dsirp
from dsirp.report import write_report
from report_cases import AWKWARD, compared, crowded, planned, worked
from why_cases import Scripted, steady

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
PROBE = """<script>
const problems = [];
addEventListener("error", (event) => problems.push(event.message ?? event.target.outerHTML), true);
addEventListener("securitypolicyviolation", (event) => problems.push(event.blockedURI));
addEventListener("load", () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const shown = (selector) => all(selector).filter((element) => element.getBoundingClientRect().width > 0);
  const look = () => [...shown("aside h3").map((heading) => heading.innerText), shown(".arrow path").length];
  const seen = {
    problems,
    text: document.body.innerText,
    title: document.title,
    injected: all("#x").length + all("b").filter((b) => b.textContent === "A&B").length,
    links: all("[src], [href]").filter((element) => !element.src?.startsWith("data:")).length,
    charts: all("img").filter((image) => image.naturalWidth > 0).length,
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    height: document.documentElement.scrollHeight,
    names: all("circle title").map((title) => title.textContent),
    steps: [look()],
  };
  for (const selector of ["[data-step='1']", "[data-step='-1']", "[data-layer='arrow']"]) {
    document.querySelector(selector)?.click();
    seen.steps.push(look());
  }
  seen.found = {};
  for (const words of SEARCHES) {
    for (const input of shown(".search input")) {
      input.value = words;
      input.dispatchEvent(new Event("input"));
    }
    const first = (section) =>
      shown(`${section} .searched td:first-child`).map((cell) => cell.innerText.split("\\n")[0]);
    const told = shown("#why .found").map((note) => note.innerText);
    seen.found[words] = { why: first("#why"), outlook: first("#outlook"), told };
  }
  document.body.textContent = JSON.stringify(seen);
});
</script>"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH")


def browse(subject, folder, width=1280, searches=()):
    path = folder / "report.html"
    write_report(subject, path)
    probe = PROBE.replace("SEARCHES", json.dumps(searches))
    path.write_text(path.read_text("utf-8").replace("</head>", probe + "</head>"), "utf-8")
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={folder / 'profile'}", f"--window-size={width},900"]
    dom = subprocess.run(
        [*command, "--dump-dom", path.as_uri()], capture_output=True, check=True, timeout=120
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.stdout.decode(), re.DOTALL)[1]))
    assert (seen["problems"], seen["links"], seen["overflow"]) == ([], 0, 0)
    return seen


def test_the_controls_step_through_periods_and_hide_layers(tmp_path):
    steps = browse(worked(), tmp_path)["steps"]
    assert list(map(tuple, steps)) == [
        ("Period 3 (1 of 2)", 1),
        ("Period 4 (2 of 2)", 0),
        ("Period 3 (1 of 2)", 1),
        ("Period 3 (1 of 2)", 0),
    ]


@pytest.mark.parametrize("kind", ["comparison", "plan"])
def test_names_stay_text_and_fit_a_narrow_window(kind, tmp_path):
    result = worked(AWKWARD, (AWKWARD[0], "long" * 60), AWKWARD[2])
    seen = browse(compared(result) if kind == "comparison" else planned(result, AWKWARD[2]), tmp_path, 500)
    assert seen["names"] == list(AWKWARD)
    assert all(name in seen["text"] for name in AWKWARD)
    assert seen["title"].endswith(AWKWARD[2])
    assert (seen["injected"], seen["charts"]) == (0, 6 if kind == "comparison" else 0)


def test_a_large_network_takes_a_few_screens(tmp_path):
    seen = browse(crowded(200, 40, 3), tmp_path)
    assert (len(seen["names"]), seen["charts"]) == (200, 4)
    assert seen["height"] < 3600
    assert "The first 10 of 100 customers that lost sales" in seen["text"]


@pytest.mark.parametrize("width", [1280, 500])
def test_the_search_finds_a_shop_or_a_product(width, tmp_path):
    """The last shop's line is beyond those that are shown at first."""
    names = [*(f"shop {number}" for number in range(1, 102)), "Café", AWKWARD[2]]
    tables = steady(len(names), products=("tea", "jam"), customers=names, vehicle_capacity=10_000)
    plan = dsirp.plan_next(tables, Scripted({at: [30, 30] for at in range(102)}, 30, later={3: 30}))
    seen = browse(plan, tmp_path, width, ["SHOP 1", "jam 12", "caf", "東京", "route", ""])
    found = seen["found"]
    assert found["SHOP 1"]["why"] == found["SHOP 1"]["outlook"] == ["shop 1 tea", "shop 1 jam"]
    assert found["jam 12"]["why"] == ["shop 12 jam"]
    assert found["caf"]["why"] == ["Café tea", "Café jam"]
    assert (found["東京"]["why"], seen["injected"]) == ([AWKWARD[2]], 0)
    assert found["route"] == {
        "why": [],
        "outlook": [],
        "told": ["0 of 204 lines match.", "0 of 1 lines match."],
    }
    assert len(found[""]["why"]) == 200 + 1 and found[""]["told"][0].startswith("The first 200 are shown")
