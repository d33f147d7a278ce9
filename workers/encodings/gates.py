"""The clauses of one node of an encoding. All come in one array, each ended by 0."""

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort, unique
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import ReadI32s, ReadU64s, U64s, copied, i32, i64, u64

from maxfolio.shared.arrays import Literals, Weights


def unary_sum(left: ReadI32s, right: ReadI32s, outputs: ReadI32s, done: i32) -> Literals:
    """Make `outputs[k - 1]` true when k inputs are, for each k above `done`."""
    clauses: vector[i32] = vector[i32]()
    total: i32
    for total in range(done + 1, outputs.shape[0] + 1):
        for i in range(max(0, total - right.shape[0]), min(total, left.shape[0]) + 1):
            if i:
                clauses.push_back(-left[i - 1])
            if i < total:
                clauses.push_back(-right[total - i - 1])
            clauses.push_back(outputs[total - 1])
            clauses.push_back(0)
    return np.frombuffer(copied(clauses.data(), 4 * clauses.size()), np.int32)


def reachable_sums(left: ReadU64s, right: ReadU64s, cap: u64) -> Weights:
    """The positive sums of at most one number of each side, rising, none above `cap`."""
    sums: vector[u64] = vector[u64]()
    for i in range(-1, left.shape[0]):
        for j in range(-1 if i >= 0 else 0, right.shape[0]):
            sums.push_back(capped_sum(left[i] if i >= 0 else 0, right[j] if j >= 0 else 0, cap))
            if sums.back() == cap:
                break
    sort(sums.begin(), sums.end())
    found = np.empty(unique(sums.begin(), sums.end()) - sums.begin(), np.uint64)
    out: U64s = found
    for at in range(out.shape[0]):
        out[at] = sums[at]
    return found


def weighted_sum(
    left: ReadI32s,
    left_sums: ReadU64s,
    right: ReadI32s,
    right_sums: ReadU64s,
    outputs: ReadI32s,
    sums: ReadU64s,
) -> Literals:
    """Make the output of each sum true when a pair of inputs reaches it. The last is the cap."""
    clauses: vector[i32] = vector[i32]()
    cap: u64 = sums[sums.shape[0] - 1]
    for i in range(-1, left.shape[0]):
        at: i64 = 0
        for j in range(-1 if i >= 0 else 0, right.shape[0]):
            if i >= 0:
                clauses.push_back(-left[i])
            if j >= 0:
                clauses.push_back(-right[j])
            total: u64 = capped_sum(
                left_sums[i] if i >= 0 else 0, right_sums[j] if j >= 0 else 0, cap
            )
            at = position(sums, total, at)
            clauses.push_back(outputs[at])
            clauses.push_back(0)
    return np.frombuffer(copied(clauses.data(), 4 * clauses.size()), np.int32)


def adders(inputs: ReadI32s, width: i32, sums: ReadI32s, carries: ReadI32s) -> Literals:
    """Add each run of `width` inputs (2 or 3) into a sum bit and a carry bit."""
    clauses: vector[i32] = vector[i32]()
    for adder in range(sums.shape[0]):
        for signs in range(1 << width):  # bit k says whether input k is true
            ones: i32 = (signs & 1) + (signs >> 1 & 1) + (signs >> 2)
            for k in range(width):
                clauses.push_back(inputs[width * adder + k] * (-1 if signs >> k & 1 else 1))
            clauses.push_back(sums[adder] if ones & 1 else -sums[adder])
            clauses.push_back(0)
            for is_true in range(2):  # two true inputs carry; at most one true input does not
                if ones == (2 if is_true else width - 1):
                    for k in range(width):
                        if signs >> k & 1:
                            clauses.push_back(inputs[width * adder + k] * (-1 if is_true else 1))
                    clauses.push_back(carries[adder] if is_true else -carries[adder])
                    clauses.push_back(0)
    return np.frombuffer(copied(clauses.data(), 4 * clauses.size()), np.int32)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def capped_sum(first: u64, second: u64, cap: u64) -> u64:
    return cap if first >= cap or second >= cap - first else first + second


@cython.cfunc
@cython.exceptval(check=False)
def position(sums: ReadU64s, wanted: u64, low: i64) -> i64:
    high: i64 = sums.shape[0] - 1
    while sums[low] != wanted:
        middle: i64 = (low + high + 1) >> 1
        if sums[middle] <= wanted:
            low = middle
        else:
            high = middle - 1
    return low
