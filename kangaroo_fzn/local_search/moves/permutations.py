"""Moves that keep the variables of a group all different."""

from kangaroo_fzn.core.chance import one_in
from kangaroo_fzn.core.graph import NONE, in_domain
from kangaroo_fzn.core.guide import Group
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.local_search.moves.shapes import (
    INSERT,
    MAX_ROTATED,
    PARTNER_TRIES,
    REVERSE,
    SWAP,
    SWAP_RUNS,
    run_length,
    source_of,
)
from kangaroo_fzn.local_search.moves.values import other_value
from kangaroo_fzn.local_search.searcher import Searcher, holder_of, member, stage
from kangaroo_fzn.native.kernels import kernel


@kernel
def stage_exchange(searcher: Searcher, group: Group, variable: int, value: int) -> None:
    """Take a value. Its holder gets the old one or, if its domain forbids that, displaces another."""
    vacated, holder = value_of(searcher.state, variable), holder_of(searcher, group, value)
    stage(searcher, variable, value)
    if holder == NONE:
        return
    displaced = member(searcher, group, holder)
    if not in_domain(searcher.graph, displaced, vacated):
        for _ in range(PARTNER_TRIES):
            wanted = other_value(searcher, displaced)
            third = holder_of(searcher, group, wanted)
            if third == NONE or (
                third != holder and in_domain(searcher.graph, member(searcher, group, third), vacated)
            ):
                stage(searcher, displaced, wanted)
                if third != NONE:
                    stage(searcher, member(searcher, group, third), vacated)
                return
    stage(searcher, displaced, vacated)


@kernel
def _reorder_slots(searcher: Searcher, group: Group, start: int, end: int, shape: int) -> None:
    """Reorders a permutation that lists items by position."""
    carried = run_length(searcher, start, end, shape)
    for slot in range(min(start, end), max(start, end) + 1):
        source = member(searcher, group, source_of(slot, start, end, carried))
        stage(searcher, member(searcher, group, slot), value_of(searcher.state, source))


@kernel
def _reorder_values(searcher: Searcher, group: Group, start: int, end: int, shape: int) -> None:
    """Reorders a permutation that lists positions by item."""
    carried = run_length(searcher, start, end, shape)
    for value in range(min(start, end), max(start, end) + 1):
        holder = holder_of(searcher, group, source_of(value, start, end, carried))
        if holder != NONE:
            stage(searcher, member(searcher, group, holder), value)


@kernel
def stage_permutation_move(searcher: Searcher, variable: int, value: int, shape: int) -> None:
    role, state = searcher.guide.roles[variable], searcher.state
    group, own = searcher.guide.groups[role.group], value_of(state, variable)
    holder = holder_of(searcher, group, value)
    if shape >= INSERT and shape != SWAP_RUNS and holder != NONE and abs(holder - role.slot) <= 2 * MAX_ROTATED:
        is_sent = shape == INSERT and one_in(state, 2)
        _reorder_slots(searcher, group, holder if is_sent else role.slot, role.slot if is_sent else holder, shape)
    elif (shape == SWAP or shape == SWAP_RUNS) and abs(value - own) <= 2 * MAX_ROTATED:
        _reorder_values(searcher, group, value, own, INSERT if shape == SWAP else REVERSE)
    else:
        stage_exchange(searcher, group, variable, value)
