"""The structure that a recogniser makes of a roster."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.counters.tally import Tally
from kangaroo_fzn.structures.counters.slots import literals_for, load, new_slots
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.rosters.labels import BUCKET_BITS, MAX_CANDIDATES, WIDTH, LabelBeam
from kangaroo_fzn.structures.rosters.prices import Prices
from kangaroo_fzn.structures.rosters.relaxation import Stretch
from kangaroo_fzn.structures.rosters.rules import CompiledRows
from kangaroo_fzn.structures.rosters.search import FIRST_SWEEPS, NOISE, Sweeper, follow_paths, sweep
from kangaroo_fzn.structures.structure import Structure, StructureSearch

PENALTY_WEIGHT = 100.0  # the price of a violation, in typical rises of the cost


@dataclass(kw_only=True)
class Roster(Structure):
    name = "rosters"

    counters: Counters
    compiled: CompiledRows

    def describe(self) -> str:
        lengths = self.compiled.automata.rows["end"] - self.compiled.automata.rows["first"]
        return f"roster of {np.count_nonzero(lengths > 1)} rows with up to {lengths.max()} cells"

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return RosterSearch(self.counters, self.compiled, remainder)


def _new_prices(counters: Counters, compiled: CompiledRows, tally: Tally, scale: float) -> Prices:
    prices = Prices(tally=tally, columns=counters.count, listed=np.flatnonzero(compiled.is_column))
    prices.allocate(of=counters.first[counters.variable_count])
    prices.columns["weight"] = compiled.is_column / counters.units.astype(float) ** 2
    prices.penalty_weight, prices.stiffness, prices.noise = PENALTY_WEIGHT * scale, scale, NOISE * scale
    return prices


class RosterSearch(StructureSearch):
    def __init__(self, counters: Counters, compiled: CompiledRows, remainder: Remainder) -> None:
        self._counters, automata, scale = counters, compiled.automata, counters.typical_rise()
        cells, rows, totals = len(automata.cells), len(automata.rows), len(automata.totals)
        slots, remainder.weight_scale = new_slots(counters, remainder), scale
        prices = _new_prices(counters, compiled, tally := slots.tally, scale)
        stretch = Stretch(automata=automata, prices=prices, multipliers=totals, shortfalls=totals, relaxed=cells)
        stretch.allocate(step_prices=len(automata.steps), to_go=len(automata.nodes), best=cells)
        longest = int((automata.rows["end"] - automata.rows["first"]).max())
        labels = LabelBeam(stretch=stretch, buckets=1 << BUCKET_BITS, ranked=MAX_CANDIDATES)
        labels.allocate(of=longest * WIDTH + MAX_CANDIDATES + 2)
        self.sweeper = sweeper = Sweeper(tally=tally, automata=automata, prices=prices, stretch=stretch, labels=labels)
        sweeper.allocate(taken=cells, has_path=rows)
        sweeper.order, sweeper.has_hidden_parts = np.arange(rows), compiled.has_hidden_parts
        sweeper.slots, sweeper.scale, sweeper.sweeps = slots, scale, FIRST_SWEEPS

    def start(self, values: np.ndarray | None) -> None:
        load(self.sweeper.slots, literals_for(self._counters, values))
        follow_paths(self.sweeper)

    def run(self) -> None:
        sweep(self.sweeper)
