"""Compiles the short rules of a row into its automaton.

A state holds the running total of each rule that has started and is not yet decided. States from which the same
steps lead on are merged, so the result does not depend on how the rules were worded.
"""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.hashing import MIXER
from kangaroo_fzn.counters.tally import Addition, Literal
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.structures.rosters.automata import (
    Automata,
    AutomatonArc,
    AutomatonNode,
    RosterCell,
    RosterRow,
    amount_of,
)

MAX_STATES = 600  # between two cells
DECIDED = -1


class Rule(Record):
    """A counter, or a `regular`, at one of the cells that it spans."""

    source: I32  # NONE for a `regular`
    previous: I32  # its place among the rules of the cell before, or NONE
    start: I32  # its literal, or state, if it starts here
    least: I32  # that later cells may add
    most: I32
    transitions: I32  # of a `regular`: where they start, by state and value; 0 is failure


class AutomatonDraft(Record):
    """A row's automaton before its states are merged."""

    automata: Automata
    literals: Table[Literal]
    additions: Table[Addition]
    same_until: Table[I32]  # by literal: the last of those after it that have the same effects
    packed_units: Table[I64]  # by source: 1 in its field, or 0 if it is no total
    rules: Table[Rule]
    transitions: Table[I32]

    places: Table[I32]  # by source: its place among the rules of the present cell, or NONE
    states: Table[I32]  # two layers in turn, with `width` numbers for each state and one state to spare
    width: I64
    codes: Table[I64]  # by state: a hash
    first_arcs: Table[I32]
    merged: Table[I32]  # by state: its node, or NONE
    layers: Table[I32]  # by cell of the row, and two more: the first state before it
    arcs: Table[AutomatonArc]
    cost: F64  # of the step that is being taken
    added: I64
    allowance: I64  # of work, for each cell
    work_left: I64  # for this row


@inline
def _take_in(draft: AutomatonDraft, literal: int, state: int) -> bool:
    """Returns False if the literal is a violation."""
    draft.cost += draft.literals[literal].cost
    for place in range(draft.literals[literal].first, draft.literals[literal + 1].first):
        addition = draft.additions[place]
        rule = draft.places[addition.target]
        draft.added += addition.amount * draft.packed_units[addition.target]
        if rule != NONE and draft.states[state + rule] != DECIDED:
            draft.states[state + rule] += addition.amount
    return draft.literals[literal].violation == 0


@kernel
def _take_step(draft: AutomatonDraft, cell: RosterCell, literal: int, before: int, after: int) -> bool:
    """Fill the state that starts at `after`. Returns False if a rule is broken."""
    states, draft.cost, draft.added = draft.states, 0.0, 0
    for place in range(cell.end_rule - cell.first_rule):
        rule = draft.rules[cell.first_rule + place]
        states[after + place] = rule.start if rule.previous == NONE else states[before + rule.previous]
    is_allowed = _take_in(draft, literal, after)
    for place in range(cell.end_rule - cell.first_rule if is_allowed else 0):
        rule, now = draft.rules[cell.first_rule + place], states[after + place]
        if rule.source == NONE:
            index = now * (cell.end_literal - cell.first_literal) + literal - cell.first_literal
            states[after + place] = draft.transitions[rule.transitions + index]
            is_allowed &= states[after + place] != 0
        elif now != DECIDED and draft.same_until[now + rule.least] >= now + rule.most:
            states[after + place] = DECIDED
            is_allowed &= _take_in(draft, now, after)
    return is_allowed


@kernel
def _step_of(draft: AutomatonDraft, cell: RosterCell, literal: int) -> int:
    """Returns the number of the step that was just taken, or NONE if there is no room for it."""
    steps = draft.automata.steps
    for number in range(cell.first_step, cell.end_step):
        if steps[number].literal == literal and steps[number].cost == draft.cost and steps[number].added == draft.added:
            return number
    if cell.end_step == len(steps):
        return NONE
    step, cell.end_step = steps[cell.end_step], cell.end_step + 1
    step.literal, step.cost, step.added = literal, draft.cost, draft.added
    return cell.end_step - 1


@kernel
def _state_of(draft: AutomatonDraft, cell: RosterCell, state: int, first: int, end: int) -> int:
    """Returns its number among first..end, or `end` if it is new.

    Equal hashes are trusted: a mistake costs only time.
    """
    code = 0
    for place in range(state, state + cell.end_rule - cell.first_rule):
        code = (code ^ (code >> 29) ^ draft.states[place]) * MIXER
    draft.codes[end] = code
    while draft.codes[first] != code:
        first += 1
    return first


