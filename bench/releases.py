"""The plain router's speed beside another release: python bench/releases.py CVRP_FOLDER OTHER_PYTHON

OTHER_PYTHON is the interpreter of an environment that has that release. The two take turns, on one thread.
"""

import argparse
import json
import subprocess
import sys
from itertools import product
from pathlib import Path

import numpy as np

from measuring import interval, run_all, show, x_instances

# It uses only what every release has.
PROGRAM = """
import dsirp, json, sys
paths, limit, seed = json.loads(sys.argv[1])
settings = dsirp.Settings(threads=1, time_limit=limit, seed=seed)
print([float(dsirp.route(dsirp.read_vrp(path), settings).cost) for path in paths])
"""


def costs(python, paths, limit, seed):
    command = [python, "-c", PROGRAM, json.dumps([paths, limit, seed])]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("other_python")
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.2, 0.5])
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    paths, best = zip(*((str(path), cost) for path, cost in x_instances(args.folder, 0, 251)), strict=True)
    rows = []
    for limit in args.seconds:
        turns = product(range(args.seeds), (sys.executable, args.other_python))
        found = run_all(costs, [(python, paths, limit, seed) for seed, python in turns], args.jobs)
        ours, theirs = 100 * (np.reshape(found, (args.seeds, 2, -1)) / best - 1).mean(axis=2).T
        rows.append({"seconds": f"{limit:g}", "this release": interval(ours), "the other": interval(theirs)})
    show("Mean gap to the best known cost, %", rows)


if __name__ == "__main__":
    main()
