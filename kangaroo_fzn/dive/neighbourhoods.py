"""Chooses the related variables that a repair frees."""

from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.choosing import Chooser
from kangaroo_fzn.core.graph import LIMIT, NONE
from kangaroo_fzn.core.guide import PERMUTATION
from kangaroo_fzn.core.sorting import item_at, set_pair, sort_pairs
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.dive.diver import Diver
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table
from kangaroo_fzn.search.descent import any_variable_below, descend, related_variable

AT_RANDOM, BY_INDEX, BY_GRAPH, BY_VALUE, BY_COST = range(5)
SELECTIONS = 5
EVERY_VARIABLE, DECISIONS, RELAXABLE = range(3)


class Repairer(Record):
    diver: Diver
    base: Table[I64]  # the solution that is being repaired
    base_cost: I64
    freed_at: Table[I64]  # by term: equals `stamp` if it is free
    stamp: I64
    freed: Table[I32]
    freed_count: I64
    scope: Table[I32]  # the variables to choose from
    scope_count: I64
    in_scope_at: Table[I64]
    sizes: Table[F64]  # how many variables each way of repairing frees
    tries: Table[I64]
    ways: Chooser
    rules: Chooser


@kernel
def is_free(repairer: Repairer, term: int) -> bool:
    return repairer.freed_at[term] == repairer.stamp


@kernel
def is_in_scope(repairer: Repairer, variable: int) -> bool:
    return repairer.in_scope_at[variable] == repairer.stamp


@kernel
def open_scope(repairer: Repairer, scope: int) -> None:
    guide = repairer.diver.guide
    repairer.stamp += 1
    repairer.freed_count = repairer.scope_count = 0
    for place in range(len(guide.movable)):
        variable = guide.movable[place]
        role = guide.roles[variable]
        if scope == EVERY_VARIABLE or (role.is_decision if scope == DECISIONS else role.is_relaxable):
            repairer.scope[repairer.scope_count], repairer.in_scope_at[variable] = variable, repairer.stamp
            repairer.scope_count += 1


@kernel
def _free(repairer: Repairer, variable: int) -> None:
    if variable != NONE and is_in_scope(repairer, variable) and not is_free(repairer, variable):
        repairer.freed_at[variable], repairer.freed[repairer.freed_count] = repairer.stamp, variable
        repairer.freed_count += 1


@kernel
def _any(repairer: Repairer) -> int:
    return repairer.scope[below(repairer.diver.state, repairer.scope_count)]


@kernel
def _costly(repairer: Repairer) -> int:
    graph, state, cost = repairer.diver.graph, repairer.diver.state, repairer.diver.guide.cost
    if state.violated_count > 0:
        return any_variable_below(graph, state, state.violated[below(state, state.violated_count)])
    return descend(graph, state, wish(graph, state, cost, -LIMIT, repairer.base_cost - 1))


@kernel
def _place_before(repairer: Repairer, variable: int, most: int) -> int:
    """A place in the scope, at most so far before the variable's."""
    place = 0
    while repairer.scope[place] != variable:
        place += 1
    return max(0, place - below(repairer.diver.state, most + 1))


@kernel
def _free_by_index(repairer: Repairer, size: int) -> None:
    """One to three runs of neighbours; on a circuit, stretches of the tour."""
    guide, state = repairer.diver.guide, repairer.diver.state
    runs = 1 + below(state, 3)
    for _ in range(runs):
        place = below(state, repairer.scope_count)
        if state.violated_count > 0 and repairer.freed_count > 0:
            place = _place_before(repairer, repairer.freed[below(state, repairer.freed_count)], size // runs)
        variable = repairer.scope[place]
        for _ in range(1 + size // runs):
            _free(repairer, variable)
            place = place + 1 if place + 1 < repairer.scope_count else 0
            group = guide.roles[variable].group
            if group == NONE or guide.groups[group].kind == PERMUTATION:
                variable = repairer.scope[place]
            else:
                variable = guide.members[guide.groups[group].first + repairer.base[variable] - guide.groups[group].low]


@kernel
def _free_by_graph(repairer: Repairer, size: int, follows_cost: bool) -> None:
    graph, state = repairer.diver.graph, repairer.diver.state
    for attempt in range(8 * size):
        if repairer.freed_count >= size:
            break
        if follows_cost and (attempt == 0 or one_in(state, 3)):
            _free(repairer, _costly(repairer))
        elif repairer.freed_count == 0 or one_in(state, 4 * size):
            _free(repairer, _any(repairer))
        else:
            _free(repairer, related_variable(graph, state, repairer.freed[below(state, repairer.freed_count)]))


@kernel
def _free_by_value(repairer: Repairer, size: int) -> None:
    """Those whose values are closest to one or two chosen values: a window in time, or whole bins."""
    diver, count = repairer.diver, repairer.scope_count
    one = repairer.base[_any(repairer)]
    other = one if one_in(diver.state, 2) else repairer.base[_any(repairer)]
    for place in range(count):
        value = repairer.base[repairer.scope[place]]
        distance = min(min(abs(value - one), abs(value - other)), 1 << 40)
        set_pair(diver.keys, place, (distance << 16) + below(diver.state, 1 << 16), place)
    sort_pairs(diver.keys, count)
    diver.ranges.work += 20 * count
    for rank in range(size):
        _free(repairer, repairer.scope[item_at(diver.keys, rank)])


@kernel
def free_some(repairer: Repairer, selection: int, size: int) -> None:
    for _ in range(min(size // 2, 3 * repairer.diver.state.violated_count)):
        _free(repairer, _costly(repairer))
    if selection == BY_INDEX:
        _free_by_index(repairer, size)
    elif selection == BY_VALUE:
        _free_by_value(repairer, size)
    elif selection != AT_RANDOM:
        _free_by_graph(repairer, size, selection == BY_COST)
    for _ in range(4 * size):
        if repairer.freed_count < size:
            _free(repairer, _any(repairer))
