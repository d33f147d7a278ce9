"""Writes instances, and replaces files so that a reader never sees half of one."""

import bz2
import gzip
import lzma
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from maxfolio.shared.arrays import HARD
from maxfolio.shared.instance import Instance, as_cost, cost_text

_COMPRESSORS: dict[str, Any] = {".gz": gzip.open, ".xz": lzma.open, ".bz2": bz2.open}
_CLAUSES_PER_BLOCK = 50_000


def replace_file(path: Path, blocks: Iterable[bytes]) -> None:
    """Afterwards the file holds all of the blocks, or else what it held before."""
    if path.exists() and not path.is_file():  # a pipe or device must not be replaced
        with open(path, "wb") as file:
            return file.writelines(blocks)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        with _COMPRESSORS.get(path.suffix, open)(draft, "wb") as file:
            file.writelines(blocks)
        with suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def wcnf_blocks(instance: Instance) -> Iterator[bytes]:
    """The instance in the format of 2022, which has no sums and no negative costs."""
    assert not instance.sums
    if instance.shift:
        shift = cost_text(as_cost(instance.shift))
        yield (f"{shift} 0\n" if instance.shift > 0 else f"c add {shift} to each cost\n").encode()
    for first in range(0, len(instance.weights), _CLAUSES_PER_BLOCK):
        starts = instance.starts[first : first + _CLAUSES_PER_BLOCK + 1]
        ours = instance.literals[starts[0] : starts[-1]]
        words = list(map(str, (np.sign(ours) * instance.numbers[np.abs(ours)]).tolist()))
        weights = instance.weights[first : first + _CLAUSES_PER_BLOCK].tolist()
        heads = ("h" if w == HARD else cost_text(instance.in_units(w)) for w in weights)
        spans = pairwise((starts - starts[0]).tolist())
        lines = (" ".join([h, *words[a:b], "0\n"]) for h, (a, b) in zip(heads, spans, strict=True))
        yield "".join(lines).encode()
    if instance.declared > instance.numbers[-1]:  # this format has no other way to declare it
        yield f"h {instance.declared} -{instance.declared} 0\n".encode()
