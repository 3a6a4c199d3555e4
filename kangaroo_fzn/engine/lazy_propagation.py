"""Lazy propagation of a move.

A changed term notifies its dependents. An enforced dependent is queued by level and recomputed
once. A deferred one is only marked, as are the deferred terms above it, each noting its postponed
parameters; it is refreshed top-down if and when a term reads it. Terms on cycles are marked and
refreshed the same way, so they are computed in the order in which cells are really read.

All of this happens in the trial buffers: it is a simulation until `execution.commit` keeps it.
"""

from kangaroo_fzn.core.graph import (
    ARRAY,
    ELEMENT,
    EXTREMUM,
    INVERSE,
    NONE,
    Graph,
    Term,
    Use,
    first_matching_use,
    is_incremental,
    is_sum,
    param_at,
)
from kangaroo_fzn.core.state import (
    ACTIVE,
    END_OF_LIST,
    FIRST_LINK,
    FRESH,
    MARKED,
    QUEUED,
    UNLISTED,
    Cell,
    State,
    read,
    status_of,
    total_of,
    touch,
    write,
)
from kangaroo_fzn.engine import evaluation
from kangaroo_fzn.native.kernels import entry, inline, kernel, lowest_bit
from kangaroo_fzn.terms import array, element, extremum, inverse, linear


@inline
def _enqueue(state: State, index: int, level: int) -> None:
    state.queue_next[index] = state.queue_heads[level]
    state.queue_heads[level] = index
    word = level >> 6
    state.queue_bits[word] |= 1 << (level & 63)
    state.queue_first_word = min(state.queue_first_word, word)
    state.queue_last_word = max(state.queue_last_word, word)


@inline
def _list_edge(state: State, cell: Cell, edge: int) -> None:
    """Note a postponed or undone parameter, once."""
    if read(state, edge) == UNLISTED:
        write(state, edge, max(cell.trial_pending, END_OF_LIST))
        cell.trial_pending = FIRST_LINK + edge


@inline
def _is_unread_cell(state: State, term: Term, use: Use) -> bool:
    is_plain = term.kind == ELEMENT and term.shape == element.PLAIN
    return is_plain and use.edge != term.first and use.edge != total_of(state, use.term)


@inline
def _outdate(state: State, index: int, term: Term, cell: Cell) -> bool:
    """Take a fresh term out of date. Returns True if it will be refreshed on demand."""
    cell.trial_status = QUEUED if cell.needs else MARKED
    if cell.needs:
        _enqueue(state, index, term.level)
    return cell.needs == 0 or term.cyclic != 0


@kernel
def _mark_readers(graph: Graph, state: State, use: Use, count: int) -> int:
    """Outdate the elements that read a cell of an array. Returns the new count of `state.marks`."""
    reader = array.first_reader(state, graph.terms[use.term], use.edge)
    while reader != NONE:
        cell = touch(state, reader)
        if cell.trial_status == FRESH and _outdate(state, reader, graph.terms[reader], cell):
            state.marks[count] = reader
            count += 1
        reader = array.next_reader(graph, state, reader)
        state.work += 2
    return count


@kernel
def _postpone(graph: Graph, state: State, start: int) -> None:
    """Tell all that reads an out-of-date term of its potential change."""
    state.marks[0], count = start, 1
    while count > 0:
        count -= 1
        marked = graph.terms[state.marks[count]]
        state.work += 1 + 2 * (marked.end_use - marked.first_use)
        for place in range(marked.first_use, marked.end_use):
            use = graph.uses[place]
            term = graph.terms[use.term]
            if term.kind == ARRAY:
                count = _mark_readers(graph, state, use, count)
                continue
            if _is_unread_cell(state, term, use):
                continue
            cell = touch(state, use.term)
            if term.kind != ELEMENT:
                _list_edge(state, cell, use.edge)
            if cell.trial_status == FRESH and _outdate(state, use.term, term, cell):
                state.marks[count] = use.term
                count += 1


@inline
def _wake(graph: Graph, state: State, index: int, cell: Cell) -> None:
    if cell.trial_status == FRESH and _outdate(state, index, graph.terms[index], cell):
        _postpone(graph, state, index)


