"""What the machine or container grants, and what a process has used."""

import math
import os
import platform
import re
import time
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from pathlib import Path

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_MEMORY_FILES = (  # a controller, its limits, and the uses that cannot be reclaimed
    ("", ("memory.max", "memory.high"), ("anon", "shmem")),
    ("memory", ("memory.limit_in_bytes",), ("total_rss", "total_shmem")),
)
_PAGE = os.sysconf("SC_PAGE_SIZE")


def cores() -> int:
    """The CPUs that this process may use, by its affinity and its cgroups' quotas."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    return min([count, *_quotas(_CGROUPS, int(time.monotonic()))])


@lru_cache(maxsize=1)
def _quotas(root: Path, second: int) -> list[int]:
    """Read once a second at most, since that takes as long as an easy solve."""
    quotas = [_words(group / "cpu.max") for group in _own_cgroups(root, "")]
    for group in _own_cgroups(root, "cpu"):
        quotas.append(_words(group / "cpu.cfs_quota_us") + _words(group / "cpu.cfs_period_us"))
    return [max(1, int(q[0]) // int(q[1])) for q in quotas if len(q) == 2 and q[0].isdigit()]


def free_memory() -> float:
    """The bytes that can still be had without swapping or hitting a cgroup's limit."""
    info = _words(Path("/proc/meminfo"))
    free = _after(info, "MemAvailable:") * 1024 or _PAGE * os.sysconf("SC_PHYS_PAGES") or math.inf
    for controller, names, uses in _MEMORY_FILES:
        for group, name in product(_own_cgroups(_CGROUPS, controller), names):
            if (limit := "".join(_words(group / name))).isdigit():
                statistics = _words(group / "memory.stat")
                free = min(free, int(limit) - sum(_after(statistics, use) for use in uses))
    return max(free, 0)


def private_memory(process: int) -> int:
    """The resident bytes of a process that no other shares, or 0 if that cannot be known."""
    pages = _words(Path(f"/proc/{process}/statm"))
    return _PAGE * (int(pages[1]) - int(pages[2])) if pages else 0


def is_runnable(process: int) -> bool:
    """Whether it computes, or waits for a CPU or for its pages."""
    return _status(process)[:1] in (["R"], ["D"])


def cpu_seconds(process: int) -> float | None:
    fields = _status(process)
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK") if fields else None


def processor() -> str:
    text = " ".join(_words(Path("/proc/cpuinfo")))
    return (
        match[1]
        if (match := re.search("model name : (.*?) stepping", text))
        else platform.machine()
    )


def _status(process: int) -> list[str]:
    return " ".join(_words(Path(f"/proc/{process}/stat"))).rpartition(")")[2].split()


def _own_cgroups(root: Path, controller: str) -> Iterator[Path]:
    """The process's group and all above it: under version 2 for "", or else under version 1."""
    for entry in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = entry.split(":", 2)
        if controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            for mount in {controllers, controller}:
                yield from (root / mount / group for group in (own, *own.parents))


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_bytes().decode(errors="replace")
    except OSError:
        return ""


def _after(words: list[str], key: str) -> int:
    return int(words[words.index(key) + 1]) if key in words else 0
