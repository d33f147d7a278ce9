"""OBV-BS and UMS: mend the soft clauses one by one, never giving up an earlier one.

Nadel, "Solving MaxSAT with Bit-Vector Optimization".
"""

import numpy as np

from maxfolio.shared.arrays import Offsets
from maxfolio.shared.formula import Model
from maxfolio.workers.runtime.steps import Steps
from maxfolio.workers.search.guided import GuidedSearch
from maxfolio.workers.search.polosat import Polosat


def obv_pass(search: GuidedSearch, polosat: Polosat, order: Offsets, ums: bool) -> Steps[None]:
    """With `ums`, clauses that a new model satisfies move to the front and are kept for free."""
    model, fixed, lost = search.best, search.targets[:0], 0
    while (broken := model.broken[order]).any():
        at = int(broken.argmax())
        fixed = np.concatenate([fixed, -search.targets[order[:at]]])
        soft, order = order[at], order[at + 1 :]
        wanted = np.append(fixed, -search.targets[soft])
        found = yield from polosat.query(wanted, search.options.conflicts, order)
        if isinstance(found, Model):
            model, fixed = found, wanted
            if ums:
                order = order[np.argsort(model.broken[order], kind="stable")]
        else:
            lost += int(search.formula.weights[soft])
            if lost >= search.board.upper:  # GSC: this pass cannot beat the best model any more
                return