@inline
def _address(draft: AutomatonDraft, layer: int, state: int) -> int:
    return ((layer & 1) * (MAX_STATES + 1) + state - draft.layers[layer]) * draft.width


@kernel
def _expand(draft: AutomatonDraft, cell: RosterCell, layer: int) -> bool:
    """List the states after a cell. Returns False if they are too many."""
    first = end = draft.layers[layer + 1]
    for state in range(draft.layers[layer], first):
        count = draft.first_arcs[state]
        for literal in range(cell.first_literal, cell.end_literal):
            after = _address(draft, layer + 1, end)
            if _take_step(draft, cell, literal, _address(draft, layer, state), after):
                arc, count = draft.arcs[count], count + 1
                arc.node, arc.step = _state_of(draft, cell, after, first, end), _step_of(draft, cell, literal)
                end += arc.node == end
                if end - first > MAX_STATES or arc.step == NONE or count == len(draft.arcs):
                    return False
        draft.first_arcs[state + 1] = count
    draft.layers[layer + 2] = end
    steps = (first - draft.layers[layer]) * (cell.end_literal - cell.first_literal)
    draft.work_left -= steps * (cell.end_rule - cell.first_rule + ((end - first) >> 3))
    return draft.work_left >= 0


@kernel
def _bound_totals(automata: Automata, row: RosterRow, node: AutomatonNode) -> None:
    node.least = node.most = 0
    for number in range(row.first_total, row.end_total):
        total = automata.totals[number]
        least, most = total.mask, -total.mask
        for place in range(node.first, node.end):
            following, added = (
                automata.nodes[automata.arcs[place].node],
                automata.steps[automata.arcs[place].step].added,
            )
            least = min(least, amount_of(row, total, added + following.least))
            most = max(most, amount_of(row, total, added + following.most))
        node.least, node.most = node.least + (least << total.shift), node.most + (most << total.shift)


@kernel
def _merge(draft: AutomatonDraft, row: RosterRow, cell: RosterCell, layer: int) -> None:
    """Make nodes of the states before a cell, given those after it."""
    automata, first = draft.automata, draft.layers[layer]
    cell.first_node = automata.node_count
    for state in range(first, draft.layers[layer + 1]):
        node, code = automata.nodes[automata.node_count], 0
        node.first = node.end = automata.arc_count
        for place in range(draft.first_arcs[state], draft.first_arcs[state + 1]):
            arc = automata.arcs[node.end]
            arc.node, arc.step = draft.merged[draft.arcs[place].node], draft.arcs[place].step
            if arc.node != NONE:
                node.end, code = node.end + 1, (((code ^ (code >> 29) ^ arc.node) * MIXER) ^ arc.step) * MIXER
        twin, draft.codes[state] = first, code
        while draft.codes[twin] != code:
            twin += 1
        if node.end == node.first or twin < state:
            draft.merged[state] = NONE if node.end == node.first else draft.merged[twin]
        else:
            _bound_totals(automata, row, node)
            draft.merged[state], automata.arc_count = automata.node_count, node.end
            automata.node_count += 1
    cell.end_node = automata.node_count


@kernel
def _open_rules(draft: AutomatonDraft, cell: RosterCell, is_open: bool) -> None:
    for place in range(cell.end_rule - cell.first_rule):
        source = draft.rules[cell.first_rule + place].source
        if source != NONE:
            draft.places[source] = place if is_open else NONE


@entry
def compile_row(draft: AutomatonDraft, number: int) -> bool:
    """Returns False if it is too large."""
    automata, row = draft.automata, draft.automata.rows[number]
    length, step_count = row.end - row.first, automata.step_count
    draft.layers[0], draft.layers[1], draft.work_left = 0, 1, draft.allowance * length
    for layer in range(length):
        cell = automata.cells[row.first + layer]
        cell.first_step = cell.end_step = step_count
        _open_rules(draft, cell, True)
        fits, step_count = _expand(draft, cell, layer), cell.end_step
        _open_rules(draft, cell, False)
        if not fits:
            return False
    has_room = automata.arc_count + draft.first_arcs[draft.layers[length]] < len(automata.arcs)
    if not has_room or automata.node_count + draft.layers[length] + 1 >= len(automata.nodes):
        return False
    row.last_node, automata.node_count, automata.step_count = automata.node_count, automata.node_count + 1, step_count
    last = automata.nodes[row.last_node]
    last.first = last.end = last.least = last.most = 0
    for state in range(draft.layers[length], draft.layers[length + 1]):
        draft.merged[state] = row.last_node
    for layer in range(length - 1, -1, -1):
        _merge(draft, row, automata.cells[row.first + layer], layer)
    return True
