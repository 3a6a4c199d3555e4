"""Chooses the view of an order with times: starts on one machine, and positions on several."""

from collections import defaultdict

import numpy as np

from kangaroo_fzn.compiler.global_constraints.declaration import arrays_of
from kangaroo_fzn.compiler.network import INFINITE, Linear
from kangaroo_fzn.compiler.wordings.choices import collapsed
from kangaroo_fzn.compiler.wordings.orders.lines import FlowLine, new_order
from kangaroo_fzn.compiler.wordings.orders.machines import add_machine, define_items
from kangaroo_fzn.compiler.wordings.orders.pairs import Ordering, find_orderings
from kangaroo_fzn.compiler.wordings.orders.sequences import Sequence, find_sequences
from kangaroo_fzn.compiler.wordings.reader import LARGEST, Reader, is_finite
from kangaroo_fzn.compiler.wordings.readings import Cells
from kangaroo_fzn.compiler.wordings.writer import Total, Writer
from kangaroo_fzn.model import IntSet

MOST_PAIRS = 300_000  # of tasks, for which ranks are defined


def restate_pairs(reader: Reader, writer: Writer) -> bool:
    has_changed = False
    for ordering in find_orderings(reader):
        network, times = reader.network, ordering.times.ravel().tolist()
        if is_finite(earliest := min(network.domains[x].lower for x in times)) and reader.results.isdisjoint(times):
            for time in times if is_finite(ordering.reach) else ():
                network.restrict(time, IntSet.span(earliest, earliest + ordering.reach))
            if _are_plain(reader, times):
                has_changed |= (_as_line if len(ordering.times) > 1 else _as_machine)(reader, writer, ordering)
    return has_changed


def _are_plain(reader: Reader, times: list[int] | Cells) -> bool:
    return all(reader.network.width(x) < LARGEST and x not in reader.results for x in times)


def drop_all_different(writer: Writer, variables: tuple[int, ...]) -> None:
    for place, relation in writer.network.placed("all_different"):
        if relation.operands == variables and writer.network.must_hold(relation):
            writer.replace(place)


def _as_line(reader: Reader, writer: Writer, ordering: Ordering) -> bool:
    for place in sorted(ordering.places):
        writer.replace(place)
    drop_all_different(writer, ordering.ranks)
    line = FlowLine(reader, writer, new_order(writer, ordering.times.shape[1]))
    for times, gaps in zip(ordering.times.tolist(), ordering.gaps, strict=True):
        line.keep_apart(line.add_column(tuple(times)), gaps)
    for item, rank in enumerate(ordering.ranks):
        writer.define_as(rank, Total({line.rank(item): 1}, ordering.first_rank - 1))
    for boolean, items in ordering.booleans.items():
        writer.define(boolean, "linear", map(line.rank, items), Linear((1, -1), -INFINITE, 0))
    line.restate_rules()
    return True


def _as_machine(reader: Reader, writer: Writer, ordering: Ordering) -> bool:
    [starts], [gaps] = ordering.times.tolist(), ordering.gaps
    durations = collapsed(gaps.T, ~np.eye(len(starts), dtype=bool))
    if durations is None or durations.min() <= 0 or not reader.results.isdisjoint(ordering.ranks):
        return False
    drop_all_different(writer, ordering.ranks)
    for place in sorted(ordering.places):
        writer.replace(place)
    for rank, total in zip(ordering.ranks, add_machine(writer, starts, durations, ordering.first_rank), strict=True):
        writer.define_as(rank, total)
    return True


def restate_sequences(reader: Reader, writer: Writer) -> bool:
    """A single order on a single machine is a recurrence as it stands."""
    sequences = [(each, machines) for each in find_sequences(reader) if (machines := _machines(reader, each))]
    single = [(each, machine) for each, machines in sequences if len(machines) == 1 for machine in machines.items()]
    if len(single) > 1 and sum(len(each.items) ** 2 for each, _ in single) < 2 * MOST_PAIRS:
        for sequence, (starts, durations) in single:
            _sequence_as_machine(reader, writer, sequence, starts, durations)
        return True
    lines = [(each, machines) for each, machines in sequences if len(machines) > 1 and each.first == 1]
    return bool(lines) and _sequence_as_line(reader, writer, *lines[0])


