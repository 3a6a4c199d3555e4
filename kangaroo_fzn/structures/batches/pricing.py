"""Prices one slot by the model's own terms, given its members and the outcomes of the slots before it.

Its variables take the least values that the constraints allow.
"""

from kangaroo_fzn.core.graph import ELEMENT, EXTREMUM, LINEAR, NONE, VARIABLE, Graph, members_within, value_at
from kangaroo_fzn.core.state import State
from kangaroo_fzn.local_search.followers.pushing import find_push
from kangaroo_fzn.local_search.followers.tables import Followers
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import I32, I64, Record, Table
from kangaroo_fzn.structures.batches.tables import Scripts, Step, item_script, seat_of, seat_script, slot_script
from kangaroo_fzn.terms import dispatch, element, extremum, linear

MOST_PUSHES = 64  # in one slot
MOST_BROKEN = 8  # constraints that are remembered, to push for


class Pricer(Record):
    graph: Graph
    state: State  # Only the committed buffers are used, and they hold whatever was priced last.
    scripts: Scripts
    followers: Followers
    members: Table[I32]  # of the slot
    member_count: I64
    violation: I64
    broken: Table[I32]
    broken_count: I64


class Terms(Record):
    of: Table[I32]


@inline
def _piled_total(pricer: Pricer, step: Step) -> int:
    graph, cells, term = pricer.graph, pricer.state.cells, pricer.graph.terms[step.term]
    total = cells[step.pile].value
    for place in range(step.first, step.end):
        edge = pricer.scripts.edges[place]
        value = cells[graph.edges[edge].param].value
        if term.kind == LINEAR:
            total += linear.summand(graph, term, edge, value)
        else:
            total = max(total, term.constant * value)
    return total


@inline
def _compute(graph: Graph, state: State, index: int) -> None:
    term, cell = graph.terms[index], state.cells[index]
    if term.kind == LINEAR:
        total = term.constant
        for edge in range(term.first, term.end):
            total += linear.summand(graph, term, edge, state.cells[graph.edges[edge].param].value)
        cell.total, cell.value = total, linear.finish(term, total)
    elif term.kind == ELEMENT:
        cell.value = state.cells[graph.edges[element.chosen_edge(graph, state, term)].param].value
    elif term.kind == EXTREMUM:
        cell.value = term.constant * extremum.scan(graph, state, term)
    else:
        cell.value = dispatch.evaluate(graph, state, term)


@entry
def compute_all(graph: Graph, state: State, terms: Terms) -> None:
    for place in range(len(terms.of)):
        _compute(graph, state, terms.of[place])


@kernel
def _run(pricer: Pricer, script: int) -> None:
    graph, state, scripts = pricer.graph, pricer.state, pricer.scripts
    first, end = scripts.of[script].first_step, scripts.of[script + 1].first_step
    state.work += 1 + end - first
    for place in range(first, end):
        step = scripts.steps[place]
        term, cell = graph.terms[step.term], state.cells[step.term]
        if step.pile == NONE:
            _compute(graph, state, step.term)
        else:
            cell.total = _piled_total(pricer, step)
            cell.value = linear.finish(term, cell.total) if term.kind == LINEAR else term.constant * cell.total
        if step.is_constraint and cell.value > 0:
            pricer.violation += cell.value
            if pricer.broken_count < MOST_BROKEN:
                pricer.broken[pricer.broken_count], pricer.broken_count = step.term, pricer.broken_count + 1


@inline
def _add_shares(pricer: Pricer, script: int) -> None:
    scripts, cells = pricer.scripts, pricer.state.cells
    for place in range(scripts.of[script].first_share, scripts.of[script + 1].first_share):
        share = scripts.shares[place]
        pile, value = cells[share.pile], 1 if share.term == NONE else cells[share.term].value
        if share.is_extremum:
            pile.value = max(pile.value, share.coefficient * value)
        else:
            pile.value += share.coefficient * (value - share.absent)


@kernel
def misfit(pricer: Pricer, slot: int) -> int:
    """Runs the early scripts. Returns the violation that the members have in this slot, whatever comes before it."""
    scripts, cells = pricer.scripts, pricer.state.cells
    pricer.violation = 0
    pricer.state.work += 2 + 2 * pricer.member_count
    for place in range(scripts.slots[slot].first_pile, scripts.slots[slot + 1].first_pile):
        cells[scripts.piles[place].cell].value = scripts.piles[place].empty
    for place in range(pricer.member_count):
        item = pricer.members[place]
        cells[scripts.items[item]].value = slot - scripts.offsets[item]
        pricer.violation += not scripts.is_allowed[seat_of(scripts, item, slot)]
        for other in range(place):
            pricer.violation += scripts.conflicts[item * len(scripts.items) + pricer.members[other]]
        _run(pricer, seat_script(scripts, item, slot))
        _add_shares(pricer, seat_script(scripts, item, slot))
    _run(pricer, slot_script(slot))
    return pricer.violation


