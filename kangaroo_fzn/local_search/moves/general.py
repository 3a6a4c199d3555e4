"""Makes a move of a given shape. Each starts from a variable and a value for it, and keeps the groups intact."""

from kangaroo_fzn.core.chance import below, between, one_in, stride
from kangaroo_fzn.core.graph import NONE, in_domain, nearest_value
from kangaroo_fzn.core.guide import PERMUTATION
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.local_search.descent import related_variable
from kangaroo_fzn.local_search.moves.permutations import stage_exchange, stage_permutation_move
from kangaroo_fzn.local_search.moves.shapes import (
    BEST,
    INSERT,
    INSERT_IN_ORDER,
    MAX_ROTATED,
    MAX_RUN,
    PARTNER_TRIES,
    REVERSE,
    SHIFT,
    SWAP,
    run_length,
    source_of,
)
from kangaroo_fzn.local_search.moves.tours import NODE_SHAPES, stage_tour_move
from kangaroo_fzn.local_search.moves.values import MAX_NARROW, other_value
from kangaroo_fzn.local_search.searcher import Searcher, apply, clear, kept_group, stage
from kangaroo_fzn.native.kernels import kernel

MAX_SHIFTED = 400  # Each shifted time is an assignment to simulate.


@kernel
def put(searcher: Searcher, variable: int, value: int) -> bool:
    """Give a variable a value, with whatever else its group needs."""
    clear(searcher.staged)
    if value == value_of(searcher.state, variable) or not in_domain(searcher.graph, variable, value):
        return False
    if searcher.is_owned[variable]:
        return False
    if kept_group(searcher, variable) == NONE:
        stage(searcher, variable, value)
        return apply(searcher, searcher.staged)
    role = searcher.guide.roles[variable]
    group = searcher.guide.groups[role.group]
    if group.kind == PERMUTATION:
        stage_exchange(searcher, group, variable, value)
    else:
        stage_tour_move(searcher, group, role.slot, value - group.low, below(searcher.state, NODE_SHAPES))
    return apply(searcher, searcher.staged)


@kernel
def _sibling(searcher: Searcher, variable: int) -> int:
    role, state = searcher.guide.roles[variable], searcher.state
    if one_in(state, 2):
        return between(state, role.first_sibling, role.end_sibling - 1)
    step = stride(state, role.end_sibling - role.first_sibling)
    return min(role.end_sibling - 1, variable + step) if one_in(state, 2) else max(role.first_sibling, variable - step)


@kernel
def _partner(searcher: Searcher, variable: int, value: int) -> int:
    """Returns a variable to exchange values with, if possible one that has `value`."""
    graph, state, found = searcher.graph, searcher.state, NONE
    own, is_related = value_of(state, variable), not one_in(state, 3)
    for _ in range(PARTNER_TRIES):
        other = related_variable(graph, state, variable) if is_related else _sibling(searcher, variable)
        state.work += 3
        if other != NONE and value_of(state, other) != own and in_domain(graph, other, own):
            if value_of(state, other) == value:
                return other
            if in_domain(graph, variable, value_of(state, other)):
                found = other
                if state.wish_any or graph.domains[variable].size > MAX_NARROW:
                    break
    return found


@kernel
def _swap_runs(searcher: Searcher, variable: int, partner: int, length: int) -> bool:
    """Swap two variables, and as many of their neighbours on one side."""
    state, roles = searcher.state, searcher.guide.roles
    step, has_moved = 1 if one_in(state, 2) else -1, False
    for offset in range(min(length, abs(variable - partner))):
        one, other = variable + step * offset, partner + step * offset
        if min(one, other) < 0 or max(one, other) >= len(roles):
            break
        own, theirs = value_of(state, one), value_of(state, other)
        if in_domain(searcher.graph, other, own) and put(searcher, one, theirs):
            put(searcher, other, own)
            has_moved = True
    return has_moved


@kernel
def _reorder_siblings(searcher: Searcher, variable: int, partner: int, shape: int) -> bool:
    clear(searcher.staged)
    if abs(variable - partner) > MAX_ROTATED:
        return False
    carried = run_length(searcher, variable, partner, shape)
    for place in range(min(variable, partner), max(variable, partner) + 1):
        if kept_group(searcher, place) != NONE:
            return False
        stage(searcher, place, value_of(searcher.state, source_of(place, variable, partner, carried)))
    return apply(searcher, searcher.staged)


@kernel
def _insert_in_order(searcher: Searcher, variable: int, value: int) -> bool:
    """In a rising chain, give up one value for another, and let the neighbours close ranks."""
    role, state, place = searcher.guide.roles[variable], searcher.state, variable
    step = 1 if value > value_of(state, variable) else -1
    clear(searcher.staged)
    while role.first_sibling <= place + step < role.end_sibling and abs(place - variable) < MAX_ROTATED:
        passed = value_of(state, place + step)
        if (
            not step * value_of(state, place) <= step * passed < step * value
            or kept_group(searcher, place + step) != NONE
        ):
            break
        stage(searcher, place, passed)
        place += step
    stage(searcher, place, value)
    return place != variable and apply(searcher, searcher.staged)


@kernel
def _shift(searcher: Searcher, variable: int, value: int) -> bool:
    """Move a time together with all later ones, or all earlier ones, as far as their domains allow."""
    role, state = searcher.guide.roles[variable], searcher.state
    own, side = value_of(state, variable), 1 if one_in(state, 2) else -1
    clear(searcher.staged)
    if role.end_sibling - role.first_sibling > MAX_SHIFTED:
        return False
    state.work += role.end_sibling - role.first_sibling
    for sibling in range(role.first_sibling, role.end_sibling):
        if side * value_of(state, sibling) >= side * own and kept_group(searcher, sibling) == NONE:
            stage(searcher, sibling, nearest_value(searcher.graph, sibling, value_of(state, sibling) + value - own))
    return apply(searcher, searcher.staged)


@kernel
def make_move(searcher: Searcher, variable: int, value: int, shape: int) -> bool:
    """Add a move of any shape but BEST to the simulation. In a group, the shapes are the group's own."""
    if kept_group(searcher, variable) != NONE:
        role = searcher.guide.roles[variable]
        group = searcher.guide.groups[role.group]
        clear(searcher.staged)
        if group.kind != PERMUTATION:
            stage_tour_move(searcher, group, role.slot, value - group.low, shape)
        elif value != value_of(searcher.state, variable):
            stage_permutation_move(searcher, variable, value, shape)
        return apply(searcher, searcher.staged)
    if shape <= BEST:
        return put(searcher, variable, value)
    if shape == INSERT or shape == REVERSE:
        return _reorder_siblings(searcher, variable, _sibling(searcher, variable), shape)
    if shape == INSERT_IN_ORDER:
        return _insert_in_order(searcher, variable, other_value(searcher, variable))
    if shape == SHIFT:
        return _shift(searcher, variable, value)
    partner = _partner(searcher, variable, value)
    length = 1 if shape == SWAP else 1 + stride(searcher.state, MAX_RUN)
    return partner != NONE and _swap_runs(searcher, variable, partner, length)
