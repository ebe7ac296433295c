import argparse
import os
import pty
import signal
import subprocess
import sys
import termios

import pytest

from dsirp.cli import COMMANDS, main
from dsirp.cli.options import add_solver_options, settings_from
from dsirp.io import write_settings
from dsirp.model import Settings
from dsirp.version import VERSION
from study_cases import start, wait_until


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as exit_:
        main([command, "--help"])
    assert exit_.value.code == 0
    assert f"usage: dsirp {command}" in capsys.readouterr().out


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"dsirp {VERSION}\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["simulat"], "simulat"),
        (["simulate"], "instance"),
        (["simulate", "nowhere.dat"], "nowhere.dat"),
        (["simulate", "example", "--threads", "0"], "threads is 0"),
        (["simulate", "example", "--time-limit", "nan"], "time_limit is nan"),
        (["simulate", "example", "--policy", "clever"], "clever"),
        (["simulate", "example", "--thread", "1"], "--thread"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(words, cause, capsys):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


def test_a_missing_extra_names_its_install_command(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "optuna", None)
    assert main(["tune", "--out", str(tmp_path / "tuned.toml")]) == 2
    assert ".[tune]" in capsys.readouterr().err


def test_flags_override_the_settings_file(tmp_path):
    write_settings(Settings(seed=5, effort=2, learn=True, memory=False, window=3), tmp_path / "s.toml")
    parser = argparse.ArgumentParser()
    add_solver_options(parser)
    args = parser.parse_args(["--seed", "0", "--settings", str(tmp_path / "s.toml"), "--no-learn"])
    assert settings_from(args) == Settings(seed=0, effort=2, learn=False, memory=False, window=3)
    assert settings_from(parser.parse_args([])) == Settings()


def test_help_imports_no_command():
    code = "import sys, dsirp.cli; dsirp.cli.main([]); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert {name for name in modules if name.startswith(("dsirp.cli", "numpy"))} == {
        "dsirp.cli",
        "dsirp.cli.streams",
    }


def test_a_broken_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    with start("--version", stdout=writing) as process:
        os.close(writing)
        assert (process.communicate()[1], process.returncode) == ("", 141)


def test_ctrl_c_gives_130_and_progress_shows_on_a_terminal(tmp_path):
    terminal, errors = pty.openpty()
    termios.tcsetwinsize(errors, (24, 80))
    words = ["simulate", "example", "--effort", "1e6", "--json", tmp_path / "out.json"]
    with start(*words, stderr=errors) as process, os.fdopen(terminal, "rb", 0) as screen:
        os.close(errors)
        wait_until(lambda: b"periods" in screen.read(1000))
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
        assert b"Traceback" not in screen.read(10_000)
    assert not any(tmp_path.iterdir())
