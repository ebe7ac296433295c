"""dsirp as a guest in other people's programs."""

import gc
import logging
import multiprocessing
import os
import pickle
import random
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import dsirp
from dsirp import native
from routing_cases import QUICK, decisions

INSTANCE = dsirp.generate(12, 3, 2, 2, seed=8)
TWO_THREADS = replace(QUICK, threads=2)
SOLVE = "import dsirp; dsirp.simulate(dsirp.generate(8, 3), settings=dsirp.Settings(effort=0.05))"


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_public_names_exist_and_match_the_stub():
    stub = Path(dsirp.__file__).with_suffix(".pyi").read_text()
    assert sorted(line.split()[-1] for line in stub.splitlines() if " as " in line) == dsirp.__all__
    assert all(getattr(dsirp, name) for name in dsirp.__all__)


def test_heavy_libraries_load_only_when_needed():
    heavy = (
        "import sys; print(sorted({'numpy', 'torch', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert python(f"import dsirp; {heavy}; {SOLVE}; {heavy}") == "[]\n['numpy']\n"


@pytest.mark.parametrize("order", ["{others}; {solve}", "{solve}; {others}; {solve}"])
@pytest.mark.long
def test_other_libraries_may_come_before_or_after(order):
    others = (
        "import importlib.util, torch, highspy, scipy.optimize as o; "
        "importlib.util.find_spec('pyvrp') and __import__('pyvrp'); "
        "print(torch.ones(3).sum().item() + o.linprog([1], bounds=(2, 5)).fun)"
    )
    assert python(order.format(others=others, solve=SOLVE)) == "5.0\n"


def test_another_torch_gets_advice(monkeypatch):
    monkeypatch.setattr(native, "TORCH_VERSION", "9.9.9")
    with pytest.raises(
        dsirp.InstallationError, match=r'torch 2\.\d+\.\d+ is installed.*pip install "torch==9\.9\.9"'
    ):
        native._find_torch()


def test_the_torch_pins_agree():
    project = (Path(__file__).parents[1] / "pyproject.toml").read_text()
    assert project.count('"torch==') == project.count(f'"torch=={native.TORCH_VERSION}"') == 2


def test_everything_pickles():
    result = dsirp.simulate(INSTANCE, settings=QUICK)
    things = (result, dsirp.Lookahead(), dsirp.Reactive(), dsirp.Hindsight(INSTANCE), dsirp.read_network())
    copy, policy, *_ = pickle.loads(pickle.dumps(things))
    assert decisions(copy) == decisions(result) == decisions(dsirp.simulate(copy.instance, policy, QUICK))
    assert not copy.instance.demand.flags.writeable


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.long
def test_workers_agree_with_a_parent_that_has_solved(method):
    run = partial(dsirp.simulate, INSTANCE, dsirp.Lookahead())
    settings = [TWO_THREADS, replace(TWO_THREADS, preset="paper", learn=True)]
    expected = [decisions(run(each)) for each in settings]
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert [decisions(result) for result in pool.map_async(run, settings).get(120)] == expected


def test_two_threads_solve_at_once():
    def run(seed):
        return decisions(dsirp.simulate(INSTANCE, settings=replace(TWO_THREADS, seed=seed)))

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, range(4))) == list(map(run, range(4)))


@pytest.mark.parametrize("policy", ["reactive", "lookahead"])
def test_ctrl_c_ends_an_endless_solve_and_the_next_call_works(policy):
    printed = python(
        f"""
import os, signal, time, dsirp
{SOLVE}
signal.signal(signal.SIGALRM, signal.default_int_handler)
threads = set(os.listdir('/proc/self/task'))
signal.setitimer(signal.ITIMER_REAL, 0.5)
try:
    dsirp.simulate(dsirp.generate(300, 3), {policy!r}, dsirp.Settings(time_limit=3000, threads=2))
except KeyboardInterrupt:
    time.sleep(0.1)  # the kernel lists a thread for a moment after it has been joined
    print('threads left:', len(set(os.listdir('/proc/self/task')) - threads))
{SOLVE}
"""
    )
    assert printed == "threads left: 0\n"


