"""Proposes one move: picks its kind, simulates it, and perhaps extends it to repair what it broke."""

from kangaroo_fzn.core.bandit import Bandit, choose, credit
from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import NONE, in_domain, value_at
from kangaroo_fzn.core.guide import PERMUTATION
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.core.wishes import wish
from kangaroo_fzn.engine.blocks import simulate_values
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.engine.lazy_propagation import propagate
from kangaroo_fzn.engine.swaps import simulate_swaps
from kangaroo_fzn.local_search.descent import any_variable_below, descend
from kangaroo_fzn.local_search.followers.settling import NO_MOVE, settle
from kangaroo_fzn.local_search.moves.general import make_move, put
from kangaroo_fzn.local_search.moves.shapes import BEST, SHAPES
from kangaroo_fzn.local_search.moves.values import MAX_NARROW, other_value, wished_value
from kangaroo_fzn.local_search.searcher import Searcher, kept_group, member
from kangaroo_fzn.native.kernels import entry, inline, kernel

ALONE, SHORT_CHAIN, LONG_CHAIN = range(3)  # a kind of move is SHAPES * one of these + its shape
SHORT_REPAIRS, LONG_REPAIRS = 2, 40  # Two complete a swap or a rotation; more follow a ripple.
MAX_VALUES = 128  # that are all simulated, which batches make cheap
SAMPLED_VALUES = 16  # from a wider domain, or where there are no batches
UNIT_INERTIA = 0.05  # small, since single rises vary widely
UNIT_SAMPLING = 8  # One move in so many updates a unit, which costs a power.
MAX_DEAD_ENDS = 3  # A chain that meets more is unlikely to recover.
RIGID_CHAINS = 3  # One chain in so many keeps the distances between its wide variables.
BLIND_DESCENTS = 16  # One descent in so many ignores the wish, so that every variable can be reached.


@kernel
def best_value(searcher: Searcher, variable: int) -> int:
    """Acts as the paper's value selector. A wide domain is sampled, around the wish and at large."""
    graph, state, block = searcher.graph, searcher.state, searcher.block
    size, own, count = graph.domains[variable].size, value_of(state, variable), 0
    is_sampled = size > (SAMPLED_VALUES if block.one_by_one[variable] else MAX_VALUES)
    for place in range(SAMPLED_VALUES if is_sampled else size):
        if not is_sampled:
            block.values[count] = value_at(graph, variable, place)
        else:
            block.values[count] = (
                wished_value(searcher, variable) if place & 3 == 0 else other_value(searcher, variable)
            )
        count += block.values[count] != own
    simulate_values(graph, state, block, variable, count)
    state.work += count >> 1
    best, least, place = own, NO_MOVE, below(state, max(1, count))
    for _ in range(count):
        place = place + 1 if place + 1 < count else 0
        if block.changes[place] < least:
            best, least = block.values[place], block.changes[place]
    return best


@kernel
def _best_swap(searcher: Searcher, variable: int) -> int:
    """Acts as the paper's swap selector, over a stretch of the variable's group. Returns the partner's value."""
    graph, state, swaps = searcher.graph, searcher.state, searcher.swaps
    group = searcher.guide.groups[searcher.guide.roles[variable].group]
    own, slot, count = value_of(state, variable), below(state, group.count), 0
    for _ in range(min(group.count, 4 * MAX_VALUES if swaps.is_flat[variable] else 2 * SAMPLED_VALUES)):
        slot = slot + 1 if slot + 1 < group.count else 0
        partner = swaps.partners[count] = member(searcher, group, slot)
        if (
            partner != variable
            and in_domain(graph, partner, own)
            and in_domain(graph, variable, value_of(state, partner))
        ):
            count += 1
    simulate_swaps(graph, state, swaps, variable, count)
    state.work += 2 * count
    best, least = own, NO_MOVE
    for place in range(count):
        if swaps.changes[place] < least:
            best, least = state.cells[swaps.partners[place]].value, swaps.changes[place]
    return best


@inline
def simulate_settled(searcher: Searcher, most: float) -> float:
    """Propagates the move, and lets the followers settle. A change that is bound to exceed `most` is NO_MOVE."""
    change = propagate(searcher.graph, searcher.state)
    return (
        settle(searcher.graph, searcher.state, searcher.followers, True, most)
        if searcher.followers.is_active
        else change
    )


@kernel
def make_proposal(searcher: Searcher) -> None:
    state, move = searcher.state, searcher.proposal
    move.count, move.is_valid, searcher.is_simulated = 0, 1, 1
    for place in range(state.moved_count):
        variable = state.moved[place]
        move.variables[move.count], move.values[move.count] = variable, value_of(state, variable)
        move.count += value_of(state, variable) != state.cells[variable].value


@kernel
def next_broken(searcher: Searcher) -> int:
    """Returns one of the constraints that the move has made worse, if any is left."""
    state = searcher.state
    while state.worsened_count > 0:
        place = below(state, state.worsened_count)
        if one_in(state, 2):  # Those that were broken first lie nearer to the move.
            place = below(state, place + 1)
        constraint = state.worsened[place]
        if value_of(state, constraint) > state.cells[constraint].value:
            return constraint
        state.worsened_count -= 1
        state.worsened[place] = state.worsened[state.worsened_count]
    return NONE


