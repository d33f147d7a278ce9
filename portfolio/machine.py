"""What the machine or container grants, and what a process has used."""

import math
import os
import platform
import re
from collections.abc import Iterator
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_PAGE = os.sysconf("SC_PAGE_SIZE")


def cores() -> int:
    """The CPUs that this process may use, by its affinity and its cgroups' quotas."""
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    quotas = [_words(group / "cpu.max") for group in _own_cgroups()]
    quotas.append(
        [w for f in ("quota", "period") for w in _words(_CGROUPS / f"cpu/cpu.cfs_{f}_us")]
    )
    for quota in quotas:
        if len(quota) == 2 and quota[0].isdigit():
            count = min(count, max(1, int(quota[0]) // int(quota[1])))
    return count


def free_memory() -> float:
    """The bytes that can still be had without swapping or hitting a cgroup's limit."""
    info = _words(Path("/proc/meminfo"))
    free = _after(info, "MemAvailable:") * 1024 or _PAGE * os.sysconf("SC_PHYS_PAGES") or math.inf
    limits = [(group, "memory.max", "anon") for group in _own_cgroups()]
    for group, name, used in [*limits, (_CGROUPS / "memory", "memory.limit_in_bytes", "total_rss")]:
        if (limit := "".join(_words(group / name))).isdigit():
            free = min(free, int(limit) - _after(_words(group / "memory.stat"), used))
    return free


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


def _own_cgroups() -> Iterator[Path]:
    for entry in _words(Path("/proc/self/cgroup")):
        if entry.startswith("0::"):
            own = Path(entry[3:].lstrip("/"))
            yield from (_CGROUPS / group for group in (own, *own.parents))


def _words(path: Path) -> list[str]:
    try:
        return path.read_bytes().decode(errors="replace").split()
    except OSError:
        return []


def _after(words: list[str], key: str) -> int:
    return int(words[words.index(key) + 1]) if key in words else 0
