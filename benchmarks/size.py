"""A solver's time to the first model, its memory, and how promptly it ends. Linux only.

python benchmarks/size.py 'maxfolio {}' 20 big.wcnf           ends it by SIGTERM after 20 s
python benchmarks/size.py 'maxfolio {} 20' 20 big.wcnf --wait  lets it end by itself
"""

import argparse
import shlex
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

SAMPLE_EVERY = 0.25


def family(pid: int) -> Iterator[int]:
    yield pid
    with suppress(OSError):
        for task in Path(f"/proc/{pid}/task").iterdir():
            for child in (task / "children").read_text().split():
                yield from family(int(child))


def megabytes(pid: int) -> float:
    """PSS, summed over a process and its descendants."""
    total = 0
    for member in family(pid):
        with suppress(OSError, IndexError):
            total += int(
                Path(f"/proc/{member}/smaps_rollup").read_text().split("Pss:")[1].split()[0]
            )
    return total / 1024


def measure(command: list[str], seconds: float, wait: bool) -> str:
    costs: list[tuple[float, str]] = []
    samples: list[float] = []

    def listen(output: IO[str]) -> None:
        for line in output:
            if line.startswith("o "):
                costs.append((time.monotonic() - began, line.split()[1]))

    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as solver:
        listener = threading.Thread(target=listen, args=[solver.stdout])
        listener.start()
        while solver.poll() is None and (left := began + seconds - time.monotonic()) > 0:
            samples.append(megabytes(solver.pid))
            time.sleep(min(SAMPLE_EVERY, left))
        if not wait:
            solver.terminate()
        listener.join()
    late, fifth = time.monotonic() - began - seconds, len(samples) // 5 + 1
    peaks = " ".join(f"{max(samples[at : at + fifth]):.0f}" for at in range(0, len(samples), fifth))
    found = f"first model {costs[0][0]:.2f} s, last cost {costs[-1][1]}" if costs else "no model"
    return f"{found}, peak {max(samples):.0f} MB (by fifths: {peaks}), ended {late:+.2f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("command", help="with {} for the file")
    parser.add_argument("seconds", type=float)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--wait", action="store_true")
    given = parser.parse_args()
    for file in given.files:
        words = [word.replace("{}", str(file)) for word in shlex.split(given.command)]
        print(f"{file.name}: {measure(words, given.seconds, given.wait)}", flush=True)
