"""What a structure leaves to the graph: side constraints, other costs, and the variables that it does not own.

All terms start deferred. A constraint becomes requisite once a solution of the structure is seen to violate it,
and so does the cost once it is seen to exceed the structure's price. Until then the remainder is not active,
and a search need not touch the graph. After that it makes each move thus:

    if is_promising(remainder, rise, allowance):
        begin_move(remainder)
        put(remainder, slot, value)  # for each slot that changes
        if accepts(remainder, rise, allowance): ...

Prices are in the objective's units, and lower is better.
"""

import math

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import NONE, Graph, nearest_value, value_at
from kangaroo_fzn.core.penalties import adapted_weight
from kangaroo_fzn.core.state import State, value_of
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.descent import any_variable_below, descend
from kangaroo_fzn.native.kernels import entry, inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table

NO_PRICE = 1e300
PERIOD = 32  # simulated moves between adjustments of the weights
WEIGHT_GROWTH = 1.2  # of a constraint that stays violated, so that the search soon returns to solutions
WEIGHT_DECAY = 0.98  # while all hold, so that it can also cross the gaps between them
MAX_WEIGHT = 1e30
RELIEF_DECAY = 0.99  # forgets an unusual fall of the other costs within a few hundred moves
MAX_REPAIRS = 4  # changes of free variables that may follow a move


class View(Record):
    """A slot's value is offset + scale * term, or offset + scale * [term = match]."""

    term: I64
    scale: I64
    offset: I64
    match: I64
    is_match: I8


class Remainder(Record):
    graph: Graph
    state: State
    views: Table[View]  # by slot
    is_owned: Table[I8]  # by variable of the graph
    free: Table[I32]  # the others that matter
    is_active: I64

    cost: I64  # the graph's cost term if it is requisite, else NONE
    cost_scale: F64  # price = cost_offset + cost_scale * cost
    cost_offset: F64
    is_compressed: I64  # then the price is the sinh of that
    last_rise: F64  # of the cost, in the last move that `accepts` saw
    relief: F64  # how much the costs that the structure does not know have lately fallen in one move
    weight_scale: F64  # the price of a unit of weighted violation; a search sets it to the price of a typical move
    penalty: F64  # the weighted violation now
    moves: I64

    best_slots: Table[I64]  # by slot: the values of the best solution since the start
    best_values: Table[I64]  # the same, by variable of the graph
    best_price: F64
    has_new_best: I64  # that has not been collected yet

    iterations: I64
    last_iteration: I64
    until: I64  # the work at which this slice ends


@inline
def has_time(remainder: Remainder) -> bool:
    return remainder.state.work < remainder.until and remainder.iterations < remainder.last_iteration


@inline
def leeway(remainder: Remainder) -> float:
    """Returns how much of a rise in the quick price the remainder might make up for."""
    return remainder.relief + remainder.weight_scale * remainder.penalty


@inline
def is_promising(remainder: Remainder, rise: float, allowance: float) -> bool:
    """Says whether a move whose quick price rises by so much could still be accepted."""
    return rise <= allowance + leeway(remainder)


@inline
def begin_move(remainder: Remainder) -> None:
    begin(remainder.graph, remainder.state)


