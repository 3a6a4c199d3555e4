"""What a neighbourhood keeps of the incumbent.

That is either the other variables' values or, for times, only their order or the side on which each
disjunction holds, so that a schedule can close up.
"""

from kangaroo_fzn.core.chance import below, between, shuffle
from kangaroo_fzn.core.graph import EXTREMUM, LIMIT, LINEAR, NONE, VARIABLE
from kangaroo_fzn.core.guide import INPUT_ORDER, LOWEST, MOST_FAILED, RANDOM
from kangaroo_fzn.core.ranges import allows, is_fixed, restrict
from kangaroo_fzn.core.sorting import set_key
from kangaroo_fzn.dives.branching import append, append_all, arrange, sort_order
from kangaroo_fzn.dives.diver import AS_ANNOTATED, Diver, back_to, decide, has_room, holds, work_done
from kangaroo_fzn.dives.tree import assume
from kangaroo_fzn.lns.neighbourhoods import Lns, is_free, is_time
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.propagation.fixpoint import work_limit
from kangaroo_fzn.terms.extremum import MINIMUM
from kangaroo_fzn.terms.linear import INSIDE

# What is fixed.
KEEP_VALUES, KEEP_DECISIONS, KEEP_UNRELAXED, KEEP_WHAT_FITS, KEEP_ORDER, KEEP_SIDES = range(6)
FIXINGS = 6
BEYOND_TIME = 2 * LIMIT


@kernel
def _keep_values(lns: Lns, diver: Diver, spares_times: bool) -> bool:
    for place in range(lns.eligible_count):
        variable = lns.eligible[place]
        if not is_free(lns, variable) and not (spares_times and is_time(lns, variable)):
            if not restrict(diver.graph, diver.ranges, variable, lns.base[variable], lns.base[variable]):
                return False
    return True


@kernel
def _keep_what_fits(lns: Lns, diver: Diver) -> None:
    """Fix one variable at a time, and leave free those that can no longer keep their value."""
    until = work_done(diver) + work_limit(diver.graph)
    shuffle(diver.state, lns.eligible, 0, lns.eligible_count)
    for place in range(lns.eligible_count):
        variable = lns.eligible[place]
        value = lns.base[variable]
        is_open = not is_free(lns, variable) and not is_fixed(diver.ranges, variable)
        if (
            is_open
            and allows(diver.graph, diver.ranges, variable, value)
            and has_room(diver)
            and work_done(diver) < until
        ):
            if not decide(diver, variable, value, value):
                back_to(diver, diver.depth - 1)
    diver.floor = diver.depth


@kernel
def _keep_sides(lns: Lns, diver: Diver) -> bool:
    """Keep the comparisons that do not depend on a free variable. The others are decided first."""
    graph, cells = diver.graph, diver.state.cells
    diver.ranges.work += len(graph.edges)
    for index in range(len(graph.domains), graph.live):
        term = graph.terms[index]
        for edge in range(term.first, term.end):
            if is_free(lns, graph.edges[edge].param):
                lns.freed_at[index] = lns.stamp
        if cells[index].needs == 0:
            continue
        if term.kind == LINEAR and term.shape == INSIDE and term.low < term.high and not is_free(lns, index):
            if not restrict(graph, diver.ranges, index, cells[index].value, cells[index].value):
                return False
        elif term.kind == EXTREMUM and term.constant == MINIMUM and graph.bounds[index].most == 0:
            for edge in range(term.first, term.end):
                side = graph.edges[edge].param
                if is_free(lns, index):
                    append(diver, side, NONE, MOST_FAILED, LOWEST)
                elif cells[side].value == 0:
                    if not restrict(graph, diver.ranges, side, 0, 0):
                        return False
                    break
    return True


@kernel
def _order_by_time(lns: Lns, diver: Diver) -> None:
    """Labels first, then times from early to late, each as early as it can be. The free ones jump."""
    append_all(diver)
    reach = 1 + below(diver.state, 8)
    for rank in range(diver.order_count):
        branch = diver.order[rank]
        variable, known = branch.term, diver.ranges.of[branch.term]
        if diver.graph.terms[variable].kind != VARIABLE:
            set_key(diver.keys, rank, BEYOND_TIME)
        elif is_time(lns, variable):
            time = lns.base[variable]
            if is_free(lns, variable):
                time += (between(diver.state, known.low, known.high) - time) // reach
            set_key(diver.keys, rank, time)
            branch.value_rule = LOWEST
        else:
            set_key(diver.keys, rank, -BEYOND_TIME + below(diver.state, 1 << 20))
            branch.value_rule = RANDOM
    sort_order(diver, 0, INPUT_ORDER)
    diver.value_rule, diver.noise, diver.follows_phase, diver.follows_conflicts = AS_ANNOTATED, 0.0, 0, 1


@kernel
def keep(lns: Lns, diver: Diver, fixing: int) -> bool:
    is_consistent = assume(diver) != 0
    if fixing != KEEP_WHAT_FITS:
        is_consistent = is_consistent and _keep_values(lns, diver, fixing >= KEEP_ORDER)
    if not holds(diver, is_consistent and (fixing != KEEP_SIDES or _keep_sides(lns, diver))):
        return False
    if fixing == KEEP_WHAT_FITS:
        _keep_what_fits(lns, diver)
    if fixing == KEEP_ORDER:
        _order_by_time(lns, diver)
        return True
    sides = diver.order_count
    append_all(diver)
    if sides > 0:
        diver.value_rule, diver.follows_phase = AS_ANNOTATED, 0
    else:
        arrange(diver)
    return True
