"""Where items keep one order on several machines, their times are restated by position, as in a flow shop."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from kangaroo_fzn.compiler.network import INFINITE, NOTHING, TRUE
from kangaroo_fzn.compiler.wordings.choices import collapsed
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, Row, is_finite
from kangaroo_fzn.compiler.wordings.readings import Cells
from kangaroo_fzn.compiler.wordings.writer import Total, Writer, added
from kangaroo_fzn.model import IntSet

LONGEST_RULE = 4  # variables
DEADLINE_SPREAD = 0.1  # Upper bounds that differ by less of the horizon only follow from it.

Readers = dict[Cells, dict[int, tuple[int, int]]]  # by column and position: a variable, and the place of its element


class FlowLine:
    """A column is a variable for each item, such as its start on one machine. Each gets a twin by position."""

    def __init__(self, reader: Reader, writer: Writer, items: list[int], readers: Readers | None = None) -> None:
        """`items` are the variables for the item at each position, from 1. The readers of a column become its twins."""
        self._readers = readers or {}
        self._reader, self._writer, self._network, self.items = reader, writer, writer.network, items
        self._twins: list[list[int]] = []
        self._homes: dict[int, tuple[int, int]] = {}  # the column and the item of each variable

    def add_column(self, cells: Cells, is_defined: bool = False) -> list[int]:
        """The domains of the cells stay. Release dates and real deadlines are also said by position."""
        network, domains = self._network, [self._network.domains[cell] for cell in cells]
        lowers, uppers = np.array([(domain.lower, domain.upper) for domain in domains]).T
        hull = IntSet.span(int(lowers.min()), int(uppers.max()))
        readers = self._readers.get(cells, {})
        for _, place in readers.values():
            self._writer.replace(place)
        twins = [readers[at][0] if at in readers else network.variable(hull) for at in range(len(cells))]
        for twin, item in zip(twins, self.items, strict=True):
            network.restrict(twin, hull)
            if not is_defined:
                self._writer.require(added([Total({twin: 1}), self._writer.function(item, -lowers)]), 0, INFINITE)
            if np.ptp(uppers) > DEADLINE_SPREAD * hull.size:
                self._writer.require(added([Total({twin: 1}), self._writer.function(item, -uppers)]), -INFINITE, 0)
        array = network.array(twins)
        for item, cell in enumerate(cells):
            self._writer.define(cell, "element", (self.rank(item), array))
            self._homes[cell] = len(self._twins), item
        self._twins.append(twins)
        return twins

    def has_column(self, cells: Cells) -> bool:
        return not self._homes.keys().isdisjoint(cells)

    def rank(self, item: int) -> int:
        return self._writer.position(self._network.array(self.items), item + 1)

    def keep_apart(self, times: list[int], gaps: np.ndarray) -> None:
        writer, is_pair = self._writer, ~np.eye(len(times), dtype=bool)
        by_earlier, by_later = collapsed(gaps.T, is_pair), collapsed(gaps, is_pair)
        for position in range(1, len(times)):
            earlier, later = self.items[position - 1 : position + 1]
            if by_earlier is not None:
                gap = writer.function(earlier, by_earlier)
            elif by_later is not None:
                gap = writer.function(later, by_later)
            else:
                pair = writer.named(Total({earlier: len(times), later: 1}, -len(times)))
                gap = Total({writer.lookup(pair, gaps.ravel()): 1})
            writer.require(added([Total({times[position - 1]: 1, times[position]: -1}), gap]), -INFINITE, 0)

    def restate_rules(self) -> None:
        """A rule that every item has becomes one for every position. An equation may bring a new column."""
        count = 0
        while count < len(self._twins):
            count = len(self._twins)
            for rows in self._rules().values():
                if sorted(item for item, _, _ in rows) == list(range(len(self.items))):
                    self._restate(sorted(rows, key=lambda each: each[0]))
        for place, relation in self._network.placed("max"):
            homes = [self._homes.get(x, (NOTHING, 0)) for x in relation.operands]
            if (column := homes[0][0]) != NOTHING and sorted(homes) == [(column, x) for x in range(len(self.items))]:
                self._network.replace(place, relation._replace(operands=tuple(self._twins[column])))

    def _rules(self) -> dict[Hashable, list[tuple[int, Row, int]]]:
        """By shape: the item, the row, and the variable that the row defines if it is new."""
        rules, relations = defaultdict[Hashable, list[tuple[int, Row, int]]](list), self._network.relations
        for place in self._reader.places_over(self._homes.keys()):
            if len(relations[place].operands) <= LONGEST_RULE and self._reader.is_row(place):
                row, hint = self._reader.row(place), relations[place].hint
                row = row if is_finite(row.high) else row.negated()
                items = {self._homes[x][1] for x in row.factors if x in self._homes}
                is_new = hint in row.factors and hint not in self._homes and self._network.width(hint) < LARGEST
                new = hint if is_new and row.low == row.high and hint not in self._network.goals() else NOTHING
                if len(items) == 1 and abs(row.high) < LARGEST and (row.low == row.high or not is_finite(row.low)):
                    names = {
                        x: ("column", self._homes[x][0]) if x in self._homes else x != new and x for x in row.factors
                    }
                    shape = frozenset((names[x], factor) for x, factor in row.factors.items()), row.low == row.high
                    rules[shape].append((min(items), row, new))
        return rules

    def _restate(self, rows: list[tuple[int, Row, int]]) -> None:
        writer, (_, first, new) = self._writer, rows[0]
        news = tuple(variable for _, _, variable in rows)
        if new != NOTHING and (len(set(news)) < len(news) or not self._homes.keys().isdisjoint(news)):
            return
        for _, row, _ in rows:
            writer.replace(row.place)
        twins = self.add_column(news, is_defined=True) if new != NOTHING else [NOTHING] * len(rows)
        limits = np.array([row.high for _, row, _ in rows])
        for position, item in enumerate(self.items):
            names = {x: self._twins[self._homes[x][0]][position] if x in self._homes else x for x in first.factors}
            total = Total({names[x]: factor for x, factor in first.factors.items()})
            self._network.hint = twins[position]
            writer.require(added([total, writer.function(item, -limits)]), 0 if is_finite(first.low) else -INFINITE, 0)
        self._network.hint = NOTHING


def new_order(writer: Writer, count: int) -> list[int]:
    items = [writer.network.variable(IntSet.span(1, count)) for _ in range(count)]
    writer.network.add("all_different", TRUE, items, ((count,),))
    return items