@inline
def _is_unmoved(term: Term, cell: Cell) -> bool:
    """Most changes of a sum leave a comparison as it was, so that nothing above need hear of them."""
    return linear.finish(term, cell.trial_total) == cell.trial_value


@inline
def _notify_matches(graph: Graph, state: State, changed: Term, value: int, factor: int, wakes: bool) -> None:
    place = first_matching_use(graph, changed, value)
    while place < changed.end_use and graph.uses[place].match == value:
        use = graph.uses[place]
        cell = touch(state, use.term)
        cell.trial_total += factor * use.coefficient
        if wakes and not _is_unmoved(graph.terms[use.term], cell):
            _wake(graph, state, use.term, cell)
        place += 1
        state.work += 1


@kernel
def _notify_through(graph: Graph, state: State, use: Use, old: int, new: int, wakes: bool) -> None:
    """An array or an inverse passes a change on to those of its dependents that it concerns."""
    term = graph.terms[use.term]
    if term.kind == INVERSE:
        state.work += 6
        inverse.add_holder(state, term, old, -use.coefficient)
        inverse.add_holder(state, term, new, use.coefficient)
        _notify_matches(graph, state, term, old, -use.coefficient, wakes)
        _notify_matches(graph, state, term, new, use.coefficient, wakes)
    elif wakes:
        reader = array.first_reader(state, term, use.edge)
        while reader != NONE:
            _wake(graph, state, reader, touch(state, reader))
            reader = array.next_reader(graph, state, reader)
            state.work += 1


@inline
def _notify(graph: Graph, state: State, changed: Term, old: int, new: int, wakes: bool) -> None:
    """Tell the dependents of an actual change. Those of a postponed term need no waking."""
    state.work += changed.first_match - changed.first_use
    for place in range(changed.first_use, changed.first_match):
        use = graph.uses[place]
        term = graph.terms[use.term]
        if term.kind == ARRAY or term.kind == INVERSE:
            _notify_through(graph, state, use, old, new, wakes)
            continue
        if _is_unread_cell(state, term, use):
            continue
        cell = touch(state, use.term)
        if is_sum(term.kind):
            cell.trial_total += use.coefficient * (new - old)
            if _is_unmoved(term, cell):
                continue
        elif term.kind == EXTREMUM:
            extremum.absorb(term, cell, old, new)
            if cell.trial_total == term.constant * cell.trial_value:
                continue
        elif is_incremental(term.kind):
            _list_edge(state, cell, use.edge)
        if wakes:
            _wake(graph, state, use.term, cell)
    if changed.first_match < changed.end_use:
        state.work += 4
        _notify_matches(graph, state, changed, old, -1, wakes)
        _notify_matches(graph, state, changed, new, 1, wakes)


@inline
def _publish(graph: Graph, state: State, index: int, value: int, wakes: bool) -> None:
    cell = state.cells[index]
    old = cell.trial_value
    if value == old:
        return
    cell.trial_value = value
    if cell.weight != 0.0:
        state.change += cell.weight * (value - old)
        if cell.is_constraint and value > old and state.worsened_count < len(state.worsened):
            state.worsened[state.worsened_count] = index
            state.worsened_count += 1
    _notify(graph, state, graph.terms[index], old, value, wakes)


@inline
def _recompute(graph: Graph, state: State, index: int) -> int:
    cell = state.cells[index]
    cell.trial_status = FRESH
    state.evaluations += 1
    state.work += 2
    return evaluation.result(graph, state, graph.terms[index], cell)


@kernel
def _next_outdated(graph: Graph, state: State, index: int) -> int:
    """Returns a parameter that must be refreshed first, or NONE. Takes in those that are ready."""
    term, cell = graph.terms[index], state.cells[index]
    if term.kind == ELEMENT:
        if status_of(state, param_at(graph, term, 0)) != FRESH:
            return param_at(graph, term, 0)
        chosen = element.follow_index(graph, state, index)
        return NONE if status_of(state, chosen) == FRESH else chosen
    while cell.trial_pending >= FIRST_LINK:
        edge = cell.trial_pending - FIRST_LINK
        if status_of(state, graph.edges[edge].param) != FRESH:
            return graph.edges[edge].param
        cell.trial_pending = read(state, edge)
        write(state, edge, UNLISTED)
        state.work += 4
        if is_incremental(term.kind):
            cell.trial_total = evaluation.undo_and_redo(graph, state, term, edge - term.first, cell.trial_total)
    return NONE