@kernel
def _raise_to_floors(pricer: Pricer, item: int, slot: int) -> None:
    """What an item reads of its slot has a known least value, which spares a push."""
    graph, scripts, script = pricer.graph, pricer.scripts, item_script(pricer.scripts, item)
    pricer.state.work += 3
    for place in range(scripts.of[script].first_step, scripts.of[script + 1].first_step):
        step = scripts.steps[place]
        if step.is_indexed:
            term, least = graph.terms[step.term], graph.bounds[step.term].least
            read = element.cell_at(graph, term, min(max(slot + scripts.first_index, 1), element.cell_count(term)))
            cell = pricer.state.cells[read]
            if cell.value < least and graph.terms[read].kind == VARIABLE and scripts.homes[read] == slot:
                upper = graph.domains[read].upper
                cell.value = members_within(graph, read, min(least, upper), upper)[0]


@kernel
def _run_members(pricer: Pricer, slot: int) -> None:
    for place in range(pricer.member_count):
        _run(pricer, item_script(pricer.scripts, pricer.members[place]))
        _run(pricer, seat_script(pricer.scripts, pricer.members[place], slot) + 1)


@kernel
def _choose_label(pricer: Pricer, slot: int, variable: int) -> None:
    """Gives the variable the first value that suits the members best."""
    graph, cell = pricer.graph, pricer.state.cells[variable]
    best, least = cell.value, -1
    for index in range(graph.domains[variable].size):
        cell.value = value_at(graph, variable, index)
        _run(pricer, slot_script(slot) + 1)
        pricer.violation = 0
        _run_members(pricer, slot)
        if least < 0 or pricer.violation < least:
            best, least = cell.value, pricer.violation
    cell.value = best


@kernel
def _lower_variables(pricer: Pricer, slot: int) -> None:
    scripts, first = pricer.scripts, pricer.scripts.slots[slot].first_kept
    for place in range(first, first + scripts.slots[slot].variables):
        pricer.state.cells[scripts.kept[place]].value = pricer.graph.domains[scripts.kept[place]].lower
    for place in range(pricer.member_count):
        _raise_to_floors(pricer, pricer.members[place], slot)
    for place in range(first, first + scripts.slots[slot].variables):
        if scripts.is_label[scripts.kept[place]] and pricer.member_count > 0:
            _choose_label(pricer, slot, scripts.kept[place])


@kernel
def _push(pricer: Pricer, slot: int) -> bool:
    """Moves one of the slot's variables for the sake of a broken constraint, if that can be done."""
    count, pricer.broken_count = pricer.broken_count, 0
    for place in range(count):
        variable, value, _ = find_push(pricer.graph, pricer.state, pricer.followers, pricer.broken[place], 0.0, 0)
        if variable != NONE and pricer.scripts.homes[variable] == slot:
            pricer.state.cells[variable].value = value
            return True
    return False


@kernel
def settle(pricer: Pricer, slot: int) -> int:
    """Computes all the slot's terms, from inputs that are in their cells. Returns its violation."""
    early = misfit(pricer, slot)
    _lower_variables(pricer, slot)
    for pushes_left in range(MOST_PUSHES, -1, -1):
        pricer.violation, pricer.broken_count = early, 0
        _run(pricer, slot_script(slot) + 1)
        if pushes_left == 0 or not _push(pricer, slot):
            _run_members(pricer, slot)
            if pushes_left == 0 or not _push(pricer, slot):
                break
    return pricer.violation


@inline
def _charges(pricer: Pricer, script: int) -> int:
    scripts, total = pricer.scripts, 0
    for place in range(scripts.of[script].first_charge, scripts.of[script + 1].first_charge):
        charge = scripts.charges[place]
        value = pricer.state.cells[charge.term].value
        total += charge.coefficient * (int(value == charge.match) if charge.is_match else value)
    return total


@kernel
def cost_of(pricer: Pricer, slot: int) -> int:
    """Returns the cost of a settled slot and its members."""
    total = _charges(pricer, slot_script(slot))
    pricer.state.work += 2 + 2 * pricer.member_count
    for place in range(pricer.member_count):
        total += _charges(pricer, item_script(pricer.scripts, pricer.members[place]))
        total += _charges(pricer, seat_script(pricer.scripts, pricer.members[place], slot))
    return total
