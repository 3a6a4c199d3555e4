"""The structure that a recogniser makes of a sequence with kept cardinalities."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.structures.cardinalities.seams import Lineup
from kangaroo_fzn.structures.cardinalities.search import Shuffler, anneal, read_sequence
from kangaroo_fzn.structures.cardinalities.weights import new_weights
from kangaroo_fzn.structures.counters.slots import literals_for, load, new_slots
from kangaroo_fzn.structures.counters.tempering import new_tempering
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.structure import Structure, StructureSearch

COMPANION_DISCOUNT = 0.9  # They mostly move with their places.
RELIEF = 2.0  # in typical rises of the cost


class WindowRule(NamedTuple):
    width: int
    amounts: np.ndarray  # by value
    start: int
    violations: np.ndarray  # by start + the sum of the amounts


@dataclass(kw_only=True)
class Cardinality(Structure):
    name = "cardinalities"

    counters: Counters  # without the counts and the windows
    places: np.ndarray  # the variables of the sequence
    companions: np.ndarray  # by row and place: further variables of a place, such as a car's colour
    demands: np.ndarray  # by value, in rising order
    rules: list[WindowRule]  # the narrowest first
    cuts: np.ndarray  # the places, after the first, at which a segment begins

    def describe(self) -> str:
        parts = f" in {len(self.cuts) + 1} segments" if len(self.cuts) else ""
        return f"sequence of {len(self.places)}{parts} with kept cardinalities and {len(self.rules)} window rules"

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return CardinalitySearch(self, remainder)


def _new_sequence(length: int, rules: list[WindowRule], cuts: np.ndarray) -> Lineup:
    widest, sizes = max(rule.width for rule in rules), np.array([len(rule.violations) for rule in rules])
    sequence = Lineup(values=length, near=length, windows=len(rules), widest=widest)
    sequence.allocate(crossing=length + 1, moved_crossing=length, segments=length + 1)
    firsts, ends = np.append(0, cuts), np.append(cuts, length)
    sequence.segments["first"] = np.append(np.repeat(firsts, ends - firsts), length)
    sequence.segments["end"] = np.append(np.repeat(ends, ends - firsts), length)
    sequence.amounts = np.concatenate([rule.amounts for rule in rules])
    sequence.violations = np.concatenate([rule.violations for rule in rules])
    sequence.windows["width"] = [rule.width for rule in rules]
    sequence.windows["first_amount"] = np.arange(len(rules)) * len(rules[0].amounts)
    sequence.windows["start"] = np.cumsum(sizes) - sizes + [rule.start for rule in rules]
    return sequence


class CardinalitySearch(StructureSearch):
    def __init__(self, structure: Cardinality, remainder: Remainder) -> None:
        self._structure, counters, places = structure, structure.counters, structure.places
        slots = new_slots(counters, remainder)
        self.shuffler = shuffler = Shuffler(tally=slots.tally, slots=slots, variables=places)
        shuffler.sequence = _new_sequence(len(places), structure.rules, structure.cuts)
        shuffler.weights, shuffler.tempering = new_weights(counters, shuffler.tally), new_tempering(counters)
        shuffler.allocate(value_of=counters.first[counters.variable_count])
        shuffler.value_count, shuffler.literals = counters.number_values(places, shuffler.value_of[:])
        shuffler.others, shuffler.companions = np.setdiff1d(counters.searched, places), structure.companions.ravel()
        others = len(shuffler.others) - COMPANION_DISCOUNT * len(shuffler.companions)
        shuffler.others_share = others / (others + len(places))
        shuffler.place_of = np.full(counters.count, NONE)
        shuffler.place_of[places] = shuffler.place_of[structure.companions] = np.arange(len(places))
        remainder.weight_scale = counters.typical_rise()
        shuffler.relief = RELIEF * counters.typical_rise() * counters.is_soft.any()
        self.cooling = shuffler.tempering.cooling

    def start(self, values: np.ndarray | None) -> None:
        counters, tally = self._structure.counters, self.shuffler.tally
        random, literals = np.random.default_rng(tally.state.seed % 2**63), literals_for(counters, values)
        self._meet_demands(literals, random)
        load(self.shuffler.slots, counters.completed(literals, random))
        read_sequence(self.shuffler)

    def _meet_demands(self, literals: np.ndarray, random: np.random.Generator) -> None:
        """Keep the given values as far as the demands go. The places with the fewest choices draw first."""
        structure, left = self._structure, self._structure.demands.copy()
        table, given = self.shuffler.literals[:].reshape(len(structure.places), -1), literals[structure.places]
        for place in np.lexsort((structure.counters.sizes[structure.places], given == NONE)).tolist():
            value, odds = self.shuffler.value_of[given[place]], np.maximum(left, 0) * (table[place] != NONE)
            if given[place] == NONE or left[value] <= 0:
                value = random.choice(len(left), p=odds / odds.sum()) if odds.any() else table[place].argmax()
            literals[structure.places[place]] = table[place, value]
            left[value] -= 1

    def run(self) -> None:
        anneal(self.shuffler)
