"""Hands formulas to workers through an anonymous file that they all map read-only.

The file has no name, so nothing is left behind however the processes end.
"""

import mmap
import os
import tempfile
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maxfolio.shared.derived import Derived
from maxfolio.shared.formula import Formula

Layout: TypeAlias = dict[str, Any]
"""Says where a formula lies in the file. Small enough for a message."""


class FormulaFile:
    """The writing side. Formulas are only ever appended."""

    def __init__(self) -> None:
        if hasattr(os, "memfd_create"):
            self._file = os.fdopen(os.memfd_create("maxfolio"), "wb")
        else:
            self._file = tempfile.TemporaryFile("wb")  # noqa: SIM115
        self.size = self._file.write(bytes(8))  # an empty file cannot be mapped

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()

    def add(self, formula: Formula) -> Layout:
        arrays = self._append(formula.literals, formula.starts, formula.weights)
        return {
            "variables": formula.variables,
            "offset": formula.offset,
            "literals": len(formula.literals),
            "arrays": arrays,
        }

    def add_derived(self, derived: Derived) -> Layout:
        way_back = self._append(derived.kept, derived.defaults, derived.removed)
        return self.add(derived.formula) | {"way_back": way_back}

    def _append(self, *arrays: NDArray[Any]) -> list[tuple[str, int, int]]:
        places = []
        for array in arrays:
            places.append((array.dtype.str, len(array), self._file.tell()))
            self._file.write(np.ascontiguousarray(array).data)
            self._file.write(bytes(8 - array.nbytes % 8))
        self._file.flush()
        self.size = self._file.tell()
        return places


def map_formula(descriptor: int, layout: Layout) -> tuple[Formula, Derived | None]:
    """The formula at a layout and, if it is a derived one, its way back."""
    memory = mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ)
    literals, starts, weights = (np.frombuffer(memory, *place) for place in layout["arrays"])
    formula = Formula(layout["variables"], literals, starts, weights, layout["offset"])
    if "way_back" not in layout:
        return formula, None
    return formula, Derived(formula, *(np.frombuffer(memory, *at) for at in layout["way_back"]))
