"""Hands formulas to workers through an anonymous file that they all map read-only.

The file has no name, so nothing is left behind however the processes end.
"""

import mmap
import os
import tempfile
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula
from maxfolio.shared.rows import Rows

Layout: TypeAlias = dict[str, Any]
"""Says where a formula lies in the file. Small enough for a message."""


class FormulaFile:
    """The writing side. Formulas are only ever appended."""

    def __init__(self) -> None:
        if hasattr(os, "memfd_create"):
            self._file = os.fdopen(os.memfd_create("maxfolio"), "wb")
        else:
            self._file = tempfile.TemporaryFile("wb")  # noqa: SIM115
        self._layouts: dict[Formula | Derived, Layout] = {}
        self.size = self._file.write(bytes(8))  # an empty file cannot be mapped

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        with suppress(OSError):  # whatever could not be written has been reported
            self._file.close()

    def add(self, formula: Formula | Derived) -> None:
        plain = formula.formula if isinstance(formula, Derived) else formula
        layout: Layout = {"variables": plain.variables, "offset": plain.offset}
        layout["arrays"] = self._append(
            plain.literals, plain.starts, plain.weights, plain.partitions
        )
        layout["rows"] = self._append(*plain.rows.arrays)
        if isinstance(formula, Derived):
            way_back = formula.kept, formula.image, formula.defaults, formula.removed
            layout["way_back"] = self._append(*way_back)
        self._layouts[formula] = layout

    def layout(self, formula: Formula | Derived) -> Layout:
        return self._layouts[formula]

    def _append(self, *arrays: NDArray[Any]) -> list[tuple[str, int, int]]:
        places = []
        for array in arrays:
            places.append((array.dtype.str, len(array), self._file.tell()))
            self._file.write(np.ascontiguousarray(array).data)
            self._file.write(bytes(8 - array.nbytes % 8))
        self._file.flush()
        self.size = self._file.tell()
        return places


def map_formula(descriptor: int, layout: Layout) -> Formula | Derived:
    memory = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    literals, starts, weights, partitions = (
        np.frombuffer(memory, *place) for place in layout["arrays"]
    )
    rows = Rows(*(np.frombuffer(memory, *place) for place in layout["rows"]))
    formula = Formula(
        layout["variables"], literals, starts, weights, layout["offset"], rows, partitions
    )
    if "way_back" not in layout:
        return formula
    return Derived(formula, *(np.frombuffer(memory, *at) for at in layout["way_back"]))
