import multiprocessing
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dsirp
from dsirp.native import core
from dsirp.routing import memory_file
from dsirp.routing.cvrp import cvrp_task
from dsirp.routing.memory import MAX_ENTRIES, Entry, Memory
from dsirp.routing.memory_file import load_entries, store_entries
from dsirp.routing.task import ANY, Trip
from dsirp.training.problems import random_cvrp

PROBLEM = random_cvrp(np.random.default_rng(5), 100)


def entry(number):
    return Entry(np.array([number]), np.zeros(4), [[number]], [0.0] * len(core.ACTIONS))


def numbers_in(path):
    return [int(stored.keys[0]) for stored in load_entries(path)]


def test_a_later_run_starts_from_the_stored_solution(tmp_path):
    remembered = dsirp.Settings(memory_file=tmp_path / "memory.db")
    first = dsirp.route(PROBLEM, remembered).cost
    assert dsirp.route(PROBLEM, replace(remembered, time_limit=0)).cost <= first
    assert dsirp.route(PROBLEM, dsirp.Settings(time_limit=0)).cost > first


def test_strangers_give_their_experience_but_not_their_routes():
    memory, task = Memory(), cvrp_task(PROBLEM)
    memory.add(
        cvrp_task(random_cvrp(np.random.default_rng(6), 100)),
        [Trip(0, 0, [(0, 1.0)])],
        [1.0] * len(core.ACTIONS),
    )
    assert memory.recall(task).starts == []
    assert memory.recall(task).rewards[0] == 1
    memory.add(task, [Trip(0, 0, [(2, 0.0), (1, 0.0)])], [0.0] * len(core.ACTIONS))
    assert memory.recall(task).starts == [[Trip(ANY, ANY, [(2, PROBLEM.demand[2]), (1, PROBLEM.demand[1])])]]


def test_the_file_keeps_only_the_newest(tmp_path, monkeypatch):
    store_entries(path := tmp_path / "memory.db", map(entry, range(MAX_ENTRIES + 30)))
    assert numbers_in(path) == list(range(30, MAX_ENTRIES + 30))
    monkeypatch.setattr(memory_file, "MAX_BYTES", 1000)
    store_entries(path, [entry(999)])
    assert len(numbers_in(path)) < 10
    assert numbers_in(path)[-1] == 999


def write_many(path, first):
    for number in range(first, first + 20):
        store_entries(path, [entry(number)])


def die_while_writing(path):
    with memory_file._transaction(path) as database:
        database.execute("PRAGMA cache_size = 1")  # so that the half-done change reaches the file
        database.executemany("INSERT INTO problems (entry) VALUES (?)", [("junk" * 5000,)] * 50)
        os._exit(9)


def in_processes(*calls):
    processes = [multiprocessing.get_context("fork").Process(target=call[0], args=call[1:]) for call in calls]
    for process in processes:
        process.start()
    return [process.join() or process.exitcode for process in processes]


def test_two_writers_lose_nothing(tmp_path):
    assert in_processes((write_many, path := tmp_path / "memory.db", 0), (write_many, path, 20)) == [0, 0]
    assert sorted(numbers_in(path)) == list(range(40))


def test_a_crash_leaves_what_was_there(tmp_path):
    store_entries(path := tmp_path / "memory.db", [entry(1)])
    assert in_processes((die_while_writing, path)) == [9]
    assert numbers_in(path) == [1]


def test_another_file_is_refused_and_left_alone(tmp_path):
    (path := tmp_path / "notes.txt").write_text("my notes, " * 50)
    with pytest.raises(dsirp.InputError, match=r"notes\.txt: cannot be used as a memory file"):
        dsirp.route(PROBLEM, dsirp.Settings(memory_file=path))
    assert path.read_text() == "my notes, " * 50


@pytest.mark.parametrize(
    ("statement", "cause"),
    [("PRAGMA user_version = 2", "newer dsirp"), ("UPDATE problems SET entry = '{}'", "entry 1 is damaged")],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, statement, cause):
    store_entries(path := tmp_path / "memory.db", [entry(1)])
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)
    with pytest.raises(dsirp.InputError, match=cause):
        load_entries(path)


def test_version_1_still_opens(tmp_path):
    samples = Path(__file__).parents[1] / "samples"
    memory = Memory(load_entries(shutil.copy(samples / "memory-1.db", tmp_path)))
    assert len(memory.recall(cvrp_task(dsirp.read_vrp(samples / "tiny.vrp"))).starts) == 1


def test_the_file_stays_within_its_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(memory_file, "MAX_BYTES", 500_000)
    for _ in range(3):
        store_entries(tmp_path / "memory.db", [replace(entry(1), keys=np.arange(10_000))] * 50)
    assert 400_000 < (tmp_path / "memory.db").stat().st_size < 540_000
