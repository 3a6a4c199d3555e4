"""A depth-first dive with backtracking, which can be paused and resumed."""

from kangaroo_fzn.core.graph import LIMIT, NONE, in_domain, nearest_value
from kangaroo_fzn.core.guide import INPUT_ORDER, LOWEST
from kangaroo_fzn.core.ranges import is_fixed, remove_between, restrict
from kangaroo_fzn.dives.branching import (
    append,
    append_all,
    arrange,
    next_branch,
    note_failure,
    preferred_value,
    range_to_try,
)
from kangaroo_fzn.dives.diver import Diver, back_to, decide, has_room, holds, push, work_done
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.native.kernels import entry, kernel

SOLVED, EXHAUSTED, GAVE_UP, PAUSED = range(4)
OUTPUT_SECTION = -2


@kernel
def _bound_cost(diver: Diver) -> bool:
    return diver.guide.cost == NONE or restrict(diver.graph, diver.ranges, diver.guide.cost, -LIMIT, diver.most_cost)


@entry
def bound_cost_for_good(diver: Diver, most: int) -> None:
    """A solution of this cost must be known."""
    back_to(diver, 0)
    diver.most_cost = most
    holds(diver, _bound_cost(diver))


@entry
def assume(diver: Diver) -> int:
    """Return to the root and assume the bound on the cost. 0 if that fails; else `settle` is still due."""
    back_to(diver, 0)
    diver.cursor = diver.order_count = diver.failures = diver.has_failed = diver.is_lossy = 0
    diver.last_conflict, diver.floor = NONE, 1
    push(diver, NONE, 0, 0)
    return int(_bound_cost(diver))


@entry
def start_dive(diver: Diver, enumerates: int) -> None:
    diver.has_failed = not holds(diver, assume(diver) != 0)
    for place in range(len(diver.guide.outputs) if enumerates else 0):
        append(diver, diver.guide.outputs[place], OUTPUT_SECTION, INPUT_ORDER, LOWEST)
    append_all(diver)
    arrange(diver)


@entry
def load_values(diver: Diver) -> None:
    """Execute `diver.values` in the engine."""
    graph, state = diver.graph, diver.state
    begin(graph, state)
    state.work += len(graph.domains) >> 1
    for variable in range(len(graph.domains)):
        if state.cells[variable].value != diver.values[variable]:
            assign(graph, state, variable, diver.values[variable])
    propagate(graph, state)
    commit(state)
    diver.cost = 0 if diver.guide.cost == NONE else state.cells[diver.guide.cost].value


@kernel
def _is_solution(diver: Diver) -> bool:
    """All variables are fixed. The engine has the last word, since narrowing may miss things."""
    for variable in range(len(diver.graph.domains)):
        if not in_domain(diver.graph, variable, diver.ranges.of[variable].low):
            return False
    for variable in range(len(diver.graph.domains)):
        diver.values[variable] = diver.ranges.of[variable].low
    load_values(diver)
    return diver.state.violated_count == 0 and diver.cost <= diver.most_cost


@kernel
def _refute(diver: Diver) -> bool:
    decision = diver.decisions[diver.depth - 1]
    back_to(diver, diver.depth - 1)
    if not _bound_cost(diver):
        return False
    if holds(diver, remove_between(diver.graph, diver.ranges, decision.term, decision.low, decision.high)):
        return True
    note_failure(diver, decision.term)
    return False


@entry
def dive(diver: Diver, most_failures: int, until: int) -> int:
    while work_done(diver) < until:
        if diver.has_failed:
            if diver.depth <= diver.floor:
                return GAVE_UP if diver.is_lossy else EXHAUSTED
            if diver.failures > most_failures:
                return GAVE_UP
            diver.has_failed = not _refute(diver)
            continue
        place = next_branch(diver)
        diver.nodes += 1
        if place == NONE:
            diver.has_failed = 1
            if _is_solution(diver):
                return SOLVED
            diver.failures += 1
        elif not has_room(diver):
            return GAVE_UP
        else:
            low, high = range_to_try(diver, place)
            if not decide(diver, diver.order[place].term, low, high):
                diver.has_failed, diver.last_conflict = 1, place
                note_failure(diver, diver.order[place].term)
            elif low == high and place == diver.last_conflict:
                diver.last_conflict = NONE
    return PAUSED


@entry
def skip_same_output(diver: Diver) -> None:
    """After a solution, drop the decisions that were taken once the output was fixed."""
    while diver.depth > diver.floor:
        cursor = diver.decisions[diver.depth - 1].cursor
        if diver.order[cursor].section == OUTPUT_SECTION:
            return
        back_to(diver, diver.depth - 1)


@entry
def save_phase(diver: Diver) -> None:
    for place in range(diver.order_count):
        if is_fixed(diver.ranges, diver.order[place].term):
            diver.phase[diver.order[place].term] = diver.ranges.of[diver.order[place].term].low


@entry
def complete_roughly(diver: Diver, until: int) -> None:
    """Fill `diver.values` from where the dive stands, passing over whatever fails."""
    if diver.has_failed:
        back_to(diver, max(0, diver.depth - 1))
    for place in range(diver.cursor, diver.order_count):
        term = diver.order[place].term
        if work_done(diver) > until or not has_room(diver):
            break
        for attempt in range(0 if is_fixed(diver.ranges, term) else 2):
            value = preferred_value(diver, place)
            if attempt:
                value = diver.ranges.of[term].low if value == diver.ranges.of[term].high else diver.ranges.of[term].high
            if decide(diver, term, value, value):
                break
            back_to(diver, diver.depth - 1)
    for variable in range(len(diver.graph.domains)):
        diver.values[variable] = nearest_value(diver.graph, variable, diver.ranges.of[variable].low)
