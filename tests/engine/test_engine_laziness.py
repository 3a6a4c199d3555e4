"""Evaluation counters show what the engine leaves alone."""

import pytest
from paper_problems import queens, started

from kangaroo_fzn.core.pool import Pool
from kangaroo_fzn.engine.blocks import simulate_values
from kangaroo_fzn.engine.candidates import new_block
from kangaroo_fzn.engine.execution import begin, commit, compute_outputs, request, set_requisite
from kangaroo_fzn.engine.lazy_propagation import assign, propagate
from kangaroo_fzn.model import IntSet
from kangaroo_fzn.terms.array import array
from kangaroo_fzn.terms.element import close_element, element, open_element
from kangaroo_fzn.terms.linear import DISTANCE, INSIDE, linear


def chain(pool, term, length):
    for _ in range(length):
        term = linear(pool, {term: 1}, 1)
    return term


def simulate(graph, state, move):
    """Returns the number of terms computed."""
    before = state.evaluations
    begin(graph, state)
    for variable, value in move.items():
        assign(graph, state, variable, value)
    propagate(graph, state)
    return state.evaluations - before


def execute(graph, state, move):
    evaluations = simulate(graph, state, move)
    commit(state)
    return evaluations


@pytest.fixture
def pool():
    """Its terms 0, 1 and 2 are variables."""
    pool = Pool()
    for _ in range(3):
        pool.variable(IntSet.span(1, 100))
    return pool


def test_a_deferred_term_is_computed_once_on_request(pool):
    top = chain(pool, 0, 10)
    graph, state, index = started(pool, [], [top])
    assert sum(execute(graph, state, {0: value}) for value in range(2, 50)) == 0
    before = state.evaluations
    assert request(graph, state, index[top]) == request(graph, state, index[top]) == 59
    assert state.evaluations - before == 10


def test_a_term_is_enforced_only_while_something_requisite_needs_it(pool):
    shared = chain(pool, 0, 5)
    one, other = linear(pool, {shared: 2}), linear(pool, {shared: 3})
    graph, state, index = started(pool, [one, other])
    assert execute(graph, state, {0: 2}) == 7
    set_requisite(graph, state, index[one], 0)
    assert execute(graph, state, {0: 3}) == 6
    set_requisite(graph, state, index[other], 0)
    assert execute(graph, state, {0: 4}) == 0
    set_requisite(graph, state, index[one], 1)
    assert state.cells["value"][index[one]] == 18


def test_if_then_else_computes_only_the_branch_that_it_reads(pool):
    choice = element(pool, 0, (chain(pool, 1, 10), chain(pool, 2, 20)))
    graph, state, index = started(pool, [choice])
    assert execute(graph, state, {2: 50}) == 0
    assert execute(graph, state, {1: 50}) == 11
    assert execute(graph, state, {0: 2, 1: 60}) == 21
    assert state.cells["value"][index[choice]] == 70


def test_simulations_share_what_they_catch_up_on(pool):
    graph, state, _ = started(pool, [element(pool, 0, (1, chain(pool, 2, 20)))])
    execute(graph, state, {2: 50})
    assert [simulate(graph, state, {0: 2}) for _ in range(4)][2:] == [1, 1]


def test_a_term_that_is_reached_twice_is_computed_once(pool):
    top = linear(pool, {0: 1, 1: 1, chain(pool, 0, 3): 1})
    graph, state, _ = started(pool, [top])
    assert execute(graph, state, {0: 9, 1: 9}) == 4


def test_propagation_stops_at_a_term_that_did_not_change(pool):
    graph, state, _ = started(pool, [chain(pool, linear(pool, {0: 1}, 0, DISTANCE, 1, 50), 10)])
    assert execute(graph, state, {0: 40}) == 0


def test_a_move_reaches_only_the_literals_that_it_flips(pool):
    graph, state, _ = started(pool, [linear(pool, {(0, value): 1}, 0, INSIDE, 1, 1) for value in range(1, 101)])
    assert execute(graph, state, {0: 40}) == 2


def test_a_deep_chain_needs_no_recursion(pool):
    top = chain(pool, 0, 30_000)
    graph, state, index = started(pool, [], [top])
    execute(graph, state, {0: 5})
    assert request(graph, state, index[top]) == 30_005


def test_times_along_a_tour_are_exact_again_after_a_loop():
    pool = Pool()
    before = [pool.variable(IntSet.span(1, 4)) for _ in range(3)]  # 1 is the depot, the others are stops
    arrivals = [open_element(pool, variable, 0, 99) for variable in before]
    departures = (pool.constant(0), *[linear(pool, {arrival: 1}, 10) for arrival in arrivals])
    twins = [close_element(pool, arrival, array(pool, departures)) for arrival in arrivals]
    gaps = [linear(pool, {one: 1, twin: -1}, 0, DISTANCE, 0, 0) for one, twin in zip(arrivals, twins, strict=True)]
    graph, state, index = started(pool, gaps)
    execute(graph, state, {0: 3, 1: 4, 2: 2})
    assert state.violated_count == 1
    execute(graph, state, {2: 1})
    assert state.violated_count == 0
    assert [state.cells["value"][index[arrival]] for arrival in arrivals] == [20, 10, 0]


@pytest.mark.parametrize(("variables", "constants"), [(0, 0), (0, 1), (2, 0)])
def test_graphs_without_edges(variables, constants):
    pool = Pool()
    for _ in range(variables):
        pool.variable(IntSet.span(3, 4))
    graph, state, _ = started(pool, [pool.constant(7)] if constants else [])
    assert execute(graph, state, {}) == 0
    compute_outputs(graph, state)
    assert state.cells["value"].tolist() == [3] * variables + [7] * constants
    assert state.violated_count == constants


def test_a_run_of_values_scores_as_single_simulations_do():
    graph, state, _ = queens(40)
    execute(graph, state, {queen: queen * queen % 40 + 1 for queen in range(40)})
    blocks = new_block(graph, 40), new_block(graph, 40, use_caches=False)
    for queen in range(40):
        for block in blocks:
            block.values[:30] = range(6, 36)
            simulate_values(graph, state, block, queen, 30)
        assert blocks[0].changes[:30].tolist() == blocks[1].changes[:30].tolist()
