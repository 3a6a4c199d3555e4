"""Reads a lag that depends on the options of both its tasks, such as the time to carry a part between two machines.

It becomes one difference for each option of one task, which applies in that option only.
"""

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.choices import Varying
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.differences import Difference, difference_of
from kangaroo_fzn.structures.schedules.recognition.piecewise import MEANINGS
from kangaroo_fzn.structures.schedules.recognition.reading import Inequality

MOST_DEPTH, MOST_OPERANDS = 8, 64
MOST_PAIRS = 1000  # of options

Grid = list[int]  # by pair of options


class NoTransfer(Exception):
    """A variable depends on more than the two choices."""


def transfers_of(clocks: Clocks, inequality: Inequality) -> list[Difference | None]:
    """Returns a None among them if the inequality is no such lag."""
    variables = [variable for _, variable in clocks.expand(inequality.summands)[0]]
    ends = [clocks.times[variable].clock for variable in variables if variable in clocks.times]
    choices = sorted({clocks.choice_of.get(clock, NOTHING) for clock in ends} - {NOTHING})
    if len(choices) != 2 or clocks.choices.counts[choices[0]] * clocks.choices.counts[choices[1]] > MOST_PAIRS:
        return [None]
    pairs = Pairs(clocks, *choices)
    try:
        grids = {x: pairs.grid_of(x) for x in variables if _is_lag(clocks, x)}
    except NoTransfer:
        return [None]
    clocks.reading.used.update(pairs.places)
    return [
        difference_of(clocks, inequality, {choices[0]: 1 << option}, {x: pairs.row(grids[x], option) for x in grids})
        for option in range(pairs.rows)
    ]


def _is_lag(clocks: Clocks, variable: int) -> bool:
    """An extremum, such as a distance, may have been taken for a time."""
    time = clocks.times.get(variable)
    return not (clocks.choices.is_known(variable) or (time and time.clock in clocks.choice_of))


class Pairs:
    """Evaluates variables in every pair of options of two choices."""

    def __init__(self, clocks: Clocks, first: int, second: int) -> None:
        self._clocks, self._reading, self._first, self._second = clocks, clocks.reading, first, second
        self.rows, self._columns = clocks.choices.counts[first], clocks.choices.counts[second]
        self.places: set[int] = set()  # of the definitions that were read

    def row(self, grid: Grid, option: int) -> Varying:
        return Varying(self._second, tuple(grid[option * self._columns :][: self._columns]))

    def grid_of(self, variable: int, depth: int = 0) -> Grid:
        if variable in self._reading.fixed:
            return [self._reading.fixed[variable]] * (self.rows * self._columns)
        if known := self._clocks.choices.varying.get(variable):
            if known.choice not in (self._first, self._second):
                raise NoTransfer
            is_first = known.choice == self._first
            return [x for x in known.values for _ in range(self._columns)] if is_first else [*known.values] * self.rows
        if depth == MOST_DEPTH or variable in self._reading.network.float_bounds:
            raise NoTransfer
        return self._sum(variable, depth) if self._clocks.is_sum(variable) else self._function(variable, depth)

    def _sum(self, variable: int, depth: int) -> Grid:
        summands, constant = self._clocks.expand([(1, variable)])
        total = [constant] * (self.rows * self._columns)
        for factor, part in summands:
            total = [old + factor * new for old, new in zip(total, self.grid_of(part, depth + 1), strict=True)]
        return total

    def _function(self, variable: int, depth: int) -> Grid:
        relation = self._reading.definition(variable)
        if relation is None or relation.operator not in MEANINGS:
            raise NoTransfer
        is_element = relation.operator == "element"
        operands = (
            (relation.operands[0], *self._reading.network.cells_of(relation)) if is_element else relation.operands
        )
        if not 0 < len(operands) <= MOST_OPERANDS:
            raise NoTransfer
        self.places.add(self._reading.results[variable][0])
        grids = [self.grid_of(operand, depth + 1) for operand in operands]
        return [MEANINGS[relation.operator](relation, values) for values in zip(*grids, strict=True)]
