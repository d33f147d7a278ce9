"""Model reconstruction (Järvisalo, Heule and Biere, "Inprocessing Rules")."""

import cython
from cython.cimports.maxfolio.shared.native import ReadI32s, U8s, i32, i64, u8, variable_of


def satisfy(removed: ReadI32s, values: U8s) -> None:
    """Go through removed clauses from last to first, making the first literal true if none is."""
    at: i64 = removed.shape[0] - 1
    with cython.nogil:
        while at > 0:
            satisfied: u8 = False
            at -= 1
            while at >= 0 and removed[at]:
                satisfied |= values[variable_of(removed[at])] == (removed[at] > 0)
                at -= 1
            if not satisfied:
                witness: i32 = removed[at + 1]
                values[variable_of(witness)] = witness > 0
