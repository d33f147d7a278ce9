"""Tabu search for a model within a budget, which may break constraints on the way.

Hertz and de Werra, "Using Tabu Search Techniques for Graph Coloring", with the dynamic weights and
the budget of Wang and others, "Reduction and Local Search for Weighted Graph Coloring Problem". The
budget is just below the best cost, so any choices that keep it and break nothing are better.

Within the budget the search mends constraints. When that stalls it may overdraw the budget for one
move, and must then economise somewhere else. That is how it comes to pay for other things.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.libcpp.vector import vector
from cython.cimports.maxfolio.shared.native import (
    ReadI32s,
    ReadU8s,
    f64,
    i32,
    i64,
    random_below,
    random_fraction,
    slot,
    u64,
    variable_of,
)
from cython.cimports.maxfolio.workers.local.choices.prices import Prices
from cython.cimports.maxfolio.workers.local.flip.state import FlipState

from maxfolio.shared.arrays import HARD, Values

SAMPLES = cython.declare(i32, 16)  # broken constraints, among whose choices a move is sought
SAVINGS = cython.declare(i32, 8)  # ways to economise that are tried out
TENURE = cython.declare(i32, 5)
TENURE_PER_BROKEN = cython.declare(f64, 0.3)
FIRST_WEIGHT = cython.declare(i64, 3)
WEIGHT_KEPT = cython.declare(f64, 0.3)
NO_LIMIT = cython.declare(u64, HARD - 2)
NO_MOVE = cython.declare(i64, -(2**62))  # in place of a gain
NEVER_TABU = cython.declare(i64, 2**62)  # in place of a step


@cython.final
@cython.cclass
class ChoiceSearch:
    """Options are slots here. The flip state holds the constraints, with their weights."""

    budget = cython.declare(u64, visibility="public")  # the highest cost that is still of use
    weighting = cython.declare(f64, visibility="public")  # its chance at each local optimum
    patience = cython.declare(f64, visibility="public")  # before an overdraft
    state: FlipState
    prices: Prices
    options: vector[i32]
    starts: vector[i32]
    choice_of: vector[i32]  # by variable
    chosen: vector[i32]  # by choice
    free_from: vector[i64]  # by option: the step until which it is tabu
    visited: vector[i64]  # by choice: the last step that has looked at it
    raised: vector[i32]  # the constraints that weigh more than at first
    added_weight: i64
    step: i64
    fewest: i32  # broken constraints since it last economised
    fewest_at: i64
    spared: i32  # the choice that has overdrawn the budget, which economising must not take back
    upheaval: f64  # about how many choices it takes to economise
    replaced: vector[i32]  # the options that `evict` has given up, in order
    # The best move that has been considered.
    best: i32
    best_gain: i64
    best_cost: u64
    ties: i32

    def __init__(self, structure: Any, seed: u64) -> None:
        """It begins with the first option of each choice."""
        state: FlipState = FlipState(structure.constraints, seed)
        options: ReadI32s = structure.options
        self.state, self.prices, self.starts = state, structure.prices, structure.starts.tolist()
        self.budget, self.upheaval, self.spared = NO_LIMIT, 1, -1
        self.choice_of.resize(state.variables + 1)
        self.free_from.resize(2 * state.variables + 2)
        self.visited.resize(self.starts.size() - 1)
        for choice in range(self.visited.size()):
            first: i32 = slot(options[self.starts[choice]])
            self.chosen.push_back(first)
            for at in range(self.starts[choice], self.starts[choice + 1]):
                self.options.push_back(option := slot(options[at]))
                self.choice_of[option >> 1] = choice
                if option != first ^ 1:
                    true: i32 = option ^ (option != first)
                    state.value[true >> 1] = 1 - (true & 1)
                    self.prices.switch(true, 1)
        for clause in range(state.clauses):
            state.tally[clause].weight = FIRST_WEIGHT
        state.recount()

    @property
    def has_model(self) -> bool:
        """Whether the present choices break nothing and are within the budget."""
        return not self.state.broken_hards and self.prices.cost <= self.budget

    def values(self) -> Values:
        self.prices.complete(values := np.array(self.state.value))
        return values

    def move_to(self, values: ReadU8s) -> None:
        """Choose the first true option of each choice."""
        for choice in range(self.chosen.size()):
            for at in range(self.starts[choice], self.starts[choice + 1]):
                option: i32 = self.options[at]
                if option >> 1 < values.shape[0] and values[option >> 1] != option & 1:
                    self.choose(option)
                    break

    def choose_greedily(self) -> int:
        """Give each choice in turn its best option, for a start. Returns the work done."""
        before: i64 = self.state.work + self.prices.work
        for choice in range(self.chosen.size()):
            self.best, self.best_gain, self.best_cost, self.ties = 0, 0, self.prices.cost, 0
            self.consider(choice, NO_LIMIT, NEVER_TABU)
            if self.best:
                self.choose(self.best)
        return self.state.work + self.prices.work - before + 1

    def run(self, work: i64) -> int:
        """Move for about this much work, or until there is a model. Returns the work done."""
        state: FlipState = self.state
        before: i64 = state.work + self.prices.work
        while state.work + self.prices.work < before + work:
            self.step += 1
            state.work += 20
            if self.prices.cost > self.budget:
                self.economise()
            elif not state.broken_hards:
                break
            elif self.step > self.fewest_at + self.patience * self.upheaval * self.upheaval:
                self.mend(self.budget + 1)
                self.spared = self.choice_of[self.best >> 1] if self.best else -1
                self.fewest, self.fewest_at = state.clauses, self.step
            else:
                self.mend(self.budget)
                if state.broken_hards < self.fewest:
                    self.fewest, self.fewest_at = state.broken_hards, self.step
        return state.work + self.prices.work - before + 1

    @cython.cfunc
    def mend(self, budget: u64) -> i32:
        """Make the best move among the choices of a few broken constraints."""
        state: FlipState = self.state
        seed: cython.p_ulonglong = cython.address(state.seed)
        self.best, self.best_gain = 0, NO_MOVE
        for i in range(min(SAMPLES, state.broken_hards)):
            clause: i32 = (
                state.broken[i] if state.broken_hards <= SAMPLES else state.random_broken()
            )
            for at in range(state.starts[clause], state.starts[clause + 1]):
                choice: i32 = self.choice_of[variable_of(state.literals[at])]
                if self.visited[choice] != self.step:
                    self.visited[choice] = self.step
                    self.consider(choice, budget, self.step)
        if self.best_gain <= 0 and random_fraction(seed) < self.weighting:
            self.raise_weights()
        if self.best:
            tenure: f64 = 2 + random_below(seed, TENURE) + TENURE_PER_BROKEN * state.broken_hards
            self.free_from[self.choose(self.best)] = self.step + cython.cast(i64, tenure)
        return 0

    @cython.cfunc
    def consider(self, choice: i32, budget: u64, now: i64) -> i32:
        """Look at each other option that is not tabu and keeps the budget.

        The one that gains most weight is best, and of those the cheapest.
        """
        state: FlipState = self.state
        prices: Prices = self.prices
        old: i32 = self.chosen[choice]
        for at in range(self.starts[choice], self.starts[choice + 1]):
            option: i32 = self.options[at]
            gain: i64 = state.score[old >> 1] + (option != old ^ 1) * state.score[option >> 1]
            if gain < self.best_gain or option == old or self.free_from[option] > now:
                continue
            if prices.support[old]:  # Most choices have no option that is worth pricing.
                prices.switch(old, -1)
            limit: u64 = self.best_cost if gain == self.best_gain else budget
            if prices.cost > limit or (rise := prices.rise(option, limit - prices.cost)) > limit:
                continue
            is_tie: cython.bint = gain == self.best_gain and prices.cost + rise == self.best_cost
            self.ties = self.ties + 1 if is_tie else 1
            if not random_below(cython.address(state.seed), self.ties):
                self.best, self.best_gain, self.best_cost = option, gain, prices.cost + rise
        if not prices.support[old]:
            prices.switch(old, 1)
        state.work += self.starts[choice + 1] - self.starts[choice]
        return 0

    @cython.cfunc
    def choose(self, option: i32) -> i32:
        """Returns the option that it replaces."""
        choice: i32 = self.choice_of[option >> 1]
        old: i32 = self.chosen[choice]
        if old != option:
            self.chosen[choice] = option
            self.falsify(old)
            if old != option ^ 1:
                self.falsify(option ^ 1)
        return old

    @cython.cfunc
    def falsify(self, literal: i32) -> i32:
        self.state.flip(literal >> 1)
        self.prices.switch(literal, -1)
        return self.prices.switch(literal ^ 1, 1)

    @cython.cfunc
    def raise_weights(self) -> i32:
        state: FlipState = self.state
        for i in range(state.broken_hards):
            if state.tally[state.broken[i]].weight == FIRST_WEIGHT:
                self.raised.push_back(state.broken[i])
            state.add_weight(state.broken[i], 1)
        self.added_weight += state.broken_hards
        return self.forget_weights() if self.added_weight > self.options.size() else 0

    @cython.cfunc
    def forget_weights(self) -> i32:
        clause: i32
        kept: i32 = 0
        self.added_weight = 0
        for clause in self.raised:
            extra: i64 = self.state.tally[clause].weight - FIRST_WEIGHT
            left: i64 = cython.cast(i64, extra * WEIGHT_KEPT)
            self.state.add_weight(clause, left - extra)
            self.added_weight += left
            if left:
                self.raised[kept] = clause
                kept += 1
        self.raised.resize(kept)
        return 0

    @cython.cfunc
    def economise(self) -> i32:
        """Try out a few savings, and make the one that breaks least for what it saves."""
        cost: u64 = self.prices.cost
        best: i32 = 0
        least: f64 = 1e300
        for _ in range(SAVINGS):
            if literal := self.prices.dispensable(cython.address(self.state.seed)):
                gain: i64 = self.evict(literal)
                saving: f64 = cost - self.prices.cost if self.prices.cost < cost else 0
                if gain != NO_MOVE and saving and -gain / saving < least:
                    best, least = literal, -gain / saving
                while not self.replaced.empty():
                    self.choose(self.replaced.back())
                    self.replaced.pop_back()
        if best:
            self.evict(best)
            self.upheaval += 0.2 * (self.replaced.size() - self.upheaval)
            self.replaced.clear()
        else:
            self.spared = -1
        self.fewest, self.fewest_at = self.state.clauses, self.step
        return 0

    @cython.cfunc
    def evict(self, literal: i32) -> i64:
        """Change choices until a literal is false, at no new cost. Returns the weight gained."""
        prices: Prices = self.prices
        total: i64 = 0
        prices.banned = literal
        while prices.support[literal] and total != NO_MOVE:
            cause: i32 = literal
            if prices.is_helper[literal]:
                cause = prices.cause(literal, False, cython.address(self.state.seed))
            choice: i32 = self.choice_of[cause >> 1]
            self.best, self.best_gain = 0, NO_MOVE
            if cause and choice != self.spared and self.replaced.size() < self.chosen.size():
                self.consider(choice, prices.cost, NEVER_TABU)
            if self.best:
                total += self.best_gain
                self.replaced.push_back(self.choose(self.best))
            else:
                total = NO_MOVE
        prices.banned = 0
        return total
