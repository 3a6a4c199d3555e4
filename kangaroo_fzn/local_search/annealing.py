"""Annealing, for objectives whose landscape matters more than their constraints.

The temperature follows from the share of uphill moves that should be accepted, so it needs no
scale. Constraints are penalties, whose weights keep the search near the border of feasibility.
"""

import math

from kangaroo_fzn.core.chance import below, one_in, uniform
from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.state import value_of
from kangaroo_fzn.engine.execution import begin
from kangaroo_fzn.local_search.proposals import find_variable, propose
from kangaroo_fzn.local_search.searcher import NO_MOVE, Searcher, execute, record_if_best
from kangaroo_fzn.local_search.tabu import weigh
from kangaroo_fzn.native.kernels import entry, kernel
from kangaroo_fzn.native.records import F64, I64, Record, Table

PERIOD = 128  # proposals between adjustments
RISES = 64  # recent ones, enough to estimate the acceptance
PENALTY_GROWTH = 1.1  # for each period that ends violated, so that the search soon returns to solutions
HEATING, COOLING = 1.1, 0.9  # steps of the temperature, small enough not to overshoot
MAX_WEIGHT, MAX_COST_WEIGHT = 1e30, 1e6  # Past the second, all weights are scaled down, to keep their precision,
MIN_WEIGHT = 1e-3  # and this much is added, so that no constraint is forgotten.
NOISE = 1e-7  # of the cost's weight: a smaller change is rounding
PURE_RISE = 1.001  # A change within this factor of the cost's own breaks no constraint.
HOPELESS = 20.0  # temperatures: such a rise is not worth a random number


class Annealer(Record):
    searcher: Searcher
    rises: Table[F64]  # recent uphill steps of the cost
    rise_count: I64
    temperature: F64  # in units of cost
    acceptance: F64  # the share of uphill moves to accept
    cost_weight: F64
    leniency: F64  # by how much the cost gains weight after a feasible period
    focus: F64  # the share of moves that come from a descent


@kernel
def _adjust_temperature(annealer: Annealer) -> None:
    accepted, count = 0.0, min(annealer.rise_count, RISES)
    for place in range(count):
        accepted += math.exp(-annealer.rises[place] / annealer.temperature) / count
    if count > 0:
        annealer.temperature *= HEATING if accepted < annealer.acceptance else COOLING
    annealer.searcher.state.work += 2 * count


@kernel
def _adjust_penalties(annealer: Annealer) -> None:
    searcher, state = annealer.searcher, annealer.searcher.state
    for place in range(state.violated_count):
        cell = state.cells[state.violated[place]]
        cell.weight = min(cell.weight * PENALTY_GROWTH, MAX_WEIGHT)
    state.work += state.violated_count
    if state.violated_count == 0:
        annealer.cost_weight *= annealer.leniency
    if annealer.cost_weight > MAX_COST_WEIGHT:
        weigh(searcher, MIN_WEIGHT, 1.0 / annealer.cost_weight)
        annealer.cost_weight = 1.0
    state.cells[searcher.guide.cost].weight = annealer.cost_weight
    searcher.negligible = NOISE * annealer.cost_weight


@kernel
def _pick_variable(annealer: Annealer) -> int:
    searcher, state, guide = annealer.searcher, annealer.searcher.state, annealer.searcher.guide
    if state.violated_count > 0 and one_in(state, 2):
        return find_variable(searcher, state.violated[below(state, state.violated_count)], 0)
    if uniform(state) < annealer.focus:
        return find_variable(searcher, guide.cost, state.cells[guide.cost].value - 1)
    begin(searcher.graph, state)
    state.wish_any = 1
    return guide.movable[below(state, len(guide.movable))]


@kernel
def _try_move(annealer: Annealer, variable: int) -> None:
    searcher, state, cost = annealer.searcher, annealer.searcher.state, annealer.searcher.guide.cost
    change = propose(searcher, variable)
    if change == NO_MOVE:
        return
    rise = float(value_of(state, cost) - state.cells[cost].value)
    if searcher.is_simulated and rise > 0.0 and change <= PURE_RISE * annealer.cost_weight * rise:
        annealer.rises[annealer.rise_count % RISES] = rise
        annealer.rise_count += 1
    scale = annealer.temperature * annealer.cost_weight
    if change <= searcher.negligible or (change < HOPELESS * scale and uniform(state) < math.exp(-change / scale)):
        execute(searcher, searcher.proposal, searcher.is_simulated != 0)
        record_if_best(searcher)


@entry
def run_annealing(annealer: Annealer, until: int, last_iteration: int) -> None:
    searcher = annealer.searcher
    _adjust_penalties(annealer)
    while searcher.state.work < until and searcher.iterations < last_iteration:
        searcher.iterations += 1
        variable = _pick_variable(annealer)
        if variable != NONE:
            _try_move(annealer, variable)
        if searcher.iterations % PERIOD == 0:
            _adjust_temperature(annealer)
            _adjust_penalties(annealer)
