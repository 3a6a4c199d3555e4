"""Where each item names its place in an array, as by `sheet[van[c], slot[c]] = c`, only the array is searched."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.reader import Reader, Row
from kangaroo_fzn.compiler.wordings.writer import Writer
from kangaroo_fzn.model import IntSet

MIN_ITEMS = 5
MOST_CELLS = 1_000_000  # of a table that splits a place into its row and its column


def restate_places(reader: Reader, writer: Writer) -> bool:
    network, has_changed = reader.network, False
    for array, places in _claims(reader).items():
        cells = network.arrays[array]
        open_cells = [cell for cell in cells if cell not in network.fixed]
        if len(set(open_cells)) == len(open_cells) and reader.results.isdisjoint(open_cells):
            if len(open_cells) == len(places):
                _as_permutation(writer, cells, open_cells, IntSet.of(places))
            elif (implied := next(_proofs_of_once(reader, open_cells, IntSet.of(places)), None)) is not None:
                writer.replace(implied)
                for item in places:
                    network.add("count", TRUE, (network.constant(item), *open_cells))
            else:
                continue
            _define_places(reader, writer, array, places)
            has_changed = True
    return has_changed


def _claims(reader: Reader) -> dict[int, dict[int, int]]:
    """Returns, by array and item, the place of the element that finds the item there. No fixed cell has the item."""
    network, claims = reader.network, defaultdict[int, dict[int, int]](dict)
    placed = [(place, each) for place, each in network.placed("element") if each.result in network.fixed]
    if len(placed) < MIN_ITEMS:
        return {}
    taken = reader.results.union(*reader.permutations)
    for place, (_, result, (index, array), *_) in placed:
        if index not in taken and index not in network.fixed:
            claims[array][network.fixed[result]] = place
    held = {array: {network.fixed.get(cell) for cell in network.arrays[array]} for array in claims}
    indexes = {array: {network.relations[place].operands[0] for place in its.values()} for array, its in claims.items()}
    return {
        array: its
        for array, its in claims.items()
        if MIN_ITEMS <= len(its) == len(indexes[array]) and held[array].isdisjoint(its)
        if indexes[array].isdisjoint(network.arrays[array])
    }


def _as_permutation(writer: Writer, cells: tuple[int, ...], open_cells: list[int], items: IntSet) -> None:
    network = writer.network
    members = cells if len(set(cells)) == len(cells) else open_cells
    for cell in open_cells if items.has_gaps or members is open_cells else ():
        network.restrict(cell, items)
    network.add("all_different", TRUE, members, ((len(members),),))


def _proofs_of_once(reader: Reader, cells: list[int], items: IntSet) -> Iterator[int]:
    """Yields the places of constraints that leave each item one cell, and say no more than that."""
    network, members = reader.network, set(cells)
    rest = IntSet.union(part for cell in cells for part in network.domains[cell].ranges) - items
    if rest.size != 1:
        return
    for place, relation in network.placed("all_different_except"):
        is_over_cells = members == {x for x in relation.operands if x not in network.fixed}
        if is_over_cells and network.must_hold(relation) and relation.data[1] == rest:
            yield place
    for place, (_, total, (value, *counted), weights, *_) in network.placed("count"):
        is_over_cells = weights is None and members == {x for x in counted if x not in network.fixed}
        if is_over_cells and network.fixed.get(value) == rest.lower and total in network.fixed:
            if (
                network.fixed[total]
                == sum(network.fixed.get(x, rest.lower) == rest.lower for x in counted) - items.size
            ):
                yield place
    for place in reader.unit_sums:
        if len(network.relations[place].operands) == len(cells):
            if _counts_items(reader, reader.row(place), members, items, rest.lower):
                yield place


def _counts_items(reader: Reader, row: Row, cells: set[int], items: IntSet, padding: int) -> bool:
    """Says whether a sum allows as many filled cells as there are items, and no more."""
    row = row.negated() if min(row.factors.values(), default=0) < 0 else row
    tests = [reader.value_tests.get(x) or reader.range_tests.get(x) for x in row.factors]
    if not all(tests) or {test[0] for test in tests if test} != cells:
        return False
    domains = reader.network.domains
    filled = [test in ((test[0], padding, False), (test[0], domains[test[0]] & items)) for test in tests if test]
    return all(filled) and row.low <= items.size == row.high


def _define_places(reader: Reader, writer: Writer, array: int, places: dict[int, int]) -> None:
    network = writer.network
    indexes = {network.relations[place].operands[0]: item for item, place in places.items()}
    equations = [row for row in reader.rows_over(indexes.keys()) if row.low == row.high and len(row.factors) == 3]
    for place in places.values():
        writer.replace(place)
    for index, item in indexes.items():
        writer.define(index, "position", (array,), (item, 1))
    for row in equations:
        index = network.relations[row.place].hint
        if index in indexes and abs(row.factors[index]) == 1 and len(network.arrays[array]) < MOST_CELLS:
            _split(reader, writer, row if row.factors[index] < 0 else row.negated(), index, len(network.arrays[array]))


def _split(reader: Reader, writer: Writer, equation: Row, index: int, cells: int) -> None:
    """The equation gives the index from a row and a column, which now follow from it."""
    network, factors = reader.network, equation.factors
    column, row = sorted((x for x in factors if x != index), key=factors.__getitem__)
    if factors[column] == 1 and network.width(column) < factors[row] and reader.results.isdisjoint((row, column)):
        first = network.domains[column].lower
        rows, columns = np.divmod(np.arange(1, cells + 1) + equation.low - first, factors[row])
        writer.replace(equation.place)
        writer.define(row, "lookup", (index,), writer.table(rows))
        writer.define(column, "lookup", (index,), writer.table(columns + first))
