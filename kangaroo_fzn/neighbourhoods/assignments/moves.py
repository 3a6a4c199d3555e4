"""Draws a move of an assignment. Each kind of move gets work by how often and how far it has lately led downhill."""

import numpy as np

from kangaroo_fzn.core.bandit import choose, credit, new_bandit
from kangaroo_fzn.core.chance import below, one_in, stride
from kangaroo_fzn.core.graph import Graph, in_domain, value_at
from kangaroo_fzn.core.state import State
from kangaroo_fzn.local_search.followers.settling import NO_MOVE
from kangaroo_fzn.local_search.moves.values import other_value, wished_value
from kangaroo_fzn.local_search.proposals import simulate_settled
from kangaroo_fzn.native.kernels import kernel
from kangaroo_fzn.neighbourhoods.assignments import (
    cliques,
    companions,
    exchanges,
    lines,
    pairings,
    recreating,
    shortlists,
    sketching,
)
from kangaroo_fzn.neighbourhoods.assignments.tables import MOST_IN_USE, Assigner, Assignments, any_member, assignment_of
from kangaroo_fzn.neighbourhoods.judge import Judge, cost_rise, merit, observe_rise, offer

SHIFT, DODGE, SWAP, SWAP_ALIKE, CHAIN, SHORT_KEMPE, LONG_KEMPE, ROUNDS, PLAYERS, SIDES, ROW_CYCLE = range(11)
SWAP_IN_LINE, SWAP_RUNS, FILL_RUN, STRETCH, EXCHANGE, REORDER, MERGE, SHIFT_WHOLE, SWAP_WHOLE = range(11, 20)
RUIN, CLOSE, OPEN, MOVES = range(20, 24)
PRIORS = {
    SHIFT: 1,
    DODGE: 2,
    SWAP: 1,
    SWAP_ALIKE: 1,
    CHAIN: 1,
    SHORT_KEMPE: 2,
    LONG_KEMPE: 1,
    ROUNDS: 3,
    PLAYERS: 3,
    SIDES: 1,
    ROW_CYCLE: 1,
    SWAP_IN_LINE: 1,
    SWAP_RUNS: 1,
    FILL_RUN: 0.3,
    STRETCH: 0.4,
    EXCHANGE: 0.1,
    REORDER: 0.05,
    MERGE: 0.1,
    SHIFT_WHOLE: 2,
    SWAP_WHOLE: 1,
    RUIN: 0.5,
    CLOSE: 0.1,
    OPEN: 0.1,
}
# Where flags open a few of the values, the choice of those matters most, though shifts lead downhill far more often.
SPARSE_PRIORS = {OPEN: 30, CLOSE: 3}
IN_PAIRS, IN_CLIQUES = (ROUNDS, PLAYERS, SIDES), (SHORT_KEMPE, LONG_KEMPE, ROW_CYCLE)
WITH_COMPANIONS = (SHIFT_WHOLE, SWAP_WHOLE)
LAST_SAMPLED = SIDES  # The moves up to this one give the temperature its scale.
MOST_IN_SHORT_CHAIN, MOST_IN_LONG_CHAIN = 3, 100  # members
REVIEW_PERIOD, WORK_PER_TRY = 3000, 500  # in tries, of which a dear move counts as several


def priors_for(assignments: Assignments, is_strict: bool = False, is_sparse: bool = False) -> list[float]:
    """Strict ones leave only the moves that keep the pairings, or else the cliques."""
    idle = [] if assignments.pairings.rounds else [*IN_PAIRS]
    if np.diff(assignments.first_clique[:]).max(initial=0) < 2:  # Where no cliques overlap, swaps keep them.
        idle += (DODGE, *IN_CLIQUES)
    if not len(assignments.companions):
        idle += WITH_COMPANIONS
    allowed = (IN_PAIRS if assignments.pairings.rounds else IN_CLIQUES) if is_strict else PRIORS
    priors = PRIORS | SPARSE_PRIORS if is_sparse else PRIORS
    return [priors[move] * (move in allowed and move not in idle) for move in range(MOVES)]


