"""How many cores the process may use."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIPS = Path("/proc/self/cgroup")
CGROUPS = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    from joblib import cpu_count

    # joblib sees only a quota at the top of the tree, where a container has its own.
    return min([int(cpu_count()), *_quotas()])


def _quotas() -> Iterator[int]:
    """In cores, of each control group of the process and of those above it."""
    try:
        memberships = MEMBERSHIPS.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for line in memberships:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers:
            tree, files = CGROUPS, ["cpu.max"]
        elif "cpu" in controllers.split(","):  # version 1 has a tree for each controller
            tree, files = CGROUPS / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        else:
            continue
        own = Path(path.lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # no quota: the file is absent or empty, or says "max"
                quota, period = map(
                    int, " ".join((tree / group / file).read_text() for file in files).split()
                )
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)