def _machines(reader: Reader, sequence: Sequence) -> dict[Cells, np.ndarray]:
    """Returns the starts and the durations of each array of tasks that follow each other at every position."""
    links, machines = defaultdict(list), {}
    for link in sequence.links:
        links[link.earlier, link.later, link.gaps.tobytes()].append(link)
    for (ends, starts, _), its in links.items():
        lengths = _lengths(reader, starts, ends) if _are_plain(reader, starts) else None
        if lengths is not None and len({link.position for link in its}) == len(sequence.items) - 1:
            machines[starts] = lengths + its[0].gaps
    is_all = len(machines) == len(links) and all(durations.min() > 0 for durations in machines.values())
    return machines if is_all and all(len(set(starts)) == len(starts) for starts in machines) else {}


def _lengths(reader: Reader, starts: Cells, ends: Cells) -> np.ndarray | None:
    if starts == ends:
        return np.zeros(len(starts), np.int64)
    equations = [row for row in reader.rows_over(set(ends)) if row.low == row.high and abs(row.low) < LARGEST]
    lengths = {frozenset(row.factors.items()): row.low for each in equations for row in (each, each.negated())}
    found = [lengths.get(frozenset({(end, 1), (start, -1)})) for start, end in zip(starts, ends, strict=True)]
    return None if None in found else np.array(found)


def _sequence_as_machine(
    reader: Reader, writer: Writer, sequence: Sequence, starts: Cells, durations: np.ndarray
) -> None:
    drop_all_different(writer, sequence.items)
    for link in sequence.links:
        writer.replace(link.place)
    define_items(writer, sequence.items, sequence.first, add_machine(writer, list(starts), durations, 1))
    for variable, reading in sequence.readings.items():
        if variable not in sequence.items:
            writer.adopt(reading.place, variable)
    _restate_last_end(reader, writer, sequence, starts, durations)


def _restate_last_end(reader: Reader, writer: Writer, sequence: Sequence, starts: Cells, durations: np.ndarray) -> None:
    """The last task's end is the greatest of all ends, which needs no order."""
    last = {x: reading for x, reading in sequence.readings.items() if reading.root == sequence.items[-1]}
    for variable, (_, place, _, ends) in last.items():
        if ends and (lengths := _lengths(reader, starts, ends)) is not None and (lengths == durations).all():
            writer.replace(place)
            writer.define(variable, "max", ends)
    for row in list(reader.rows_over({x for x, reading in last.items() if reading.cells == starts})):
        own = {x: factor for x, factor in row.factors.items() if x in last}
        times, rest = [x for x in own if last[x].cells], {x: row.factors[x] for x in row.factors if x not in last}
        added = sum(own[x] * last[x].table for x in own if x not in times)
        if len(times) == 1 and row.is_tame and np.array_equal(added, own[times[0]] * durations):
            ends = tuple(writer.named(Total({x: 1}, by)) for x, by in zip(starts, durations.tolist(), strict=True))
            with writer.restating(row.place):
                writer.require(Total(rest | {writer.greatest(ends): own[times[0]]}), row.low, row.high)


def _sequence_as_line(reader: Reader, writer: Writer, sequence: Sequence, machines: dict[Cells, np.ndarray]) -> bool:
    """The variables that read the items' times become the times by position."""
    columns = {cells: twins for cells, twins in sequence.columns().items() if _are_plain(reader, cells)}
    if len(columns) < 2 or len(set().union(*columns)) < len(columns) * len(sequence.items):
        return False
    readers = {x: {at: (y, sequence.readings[y].place) for at, y in its.items()} for x, its in columns.items()}
    line = FlowLine(reader, writer, list(sequence.items), readers)
    _drop_implied_machines(writer, machines)
    for batch in [x for x in columns if x in machines], columns:  # The rules define the ends from the starts.
        for cells in batch:
            if not line.has_column(cells):
                line.add_column(cells)
        line.restate_rules()
    return True


def _drop_implied_machines(writer: Writer, machines: dict[Cells, np.ndarray]) -> None:
    """Tasks that follow each other do not overlap."""
    network = writer.network
    for place, relation in network.placed("disjunctive"):
        starts, durations = arrays_of(relation)
        if network.must_hold(relation) and (gaps := machines.get(tuple(starts))) is not None:
            if all(0 <= network.fixed.get(x, -1) <= gap for x, gap in zip(durations, gaps.tolist(), strict=True)):
                network.drop(place)