def new_assigner(assignments: Assignments, graph: Graph, state: State, adapts: bool) -> Assigner:
    width = int((assignments.of[:]["high"] - assignments.of[:]["low"]).max(initial=0)) + 1
    return Assigner(
        assignments=assignments,
        graph=graph,
        state=state,
        sketch=sketching.Sketch(),
        shortlists=0,
        moves=new_bandit(priors_for(assignments), REVIEW_PERIOD, adapts),
        accepted=MOVES,
        waiting=len(assignments.members),
        old_values=len(assignments.places),
        staged_at=len(assignments.places),
        in_use=MOST_IN_USE + 1,
        listed_at=width,
        clashes=width,
    )


@kernel
def _new_value(assigner: Assigner, judge: Judge, variable: int) -> int:
    """Returns the value that the state wishes for, or one in use, or a near one, or any."""
    graph, state = assigner.graph, assigner.state
    if not state.wish_any:
        return wished_value(judge.searcher, variable)
    if shortlists.has_shortlist(assigner, variable) and one_in(state, 2):
        value = shortlists.any_listed_value(assigner, variable)
        if in_domain(graph, variable, value):
            return value
    if one_in(state, 4):
        return other_value(judge.searcher, variable)
    value = state.cells[any_member(assigner, assignment_of(assigner, variable))].value
    if one_in(state, 2) and in_domain(graph, variable, value):
        return value
    return value_at(graph, variable, below(state, graph.domains[variable].size))


@kernel
def _simulate_in_cliques(assigner: Assigner, judge: Judge, move: int, variable: int, value: int) -> float:
    searcher, most = judge.searcher, MOST_IN_SHORT_CHAIN
    if move != SHORT_KEMPE:
        most += stride(assigner.state, MOST_IN_LONG_CHAIN)
    if move == ROW_CYCLE:
        is_staged = cliques.stage_row_cycle(assigner, searcher, variable, value, most)
    else:
        is_staged = cliques.stage_kempe_chain(assigner, searcher, variable, value, most)
    has_moved = is_staged and cliques.apply_within_groups(assigner, searcher)
    return simulate_settled(searcher, judge.allowance) if has_moved else NO_MOVE


@kernel
def _simulate_in_pairs(assigner: Assigner, judge: Judge, move: int, variable: int, value: int) -> float:
    searcher = judge.searcher
    if move == ROUNDS:
        is_staged = pairings.stage_rounds(assigner, searcher.staged, variable, value)
    elif move == PLAYERS:
        is_staged = pairings.stage_players(assigner, searcher.staged, variable, value)
    else:
        is_staged = pairings.stage_sides(assigner, searcher.staged, variable)
    has_moved = is_staged and searcher.staged.count > 0 and cliques.apply_within_groups(assigner, searcher)
    return simulate_settled(searcher, judge.allowance) if has_moved else NO_MOVE


@kernel
def _simulate_in_lines(assigner: Assigner, judge: Judge, move: int, variable: int, value: int) -> float:
    if move == FILL_RUN:
        has_moved = lines.fill_run(assigner, judge, variable, value)
    else:
        has_moved = lines.swap_in_line(assigner, judge, variable, value, move == SWAP_RUNS)
    return simulate_settled(judge.searcher, judge.allowance) if has_moved else NO_MOVE