@kernel
def _dragged_along(searcher: Searcher, variable: int) -> int:
    """Returns its value if it moves as far as the first variable did. Times of day go round."""
    state, domain, first = searcher.state, searcher.graph.domains[variable], searcher.state.moved[0]
    value = state.cells[variable].value + value_of(state, first) - state.cells[first].value
    return domain.lower + (value - domain.lower) % (domain.upper - domain.lower + 1)


@entry
def repair(searcher: Searcher, first_change: float, repairs: int) -> float:
    """Extend the simulated move, one broken constraint at a time. The best prefix is the proposal."""
    graph, state = searcher.graph, searcher.state
    least, dead_ends, is_rigid = first_change, 0, one_in(state, RIGID_CHAINS)
    for _ in range(repairs):
        constraint = next_broken(searcher)
        if constraint == NONE or dead_ends > MAX_DEAD_ENDS or least <= searcher.enough:
            break
        variable = descend(graph, state, wish(graph, state, constraint, 0, state.cells[constraint].value))
        if variable == NONE:
            dead_ends += 1
            continue
        value = state.cells[state.moved[0 if one_in(state, 2) else state.moved_count - 1]].value  # vacated
        is_wished = state.wish_any or state.wish_low <= value <= state.wish_high
        if (
            not is_wished
            or value == value_of(state, variable)
            or one_in(state, 3)
            or not in_domain(graph, variable, value)
        ):
            value = wished_value(searcher, variable)
        if is_rigid and graph.domains[variable].size > MAX_NARROW:
            value = _dragged_along(searcher, variable)
        if not put(searcher, variable, value):
            dead_ends += 1
            continue
        change, searcher.is_simulated = simulate_settled(searcher, NO_MOVE), 0
        if change < least:
            least = change
            make_proposal(searcher)
    return least


@kernel
def _learn_unit(searcher: Searcher) -> None:
    """Keep a geometric running mean of how much one of the worsened constraints grew."""
    state = searcher.state
    if state.worsened_count > 0:
        constraint = state.worsened[below(state, state.worsened_count)]
        rise, unit = value_of(state, constraint) - state.cells[constraint].value, searcher.units[constraint]
        if rise > 0 and rise != unit:
            searcher.units[constraint] = unit * (rise / unit) ** UNIT_INERTIA


@kernel
def _kinds_for(searcher: Searcher, variable: int) -> Bandit:
    group = kept_group(searcher, variable)
    if group == NONE:
        return searcher.boolean_kinds if searcher.graph.domains[variable].size == 2 else searcher.plain_kinds
    return searcher.permutation_kinds if searcher.guide.groups[group].kind == PERMUTATION else searcher.tour_kinds


@kernel
def _simulate(searcher: Searcher, variable: int, kind: int) -> float:
    shape, chain, group = kind % SHAPES, kind // SHAPES, kept_group(searcher, variable)
    if shape == BEST and group == NONE:
        value = best_value(searcher, variable)
    elif shape == BEST and searcher.guide.groups[group].kind == PERMUTATION:
        value = _best_swap(searcher, variable)
    else:
        value = wished_value(searcher, variable)
    has_moved = make_move(searcher, variable, value, shape)
    change = simulate_settled(searcher, searcher.enough if chain == ALONE else NO_MOVE)
    make_proposal(searcher)
    if not has_moved or change == NO_MOVE or searcher.proposal.count == 0:
        return NO_MOVE
    if one_in(searcher.state, UNIT_SAMPLING):
        _learn_unit(searcher)
    if chain == ALONE:
        return change
    repairs = SHORT_REPAIRS if chain == SHORT_CHAIN else SHORT_REPAIRS + stride(searcher.state, LONG_REPAIRS)
    return repair(searcher, change, repairs)


@entry
def find_variable(searcher: Searcher, term: int, most: int) -> int:
    """Returns a variable that could bring a term down to `most`, with the wish for it; or NONE."""
    graph, state = searcher.graph, searcher.state
    begin(graph, state)
    variable = NONE
    if searcher.descends and not one_in(state, BLIND_DESCENTS):
        variable = descend(graph, state, wish(graph, state, term, graph.bounds[term].least, most))
    if variable == NONE:
        variable, state.wish_any = any_variable_below(graph, state, term), 1
    return variable if variable != NONE and graph.domains[variable].size > 1 else NONE


@entry
def propose(searcher: Searcher, variable: int) -> float:
    """Fill `searcher.proposal`, following the state's wish. Returns its weighted change, or NO_MOVE."""
    state, kinds = searcher.state, _kinds_for(searcher, variable)
    started, kind = state.work, choose(state, kinds)
    change = _simulate(searcher, variable, kind)
    state.work += 25
    credit(kinds, kind, 1.0 if change < -searcher.negligible else 0.0, state.work - started + 20)
    return change
