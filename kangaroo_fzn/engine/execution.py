"""Starting and keeping simulations, restarts, and which terms are requisite."""

from kangaroo_fzn.core.graph import CONSTANT, ELEMENT, NONE, Graph
from kangaroo_fzn.core.state import END_OF_LIST, FRESH, UNLISTED, State, touch
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.engine.lazy_propagation import assign, outdate, propagate, refresh
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.terms import array, element


@inline
def _advance_clock(state: State) -> None:
    state.clock += 1
    state.change = 0.0
    state.touched_count = state.written_count = state.moved_count = state.worsened_count = 0


@kernel
def _drop_queue(graph: Graph, state: State) -> None:
    """Forget the terms that wait for a move that was never propagated."""
    for word in range(state.queue_first_word, state.queue_last_word + 1):
        state.queue_bits[word] = 0
        for level in range(word << 6, min((word + 1) << 6, graph.levels)):
            state.queue_heads[level] = NONE
    state.queue_first_word, state.queue_last_word = graph.levels, NONE


@kernel
def _file_violation(state: State, index: int) -> None:
    """Keep the list of violated requisite constraints."""
    cell, place = state.cells[index], state.violated_place[index]
    is_violated = cell.requisite != 0 and cell.is_constraint != 0 and cell.value > 0
    if is_violated and place == NONE:
        state.violated[state.violated_count], state.violated_place[index] = index, state.violated_count
        state.violated_count += 1
    elif not is_violated and place != NONE:
        state.violated_count -= 1
        last = state.violated[state.violated_count]
        state.violated[place], state.violated_place[last] = last, place
        state.violated_place[index] = NONE


@entry
def commit(state: State) -> None:
    """Execute the move, once it is propagated: its trial buffers become the committed ones."""
    for place in range(state.touched_count):
        cell = state.cells[state.touched[place]]
        cell.value, cell.total = cell.trial_value, cell.trial_total
        cell.pending, cell.status = cell.trial_pending, cell.trial_status
        if cell.is_constraint:
            _file_violation(state, state.touched[place])
    for place in range(state.written_count):
        slot = state.memory[state.written[place]]
        slot.value = slot.trial_value
    state.work += (state.touched_count + state.written_count) >> 1
    state.late_count = 0
    _advance_clock(state)


@entry
def begin(graph: Graph, state: State) -> None:
    """Start a simulation, dropping the last one.

    What that one had to catch up on from earlier moves is executed now, so that the simulations
    that follow find it cached.
    """
    _advance_clock(state)
    if state.queue_last_word != NONE:
        _drop_queue(graph, state)
    if state.late_count > 0:
        for place in range(state.late_count):
            refresh(graph, state, state.late[place])
        commit(state)


def simulate(graph: Graph, state: State, move: dict[int, int]) -> float:
    """Gives Python callers the weighted change that these values, by term, would make."""
    begin(graph, state)
    for term, value in move.items():
        assign(graph, state, term, value)
    return propagate(graph, state)


@entry
def request(graph: Graph, state: State, index: int) -> int:
    """Makes the paper's one-shot request: the committed value of any term, deferred or not."""
    begin(graph, state)
    refresh(graph, state, index)
    commit(state)
    return state.cells[index].value


@kernel
def _spread_need(graph: Graph, state: State, root: int, step: int) -> None:
    """Add `step` to the needs of a term, and of its parameters if it thereby changes side."""
    state.stack[0], count = root, 1
    state.cells[root].needs += step
    turning_point = 1 if step > 0 else 0
    while count > 0 and state.cells[root].needs == turning_point:
        count -= 1
        term = graph.terms[state.stack[count]]
        for edge in range(term.first, term.first + 1 if term.kind == ELEMENT else term.end):
            param = graph.edges[edge].param
            state.cells[param].needs += step
            if state.cells[param].needs == turning_point:
                state.stack[count] = param
                count += 1


@entry
def set_requisite(graph: Graph, state: State, index: int, requisite: int) -> None:
    cell = state.cells[index]
    if cell.requisite != requisite:
        if requisite:
            request(graph, state, index)
        cell.requisite = requisite
        _spread_need(graph, state, index, 1 if requisite else -1)
        _file_violation(state, index)


def enforce_everything(graph: Graph, state: State) -> None:
    """Switch laziness off, to measure what it saves."""
    for term in range(graph.live):
        set_requisite(graph, state, term, 1)


@entry
def post_constraints(graph: Graph, state: State) -> None:
    """Make all of the graph's constraints requisite, with weight 1."""
    for place in range(len(graph.constraints)):
        cell = state.cells[graph.constraints[place]]
        cell.is_constraint, cell.weight = 1, 1.0
        set_requisite(graph, state, graph.constraints[place], 1)


@kernel
def _list_readers(graph: Graph, state: State) -> None:
    """Fill the arrays' lists, which `anew` has emptied."""
    for index in range(len(graph.domains), graph.live):
        term = graph.terms[index]
        if term.kind == ELEMENT and term.shape != element.PLAIN:
            array.add_reader(graph, state, element.array_of(graph, term), state.cells[index].trial_total, index)


@entry
def recompute(graph: Graph, state: State) -> None:
    """Compute every term anew from the variables' committed values, as at a restart."""
    _advance_clock(state)
    _drop_queue(graph, state)
    for variable in range(len(graph.domains)):
        touch(state, variable)  # it may itself be a constraint
    for edge in range(len(graph.edges)):
        if state.memory[edge].value != UNLISTED:  # A page that is never written takes no memory.
            state.memory[edge].value = UNLISTED
    for index in range(len(graph.domains), graph.live):
        term, cell = graph.terms[index], touch(state, index)
        cell.trial_status, cell.trial_pending = FRESH, END_OF_LIST
        cell.trial_value = term.constant if term.kind == CONSTANT else evaluation.anew(graph, state, index)
    _list_readers(graph, state)
    state.evaluations += graph.live
    commit(state)
    # An element on a cycle may have read a cell that came later.
    for index in range(len(graph.domains), graph.live):
        if graph.terms[index].cyclic and graph.terms[index].kind == ELEMENT:
            outdate(graph, state, index)
    propagate(graph, state)
    commit(state)
    state.simulations -= 1


@entry
def compute_outputs(graph: Graph, state: State) -> None:
    """Bring every term up to date, including those that only feed the output."""
    begin(graph, state)
    for index in range(graph.live):
        refresh(graph, state, index)
    for index in range(graph.live, len(graph.terms)):
        term = graph.terms[index]
        touch(state, index).trial_value = term.constant
        if term.kind != CONSTANT:
            evaluation.anew(graph, state, index)
    commit(state)