@inline
def _variable_value(graph: Graph, view: View, value: int, present: int) -> int:
    """Returns what the variable behind a view must take for the view to show `value`."""
    if not view.is_match:
        return nearest_value(graph, view.term, (value - view.offset) // view.scale)
    if value != view.offset:
        return nearest_value(graph, view.term, view.match)
    return graph.domains[view.term].lower if present == view.match else present


@inline
def is_searched(remainder: Remainder, slot: int) -> bool:
    """The graph computes the other slots, or they are fixed."""
    return remainder.views[slot].term < len(remainder.graph.domains) and remainder.views[slot].scale != 0


@kernel
def put(remainder: Remainder, slot: int, value: int) -> None:
    graph, state, view = remainder.graph, remainder.state, remainder.views[slot]
    state.work += 1
    if is_searched(remainder, slot):
        present = value_of(state, view.term)
        wanted = _variable_value(graph, view, value, present)
        if wanted != present:
            assign(graph, state, view.term, wanted)


@inline
def _price_of(remainder: Remainder, cost: int) -> float:
    price = remainder.cost_offset + remainder.cost_scale * cost
    return math.sinh(price) if remainder.is_compressed else price


@kernel
def _cost_rise(remainder: Remainder) -> float:
    state, cost = remainder.state, remainder.cost
    return _price_of(remainder, value_of(state, cost)) - _price_of(remainder, state.cells[cost].value)


@kernel
def simulate_move(remainder: Remainder, rise: float) -> float:
    """Returns the move's full price, given its quick one."""
    penalties = remainder.weight_scale * propagate(remainder.graph, remainder.state)
    return penalties + (rise if remainder.cost == NONE else _cost_rise(remainder))


@kernel
def _measure_penalty(remainder: Remainder) -> None:
    state, remainder.penalty = remainder.state, 0.0
    state.work += state.violated_count
    for place in range(state.violated_count):
        cell = state.cells[state.violated[place]]
        remainder.penalty += cell.weight * cell.value


@entry
def execute_move(remainder: Remainder) -> None:
    """Executes the move, whatever its price."""
    propagate(remainder.graph, remainder.state)
    commit(remainder.state)
    _measure_penalty(remainder)


@kernel
def _move_free_variable(remainder: Remainder, term: int, most: int) -> bool:
    """Extend the simulation by a free variable that could bring a term down to `most`."""
    graph, state = remainder.graph, remainder.state
    variable = descend(graph, state, wish(graph, state, term, graph.bounds[term].least, most))
    if variable == NONE or remainder.is_owned[variable]:
        return False
    value = state.wish_low if value_of(state, variable) < state.wish_low else state.wish_high
    if state.wish_any:
        value = value_at(graph, variable, below(state, graph.domains[variable].size))
    assign(graph, state, variable, nearest_value(graph, variable, value))
    return True


@kernel
def troubled_variable(remainder: Remainder) -> int:
    """Returns a variable of the graph that a violated constraint leads to, or NONE."""
    state = remainder.state
    if state.violated_count == 0:
        return NONE
    begin_move(remainder)
    return any_variable_below(remainder.graph, state, state.violated[below(state, state.violated_count)])


@kernel
def _repaired_price(remainder: Remainder, price: float, rise: float, allowance: float) -> float:
    """Let free variables mend what the move has broken, until it is cheap enough."""
    state, repaired = remainder.state, price
    for _ in range(MAX_REPAIRS):
        if repaired <= allowance or state.worsened_count == 0:
            break
        constraint = state.worsened[below(state, state.worsened_count)]
        if _move_free_variable(remainder, constraint, state.cells[constraint].value):
            repaired = simulate_move(remainder, rise)
    return repaired


@kernel
def _try_free_move(remainder: Remainder, allowance: float) -> None:
    state = remainder.state
    begin_move(remainder)
    if state.violated_count > 0 and (remainder.cost == NONE or one_in(state, 2)):
        has_moved = _move_free_variable(remainder, state.violated[below(state, state.violated_count)], 0)
    else:
        cost = remainder.cost
        has_moved = cost != NONE and _move_free_variable(remainder, cost, state.cells[cost].value - 1)
    if has_moved and _repaired_price(remainder, simulate_move(remainder, 0.0), 0.0, allowance) <= allowance:
        execute_move(remainder)


@kernel
def adjust_weights(remainder: Remainder) -> None:
    """The weights fall by their common scale, which spares a pass over all the constraints."""
    state, scale = remainder.state, remainder.weight_scale
    for place in range(state.violated_count):
        cell = state.cells[state.violated[place]]
        cell.weight = adapted_weight(cell.weight, True, WEIGHT_GROWTH, WEIGHT_DECAY, 0.0, MAX_WEIGHT / scale)
    if state.violated_count == 0:
        remainder.weight_scale = adapted_weight(scale, False, WEIGHT_GROWTH, WEIGHT_DECAY, 1.0 / MAX_WEIGHT, scale)
    _measure_penalty(remainder)


@entry
def accepts(remainder: Remainder, rise: float, allowance: float) -> bool:
    """Execute the move if its full price is within the allowance. Free variables then get a move of their own."""
    price = simulate_move(remainder, rise)
    if remainder.cost != NONE:
        remainder.last_rise = _cost_rise(remainder)
        remainder.relief = max(remainder.relief * RELIEF_DECAY, rise - remainder.last_rise)
    if len(remainder.free) > 0:
        price = _repaired_price(remainder, price, rise, allowance)
    if price <= allowance:
        execute_move(remainder)
    if len(remainder.free) > 0:
        _try_free_move(remainder, max(0.0, allowance))
    remainder.moves += 1
    if remainder.moves % PERIOD == 0:
        adjust_weights(remainder)
    return price <= allowance


@inline
def full_price(remainder: Remainder, price: float) -> float:
    """Returns the price of the executed assignment, given the structure's own price for it."""
    if remainder.cost == NONE:
        return price
    return _price_of(remainder, remainder.state.cells[remainder.cost].value)


@inline
def is_best(remainder: Remainder, price: float) -> bool:
    """Says whether an assignment that the structure holds to be a solution is the best so far.

    If so, fill `best_slots` and call `note_best`.
    """
    return remainder.state.violated_count == 0 and full_price(remainder, price) < remainder.best_price


@kernel
def note_best(remainder: Remainder, price: float) -> None:
    remainder.state.work += len(remainder.views) >> 2
    note_amended_best(remainder, price)


@kernel
def note_amended_best(remainder: Remainder, price: float) -> None:
    """Serves a search that fills only the slots that have changed, and so has no pass over them to count."""
    remainder.best_price, remainder.has_new_best = full_price(remainder, price), 1
    remainder.state.work += len(remainder.free) >> 2
    for place in range(len(remainder.free)):
        variable = remainder.free[place]
        remainder.best_values[variable] = remainder.state.cells[variable].value


@entry
def collect_best(remainder: Remainder) -> None:
    """Complete `best_values`."""
    remainder.has_new_best, values = 0, remainder.best_values
    for slot in range(len(remainder.views)):
        view = remainder.views[slot]
        if is_searched(remainder, slot):
            values[view.term] = _variable_value(remainder.graph, view, remainder.best_slots[slot], values[view.term])