def test_the_host_keeps_its_threads_random_state_and_logging():
    import torch

    def host():
        legacy = np.random.get_state()  # noqa: NPY002
        seeds = random.getstate(), legacy[1].tolist(), legacy[2], torch.get_rng_state().tolist()
        modes = torch.get_num_threads(), torch.is_grad_enabled(), threading.active_count()
        return seeds, modes, logging.root.level, list(logging.root.handlers)

    before = host()
    dsirp.simulate(INSTANCE, settings=replace(TWO_THREADS, learn=True))
    assert host() == before


@pytest.mark.long
def test_a_thousand_runs_do_not_grow_in_memory():
    def resident_after(runs):
        for _ in range(runs):
            dsirp.simulate(instance, settings=replace(TWO_THREADS, effort=0.001))
        gc.collect()
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")

    instance = dsirp.generate(4, 1, history=4)
    instance = replace(instance, stock=0 * instance.stock)
    warm = resident_after(100)
    assert resident_after(1000) - warm < 2_000_000


def test_another_libtorch_on_the_library_path_is_not_loaded(tmp_path, monkeypatch):
    for name in ("libtorch_cpu.so", "libc10.so"):
        (tmp_path / name).symlink_to(native.core.__file__)  # a library, but not that one
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    assert python(f"{SOLVE}; print('solved')") == "solved\n"


def test_a_wide_network_starts_no_thread_pool():
    printed = python(
        """
import os, numpy as np, dsirp
from itertools import pairwise
from dsirp.native import core
rng = np.random.default_rng(0)
sizes = pairwise((core.FEATURES, 256, 256, len(core.ACTIONS)))
layers = [(rng.normal(0, 0.1, (b, a)).astype('f'), rng.normal(size=b).astype('f')) for a, b in sizes]
state = rng.normal(size=(500, core.FEATURES)).astype('f')
move_layers = dsirp.read_network().move_layers
threads = len(os.listdir('/proc/self/task'))
network = core.QNetwork(layers, move_layers)
found, _ = network.values(state), network.move_values(np.ones((5000, core.MOVE_FEATURES)))
started = len(os.listdir('/proc/self/task')) - threads
for at, (weight, bias) in enumerate(layers):
    state = (state.clip(0) if at else state) @ weight.T + bias
print(started, np.allclose(found, state, atol=1e-4))
"""
    )
    assert printed == "0 True\n"


def test_learning_works_under_the_hosts_modes():
    import torch

    settings = replace(QUICK, learn=True)
    expected = decisions(dsirp.simulate(INSTANCE, "reactive", settings))
    with torch.inference_mode(), torch.device("meta"):
        assert decisions(dsirp.simulate(INSTANCE, "reactive", settings)) == expected


@pytest.mark.long
def test_torch_is_imported_where_its_libraries_do_not_load_by_themselves():
    """As when its CUDA libraries lie in another site directory."""
    printed = python(
        f"""
import ctypes, sys
load = ctypes.CDLL
def needs_cuda(name, *args, **options):
    if "torch" not in sys.modules and str(name).endswith("libtorch_cpu.so"):
        raise OSError("libcudart.so: cannot open shared object file")
    return load(name, *args, **options)
ctypes.CDLL = needs_cuda
{SOLVE}
print("torch" in sys.modules)
"""
    )
    assert printed == "True\n"


def test_the_tests_get_ctrl_c_even_if_they_start_in_the_background():
    printed = python(
        f"""
import runpy, signal
signal.signal(signal.SIGINT, signal.SIG_IGN)
runpy.run_path({str(Path(__file__).with_name("conftest.py"))!r})
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted")
"""
    )
    assert printed == "interrupted\n"


def test_the_default_threads_are_the_usable_cores():
    code = (
        "from dsirp import machine; machine.usable_cores = lambda: 7\nfrom dsirp.routing.engine import Engine"
    )
    assert python(f"{code}; print(Engine(None).threads)") == "7\n"
