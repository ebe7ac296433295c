"""How many cores and how much memory the process may use."""

import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    from joblib import cpu_count

    # joblib sees only a quota at the top of the tree, where a container has its own.
    quotas = _limits("cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])
    return min([int(cpu_count()), *(math.ceil(own[0] / own[1]) for own in quotas if len(own) == 2)])


def usable_memory() -> int:
    """In bytes."""
    allowed = resource.getrlimit(resource.RLIMIT_AS)[0]
    quotas = [own[0] for own in _limits("memory", ["memory.max"], ["memory.limit_in_bytes"])]
    return min(
        [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *[allowed] * (allowed > 0), *quotas]
    )


def _limits(controller: str, files: list[str], first_version: list[str]) -> Iterator[list[int]]:
    """The figures in these files, for each control group of the process and for those above it."""
    try:
        memberships = MEMBERSHIPS.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for line in memberships:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:
            tree, names = CGROUPS, files
        elif controller in controllers.split(","):  # version 1 has a tree for each controller
            tree, names = CGROUPS / controller, first_version
        else:
            continue
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # no limit: the file is absent, or says "max"
                figures = [int(word) for name in names for word in (tree / group / name).read_text().split()]
                if min(figures) > 0:
                    yield figures
