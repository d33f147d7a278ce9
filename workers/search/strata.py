"""Which weights core-guided search takes on next."""

import numpy as np

from maxfolio.shared.arrays import Weights


def next_threshold(weights: Weights, threshold: int) -> int | None:
    """The least weight of the next stratum, or None if none lies below the threshold.

    A stratum reaches down to half its heaviest weight, but never across an exact GBMO split: a
    point where the heavier weights' common divisor outweighs all lighter ones together (Paxian,
    Raiola and Becker, "On Preprocessing for Weighted MaxSAT"). Once the heavy part is solved
    there, hardening freezes all of it.
    """
    distinct, counts = (part[::-1] for part in np.unique(weights, return_counts=True))
    below = np.flatnonzero(distinct < threshold)
    if not len(below):
        return None
    lighter = np.uint64(weights.sum()) - np.cumsum(distinct * counts.astype(np.uint64))
    splits = np.gcd.accumulate(distinct) >= lighter
    stratum = below[distinct[below] > distinct[below[0]] // np.uint64(2)]
    last = stratum[splits[stratum].argmax()] if splits[stratum].any() else stratum[-1]
    return int(distinct[last])