@kernel
def _simulate(assigner: Assigner, judge: Judge, move: int, variable: int, value: int) -> float:
    if move == SHIFT:
        return exchanges.shift(judge, variable, value)
    if move == DODGE:
        return exchanges.shift(judge, variable, cliques.least_clashing_value(assigner, variable, judge.allowance))
    if move == SWAP:
        return exchanges.swap(assigner, judge, variable, value)
    if move == SWAP_ALIKE:
        return exchanges.swap_alike(assigner, judge, variable)
    if move == CHAIN:
        return exchanges.chain(assigner, judge, variable, value)
    if ROUNDS <= move <= SIDES:
        return _simulate_in_pairs(assigner, judge, move, variable, value)
    if move <= ROW_CYCLE:
        return _simulate_in_cliques(assigner, judge, move, variable, value)
    if move <= FILL_RUN:
        return _simulate_in_lines(assigner, judge, move, variable, value)
    if move == SHIFT_WHOLE:
        return companions.shift_whole(assigner, judge, variable, value)
    if move == SWAP_WHOLE:
        return companions.swap_whole(assigner, judge, variable, value)
    if move == STRETCH:
        return exchanges.exchange_stretch(assigner, judge, variable, value)
    if move == EXCHANGE:
        return exchanges.exchange_values(assigner, judge, variable, value)
    if move == REORDER:
        return exchanges.reorder_values(assigner, judge, variable, value)
    return exchanges.merge_values(assigner, judge, variable, value)


@kernel
def _try_compound(assigner: Assigner, judge: Judge, move: int, variable: int, value: int) -> bool:
    if not assignment_of(assigner, variable).can_lift:
        return False
    if move == RUIN:
        return recreating.ruin(assigner, judge, variable, value)
    if move == CLOSE:
        return recreating.close_value(assigner, judge, variable)
    return recreating.open_value(assigner, judge, variable, value)


@kernel
def _try_sketched(assigner: Assigner, judge: Judge, move: int, variable: int, value: int, is_trial: bool) -> bool:
    """A trial tells what the sketch saves. It also gives the temperature a fair sample, if the sketch cannot."""
    sketch, state = assigner.sketch, assigner.state
    if _simulate(assigner, sketch.judge, move, variable, value) == NO_MOVE:
        return False
    started, sketched = state.work, sketching.sketch_move(sketch, judge)
    has_chance, finished = sketching.has_chance(sketch, judge, sketched), state.work
    if move == SHIFT:
        shortlists.note_rise(assigner, variable, value, sketch.tally.rise)
    if move <= LAST_SAMPLED and sketch.knows_cost:
        observe_rise(judge, sketched, sketch.tally.rise)
    if not (has_chance or is_trial):
        return False
    change = sketching.simulate_in_full(sketch, judge)
    if is_trial:
        sketching.note_trial(sketch, finished - started, state.work - finished, has_chance)
        if move <= LAST_SAMPLED and not sketch.knows_cost:
            observe_rise(judge, change, cost_rise(judge))
    return offer(judge, change)


@kernel
def _try_simple(assigner: Assigner, judge: Judge, move: int, variable: int, value: int, sets_scale: bool) -> bool:
    way = sketching.SKIPPED if move == CHAIN else sketching.consultation(assigner.sketch, judge)
    if way != sketching.SKIPPED:
        return _try_sketched(assigner, judge, move, variable, value, way == sketching.TRIED)
    change = _simulate(assigner, judge, move, variable, value)
    if move == SHIFT and change != NO_MOVE:
        shortlists.note_rise(assigner, variable, value, cost_rise(judge))
    if sets_scale and move <= LAST_SAMPLED and change != NO_MOVE:
        observe_rise(judge, change, cost_rise(judge))
    return offer(judge, change)


@kernel
def reassign(assigner: Assigner, judge: Judge, variable: int, sets_scale: bool) -> bool:
    """Tries a move that begins with this member, and follows the state's wish for it."""
    state = assigner.state
    started, move, value = state.work, choose(state, assigner.moves), _new_value(assigner, judge, variable)
    if value == state.cells[variable].value:
        return False
    if move < RUIN:
        is_kept = _try_simple(assigner, judge, move, variable, value, sets_scale)
    else:
        is_kept = _try_compound(assigner, judge, move, variable, value)
    credit(assigner.moves, move, merit(judge, is_kept), state.work - started + 20)
    assigner.moves.countdown -= (state.work - started) // WORK_PER_TRY
    assigner.accepted[move] += is_kept
    return is_kept
