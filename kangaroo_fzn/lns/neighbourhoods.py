"""Chooses the related variables that a neighbourhood frees."""

from kangaroo_fzn.core.bandit import Bandit
from kangaroo_fzn.core.chance import below, one_in
from kangaroo_fzn.core.graph import LIMIT, NONE, Graph
from kangaroo_fzn.core.guide import PERMUTATION, Guide
from kangaroo_fzn.core.sorting import item_at, set_pair, sort_pairs
from kangaroo_fzn.core.state import State
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.local_search.descent import any_variable_below, descend, related_variable
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.native.records import F64, I32, I64, Record, Table

AT_RANDOM, BY_INDEX, BY_GRAPH, BY_VALUE, BY_COST = range(5)
SELECTIONS = 5
EVERY_VARIABLE, DECISIONS, RELAXABLE = range(3)
MOST_RUNS = 3  # A few let items trade places; many would be a random choice.
GRAPH_ATTEMPTS, RANDOM_ATTEMPTS = 8, 4  # for each variable wanted, since a draw may be free already
FREED_PER_VIOLATION = 3  # one is seldom enough to mend it
MIN_TIME_SPAN = 16  # A narrower domain is taken for labels.
LEAST_GROWTH = 0.04  # of a size, so that it keeps adapting
INFEASIBLE = LIMIT + 1  # as a cost


class Lns(Record):
    graph: Graph
    guide: Guide
    state: State  # holds the base
    keys: Table[I64]  # pairs, for sorting
    base: Table[I64]  # the solution that is being improved
    base_cost: I64
    freed_at: Table[I64]  # by term: equals `stamp` if it is free
    stamp: I64
    freed: Table[I32]
    freed_count: I64
    eligible: Table[I32]  # the variables to choose from
    eligible_count: I64
    eligible_at: Table[I64]
    sizes: Table[F64]  # how many variables each kind of neighbourhood frees
    tries: Table[I64]
    ways: Bandit
    rules: Bandit


@kernel
def is_free(lns: Lns, term: int) -> bool:
    return lns.freed_at[term] == lns.stamp


@kernel
def is_eligible(lns: Lns, variable: int) -> bool:
    return lns.eligible_at[variable] == lns.stamp


@kernel
def list_eligible(lns: Lns, which: int) -> None:
    guide = lns.guide
    lns.stamp += 1
    lns.freed_count = lns.eligible_count = 0
    for place in range(len(guide.movable)):
        variable = guide.movable[place]
        role = guide.roles[variable]
        if which == EVERY_VARIABLE or (role.is_decision if which == DECISIONS else role.is_relaxable):
            lns.eligible[lns.eligible_count], lns.eligible_at[variable] = variable, lns.stamp
            lns.eligible_count += 1


@kernel
def _free(lns: Lns, variable: int) -> None:
    if variable != NONE and is_eligible(lns, variable) and not is_free(lns, variable):
        lns.freed_at[variable], lns.freed[lns.freed_count] = lns.stamp, variable
        lns.freed_count += 1


@kernel
def _any(lns: Lns) -> int:
    return lns.eligible[below(lns.state, lns.eligible_count)]


@kernel
def _costly(lns: Lns) -> int:
    graph, state, cost = lns.graph, lns.state, lns.guide.cost
    if state.violated_count > 0:
        return any_variable_below(graph, state, state.violated[below(state, state.violated_count)])
    return descend(graph, state, wish(graph, state, cost, -LIMIT, lns.base_cost - 1))


@kernel
def _place_before(lns: Lns, variable: int, most: int) -> int:
    """Returns a place among the eligible, at most so far before the variable's."""
    place = 0
    while lns.eligible[place] != variable:
        place += 1
    return max(0, place - below(lns.state, most + 1))


@kernel
def _free_by_index(lns: Lns, size: int) -> None:
    """A few runs of neighbours; on a circuit, stretches of the tour."""
    guide, state = lns.guide, lns.state
    runs = 1 + below(state, MOST_RUNS)
    for _ in range(runs):
        place = below(state, lns.eligible_count)
        if state.violated_count > 0 and lns.freed_count > 0:
            place = _place_before(lns, lns.freed[below(state, lns.freed_count)], size // runs)
        variable = lns.eligible[place]
        for _ in range(1 + size // runs):
            _free(lns, variable)
            place = place + 1 if place + 1 < lns.eligible_count else 0
            group = guide.roles[variable].group
            if group == NONE or guide.groups[group].kind == PERMUTATION:
                variable = lns.eligible[place]
            else:
                variable = guide.members[guide.groups[group].first + lns.base[variable] - guide.groups[group].low]


@kernel
def _free_by_graph(lns: Lns, size: int, follows_cost: bool) -> None:
    graph, state = lns.graph, lns.state
    for attempt in range(GRAPH_ATTEMPTS * size):
        if lns.freed_count >= size:
            break
        if follows_cost and (attempt == 0 or one_in(state, 3)):
            _free(lns, _costly(lns))
        elif lns.freed_count == 0 or one_in(state, 4 * size):
            _free(lns, _any(lns))
        else:
            _free(lns, related_variable(graph, state, lns.freed[below(state, lns.freed_count)]))


@kernel
def _free_by_value(lns: Lns, size: int) -> None:
    """Those whose values are closest to one or two chosen values: a window in time, or whole bins."""
    count = lns.eligible_count
    one = lns.base[_any(lns)]
    other = one if one_in(lns.state, 2) else lns.base[_any(lns)]
    for place in range(count):
        value = lns.base[lns.eligible[place]]
        distance = min(min(abs(value - one), abs(value - other)), 1 << 40)
        set_pair(lns.keys, place, (distance << 16) + below(lns.state, 1 << 16), place)
    sort_pairs(lns.keys, count)
    lns.state.work += 20 * count
    for rank in range(size):
        _free(lns, lns.eligible[item_at(lns.keys, rank)])


@kernel
def free_some(lns: Lns, selection: int, size: int) -> None:
    for _ in range(min(size // 2, FREED_PER_VIOLATION * lns.state.violated_count)):
        _free(lns, _costly(lns))
    if selection == BY_INDEX:
        _free_by_index(lns, size)
    elif selection == BY_VALUE:
        _free_by_value(lns, size)
    elif selection != AT_RANDOM:
        _free_by_graph(lns, size, selection == BY_COST)
    for _ in range(RANDOM_ATTEMPTS * size):
        if lns.freed_count < size:
            _free(lns, _any(lns))


@kernel
def resize(lns: Lns, way: int, grows: bool) -> None:
    """Aim for half of a way's dives to run to their end. Its first tries also size its untried kin."""
    first = way - way % SELECTIONS
    lns.tries[way] += 1
    factor = 1.0 + LEAST_GROWTH + 1.0 / (1.0 + lns.tries[way])
    size = max(2.0, min(lns.sizes[way] * (factor if grows else 1.0 / factor), float(lns.eligible_count)))
    for other in range(first, first + SELECTIONS):
        if other == way or lns.tries[other] == 0:
            lns.sizes[other] = size


@kernel
def is_time(lns: Lns, variable: int) -> bool:
    """Says whether a variable looks like a quantity rather than a label."""
    term = lns.graph.terms[variable]
    is_label = lns.guide.roles[variable].group != NONE or term.end_use - term.first_match > 2
    return lns.graph.domains[variable].size > MIN_TIME_SPAN and not is_label