@kernel
def _activate(state: State, index: int, depth: int) -> int:
    cell = touch(state, index)
    if cell.status != FRESH and state.late_count < len(state.late):
        state.late[state.late_count] = index
        state.late_count += 1
    cell.trial_status = ACTIVE
    state.stack[depth] = index
    return depth + 1


@kernel
def _unwind_loop(graph: Graph, state: State, depth: int, start: int) -> int:
    """The cells that are read form a loop from `start` on. Back up to an open element that waits for a cell.

    It is the one of the lowest number, so that the values do not depend on where the loop was entered.
    """
    cut, place = NONE, depth
    while place == depth or state.stack[place] != start:
        place -= 1
        term = graph.terms[state.stack[place]]
        is_open = term.kind == ELEMENT and term.shape == element.OPEN
        if is_open and status_of(state, param_at(graph, term, 0)) == FRESH:
            cut = place if cut == NONE or state.stack[place] < state.stack[cut] else cut
    for above in range(cut + 1, depth):
        state.cells[state.stack[above]].trial_status = MARKED
    return cut + 1


@inline
def _descend(graph: Graph, state: State, index: int, cuts: int) -> int:
    """Refresh a term. Each cell at which a loop was cut joins the `cuts` at the stack's far end."""
    depth = _activate(state, index, 0) if status_of(state, index) != FRESH else 0
    while depth > 0:
        top = state.stack[depth - 1]
        needed = _next_outdated(graph, state, top)
        if needed == NONE:
            value = _recompute(graph, state, top)
        elif status_of(state, needed) != ACTIVE:
            depth = _activate(state, needed, depth)
            continue
        else:  # The element takes a value of its own, and its twin reports any mismatch.
            depth = _unwind_loop(graph, state, depth, needed)
            top = state.stack[depth - 1]
            value, state.cells[top].trial_status = element.value_in_loop(graph, state, graph.terms[top]), FRESH
            cuts += 1
            state.stack[len(state.stack) - cuts] = graph.edges[state.cells[top].trial_total].param
        _publish(graph, state, top, value, state.cells[top].needs > 0 and not graph.terms[top].cyclic)
        depth -= 1
    return cuts


@entry
def refresh(graph: Graph, state: State, index: int) -> None:
    """Bring an out-of-date term up to date, top-down, within the current simulation."""
    cuts = 0
    while True:
        cuts = _descend(graph, state, index, cuts)
        if cuts == 0:
            return
        # The rest of a loop must be fresh too, or the move that dissolves it would not get round.
        index = state.stack[len(state.stack) - cuts]
        cuts -= 1


@entry
def assign(graph: Graph, state: State, variable: int, value: int) -> None:
    """Add an assignment to the move. This may follow `propagate`, to extend a simulated move."""
    if state.cells[variable].clock != state.clock:
        state.moved[state.moved_count] = variable
        state.moved_count += 1
    touch(state, variable)
    _publish(graph, state, variable, value, True)


@inline
def _settle(graph: Graph, state: State, index: int) -> None:
    term, cell = graph.terms[index], state.cells[index]
    if term.cyclic or cell.trial_pending >= FIRST_LINK or term.kind == ELEMENT:
        refresh(graph, state, index)
    else:
        _publish(graph, state, index, _recompute(graph, state, index), True)


@entry
def propagate(graph: Graph, state: State) -> float:
    """Recompute the enforced terms that the move has reached. Returns the weighted change."""
    word = state.queue_first_word
    while word <= state.queue_last_word:
        while state.queue_bits[word] != 0:
            level = (word << 6) + lowest_bit(state.queue_bits[word])
            state.queue_bits[word] &= state.queue_bits[word] - 1
            index, state.queue_heads[level] = state.queue_heads[level], NONE
            while index != NONE:
                _settle(graph, state, index)
                index = state.queue_next[index]
        word += 1
    state.queue_first_word, state.queue_last_word = graph.levels, NONE
    state.simulations += 1
    state.work += 6
    return state.change


@entry
def outdate(graph: Graph, state: State, index: int) -> None:
    _wake(graph, state, index, touch(state, index))
