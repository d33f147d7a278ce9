"""The constraints that have rows or helper variables, kept so as to write them as plain clauses.

The helper variables of a constraint that release 0.1.0 could take are numbered right after the
variables that were there when it was added, as they were then, so saved models stay valid. All
other helper variables come last. Solving needs none of this.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from maxfolio.portfolio.modelling.constraints import Constraint
from maxfolio.portfolio.modelling.encoder import ClauseOrRow, Encoder, Row
from maxfolio.portfolio.modelling.parts import Part, Preference
from maxfolio.portfolio.modelling.store import NOBODY, Store
from maxfolio.portfolio.modelling.sums import Linear
from maxfolio.shared.arrays import Literals, Values

if TYPE_CHECKING:
    from maxfolio.portfolio.modelling.export import Completer

ONCE = (1,)


class Recipe(NamedTuple):
    constraint: Constraint
    use: Literal["hard", "soft", "per unit"] = "hard"

    def encode(self, encoder: Encoder) -> tuple[list[ClauseOrRow], list[list[int]], Sequence[int]]:
        """Its hard rules, its soft clauses, and the factor on the weight of each of those."""
        if self.use == "hard":
            return encoder.rules(self.constraint), [], ()
        if self.use == "soft":
            return [], [encoder.clause(self.constraint)], ONCE
        assert isinstance(self.constraint, Linear)
        units = encoder.misses(self.constraint)
        return [], [[-unit] for unit in units], list(units.values())


@dataclass(eq=False)
class Entry:
    part: Part
    recipe: Recipe
    numbers: range | None = None
    """Its helper variables are those after each of these, once they have been set aside."""


@dataclass(frozen=True, eq=False)
class Moment:
    """What there was when an instance was made."""

    parts: int
    removals: int
    highest: int
    may_have_helpers: bool
    entries: Mapping[int, Entry]
    ranges: int


class Recipes:
    def __init__(self) -> None:
        self._entries: dict[int, Entry] = {}  # by the place of the part
        self._ranges: list[Row] = []  # of whole numbers
        self._unnumbered: dict[int, Entry] = {}
        self._has_had_any = False
        self._completer: tuple[Moment, Completer] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_completer": None}

    def add(self, place: int, part: Part, recipe: Recipe, is_classic: bool) -> None:
        self._entries[place], self._has_had_any = Entry(part, recipe), True
        if is_classic:
            self._unnumbered[place] = self._entries[place]

    def add_range(self, within: Row) -> None:
        self._ranges.append(within)
        self._has_had_any = True

    def remove(self, place: int) -> None:
        self._entries.pop(place, None)
        self._unnumbered.pop(place, None)

    def moment(self, parts: int, removals: int, highest: int) -> Moment:
        entries, ranges = self._entries.copy(), len(self._ranges)
        return Moment(parts, removals, highest, self._has_had_any, entries, ranges)

    def number_helpers(self, number: Callable[[Any], int], highest: int) -> int:
        """Set numbers aside for the classic constraints that have none. Returns the highest."""
        if self._unnumbered:
            from maxfolio.portfolio.modelling.export import HelperCounter

            for entry in self._unnumbered.values():
                entry.recipe.encode(counter := HelperCounter(number, highest))
                entry.numbers, highest = range(highest, counter.highest), counter.highest
            self._unnumbered.clear()
        return highest

    def write(self, store: Store, moment: Moment, number: Callable[[Any], int]) -> int:
        """Add that moment's constraints as clauses. Returns the highest variable."""
        from maxfolio.portfolio.modelling.export import ClauseEncoder

        stops = (entry.numbers.stop for entry in moment.entries.values() if entry.numbers)
        last = ClauseEncoder(number, max([moment.highest, *stops]))
        for place, entry in moment.entries.items():
            encoder = last if entry.numbers is None else ClauseEncoder(number, entry.numbers.start)
            rules, softs, _ = entry.recipe.encode(encoder)
            encoder.flush(store, place, rules)
            if isinstance(entry.part, Preference):
                for clause in softs:
                    store.add_clause(place, clause, entry.part.priority)
                entry.part._price(store, len(store.owners) - 1)
        for row in self._ranges[: moment.ranges]:
            last.flush(store, NOBODY, last.bounded(row))
        return last.highest

    def completed(self, moment: Moment, number: Callable[[Any], int], literals: Literals) -> Values:
        """The values of all variables of the plain clauses, given the user's own in a model."""
        from maxfolio.portfolio.modelling.export import Completer

        if self._completer is None or self._completer[0] is not moment:
            declared = self.write(store := Store(), moment, number)
            self._completer = moment, Completer(store.hard_part(declared))
        return self._completer[1].completed(literals)
