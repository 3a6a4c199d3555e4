"""The structure that a recogniser makes of a timetable."""

from dataclasses import dataclass

import numpy as np

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.counters.counters import Counters
from kangaroo_fzn.structures.counters.slots import literals_for, load, new_slots
from kangaroo_fzn.structures.counters.tempering import new_tempering
from kangaroo_fzn.structures.remainder import Remainder
from kangaroo_fzn.structures.structure import Structure, StructureSearch
from kangaroo_fzn.structures.timetables.moves import MAX_CHAIN, Grid
from kangaroo_fzn.structures.timetables.search import TimetableAnnealer, anneal, announce_start
from kangaroo_fzn.structures.timetables.starts import place_events, place_greedily

RELIEF = 4.0  # in least rises of the cost


@dataclass(kw_only=True)
class Timetable(Structure):
    name = "timetables"

    counters: Counters
    periods: np.ndarray  # by event: its variable
    rooms: np.ndarray  # likewise, or NONE
    clashes: np.ndarray  # by two events: whether they must have different periods

    def describe(self) -> str:
        return f"timetable of {len(self.periods)} events" + " with rooms" * bool((self.rooms != NONE).any())

    def new_search(self, remainder: Remainder) -> StructureSearch:
        return TimetableSearch(self, remainder)


def _kinds(timetable: Timetable) -> np.ndarray:
    """Tells the events apart by a hash of all that their literals add and cost."""
    counters, random = timetable.counters, np.random.default_rng(0)
    effects = np.bincount(
        counters.literal, random.random(counters.count)[counters.target] * counters.amount, len(counters.cost)
    )
    codes = np.add.reduceat(
        (effects + counters.cost + np.pi * counters.violation + 1) * np.cos(counters.value), counters.first[:-1]
    )
    return np.unique(
        codes[timetable.periods] + codes[timetable.rooms] * (timetable.rooms != NONE), return_inverse=True
    )[1]


class TimetableSearch(StructureSearch):
    def __init__(self, timetable: Timetable, remainder: Remainder) -> None:
        self._counters = counters = timetable.counters
        slots, count = new_slots(counters, remainder), len(timetable.periods)
        grid = Grid(tally=slots.tally, events=count, move=MAX_CHAIN, is_moving=count, words=-(-count // 64))
        grid.events["period_variable"], grid.events["room_variable"] = timetable.periods, timetable.rooms
        grid.events["kind"] = _kinds(timetable)
        grid.allocate(period_of=counters.first[counters.variable_count])
        grid.periods, grid.period_literals = counters.number_values(timetable.periods, grid.period_of[:])
        grid.rooms, grid.room_literals = counters.number_values(timetable.rooms, grid.period_of[:])
        padded = np.pad(timetable.clashes, ((0, 0), (0, 64 * grid.words - count)))
        grid.rivals = np.packbits(padded, bitorder="little").view(np.int64)
        places = grid.periods * grid.rooms
        grid.allocate(present=grid.periods * grid.words, holders=places, is_claimed=places)
        others = np.setdiff1d(counters.searched, np.concatenate([timetable.periods, timetable.rooms]))
        remainder.weight_scale, relief = counters.typical_rise(), RELIEF * counters.least_rise()
        self.annealer = TimetableAnnealer(
            tally=slots.tally, slots=slots, grid=grid, tempering=new_tempering(counters), others=others, relief=relief
        )
        self.cooling = self.annealer.tempering.cooling

    def start(self, values: np.ndarray | None) -> None:
        grid, counters = self.annealer.grid, self._counters
        literals = literals_for(counters, values)
        load(self.annealer.slots, counters.completed(literals, np.random.default_rng(grid.tally.state.seed % 2**63)))
        grid.present[:], grid.holders[:] = 0, NONE
        if values is None:
            place_greedily(grid)
        else:
            place_events(grid)
        announce_start(self.annealer)

    def run(self) -> None:
        anneal(self.annealer)
