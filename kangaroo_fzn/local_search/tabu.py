"""The default search: tabu search on weighted violations, with the objective as a tightening bound.

A step samples violated constraints, descends from each to a variable that is not tabu, and makes
the best move that it finds. Where none improves, the violated constraints gain weight.
"""

from kangaroo_fzn.core.chance import below, between, one_in
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.engine.execution import begin, commit
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.proposals import find_variable, propose
from kangaroo_fzn.local_search.searcher import Searcher, copy, demand_cost, execute, remember_if_best
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I64, Record

WORK_PER_TRY = 600  # about one proposal; a variable gets tries worth what it cost to find
MAX_BUMP = 1e6  # Then all weights are scaled down, to keep their precision.
TIE_BREAK = 1e-3  # the cost's own weight, against a fresh constraint's
MIN_WEIGHT = 1e-4  # likewise, what decay leaves of any constraint's
NOISE = 1e-11  # of the bump: a smaller change is rounding
BUMPS_PER_TRY = 4  # so that raising weights costs no more than the step did
LEVEL_REFUSAL = 4  # One level move in so many is refused, and the weights get their say.
MOST_MADE_TABU = 2  # of a move's variables; a long chain would freeze too many


class Tabu(Record):
    searcher: Searcher
    tenure: I64
    fewest_tries: I64  # moves to compare, even if the first improves
    most_tries: I64  # before a step counts as a local minimum
    growth: F64  # Each bump is this much larger than the last, so old weights fade.
    most_stalls: I64  # steps that only raise weights, before the best move is made though it is uphill
    stalls: I64
    bump: F64
    greed: F64  # the part of a goal's bump that goes to the cost itself, which then counts below the bound too


@entry
def weigh(searcher: Searcher, scale: float, kept: float) -> None:
    """Give each constraint `scale` for a typical violation, plus a part of its present weight."""
    guide, cells = searcher.guide, searcher.state.cells
    searcher.state.work += len(guide.needed)
    for place in range(len(guide.needed) + len(guide.goals)):
        index = guide.needed[place] if place < len(guide.needed) else guide.goals[place - len(guide.needed)]
        cells[index].weight = kept * cells[index].weight + scale / searcher.units[index]
    if guide.cost != NONE and not cells[guide.cost].is_constraint:
        cells[guide.cost].weight = TIE_BREAK * scale / searcher.units[guide.goals[0]]


@entry
def tighten_bound(searcher: Searcher) -> None:
    graph, state, bound = searcher.graph, searcher.state, searcher.guide.bound
    if bound != NONE and searcher.best_violations == 0:
        if not state.cells[searcher.guide.cost].requisite:
            demand_cost(searcher)
        begin(graph, state)
        assign(graph, state, bound, searcher.best_cost - 1)
        propagate(graph, state)
        commit(state)


@kernel
def _raise_weights(tabu: Tabu) -> None:
    searcher, state, guide = tabu.searcher, tabu.searcher.state, tabu.searcher.guide
    count = state.violated_count
    first = below(state, count)
    for rank in range(min(count, BUMPS_PER_TRY * tabu.most_tries)):
        index = state.violated[(first + rank) % count]
        cell, unit = state.cells[index], searcher.units[index]
        if guide.cost != NONE and index > guide.bound:  # Only the goals come after the bound.
            state.cells[guide.cost].weight += tabu.greed * tabu.bump / unit / len(guide.goals)
        cell.weight += tabu.bump / (unit * min(unit, float(cell.value))) ** 0.5
        searcher.blamed[index] += 1
        state.work += 3
    tabu.bump *= tabu.growth
    if tabu.bump > MAX_BUMP:
        weigh(searcher, MIN_WEIGHT, 1.0 / tabu.bump)
        tabu.bump = 1.0
    searcher.negligible = NOISE * tabu.bump


@kernel
def _try_variable(searcher: Searcher, variable: int, tries: int, least_so_far: float) -> float:
    least = least_so_far
    for _ in range(tries):
        change = propose(searcher, variable)
        if change < least:
            least = change
            copy(searcher.proposal, searcher.chosen)
        else:
            searcher.is_simulated = 0
        if tries > 1:
            begin(searcher.graph, searcher.state)
            searcher.is_simulated, searcher.state.wish_any = 0, 1
    return least


@kernel
def _choose_move(tabu: Tabu) -> float:
    """A variable that took long to find gets several tries."""
    searcher, state, least, tries = tabu.searcher, tabu.searcher.state, NO_MOVE, 0
    while tries < (tabu.fewest_tries if least < -searcher.negligible else tabu.most_tries):
        started = state.work
        variable = find_variable(searcher, state.violated[below(state, state.violated_count)], 0)
        searcher.is_simulated, own_tries = 0, min(tabu.most_tries, 1 + (state.work - started) // WORK_PER_TRY)
        if variable != NONE and searcher.tabu_until[variable] <= searcher.iterations:
            least = _try_variable(searcher, variable, own_tries, least)
        tries += own_tries
    return least


@kernel
def _step(tabu: Tabu) -> None:
    searcher, state = tabu.searcher, tabu.searcher.state
    change = _choose_move(tabu)
    searcher.iterations += 1
    if change >= -searcher.negligible:
        if tabu.bump > 0.0:
            _raise_weights(tabu)
        tabu.stalls += 1
        is_level = change <= searcher.negligible and not one_in(state, LEVEL_REFUSAL)
        if change == NO_MOVE or not (is_level or tabu.stalls > tabu.most_stalls):
            return
    tabu.stalls = 0
    execute(searcher, searcher.chosen, searcher.is_simulated != 0)
    for place in range(min(MOST_MADE_TABU, searcher.chosen.count)):
        searcher.tabu_until[searcher.chosen.variables[place]] = searcher.iterations + between(state, 0, tabu.tenure)


@entry
def run_tabu(tabu: Tabu, until: int, last_iteration: int) -> None:
    """Stops early when nothing is violated and no bound is left to tighten."""
    searcher, state = tabu.searcher, tabu.searcher.state
    while state.work < until and searcher.iterations < last_iteration and state.violated_count > 0:
        _step(tabu)
        if remember_if_best(searcher) and state.violated_count == 0:
            tighten_bound(searcher)
            if searcher.guide.cost != NONE and searcher.best_cost <= searcher.graph.bounds[searcher.guide.cost].least:
                return
