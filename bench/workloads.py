"""What the speed guard times. Each takes a fraction of a second, on one thread.

As a program, it times the workloads that are named on its input. So another build can run them too, and they
keep to what every release has, as far as they can.
"""

import sys
import time
from dataclasses import replace
from functools import cache, partial

import numpy as np

import dsirp
from dsirp.forecast import Auto
from dsirp.recourse import cover_shortages

MARK = "seconds:"


def settings(effort, **more):
    return dsirp.Settings(threads=1, effort=effort, memory=False, **more)


def routing(preset):
    """The problem is drawn here, so that it is the same in every build."""
    random, customers = np.random.default_rng(1), 150 if preset == "default" else 40
    points = random.uniform(0, 1000, (customers + 1, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2).round()
    problem = dsirp.Cvrp(distance, random.integers(1, 11, customers), 50)
    return partial(dsirp.route, problem, settings(0.3, preset=preset))


def routes_with_windows():
    chain = dsirp.generate(60, 1, 2, rules="vehicle-types,windows,shifts,trips").chain
    return lambda: dsirp.Router(chain, settings(0.5), direct=False).route(np.floor(chain.capacity / 2))


def recourse():
    chain = dsirp.generate(200, 1, 20).chain
    net = np.rint(np.random.default_rng(0).normal(8, 20, chain.shape))
    return partial(cover_shortages, chain, net, dsirp.Variant())


def forecast():
    return partial(Auto().forecast, dsirp.generate(100, 1, 8, demand="seasonal").history.reshape(-1, 800), 6)


def known_horizon():
    instance = dsirp.generate(50, 6, 1, 3)
    return partial(dsirp.solve, instance, settings(0.04), transshipment=False, direct=False)


def lookahead(products, **rules):
    return partial(dsirp.simulate, dsirp.generate(30, 3, products, 2, **rules), "lookahead", settings(0.4))


def whole_chain():
    instance = dsirp.generate(12, 1, 4, rules="fresh")
    return partial(
        dsirp.simulate, replace(instance, demand=instance.history[-3:], supply=0), settings=settings(0.05)
    )


def under_a_target():
    instance = dsirp.generate(30, 2, 2, 2)
    instance = replace(instance, chain=replace(instance.chain, fill_rate=0.98))
    return partial(dsirp.simulate, instance, settings=settings(0.1))


def sparse_day():
    """Of 300 products, each of 30 shops carries ten."""
    instance = dsirp.generate(30, 1, 300, 2)
    carried = np.arange(300) // 10 == np.arange(30)[:, None]
    arrays = {name: getattr(instance, name) * carried for name in ("stock", "history", "demand")}
    tables = dsirp.Tables.of(replace(instance, chain=replace(instance.chain, carried=carried), **arrays))
    return partial(dsirp.plan_next, tables, settings=settings(0.05))


def many_stocks():
    """Enough to be played in parts."""
    instance = dsirp.generate(10, 1, 420, 2, history=14, rules="packs")
    return partial(
        dsirp.simulate, replace(instance, demand=instance.history[-2:], supply=0), settings=settings(0.05)
    )


WORKLOADS = {
    "routing": partial(routing, "default"),
    "paper's routing": partial(routing, "paper"),
    "routes with windows": routes_with_windows,
    "recourse": recourse,
    "forecast": forecast,
    "known horizon": known_horizon,
    "look-ahead": partial(lookahead, 1),
    "look-ahead with every rule": partial(lookahead, 4, rules="all"),
    "lead times, shelf lives and lanes": whole_chain,
    "a fill-rate target": under_a_target,
    "a day with sparse assortments": sparse_day,
    "many stocks": many_stocks,
}


@cache
def prepared(name):
    (work := WORKLOADS[name]())()  # the first call loads libraries
    return work


def seconds_of(name, slowdown=0.0):
    """Processor time, which leaves out the turns of other processes."""
    work, began = prepared(name), time.process_time()
    work()
    end = began + (1 + slowdown) * (time.process_time() - began)
    while time.process_time() < end:
        pass
    return time.process_time() - began


if __name__ == "__main__":
    for line in sys.stdin:
        try:
            print(MARK, seconds_of(line.strip(), float(sys.argv[1])), flush=True)
        except (AttributeError, TypeError, dsirp.InputError):  # an older build lacks the feature
            print(MARK, "nan", flush=True)
