"""The constraints that have rows or helper variables, kept so as to write them as plain clauses.

The helper variables of a constraint that release 0.1.0 could take are numbered right after the
variables that were there when it was added, as they were then, so saved models stay valid. All
other helper variables come last. Solving needs none of this.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from maxfolio.portfolio.modelling.constraints import Constraint
from maxfolio.portfolio.modelling.encoder import Encoder, Row, Rule
from maxfolio.portfolio.modelling.parts import Part, Preference
from maxfolio.portfolio.modelling.snapshot import Moment
from maxfolio.portfolio.modelling.store import NOBODY, Store
from maxfolio.portfolio.modelling.sums import Linear
from maxfolio.shared.arrays import Literals, Values

if TYPE_CHECKING:
    from maxfolio.portfolio.modelling.export import ClauseEncoder, Completer

ONCE = (1,)


class Recipe(NamedTuple):
    constraint: Constraint
    use: Literal["hard", "soft", "per unit"] = "hard"

    def encode(self, encoder: Encoder) -> tuple[list[Rule], list[list[int]], Sequence[int]]:
        """Its hard rules, its soft clauses, and the factor on the weight of each of those."""
        if self.use == "hard":
            return encoder.rules(self.constraint), [], ()
        if self.use == "soft":
            return [], [encoder.clause(self.constraint)], ONCE
        assert isinstance(self.constraint, Linear)
        units = encoder.misses(self.constraint)
        return [], [[-unit] for unit in units], list(units.values())


class Recipes:
    def __init__(self) -> None:
        self._recipes: dict[int, Recipe] = {}  # by the place of the part
        self._ranges: list[Row] = []  # of whole numbers
        self._unnumbered: list[int] = []
        self._numbers: dict[int, range] = {}
        self._completer: tuple[Moment, Completer] | None = None

    def __bool__(self) -> bool:
        return bool(self._recipes or self._ranges)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_completer": None}

    def add(self, place: int, recipe: Recipe, is_classic: bool) -> None:
        self._recipes[place] = recipe
        if is_classic:
            self._unnumbered.append(place)

    def add_range(self, within: Row) -> None:
        self._ranges.append(within)

    def number_helpers(self, number: Callable[[Any], int], highest: int) -> int:
        """Set numbers aside for the classic constraints that have none. Returns the highest."""
        if self._unnumbered:
            from maxfolio.portfolio.modelling.export import HelperCounter

            for place in self._unnumbered:
                self._recipes[place].encode(counter := HelperCounter(number, highest))
                self._numbers[place], highest = range(highest, counter.highest), counter.highest
            self._unnumbered.clear()
        return highest

    def plain(
        self, store: Store, parts: list[Part], moment: Moment, number: Callable[[Any], int]
    ) -> tuple[Store, int]:
        """The store's content at that moment in clauses alone, and the highest variable."""
        from maxfolio.portfolio.modelling.export import ClauseEncoder

        owners = np.array(store.owners)
        plain = store.clauses_of((owners < moment.parts) & ~np.isin(owners, list(self._recipes)))
        stops = (numbers.stop for place, numbers in self._numbers.items() if place < moment.parts)
        last = ClauseEncoder(number, max([moment.highest, *stops]))
        for place, recipe in self._recipes.items():
            if place < moment.parts and place not in moment.removed:
                numbers = self._numbers.get(place)
                encoder = last if numbers is None else ClauseEncoder(number, numbers.start)
                _write(plain, parts[place], recipe, encoder)
        for row in self._ranges:
            if row.literals[0] <= moment.highest:
                last.flush(plain, NOBODY, last.bounded(row))
        return plain, last.highest

    def completed(
        self, moment: Moment, plain: Callable[[], tuple[Store, int]], literals: Literals
    ) -> Values:
        """The values of all variables of the plain clauses, given the user's own in a model."""
        from maxfolio.portfolio.modelling.export import Completer

        if self._completer is None or self._completer[0] != moment:
            store, declared = plain()
            hard = store.clauses_of(store.is_hard).instance("", declared, moment.removed)[0]
            self._completer = moment, Completer(hard)
        return self._completer[1].completed(literals)


def _write(store: Store, part: Part, recipe: Recipe, encoder: "ClauseEncoder") -> None:
    rules, softs, _ = recipe.encode(encoder)
    encoder.flush(store, part._place, rules)
    if isinstance(part, Preference):
        first = len(store.owners)
        for clause in softs:
            store.add_clause(part._place, clause, part.priority)
        part._price(store, first)
