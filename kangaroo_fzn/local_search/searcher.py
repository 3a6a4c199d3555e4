"""The state of one local search: its engine, its moves and its best assignment."""

from kangaroo_fzn.core.bandit import Bandit
from kangaroo_fzn.core.graph import NONE, Graph, in_domain
from kangaroo_fzn.core.guide import Group, Guide
from kangaroo_fzn.core.state import State, read, value_of, write
from kangaroo_fzn.engine.candidates import Block
from kangaroo_fzn.engine.execution import begin, commit, set_requisite
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.engine.swaps import Swaps, find_flat_variables
from kangaroo_fzn.local_search.followers.tables import Followers, sense_of
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import F64, I8, I32, I64, Record, Table


class Move(Record):
    variables: Table[I32]
    values: Table[I64]
    count: I64
    is_valid: I64


class Searcher(Record):
    graph: Graph
    guide: Guide
    state: State
    block: Block
    swaps: Swaps
    is_kept: Table[I8]  # by group: whether it holds now, and moves keep it so
    followers: Followers
    is_owned: Table[I8]  # by variable: whether the general moves must leave it to another neighbourhood
    has_choices: I64  # Some variables are neither owned nor followers.

    staged: Move
    proposal: Move
    is_simulated: I64  # the trial buffers hold just the proposal
    chosen: Move
    plain_kinds: Bandit  # of move, by what the first variable is
    boolean_kinds: Bandit
    permutation_kinds: Bandit
    tour_kinds: Bandit
    descends: I64
    enough: F64  # A chain ends as soon as its change is no more than this.
    negligible: F64  # a change smaller than this is rounding noise
    units: Table[F64]  # by term: how much a move that worsens it typically does so

    iterations: I64
    tabu_until: Table[I64]
    blamed: Table[I64]  # by term: the local minima at which it was violated

    best_values: Table[I64]  # of the best assignment: the fewest violations, then the least cost
    best_violations: I64
    best_cost: I64
    has_improved: I64
    changed: Table[I32]  # the variables that may differ from `best_values`
    changed_count: I64
    is_changed: Table[I8]
    scratch: Table[I32]


@inline
def kept_group(searcher: Searcher, variable: int) -> int:
    group = searcher.guide.roles[variable].group
    return group if group != NONE and searcher.is_kept[group] else NONE


@inline
def member(searcher: Searcher, group: Group, slot: int) -> int:
    return searcher.guide.members[group.first + slot]


@inline
def holder_of(searcher: Searcher, group: Group, value: int) -> int:
    """Returns the slot that has this value, or NONE."""
    return read(searcher.state, group.holders + value - group.low) - 1


@inline
def clear(move: Move) -> None:
    move.count, move.is_valid = 0, 1


@kernel
def stage(searcher: Searcher, variable: int, value: int) -> None:
    """Add an assignment to the staged move, which a value outside the domain spoils."""
    move = searcher.staged
    if value != value_of(searcher.state, variable):
        is_barred = move.count == len(move.variables) or searcher.is_owned[variable] != 0
        if is_barred or not in_domain(searcher.graph, variable, value):
            move.is_valid = 0
        else:
            move.variables[move.count], move.values[move.count] = variable, value
            move.count += 1


@kernel
def apply(searcher: Searcher, move: Move) -> bool:
    """Add a move to the simulation. `propagate` must follow."""
    state, guide = searcher.state, searcher.guide
    if not move.is_valid:
        return False
    state.work += 2 + 3 * move.count
    for place in range(move.count):
        variable, value = move.variables[place], move.values[place]
        if kept_group(searcher, variable) != NONE:
            group, slot = guide.groups[guide.roles[variable].group], guide.roles[variable].slot
            if holder_of(searcher, group, value_of(state, variable)) == slot:
                write(state, group.holders + value_of(state, variable) - group.low, 0)
            write(state, group.holders + value - group.low, slot + 1)
        elif sense_of(searcher.followers, variable) != 0:
            write(state, searcher.followers.floors + variable, value)
        assign(searcher.graph, state, variable, value)
    return move.count > 0


@kernel
def copy(source: Move, target: Move) -> None:
    target.count, target.is_valid = source.count, 1
    for place in range(source.count):
        target.variables[place], target.values[place] = source.variables[place], source.values[place]


@inline
def note_change(searcher: Searcher, variable: int) -> None:
    if not searcher.is_changed[variable]:
        searcher.is_changed[variable], searcher.changed[searcher.changed_count] = 1, variable
        searcher.changed_count += 1


@kernel
def execute(searcher: Searcher, move: Move, is_simulated: bool) -> None:
    if not is_simulated:
        begin(searcher.graph, searcher.state)
        apply(searcher, move)
        propagate(searcher.graph, searcher.state)
    commit(searcher.state)
    for place in range(move.count):
        note_change(searcher, move.variables[place])


@kernel
def demand_cost(searcher: Searcher) -> None:
    graph, state, guide = searcher.graph, searcher.state, searcher.guide
    set_requisite(graph, state, guide.cost, 1)
    for place in range(len(guide.goals)):
        set_requisite(graph, state, guide.goals[place], 1)
    find_flat_variables(graph, state, searcher.swaps)


@kernel
def remember_if_best(searcher: Searcher) -> bool:
    state, guide = searcher.state, searcher.guide
    if state.violated_count == 0 and guide.cost != NONE and not state.cells[guide.cost].requisite:
        demand_cost(searcher)
    cost = 0 if guide.cost == NONE else state.cells[guide.cost].value
    if state.violated_count >= searcher.best_violations and (state.violated_count > 0 or cost >= searcher.best_cost):
        return False
    searcher.best_violations, searcher.has_improved = state.violated_count, 1
    if state.violated_count == 0:
        searcher.best_cost = cost
    for place in range(searcher.changed_count):
        variable = searcher.changed[place]
        searcher.best_values[variable], searcher.is_changed[variable] = state.cells[variable].value, 0
    searcher.changed_count = 0
    return True
