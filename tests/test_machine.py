import joblib
import pytest

from dsirp import machine

UNIT = "0::/work.slice/plan.service\n"
OWN, ABOVE = "work.slice/plan.service/cpu.max", "work.slice/cpu.max"
FIRST_VERSION = "5:cpuset:/other\n4:cpu,cpuacct:/job\n"


def first_version(quota):
    return {"cpu/job/cpu.cfs_quota_us": f"{quota}\n", "cpu/job/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("memberships", "files", "expected"),
    [
        (UNIT, {OWN: "200000 100000\n"}, 2),
        (UNIT, {OWN: "max 100000\n", ABOVE: "250000 100000\n"}, 3),
        (UNIT, {OWN: "800000 100000\n", ABOVE: "50000 100000\n"}, 1),
        (UNIT, {"cpu.max": "400000 100000\n"}, 4),
        (UNIT, {OWN: "", "other.slice/cpu.max": "100000 100000\n"}, 32),
        (UNIT, {OWN: "6400000 100000\n"}, 32),
        (FIRST_VERSION, first_version(200000), 2),
        (FIRST_VERSION, first_version(-1), 32),
        (None, {}, 32),
    ],
)
def test_the_tightest_quota_above_the_process_holds(memberships, files, expected, tmp_path, monkeypatch):
    for name, text in (files | ({"own": memberships} if memberships else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "MEMBERSHIPS", tmp_path / "own")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(joblib, "cpu_count", lambda: 32)
    assert machine.usable_cores() == expected
